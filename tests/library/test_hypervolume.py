"""The hypervolume beyond two objectives: tiny contributions, and long computations."""

import itertools
import signal
import subprocess
import sys
import warnings
from fractions import Fraction
from math import prod

import moocore
import numpy as np
import pytest

from r2core import Hypervolume
from r2core.indicators import volume_losses


def sphere(n, m):
    points = np.abs(np.random.default_rng(n).normal(size=(n, m)))
    return points / np.linalg.norm(points, axis=1, keepdims=True)


def by_inclusion_exclusion(points, reference):
    rows = [[Fraction(r) - Fraction(x) for x, r in zip(p, reference, strict=True)] for p in points]
    subsets = (s for k in range(len(rows)) for s in itertools.combinations(rows, k + 1))
    return sum((-1) ** (len(s) + 1) * prod(map(min, zip(*s, strict=True))) for s in subsets)


def test_contributions_with_a_dominated_point_on_a_small_scale():
    points = np.array([(1, 2, 3), (2, 3, 1), (3, 1, 2), (3, 3, 3)]) * 1e-3
    assert Hypervolume([4e-3] * 3).contributions(points) * 1e9 == pytest.approx([3, 3, 3, 0])


@pytest.mark.parametrize("m", [3, 4, 5])
@pytest.mark.parametrize("size", [1, 1e-4, 1e-12])
@pytest.mark.parametrize("untidy", [False, True])
def test_contributions_far_below_the_whole_volume_are_exact(naive, m, size, untidy):
    """SMS-EMOA's reference point is 1 away, however small the front."""
    points = sphere(6, m) * size
    points = np.vstack([points, points[0], points[1] * 1.01]) if untidy else points
    reference = points.max(axis=0) + 1
    expected = naive.losses(lambda p: by_inclusion_exclusion(p, reference), points)
    assert volume_losses(points, reference) == pytest.approx(expected, rel=1e-12, abs=0)


@pytest.mark.parametrize(("n", "m"), [(450, 6), (40, 10)])
def test_large_volumes_agree_with_moocore(n, m):
    points = np.round(1 - sphere(n, m), 2)  # with ties, and points on the reference point's faces
    expected = moocore.hypervolume(points, ref=np.ones(m))
    assert Hypervolume(np.ones(m))(points) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("work", ["__call__", "contributions"])
def test_a_long_computation_is_announced_before_it_starts(work):
    compute = getattr(Hypervolume([2] * 15), work)
    with warnings.catch_warnings(action="error"):
        with pytest.raises(UserWarning, match=r"15 objectives may take (hours|days)"):
            compute(sphere(136, 15))
        compute(np.linspace(0, 1, 136)[:, None].repeat(15, axis=1))  # all but one are dominated


def test_ctrl_c_stops_a_long_computation():
    code = """if True:
        import signal, numpy, r2core
        signal.signal(signal.SIGINT, signal.default_int_handler)
        points = numpy.random.default_rng(0).dirichlet([1] * 15, 200)
        hv = r2core.Hypervolume([2] * 15)
        hv.contributions(points[:3])
        signal.signal(signal.SIGALRM, lambda *_: signal.raise_signal(signal.SIGINT))
        signal.alarm(1)
        hv(points)
    """
    ended = subprocess.run([sys.executable, "-c", code], capture_output=True, timeout=300)
    assert ended.returncode == -signal.SIGINT
    assert b"covered_volume" in ended.stderr
