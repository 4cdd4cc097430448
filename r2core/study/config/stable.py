"""Settings as they enter a fingerprint, which a new key at its default must not change."""

from collections.abc import Set
from typing import Any

from r2core.study.config.fields import Section

# Fingerprints have held these keys since release 1.0, even at their defaults. Never extend this.
_ALWAYS = {
    "Config": "results_dir problems mu seeds schemes n_weights n_weights_disconnected "
    "comparison_weights evaluations algorithms emoa cmaes baseline atlas external time_limit",
    "Emoa": "offspring crossover_eta crossover_probability swap_probability mutation_eta "
    "mutation_probability",
    "Cmaes": "sigma max_evaluations",
    "Baseline": "restarts",
    "Atlas": "max_mu tolerance",
    "SchemeEntry": "name base strength",
    "AlgorithmEntry": "name label options",
}


def stable_dump(section: Section, exclude: Set[str] = frozenset()) -> dict[str, Any]:
    """A section as JSON values, without the later keys that are at their defaults."""
    return section.model_dump(mode="json", exclude=_silent(section) | dict.fromkeys(exclude, True))


def _silent(section: Section) -> dict[str, Any]:
    always, silent = _ALWAYS.get(type(section).__name__, "").split(), dict[str, Any]()
    for name, field in type(section).model_fields.items():
        value = getattr(section, name)
        if name not in always and value == field.default:
            silent[name] = True
        elif isinstance(value, Section):
            silent[name] = _silent(value)
    return silent
