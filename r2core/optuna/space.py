"""The search space of a study, which Optuna reveals only trial by trial."""

from collections import defaultdict, deque
from typing import Any

from optuna.distributions import BaseDistribution, CategoricalDistribution

Distributions = dict[str, BaseDistribution]
# A range that so many trials in a row have had does not depend on other parameters.
_SETTLED = 10


class SearchSpace:
    """Every parameter of any complete trial. A range widens at once, and narrows once settled."""

    def __init__(self) -> None:
        self._ranges: Distributions = {}
        self._latest: dict[str, deque[BaseDistribution]] = defaultdict(
            lambda: deque(maxlen=_SETTLED)
        )

    def add(self, distributions: Distributions) -> None:
        for name, new in distributions.items():
            latest, old = self._latest[name], self._ranges.setdefault(name, new)
            latest.append(new)
            if new != old:
                is_settled = latest.count(new) == _SETTLED
                self._ranges[name] = new if is_settled else _covering(old, new)

    def distributions(self) -> Distributions:
        """Those that have more than one value, by name."""
        return {name: each for name, each in sorted(self._ranges.items()) if not each.single()}


def are_compatible(one: Any, other: Any) -> bool:
    """Whether two distributions differ at most in their ranges and steps."""
    if isinstance(one, CategoricalDistribution) or type(one) is not type(other):
        return bool(one == other)
    return bool(one.log == other.log)


def _covering(old: Any, new: Any) -> BaseDistribution:
    if not are_compatible(old, new):
        return new
    low, high = min(old.low, new.low), max(old.high, new.high)
    for each in (old, new):
        if (each.low, each.high) == (low, high):
            return each
    return type(new)(low, high, log=new.log)  # Their steps need not line up.
