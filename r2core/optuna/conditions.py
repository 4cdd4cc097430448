"""Which parameter decides whether a trial has another one. Optuna shows that only by example."""

from collections import Counter, defaultdict

from optuna.distributions import CategoricalDistribution, IntDistribution
from optuna.trial import FrozenTrial

# For each conditional parameter: its parent, and the parent's values under which it was absent.
# Values are as a storage holds them.
Absences = dict[str, tuple[str, frozenset[float]]]
# With more values than this, a whole number would explain any absence by chance.
_MOST_VALUES = 32


class Conditions:
    """A parent is a choice or a small whole number, which the trials ask for before its child."""

    def __init__(self) -> None:
        self._trials, self._counts = 0, Counter[str]()
        # How often each parent had each value: in all trials, and in those with some parameter.
        self._values: dict[str, Counter[float]] = defaultdict(Counter)
        self._beside: dict[str, dict[str, Counter[float]]] = {}

    def add(self, trial: FrozenTrial) -> None:
        distributions = trial.distributions
        for name in self._counts.keys() - distributions.keys() - self._beside.keys():
            self._beside[name] = defaultdict(
                Counter, {q: v.copy() for q, v in self._values.items()}
            )
        for name in distributions.keys() - self._counts.keys() if self._trials else ():
            self._beside[name] = defaultdict(Counter)
        tallies = [self._values, *(self._beside[n] for n in distributions if n in self._beside)]
        for name, each in distributions.items():
            is_small = isinstance(each, IntDistribution) and each.high - each.low < _MOST_VALUES
            for tally in tallies if is_small or isinstance(each, CategoricalDistribution) else ():
                tally[name][each.to_internal_repr(trial.params[name])] += 1
        self._counts.update(distributions.keys())
        self._trials += 1

    def absences(self) -> Absences:
        """Of several parents that would explain the trials so far, take that of fewest values."""
        found, order = {}, {name: place for place, name in enumerate(self._counts)}
        for name, tallies in self._beside.items():
            parents = [
                (len(self._values[parent]), order[parent], parent)
                for parent, own in tallies.items()
                if order[parent] < order[name]
                and own.total() == self._counts[name] < self._values[parent].total()
                and all(count == self._values[parent][value] for value, count in own.items())
            ]
            if parents:
                parent = min(parents)[-1]
                found[name] = (
                    parent,
                    frozenset(self._values[parent].keys() - tallies[parent].keys()),
                )
        return found
