"""Rank statistics for comparing optimizers.

A run that found no feasible point has the value infinity. It stays in every sample, where it
ranks last: dropping it would flatter the algorithm that failed.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from r2core.checks import Floats

ALPHA = 0.05
_MOST_EXACT_RUNS = 60
_DRAWS = 1000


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
    """SciPy's exact test ignores ties."""
    doubled = (2 * ranks).astype(int)
    ways, observed = _ways_by_sum(tuple(np.sort(doubled).tolist()), n), doubled[:n].sum()
    tail = min(ways[: observed + 1].sum(), ways[observed:].sum())
    return min(1.0, float(2 * tail / ways.sum()))


@lru_cache(maxsize=256)
def _ways_by_sum(ranks: tuple[int, ...], n: int) -> Floats:
    """Count the ways to draw n of the ranks, by their sum."""
    ways = np.zeros((n + 1, sum(ranks) + 1))
    ways[0, 0] = 1
    for rank in ranks:
        ways[1:, rank:] += ways[:-1, :-rank].copy()
    return ways[n].copy()


def van_elteren(a12: ArrayLike, sizes: Sequence[tuple[int, int]]) -> RankSum:
    """Join the rank-sum tests of several problems, given each one's A12 and numbers of runs.

    The p-value is the normal approximation, corrected for continuity. It takes no account of ties,
    which makes it larger: with a correction, a lone feasible run could pass for significant.
    """
    n, m = np.transpose(sizes)
    weights = n * m / (n + m + 1)
    mean = float(np.average(np.asarray(a12), weights=weights))
    excess = abs(mean - 0.5) * weights.sum() - 0.5 / (n + m + 1).max()
    return RankSum(float(2 * stats.norm.sf(max(excess, 0) / np.sqrt(weights.sum() / 12))), mean)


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


def friedman(problems: Sequence[Sequence[Floats]]) -> Friedman:
    """Rank three or more algorithms by their median on each problem, given each one's runs.

    One problem gives ranks but no test (NaN).
    """
    ranks = [_ranks_of_medians(samples) for samples in problems]
    mean_ranks = np.mean([each.mean(axis=0) for each in ranks], axis=0)
    k, count = len(mean_ranks), len(ranks)
    spread = sum(np.square(each - (k + 1) / 2).sum(axis=1).mean() for each in ranks)
    between = np.square(count * (mean_ranks - (k + 1) / 2)).sum()
    statistic = math.nan if count < 2 else (k - 1) * between / spread if spread else 0.0
    return Friedman(mean_ranks, float(statistic), float(stats.chi2.sf(statistic, k - 1)))


def _ranks_of_medians(samples: Sequence[Floats]) -> Floats:
    """A row of ranks; or, if the samples differ in size, a row for each draw of equally many runs.

    The median of a few skewed values tends to be higher than that of many.
    """
    sizes = {len(sample) for sample in samples}
    draws, random = _DRAWS if len(sizes) > 1 else 1, np.random.default_rng(0)
    shuffled = (random.permuted(np.tile(np.sort(each), (draws, 1)), axis=1) for each in samples)
    medians = [quartiles(each[:, : min(sizes)].T)[1] for each in shuffled]
    return np.asarray(stats.rankdata(medians, axis=0).T)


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
