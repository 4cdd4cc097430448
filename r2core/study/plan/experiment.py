"""One experiment: what identifies it, what its result depends on, and its random stream."""

import hashlib
import json
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, Self

METHODS = (
    "optimum",
    "atlas",
    "cmaes",
    "restarts",
    "local",
    "r2emoa",
    "refine",
    "smsemoa",
    "rival",
    "external",
)
"""Each is a rule, and a folder under `runs/`."""


@dataclass(frozen=True)
class Experiment:
    """One job of a study, and one file under `runs/`.

    Attributes
    ----------
    name
        Its identity and its path, such as `r2emoa/zdt1/angle/500/seed3`.
    key
        Its coordinates in the merged datasets.
    settings
        All else that its result depends on, and nothing more.
    revision
        Rises when a release changes its result; see `revisions`.
    """

    name: str
    key: dict[str, Any]
    settings: dict[str, Any]
    revision: int = 1

    @property
    def method(self) -> str:
        return self.name.partition("/")[0]

    @property
    def random_seed(self) -> int:
        """128 bits that follow from the name alone."""
        return int.from_bytes(hashlib.sha256(self.name.encode()).digest()[:16])

    @cached_property
    def fingerprint(self) -> str:
        """Equal for two experiments exactly if one's result can stand for the other's."""
        return fingerprint(self.name, self.revision, self.settings)

    @property
    def course(self) -> str:
        """Equal for searches that differ in their budget alone, and so begin alike."""
        return fingerprint(self.name, self.revision, self.settings | {"evaluations": None})[:12]

    def to_json(self) -> str:
        return json.dumps({field.name: getattr(self, field.name) for field in fields(self)})

    @classmethod
    def from_json(cls, text: str) -> Self:
        try:
            experiment = cls(**json.loads(text))
        except (TypeError, json.JSONDecodeError):
            raise ValueError(f"not an experiment: {text[:60]!r}") from None
        if experiment.method not in METHODS:
            raise ValueError(f"unknown method {experiment.method!r}")
        return experiment


def fingerprint(*parts: Any) -> str:
    """A hash of JSON values. Its leading 1 is fixed: how a file is laid out changes no result."""
    text = json.dumps([1, *parts], sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:32]
