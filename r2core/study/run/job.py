"""An experiment's settings as the library's objects."""

from contextlib import chdir
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import r2core
from r2core.algorithms import Algorithm
from r2core.problems import Front, Problem, Surface
from r2core.study.config import AlgorithmEntry, Emoa, ProblemEntry, SchemeEntry
from r2core.study.plan import (
    Experiment,
    Setting,
    algorithm_digest,
    load_algorithm,
    load_problem,
    make_algorithm,
    make_indicator,
    scheme_ideal,
    source_digest,
    weights_digest,
)


@dataclass
class Job:
    """`notes` become attributes of the result, and `earlier_seconds` a part of its run time."""

    experiment: Experiment
    home: Path
    output: Path
    start: str | Path | None
    notes: dict[str, str] = field(default_factory=dict)
    earlier_seconds: float = 0.0
    journal: Path | None = None

    def __getitem__(self, setting: str) -> Any:
        return self.experiment.settings[setting]

    @cached_property
    def entry(self) -> ProblemEntry:
        return ProblemEntry.model_validate(self["problem"])

    @cached_property
    def problem(self) -> Problem:
        self.expect("problem_files", source_digest(self.entry), self.entry.name)
        return load_problem(self.entry)

    @property
    def front(self) -> Front:
        assert self.problem.front is not None
        return self.problem.front

    @property
    def front_or_surface(self) -> Front | Surface:
        return self.problem.surface or self.front

    @cached_property
    def indicator(self) -> Any:
        key = self.experiment.key
        if key.get("indicator") == "hv":
            return r2core.Hypervolume(self["hv_reference"], self.problem.maximise)
        if "indicator" in key:
            scheme = SchemeEntry.model_validate(
                "angle" if key["indicator"] == "r2_angle" else "weight"
            )
            size = self.experiment.settings.get("n_weights", "inf")
        else:
            scheme, size = SchemeEntry.model_validate(self["scheme"]), key["n_weights"]
        ideal = scheme_ideal(scheme, self.problem.ideal)
        with chdir(self.home):
            self.expect("weights_file", weights_digest(scheme), scheme.file)
            return make_indicator(scheme, float(size), self.problem.maximise, ideal)

    @cached_property
    def algorithm_entry(self) -> AlgorithmEntry:
        experiment = self.experiment
        return AlgorithmEntry.model_validate(
            experiment.settings.get("algorithm", experiment.method)
        )

    @cached_property
    def algorithm(self) -> Algorithm:
        entry, settings = self.algorithm_entry, self.experiment.settings
        if entry.file:
            with chdir(self.home):
                self.expect("algorithm_files", algorithm_digest(entry), entry.name)
                return load_algorithm(entry, self["mu"], self.entry.normalise)
        problem, emoa = self.problem, Emoa.model_validate(settings.get("emoa", {}))
        indicator = self.indicator if "scheme" in settings else None
        return make_algorithm(
            Setting(entry, problem, self["mu"], emoa, self.entry.normalise, indicator)
        )

    def expect(self, setting: str, found: str, file: str | None) -> None:
        """A result must not be filed under the fingerprint of an earlier version of a file."""
        if found != self.experiment.settings.get(setting, ""):
            raise ValueError(f"{file} was edited after the study started; start it again")
