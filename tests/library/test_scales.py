"""The objectives' units must not matter."""

import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from r2core import (
    MOEAD,
    R2,
    R2EMOA,
    SMSEMOA,
    ExactR2,
    Hypervolume,
    Problem,
    get_problem,
    minimize,
    select_subset,
    uniform_weights,
)

KINDS = {
    "r2": lambda m, unit: R2(np.random.default_rng(m).dirichlet(np.ones(m), 40), [-unit] * m),
    "exact": lambda m, unit: ExactR2([-unit] * m),
    "angle": lambda m, unit: ExactR2([-unit] * m, space="angle"),
    "hv": lambda m, unit: Hypervolume([1.5 * unit] * m),
}
CASES = [("r2", 2), ("r2", 5), ("exact", 2), ("exact", 3), ("angle", 2)]
CASES += [("hv", m) for m in (2, 3, 4, 6)]


@pytest.mark.parametrize(("kind", "m"), CASES)
@given(exponent=st.integers(-12, 12), seed=st.integers(0, 999), untidy=st.booleans())
def test_values_contributions_and_subsets_follow_the_scale(kind, m, exponent, seed, untidy):
    points, unit = np.random.default_rng(seed).dirichlet(np.ones(m), 8), 10.0**exponent
    if untidy:
        points = np.vstack([points, points[0], points[1] + 0.01])
    plain, scaled = KINDS[kind](m, 1.0), KINDS[kind](m, unit)
    factor = unit**m if kind == "hv" else unit
    assert scaled(points * unit) / factor == pytest.approx(plain(points), rel=1e-12)
    expected = pytest.approx(plain.contributions(points), rel=1e-8, abs=1e-14)
    assert scaled.contributions(points * unit) / factor == expected
    with warnings.catch_warnings(action="ignore"):
        chosen, same = select_subset(points, 4, plain), select_subset(points * unit, 4, scaled)
    assert plain(points[same]) == pytest.approx(plain(points[chosen]), rel=1e-12)


@pytest.mark.parametrize("m", [3, 5])
def test_sms_emoa_with_a_reference_point_is_the_same_on_a_small_scale(m):
    base = get_problem("dtlz2", n_objectives=m)

    def run(unit):
        problem = Problem(lambda x: unit * base.evaluate(x), 0, base.upper, m)
        return minimize(problem, SMSEMOA(12, indicator=Hypervolume([3 * unit] * m)), 400, 1).X

    assert np.array_equal(run(2.0**-30), run(1.0))


@pytest.mark.parametrize("m", [2, 3])
@pytest.mark.parametrize("kind", ["r2", "sms"])
def test_normalising_makes_scales_irrelevant(m, kind):
    base, factors = get_problem("dtlz2", n_objectives=m), 2.0 ** np.array([20, -10, 3][:m])
    algorithm = SMSEMOA(normalise=True)
    if kind == "r2":
        algorithm = R2EMOA(R2(uniform_weights(100, m)), normalise=True)
    plain, scaled = (
        minimize(Problem(lambda x, f=f: base.evaluate(x) * f, 0, base.upper, m), algorithm, 800, 1)
        for f in (1, factors)
    )
    assert np.array_equal(plain.X, scaled.X)
    assert np.ptp(plain.F, axis=0).min() > 0.5


@pytest.mark.parametrize("kind", ["r2", "sms"])
@pytest.mark.parametrize(
    ("penalty", "up_to", "sign"),
    [
        (lambda x: 1e12, 0.05, 1),
        (lambda x: 9999, 0.3, 1),
        (lambda x: 1e308, 0.05, 1),
        (lambda x: 1e9 * (2 - x[0] + x[1]), 0.6, 1),
        (lambda x: 1e12, 0.05, -1),
    ],
    ids=["large", "modest", "largest", "graded and common", "maximised"],
)
@pytest.mark.filterwarnings("ignore:the search left")
def test_a_penalty_does_not_set_the_scale(kind, penalty, up_to, sign):
    def function(x):
        return x[0], sign * (penalty(x) if x[0] < up_to else 1 - x[0] + x[1])

    problem = Problem(function, [0, 0], [1, 1], maximise=[False, sign < 0])
    algorithm = SMSEMOA(20, normalise=True)
    if kind == "r2":
        algorithm = R2EMOA(ExactR2(), 20, normalise=True)
    line = np.linspace(up_to, 1, 19)
    even, exact = np.column_stack([line, 1 - line]), ExactR2((0, 0))
    for seed in range(3):
        F = minimize(problem, algorithm, 2000, seed).F * (1, sign)
        assert exact(F[F[:, 0] >= up_to]) < 1.02 * exact(even)


def test_a_far_segment_is_no_penalty():
    """Its distance from the ideal point is a thousand times the near one's, but not its size."""
    problem = Problem(lambda x: (x[0], (20 if x[0] < 0.5 else 10) - 0.01 * x[0]), [0], [1])
    run = minimize(problem, R2EMOA(ExactR2(), 10, normalise=True), 1000, 1)
    # In units of the whole front's range, the near segment is all but one point.
    assert run.F[:, 1].max() > 19
    assert np.sort(run.F[:, 0])[-2] < 0.95


@pytest.mark.parametrize("m", [10, 15])
def test_normalising_keeps_all_of_many_objectives(m):
    problem, r2 = get_problem("dtlz2", n_objectives=m), R2(uniform_weights(200, m), np.zeros(m))
    plain, normalised = (
        [minimize(problem, R2EMOA(r2, 55, normalise=flag), 15_000, seed).F for seed in range(3)]
        for flag in (False, True)
    )
    assert min(F.max(axis=0).min() for F in normalised) > 0.2
    assert np.median(r2.many(normalised)) < 1.1 * np.median(r2.many(plain))


@pytest.mark.parametrize(
    ("algorithm", "factor", "is_noted"),
    [
        (R2EMOA(R2(uniform_weights(50))), 1e4, True),
        (MOEAD(uniform_weights(10)), 1e4, True),
        (R2EMOA(R2(uniform_weights(50))), 5, False),
        (R2EMOA(R2(uniform_weights(50)), normalise=True), 1e4, False),
        (SMSEMOA(), 1e4, False),
    ],
)
def test_a_search_notes_a_range_that_dwarfs_the_others(algorithm, factor, is_noted, recwarn):
    problem = Problem(lambda x: (x[0], factor * (1 - x[0])), [0], [1], objectives=["rate", "cost"])
    minimize(problem, algorithm, 500, seed=1)
    notes = [str(each.message) for each in recwarn]
    assert len(notes) == is_noted
    assert all("'cost' is 10,000 times that of 'rate'" in note for note in notes)
