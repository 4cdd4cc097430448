"""Rank statistics for comparing optimizers.

A run that found no feasible point has the value infinity. It stays in every sample, where it
ranks last: dropping it would flatter the algorithm that failed.
"""

import math
from collections.abc import Mapping
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from r2core.checks import Floats

ALPHA = 0.05
_MOST_EXACT_RUNS = 60


class RankSum(NamedTuple):
    """A two-sided test's p-value, and the chance that `a` is lower than `b` (ties count half)."""

    p: float
    a12: float


class Friedman(NamedTuple):
    """Each column's mean rank (1 is lowest), and the test that all columns are alike."""

    mean_ranks: Floats
    statistic: float
    p: float


def quartiles(sample: ArrayLike) -> Floats:
    """Return NumPy's default three quartiles along the first axis, with infinity allowed.

    >>> quartiles([1, 2, 3, np.inf]).tolist()
    [1.75, 2.5, inf]
    """
    ordered = np.sort(np.asarray(sample, dtype=float), axis=0)
    found = []
    for share in (0.25, 0.5, 0.75):
        index, part = divmod(share * (len(ordered) - 1), 1)
        low = ordered[int(index)]
        high = ordered[int(index) + 1] if part else low
        with np.errstate(invalid="ignore"):
            found.append(np.where(low == high, low, low + part * (high - low)))
    return np.array(found)


def median(sample: ArrayLike) -> float:
    """Return the median, or NaN for an empty sample."""
    return float(quartiles(sample)[1]) if np.size(sample) else math.nan


def interquartile_range(sample: ArrayLike) -> float:
    """Return the third quartile less the first; infinite if the third is."""
    first, _, third = quartiles(sample)
    return float(third - first) if np.isfinite(third) else math.inf


def rank_sum(a: ArrayLike, b: ArrayLike) -> RankSum:
    """Compare two samples by the Wilcoxon rank-sum test and Vargha and Delaney's A12.

    The p-value is exact, ties included, for up to 60 runs in all. Beyond that it is the normal
    approximation, corrected for ties and continuity.
    """
    n, m = np.size(a), np.size(b)
    ranks = stats.rankdata(np.concatenate([a, b]))
    a12 = float(ranks[n:].sum() - m * (m + 1) / 2) / (n * m)
    if n + m <= _MOST_EXACT_RUNS:
        return RankSum(_exact_p(ranks, n), a12)
    p = stats.mannwhitneyu(ranks[:n], ranks[n:], method="asymptotic").pvalue if np.ptp(ranks) else 1
    return RankSum(float(p), a12)


def _exact_p(ranks: Floats, n: int) -> float:
    """Count the ways to draw n of the ranks, by their sum. SciPy's exact test ignores ties."""
    doubled = (2 * ranks).astype(int)
    ways = np.zeros((n + 1, doubled.sum() + 1))
    ways[0, 0] = 1
    for rank in doubled:
        ways[1:, rank:] += ways[:-1, :-rank].copy()
    observed = doubled[:n].sum()
    tail = min(ways[n, : observed + 1].sum(), ways[n, observed:].sum())
    return min(1.0, float(2 * tail / ways[n].sum()))


def can_be_significant(sizes: list[tuple[int, int]]) -> bool:
    """Whether a family of tests on samples of these sizes could give any significant result.

    >>> can_be_significant([(4, 4)]), can_be_significant([(4, 4)] * 3)
    (True, False)
    """
    return any(len(sizes) * 2 / math.comb(n + m, n) < ALPHA for n, m in sizes)


def effect_size(a12: float) -> str:
    """Name an A12 by Vargha and Delaney's thresholds, 0.56, 0.64 and 0.71.

    >>> effect_size(0.5), effect_size(0.36), effect_size(0.71)
    ('negligible', 'medium', 'large')
    """
    level = round(max(a12, 1 - a12), 12)
    names = ("negligible", "small", "medium", "large")
    return names[sum(level >= threshold for threshold in (0.56, 0.64, 0.71))]


def holm(p_values: ArrayLike) -> Floats:
    """Adjust one family's p-values by Holm's step-down method, in the order given.

    >>> holm([0.04, 0.01, 0.03]).tolist()
    [0.06, 0.03, 0.06]
    """
    p = np.asarray(p_values, dtype=float)
    order = np.argsort(p)
    adjusted = np.empty_like(p)
    adjusted[order] = np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1))
    return np.minimum(adjusted, 1)


def pairwise(samples: Mapping[str, Floats]) -> list[tuple[str, str, RankSum, float]]:
    """Test all pairs of samples; each comes with its p-value after Holm's correction."""
    tests = [(a, b, rank_sum(samples[a], samples[b])) for a, b in combinations(samples, 2)]
    adjusted = holm([test.p for *_, test in tests])
    return [(*each, p) for each, p in zip(tests, adjusted.tolist(), strict=True)]


def friedman(scores: ArrayLike) -> Friedman:
    """Rank three or more columns within each row. One row gives ranks but no test (NaN)."""
    ranks = stats.rankdata(scores, axis=1)
    if len(ranks) < 2:
        statistic, p = math.nan, math.nan
    elif np.ptp(ranks) == 0:
        statistic, p = 0.0, 1.0
    else:
        statistic, p = stats.friedmanchisquare(*ranks.T)
    return Friedman(ranks.mean(axis=0), float(statistic), float(p))


def critical_difference(algorithms: int, problems: int) -> float:
    """By how much two mean ranks must differ in Nemenyi's test; NaN for one problem."""
    if problems < 2:
        return math.nan
    quantile = stats.studentized_range.ppf(1 - ALPHA, algorithms, np.inf)
    return float(quantile * math.sqrt(algorithms * (algorithms + 1) / (12 * problems)))


def level_groups(differ: ArrayLike) -> list[tuple[int, int]]:
    """The first and last of each longest stretch in which no two differ, by a symmetric matrix.

    >>> level_groups([[0, 0, 1, 1], [0, 0, 0, 1], [1, 0, 0, 1], [1, 1, 1, 0]])
    [(0, 1), (1, 2)]
    """
    matrix, groups = np.asarray(differ), list[tuple[int, int]]()
    for first in range(len(matrix)):
        ends = range(first, len(matrix))
        last = max(end for end in ends if not matrix[first : end + 1, first : end + 1].any())
        if last > max(first, groups[-1][1] if groups else 0):
            groups.append((first, last))
    return groups
