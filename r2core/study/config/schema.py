"""The keys of a study's config. The tables of docs/config.md are written from these models."""

import os
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, JsonValue, field_validator, model_validator

from r2core.study.config.entries import AlgorithmEntry, ExternalEntry, ProblemEntry, SchemeEntry
from r2core.study.config.fields import (
    Entries,
    Real,
    Section,
    SomeEntries,
    Text,
    WeightCount,
    Whole,
    refuse_repeats,
)
from r2core.text import unknown


def _switch(value: JsonValue) -> JsonValue:
    """`true` stands for a section's defaults, `false` for leaving it out."""
    return {} if value is True else None if value is False else value


class Emoa(Section):
    offspring: Whole = Field(
        default=1,
        ge=1,
        le=10_000,
        description="λ of (μ+λ) greedy selection, in R2-EMOA and SMS-EMOA.",
    )
    crossover_eta: Real = Field(default=15.0, ge=0, description="Distribution index of SBX.")
    crossover_probability: Real = Field(
        default=0.9, ge=0, le=1, description="Probability that SBX changes a variable."
    )
    swap_probability: Real = Field(
        default=0.5,
        ge=0,
        le=1,
        description="Probability that a variable comes from the other child.",
    )
    mutation_eta: Real = Field(
        default=20.0, ge=0, description="Distribution index of the mutation."
    )
    mutation_probability: Real | None = Field(
        default=None, ge=0, le=1, description="Probability that a variable mutates; by default 1/n."
    )


class Cmaes(Section):
    sigma: Real = Field(
        default=0.05, gt=0, le=1, description="First step size, on the joined [0, 1] scale."
    )
    max_evaluations: Whole | None = Field(
        default=None, ge=1, description="Stop after this many sets; by default pycma decides."
    )
    other_sigmas: Entries[Annotated[Real, Field(gt=0, le=1)]] = Field(
        default=(), description="Repeat the runs, but not the baseline's, with each of these."
    )
    other_sigmas_on: SomeEntries[Text] | None = Field(
        default=None, description="Repeat them on only these problems."
    )
    n_weights: SomeEntries[WeightCount] | None = Field(
        default=None, description="Run at only these of the study's numbers of weights."
    )
    seeds: Whole | None = Field(
        default=None, ge=1, description="Runs, the baseline's too; by default the study's `seeds`."
    )

    @model_validator(mode="after")
    def _distinct_sigmas(self) -> Self:
        refuse_repeats([self.sigma, *self.other_sigmas], " in `sigma` and `other_sigmas`")
        return self


class Baseline(Section):
    restarts: Whole = Field(default=3, ge=0, le=9, description="Restarts of each CMA-ES run.")


class Atlas(Section):
    max_mu: Whole = Field(default=100, ge=2, le=1000, description="The atlas covers μ = 2 to this.")
    tolerance: Real = Field(
        default=1e-5, gt=0, description="Distance of value and bound at which each search stops."
    )
    mu_3d: Entries[Annotated[Whole, Field(ge=2, le=300)]] = Field(
        default=(3, 6, 10, 15, 21, 28),
        description="For three objectives it covers only these μ, up to `max_mu`.",
    )


class Config(Section):
    """A validated config. The defaults are the paper's design."""

    results_dir: Text = Field(
        default="results", description="The folder for everything the study writes."
    )
    problems: SomeEntries[ProblemEntry] = Field(
        default=("zdt1", "dtlz1", "dtlz2", "zdt3", "dtlz7"),
        validate_default=True,
        description="Names, or [mappings](#problems).",
    )
    mu: Whole = Field(
        default=10, ge=1, le=10_000, description="μ: the size of every set and population."
    )
    seeds: Whole = Field(
        default=10, ge=1, description="How many independent runs of each experiment."
    )
    schemes: SomeEntries[SchemeEntry] = Field(
        default=("weight", "angle"),
        validate_default=True,
        description="`weight` (even in weight space), `angle`, `sobol`, or [mappings](#schemes).",
    )
    n_weights: SomeEntries[WeightCount] = Field(
        default=(10, 20, 30, 40, 50, 100, 200, 500, 1000),
        description="The numbers of weights, each at least 2; `inf` or `∞` is exact R2.",
    )
    n_weights_disconnected: Entries[WeightCount] = Field(
        default=(2000, 5000, 10000),
        description="Further numbers of weights, on disconnected fronts only.",
    )
    comparison_weights: WeightCount = Field(
        default=500,
        description="The number of weights of the comparison, the baseline and the atlas.",
    )
    r2emoa_grid: bool = Field(
        default=True,
        description="Whether R2-EMOA runs at every number of weights, or only at the comparison's.",
    )
    evaluations: Whole = Field(
        default=150_000,
        ge=1,
        le=2_000_000_000,
        description="The budget of each search, at least μ.",
    )
    algorithms: Entries[AlgorithmEntry] = Field(
        default=("cmaes", "r2emoa", "smsemoa"),
        validate_default=True,
        description="Names, or [mappings](#algorithms).",
    )
    emoa: Emoa = Field(default=Emoa(), description="[Selection and variation](#emoa).")
    cmaes: Cmaes = Field(default=Cmaes(), description="[CMA-ES on the front](#cmaes).")
    baseline: Annotated[Baseline | None, BeforeValidator(_switch)] = Field(
        default=Baseline(), description="[The paper's baseline](#baseline), or `false`."
    )
    atlas: Annotated[Atlas | None, BeforeValidator(_switch)] = Field(
        default=Atlas(), description="[Optima over μ](#atlas), or `false`."
    )
    external: Entries[ExternalEntry] = Field(
        default=(), description="[Other tools' results](#external)."
    )
    time_limit: Real | None = Field(
        default=None,
        gt=0,
        description="Seconds after which one experiment fails; compiling is not counted.",
    )

    @property
    def cmaes_seeds(self) -> int:
        """How many independent runs of each CMA-ES experiment."""
        return self.cmaes.seeds or self.seeds

    def problem(self, label: str) -> ProblemEntry:
        """The problem with this label."""
        return _named("problem", label, {entry.label: entry for entry in self.problems})

    def scheme(self, name: str) -> SchemeEntry:
        """The scheme with this name."""
        return _named("scheme", name, {entry.name: entry for entry in self.schemes})

    @field_validator("results_dir")
    @classmethod
    def _usable_by_snakemake(cls, folder: str) -> str:
        folder = os.path.normpath(Path(folder).expanduser())
        if set(folder) & set("{}<>") or folder.startswith("-"):
            raise ValueError(f"{folder!r} must not hold {{ }} < > or start with -")
        return folder

    @field_validator("problems", "algorithms")
    @classmethod
    def _distinct_labels(cls, entries: tuple[Any, ...]) -> tuple[Any, ...]:
        refuse_repeats([entry.label for entry in entries], "; variants each need a `label`")
        return entries

    @field_validator("schemes")
    @classmethod
    def _distinct_names(cls, entries: tuple[SchemeEntry, ...]) -> tuple[SchemeEntry, ...]:
        refuse_repeats([entry.name for entry in entries])
        return entries

    @field_validator("n_weights", "n_weights_disconnected")
    @classmethod
    def _distinct_counts(cls, counts: tuple[float, ...]) -> tuple[float, ...]:
        refuse_repeats(counts)
        return counts

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.evaluations < self.mu:
            raise ValueError(f"evaluations: {self.evaluations} is less than mu, {self.mu}")
        for size in self.cmaes.n_weights or ():
            if size not in self.n_weights + self.n_weights_disconnected:
                raise ValueError(f"cmaes: n_weights: {size:g} is not among the study's")
        for label in self.cmaes.other_sigmas_on or ():
            self.problem(label)
        taken = {entry.label.casefold() for entry in self.algorithms}
        for entry in self.external:
            if entry.label.casefold() in taken:
                raise ValueError(f"external: the label {entry.label!r} is an algorithm's")
        return self


def _named(kind: Literal["problem", "scheme"], name: str, entries: dict[str, Any]) -> Any:
    for candidate, entry in entries.items():
        if candidate.casefold() == name.casefold():
            return entry
    raise unknown(kind, name, entries)
