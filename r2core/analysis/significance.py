"""Which differences between algorithms are more than chance.

All tests of one indicator form one family under Holm's correction. So if the algorithms are alike,
at most 5% of reports find any difference, however many problems and schemes they have.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import combinations

from r2core.analysis.statistics import ALPHA, RankSum, holm, rank_sum, van_elteren
from r2core.checks import Floats


@dataclass(frozen=True)
class PairTest:
    """A test of `a` against `b` on one problem, or on several `problems` together.

    `sizes` are their numbers of runs on each. `least_p` is what the clearest outcome would give.
    `p_holm` is corrected for all tests of the family.
    """

    problems: tuple[str, ...]
    scheme: str
    a: str
    b: str
    sizes: tuple[tuple[int, int], ...]
    test: RankSum
    least_p: float
    p_holm: float = math.nan

    @property
    def is_overall(self) -> bool:
        return len(self.problems) > 1

    @property
    def better(self) -> str:
        """The one that is significantly better, or ""."""
        return "" if self.p_holm >= ALPHA else self.a if self.test.a12 > 0.5 else self.b


def pair_tests(samples: Mapping[tuple[str, str], Mapping[str, Floats]]) -> list[PairTest]:
    """Test every pair on each (problem, scheme), and on all problems that the pair shares."""
    tests: list[PairTest] = []
    by_pair = defaultdict(list)
    order = list(dict.fromkeys(algorithm for own in samples.values() for algorithm in own))
    for (problem, scheme), own in samples.items():
        for a, b in combinations(sorted(own, key=order.index), 2):
            n, m = len(own[a]), len(own[b])
            least_p = 2 / math.comb(n + m, n)
            test = PairTest((problem,), scheme, a, b, ((n, m),), rank_sum(own[a], own[b]), least_p)
            tests.append(test)
            by_pair[scheme, a, b].append(test)
    tests += [_together(parts) for parts in by_pair.values() if len(parts) > 1]
    adjusted = holm([each.test.p for each in tests]).tolist()
    return [replace(each, p_holm=p) for each, p in zip(tests, adjusted, strict=True)]


def _together(parts: list[PairTest]) -> PairTest:
    sizes = tuple(part.sizes[0] for part in parts)
    return replace(
        parts[0],
        problems=tuple(part.problems[0] for part in parts),
        sizes=sizes,
        test=van_elteren([part.test.a12 for part in parts], sizes),
        least_p=van_elteren([1.0] * len(parts), sizes).p,
    )


def beaten_by(algorithm: str, tests: Iterable[PairTest]) -> set[str]:
    """Those that these tests find significantly worse than this one."""
    return {t.b if t.a == algorithm else t.a for t in tests if t.better == algorithm}


def on_problem(tests: Iterable[PairTest], problem: str, scheme: str) -> list[PairTest]:
    """The tests of one problem alone."""
    return [t for t in tests if t.problems == (problem,) and t.scheme == scheme]


def can_be_significant(tests: Iterable[PairTest], family: list[PairTest]) -> bool:
    """Whether any of these tests has enough runs to be significant among all of its `family`."""
    best_case = zip(family, holm([each.least_p for each in family]), strict=True)
    chosen = set(tests)
    return any(p < ALPHA for each, p in best_case if each in chosen)
