"""A rule that is a function. It says only yes or no, so it is learnt from examples."""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from r2core.checks import Floats
from r2core.problems.space import Space, plain
from r2core.problems.variables import CHOICE
from r2core.text import quoted

# Designs are tried in batches, until there are enough examples or too many trials.
_BATCH, _EXAMPLES, _TRIALS = 512, 256, 200_000


class FunctionRule:
    """`function` gets a design as a mapping if `by_name`, and else as a vector."""

    def __init__(
        self, function: Callable[[Any], Any], number: int, space: Space, by_name: bool
    ) -> None:
        self.function, self._space, self._by_name = function, space, by_name
        name = getattr(function, "__name__", "<lambda>")
        self.label = f"rule {number}" + f" ({name})" * (name != "<lambda>")
        self._places = {name: (j, each) for j, (name, each) in enumerate(space.variables.items())}
        # Whether the examples are all the combinations that keep the rule.
        self.is_listed = False

    def __getstate__(self) -> dict[str, Any]:
        import cloudpickle  # A pickled search needs its rules, and those are mostly lambdas.

        return vars(self) | {"function": cloudpickle.dumps(self.function)}

    def __setstate__(self, attributes: dict[str, Any]) -> None:
        import cloudpickle

        vars(self).update(attributes, function=cloudpickle.loads(attributes["function"]))

    def holds(self, X: Floats, read: set[int] | None = None) -> list[bool]:
        """Ask the function about each row. The variables that it looks at are added to `read`."""
        read = set() if read is None else read
        return [self._call(x, read) for x in self._space.masked(X).tolist()]

    def find_examples(self, random: np.random.Generator, draw: Callable[[int], Floats]) -> None:
        """Collect designs that keep the rule: from all combinations if they are few, else drawn."""
        space, found, trials = self._space, list[Floats](), 0
        read = set() if self._by_name else set(range(len(space.lower)))
        batches, listed = iter([draw(_BATCH)]), None
        while trials < _TRIALS + _BATCH and sum(map(len, found)) < _EXAMPLES:
            if (X := next(batches, None)) is not None:
                found.append(X[self.holds(X, read)])
                trials += len(X)
            elif (variables := self._with_parents(read)) == listed:
                self.is_listed = True
                break
            elif np.log(space.counts[variables]).sum() <= math.log(_TRIALS):
                batches, listed, trials = self._combinations(variables, random), variables, 0
            else:
                batches = iter([draw(_BATCH)])
        self._variables = self._with_parents(read)
        examples = np.vstack(found)
        if not len(examples):
            raise ValueError(self._nothing_found())
        rows = np.unique(examples[:, self._variables], axis=0, return_index=True)[1]
        self._examples = examples[rows][:, self._variables]
        self._points = space.to_unit(examples[rows])[:, self._variables]

    def mended(self, x: Floats, among: int | None, random: np.random.Generator) -> Floats:
        """Take the rule's variables from one of the `among` nearest examples, or from any."""
        space, variables, x = self._space, self._variables, x.copy()
        gaps = abs(self._points - space.to_unit(x)[variables])
        distances = np.where(space.kinds[variables] == CHOICE, gaps > 0, gaps).sum(axis=1)
        nearest = np.lexsort((random.random(len(distances)), distances.round(12)))[:among]
        x[variables] = self._examples[random.choice(nearest)]
        return x

    def _call(self, x: list[float], read: set[int]) -> bool:
        design = _Design(self._places, x, read) if self._by_name else np.array(x)
        try:
            answer = self.function(design)
        except Exception as error:
            key = error.args[0] if isinstance(error, KeyError) and error.args else None
            if key in self._places and key not in design:
                raise ValueError(
                    f"{self.label} reads {quoted(key)}, which does not apply at {design}; test "
                    f"`{key!r} in design` first, or use `design.get`"
                ) from None
            raise ValueError(f"{self.label} raised {error!r} at {design}") from error
        if not isinstance(answer, bool | np.bool_):
            raise ValueError(
                f"{self.label} returned {answer!r} at {design}; a rule must return True where a "
                "design is allowed, and False elsewhere"
            )
        return bool(answer)

    def _with_parents(self, read: set[int]) -> list[int]:
        """The variables that were read, and those that decide whether they apply."""
        for variable, parent, _, _ in reversed(self._space.exclusions.tolist()):
            read = read | {parent} if variable in read else read
        return sorted(read)

    def _combinations(self, variables: list[int], random: np.random.Generator) -> Iterator[Floats]:
        space, counts = self._space, self._space.counts[variables].astype(int)
        order = random.permutation(counts.prod())
        for start in range(0, len(order), _BATCH):
            numbers = order[start : start + _BATCH]
            X = space.from_unit(random.random((len(numbers), len(space.lower))))
            places = np.transpose(np.unravel_index(numbers, (1, *counts)))[:, 1:]
            X[:, variables] = space.lower[variables] + places * space.steps[variables]
            yield space.nearest(X)

    def _nothing_found(self) -> str:
        if self.is_listed:
            return f"no design keeps {self.label}: it is false for all values of its variables"
        return (
            f"{self.label} is false for each of {_TRIALS:,} designs that were tried. If it can "
            "hold, give each of its conditions as a rule of its own, and any sum as a Linear rule"
        )


class _Design(Mapping[str, Any]):
    """A design by name, which notes the variables that are looked at."""

    def __init__(self, places: dict[str, Any], x: list[float], read: set[int]) -> None:
        self._places, self._x, self._read = places, x, read

    def __getitem__(self, name: str) -> Any:
        place, variable = self._places[name]
        self._read.add(place)
        if math.isnan(self._x[place]):
            raise KeyError(name)
        return plain(variable, self._x[place])

    def __iter__(self) -> Iterator[str]:
        return (name for name in self._places if name in self)

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __repr__(self) -> str:
        return repr(dict(self))
