"""The entries of a config's lists: problems, schemes, algorithms and external results."""

from pathlib import PurePath
from typing import Any, Literal, Self

from pydantic import Field, JsonValue, model_validator

from r2core.study.config.fields import (
    Entries,
    Label,
    Real,
    Section,
    SomeEntries,
    Text,
    Vector,
    Whole,
)
from r2core.text import unknown

PLAIN_SCHEMES = ("weight", "angle")
# The paper's algorithms are stored under their own names, and all others under `rival`.
_PAPERS = ("cmaes", "r2emoa", "smsemoa")
_YAML = (".yaml", ".yml")
_DATASETS = ("problems", "optimum", "baseline", "comparison", "atlas", "cmaes_sigmas")


class _Named(Section):
    """An entry that may be given by its name alone, and is labelled after it by default."""

    name: Text

    @property
    def file(self) -> str | None:
        """The FILE.py of a user's own problem or algorithm."""
        return self.name.rpartition(":")[0] if ".py:" in self.name else None

    @classmethod
    def expand(cls, data: Any) -> Any:
        entry = data if isinstance(data, dict) else {"name": data}
        name = entry.get("name")
        if not isinstance(name, str):
            return entry
        if name.strip().lower().endswith(_YAML):
            return {"label": PurePath(name.strip()).stem, **entry}
        name = name.strip() if ".py:" in name else name.strip().lower()
        return {"label": name.rpartition(":")[2] or name, **entry, "name": name}


class ProblemEntry(_Named):
    name: Text = Field(
        description="A built-in problem, a pymoo problem (`pymoo:NAME` if both have the name), "
        "a problem file (`FILE.yaml`), or `FILE.py:NAME`."
    )
    label: Label = Field(default="", description="Its name in the results; by default NAME.")
    n_variables: Whole | None = Field(
        default=None, ge=1, le=100_000, description="For built-in and pymoo problems."
    )
    n_objectives: Whole | None = Field(
        default=None, ge=2, le=15, description="For built-in and pymoo problems."
    )
    parameters: dict[str, JsonValue] = Field(
        default={}, description="Keyword arguments for a pymoo problem or for your function."
    )
    depends: Entries[Text] = Field(
        default=(), description="Data files that your code reads; editing one reruns the problem."
    )
    ideal: Vector | None = Field(
        default=None, description="The utopian point; by default the problem's."
    )
    hv_reference: Vector | None = Field(
        default=None, description="The hypervolume's reference point."
    )
    normalise: bool = Field(
        default=False, description="Search and score on objectives scaled to a common range."
    )
    on_failure: Literal["raise", "skip"] = Field(
        default="raise", description="With `skip`, an evaluation that fails ranks last."
    )
    initial: Text | None = Field(
        default=None, description="A table of designs to start from, with or without their values."
    )
    archive: bool = Field(
        default=False, description="Store each search's non-dominated points of all evaluations."
    )
    stop: Literal["stalled"] | None = Field(
        default=None, description="With `stalled`, a search ends when its R2 no longer improves."
    )

    @property
    def is_problem_file(self) -> bool:
        return self.name.lower().endswith(_YAML)


class SchemeEntry(Section):
    name: Label = Field(description="Its name in the results.")
    base: Literal["weight", "angle", "sobol"] = Field(
        default="weight", description="The weights to start from: `weight`, `angle` or `sobol`."
    )
    ideal: Vector | None = Field(default=None, description="Put the utopian point here.")
    ideal_shift: Vector | None = Field(
        default=None, description="Add this to each problem's ideal."
    )
    lower: Vector | None = Field(default=None, description="The least weight of each objective.")
    upper: Vector | None = Field(
        default=None, description="The greatest weight; two objectives only."
    )
    towards: Vector | None = Field(
        default=None, description="Make the weights denser around this one."
    )
    strength: Real = Field(default=2.0, gt=0, description="How much denser; 1 changes nothing.")
    file: Text | None = Field(
        default=None, description="Read the weights from this file, a row each."
    )

    @property
    def plain(self) -> bool:
        """Whether this is one of the paper's two schemes."""
        return self.name in PLAIN_SCHEMES

    @property
    def has_exact_form(self) -> bool:
        """Whether exact R2 is the limit of this scheme's weights."""
        return not (self.lower or self.upper or self.towards or self.file)

    @property
    def vectors(self) -> list[tuple[float, ...]]:
        """The settings that have one number for each objective."""
        given = self.ideal, self.ideal_shift, self.lower, self.upper, self.towards
        return [vector for vector in given if vector]

    @classmethod
    def expand(cls, data: Any) -> Any:
        entry = data if isinstance(data, dict) else {"name": data}
        name = str(entry.get("name")).strip().lower()
        if name in PLAIN_SCHEMES:
            return {"base": name, **entry, "name": name}
        if set(entry) == {"name"}:
            # Only the bare name is taken, so that a scheme of one's own may still have it.
            if name == "sobol":
                return {"name": name, "base": name}
            raise unknown("scheme", entry["name"], (*PLAIN_SCHEMES, "sobol"))
        return entry

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.plain and (self.vectors or self.file or self.base != self.name):
            raise ValueError(f"{self.name!r} is built in; give your variant another name")
        if self.ideal and self.ideal_shift:
            raise ValueError("give `ideal` or `ideal_shift`, not both")
        if self.file and (self.lower or self.upper or self.towards or self.base != "weight"):
            raise ValueError("weights from a `file` take no base, lower, upper or towards")
        if self.strength != 2 and not self.towards:
            raise ValueError("`strength` needs `towards`")
        if len({len(vector) for vector in self.vectors}) > 1:
            raise ValueError("its lists differ in length; each needs one number per objective")
        return self


class AlgorithmEntry(_Named):
    name: Text = Field(
        description="One of r2core's, a pymoo algorithm such as `nsga2` "
        "(`pymoo:NAME` if both have the name), or `FILE.py:NAME`."
    )
    label: Label = Field(default="", description="A rival's name in the results; by default NAME.")
    options: dict[str, JsonValue] = Field(default={}, description="Keyword arguments for a rival.")
    depends: Entries[Text] = Field(
        default=(), description="Data files that `FILE.py` reads; editing one reruns the algorithm."
    )

    @property
    def is_rival(self) -> bool:
        return self.name not in _PAPERS

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not self.is_rival and (self.options or self.label != self.name):
            raise ValueError(f"{self.name} takes no label or options; see `emoa` and `cmaes`")
        if self.name.endswith(".py"):
            raise ValueError("write FILE.py:NAME, where NAME is the algorithm in that file")
        if self.depends and not self.file:
            raise ValueError("`depends` does not apply: it is for FILE.py:NAME")
        label = self.label.casefold()
        if self.is_rival and (label in _DATASETS + _PAPERS or label.startswith("r2emoa_")):
            raise ValueError(f"the label {self.label!r} is reserved; give another `label`")
        return self


class ExternalEntry(Section):
    label: Label = Field(description="The algorithm's name in the results.")
    problem: Text = Field(description="The label of the problem that was solved.")
    files: SomeEntries[Text] = Field(description="Paths or patterns; each set in them is one run.")
    columns: Entries[Whole | Text] = Field(
        default=(), description="The objectives, by name or number."
    )
    group_by: tuple[Whole | Text, ...] | None = Field(
        default=None, description="The columns that tell runs apart."
    )
    where: dict[str, Text] = Field(default={}, description="Keep the sets with these labels.")
    delimiter: str | None = Field(default=None, description="What separates cells.")
    decimal: Literal[".", ","] | None = Field(default=None, description="The decimal mark.")
    header: bool | None = Field(
        default=None, description="Whether the first row names the columns."
    )
    skip: Whole = Field(default=0, ge=0, description="Lines to skip at the top.")
    encoding: Text | None = Field(default=None, description="The text encoding.")

    @model_validator(mode="after")
    def _free_label(self) -> Self:
        if self.label.casefold().startswith("r2emoa_"):
            raise ValueError(f"the label {self.label!r} is reserved; give another `label`")
        return self
