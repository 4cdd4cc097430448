"""Rules: no design that breaks one is proposed, and none that keeps them all is out of reach."""

import itertools
import pickle
from concurrent.futures import ProcessPoolExecutor

import moocore
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize

from r2core import (
    AdaptiveR2,
    BayesianR2,
    Choice,
    ExactR2,
    Integer,
    Linear,
    Problem,
    PymooAlgorithm,
    Real,
    Search,
    minimize,
)

SHARES = {name: Real(0, 1) for name in "abcd"}
WHOLE = Linear(dict.fromkeys("abcd", 1), equals=1)
RECIPES = np.array([[0.5, 0.3, 0.2, 0], [0.1, 0.1, 0.3, 0.5]])


def distances(design):
    return np.linalg.norm([design[name] for name in "abcd"] - RECIPES, axis=1)


def recording(variables, rules, function=distances):
    calls = []

    def simulate(design):
        calls.append(design)
        return function(design)

    return Problem.from_variables(simulate, variables, rules=rules), calls


def test_no_algorithm_proposes_a_design_that_breaks_a_rule(make):
    variables = SHARES | {"salt": Choice(["NaCl", "KBr"]), "pot": Choice(["steel", "glass"])}
    rules = [
        WHOLE,
        Linear({"a": 10, "b": 11, "c": 12, "d": 13}, at_least=10.5, at_most=12),
        lambda d: d["a"] * d["b"] <= 0.1,
        lambda d: (d["salt"], d["pot"]) != ("NaCl", "steel"),
    ]
    problem, calls = recording(variables, rules)
    assert minimize(problem, make(3), 150, seed=1).evaluations == 150
    assert len({tuple(design.values()) for design in calls}) == len(calls) == 150
    for design in calls:
        a, b, c, d, *pair = design.values()
        assert min(a, b, c, d) >= 0
        assert a + b + c + d == pytest.approx(1, abs=1e-12)
        assert 10.5 - 1e-11 <= 10 * a + 11 * b + 12 * c + 13 * d <= 12 + 1e-11
        assert a * b <= 0.1
        assert pair != ["NaCl", "steel"]


@pytest.mark.parametrize(("algorithm", "budget"), [(AdaptiveR2(), 800), (BayesianR2(), 50)])
def test_the_front_of_a_mixture_is_found(algorithm, budget):
    """It is the line between the two recipes, whose exact R2 is a sixth of its length."""
    problem, calls = recording(SHARES, [WHOLE])
    F = minimize(problem, algorithm, budget, seed=1).archive.F
    assert ExactR2((0, 0))(F) < 1.1 * np.linalg.norm(RECIPES[0] - RECIPES[1]) / 6
    np.testing.assert_allclose([sum(design.values()) for design in calls], 1, atol=1e-12)


@pytest.mark.parametrize("algorithm", [AdaptiveR2(), BayesianR2()])
def test_a_mixture_may_be_limited_to_few_ingredients(algorithm):
    problem, calls = recording(SHARES, [WHOLE, lambda d: sum(v > 0 for v in d.values()) <= 2])
    minimize(problem, algorithm, 24 if isinstance(algorithm, BayesianR2) else 200, seed=1)
    used = [frozenset(name for name in design if design[name]) for design in calls]
    assert max(map(len, used)) == 2
    assert len(set(used)) >= 5


def test_shares_in_steps_are_all_found_and_typed():
    problem, calls = recording({name: Real(0, 1, step=0.1) for name in "abcd"}, [WHOLE])
    with pytest.warns(UserWarning, match="all 286 designs"):
        minimize(problem, evaluations=1000, seed=1)
    tenths = (k for k in itertools.product(range(11), repeat=4) if sum(k) == 10)
    assert sorted(tuple(d.values()) for d in calls) == [tuple(n / 10 for n in k) for k in tenths]


def test_equalities_of_integers_give_all_their_trade_offs():
    def tiles(v):
        a, b, c, _, e, f = v.values()
        return a + 2 * b + f + 1 / e, 1 / a + 3 / b + c + e / 3

    rules = [
        lambda v: v["a"] * v["b"] * v["c"] == 32,
        lambda v: v["d"] * v["e"] * v["f"] == 32,
        Linear({"a": 1, "d": 1}, at_most=8),
    ]
    problem, calls = recording({name: Integer(1, 32) for name in "abcdef"}, rules, tiles)
    with pytest.warns(UserWarning, match="designs that could be found"):
        run = minimize(problem, evaluations=2000, seed=1)
    triples = [t for t in itertools.product(range(1, 33), repeat=3) if np.prod(t) == 32]
    allowed = {s + t for s in triples for t in triples if s[0] + t[0] <= 8}
    assert sorted(tuple(design.values()) for design in calls) == sorted(allowed)
    front = moocore.filter_dominated(np.array([tiles(dict(enumerate(x))) for x in allowed]))
    assert len(run.archive) == len(front) == 24


@settings(max_examples=30)
@given(st.integers(0, 10**6))
def test_repair_keeps_any_rules_that_some_design_keeps(seed):
    random = np.random.default_rng(seed)
    kinds = [Real(-2, 30), Real(0, 1, step=0.05), Integer(-3, 40), Real(1e-3, 9, log=True)]
    variables = {f"x{j}": kinds[k] for j, k in enumerate(random.integers(4, size=5))}
    plain = Problem.from_variables(None, variables)
    A = random.integers(-3, 4, (3, 5))
    sums = A @ plain.from_unit(random.random(5))[0]
    limits = [{"equals": sums[0]}, {"at_most": sums[1] + 1}, {"at_least": sums[2] - 1}]
    pairs = zip(A, limits, strict=True)
    rules = [Linear(dict(zip(variables, row, strict=True)), **limit) for row, limit in pairs]
    problem = Problem.from_variables(None, variables, rules=rules)
    X = problem.rules.repair(plain.from_unit(random.random((10, 5))), random)
    off = X @ A.T - sums
    assert (abs(off[:, 0]) < 1e-9).all()
    assert (off[:, 1] < 1 + 1e-9).all()
    assert (off[:, 2] > -1 - 1e-9).all()
    plain.rules.check(X, "X")
    np.testing.assert_allclose(problem.rules.repair(X, random), X, atol=1e-9)


def test_shares_are_moved_to_the_nearest_mixture():
    problem, random = recording(SHARES, [WHOLE])[0], np.random.default_rng(0)
    for wanted in random.random((20, 4)):
        shift = optimize.brentq(lambda s, x=wanted: (x - s).clip(0, 1).sum() - 1, -1, 1)
        found = problem.rules.repair(wanted[None], random)[0]
        np.testing.assert_allclose(found, (wanted - shift).clip(0, 1), atol=1e-9)


def test_a_limit_is_kept_whatever_the_ranges():
    wide = dict.fromkeys("ab", Real(1e-12, 1e6, log=True))
    small = Problem.from_variables(None, wide, rules=[Linear({"a": 1, "b": 1}, at_most=1e-8)])
    assert Search(small, seed=1).ask(50).sum(axis=1).max() <= 1e-8
    whole = dict.fromkeys("ab", Integer(0, 10**14))
    large = Problem.from_variables(None, whole, rules=[Linear({"a": 1, "b": 1}, equals=10**14)])
    assert set(Search(large, seed=1).ask(50).sum(axis=1)) == {10**14}


def test_a_step_is_taken_where_the_real_variables_cannot_make_up():
    variables = {"a": Real(0, 1, step=0.25), "b": Real(0, 3)}
    problem = Problem.from_variables(None, variables, rules=Linear({"a": 1, "b": 1}, equals=0.499))
    X = problem.rules.linear.projected(np.tile([0.5, 0], (50, 1)), np.random.default_rng(0), 4)
    np.testing.assert_allclose(X, [[0.25, 0.249]] * 50)


def test_a_broken_function_changes_little_of_a_design():
    rule = lambda d: sum(d.values()) <= 20  # noqa: E731
    problem = Problem.from_variables(None, {f"x{j}": Choice([0, 1]) for j in range(40)}, rules=rule)
    wanted = np.array([[1.0] * 22 + [0] * 18])
    assert abs(problem.rules.repair(wanted, np.random.default_rng(0)) - wanted).sum() <= 6


def test_a_variable_that_does_not_apply_counts_as_zero():
    variables = {"mixed": Choice([False, True]), "a": Real(0, 1)}
    variables["b"] = Real(0.2, 1, when={"mixed": True})
    problem = Problem.from_variables(None, variables, rules=[Linear({"a": 1, "b": 1}, equals=1)])
    designs = problem.decode(Search(problem, seed=1).ask(30))
    assert designs.count({"mixed": False, "a": pytest.approx(1)}) == 1
    assert all(d["a"] + d.get("b", 0) == pytest.approx(1) for d in designs)


def test_a_function_of_a_vector_has_rules_too():
    calls = []
    rules = [Linear({"x1": 1, "x2": 1}, at_least=1), lambda x: x[2] > x[0]]
    problem = Problem(lambda x: calls.append(x) or x[:2], 0, [1] * 3, rules=rules)
    run = minimize(problem, evaluations=600, seed=1)
    assert all(x[0] + x[1] >= 1 and x[2] > x[0] for x in calls)
    assert np.median(run.F.sum(axis=1)) < 1.001


def test_rules_survive_workers_pickling_and_journals(tmp_path, assert_same):
    problem = Problem.from_variables(distances, SHARES, rules=[WHOLE, lambda d: d["a"] < 0.4])
    expected, journal = minimize(problem, evaluations=60, seed=1), tmp_path / "run.csv"
    with ProcessPoolExecutor(2) as pool:
        minimize(problem, evaluations=32, seed=1, executor=pool, checkpoint=journal)
    assert_same(minimize(problem, evaluations=60, checkpoint=journal), expected)
    search = Search(problem, evaluations=60, seed=1)
    while not search.done:
        search = pickle.loads(pickle.dumps(search))
        search.tell(problem.evaluate(search.ask()))
    assert_same(search.result(), expected)
    with pytest.raises(ValueError, match="another search's journal"):
        Search(Problem.from_variables(distances, SHARES, rules=[WHOLE]), checkpoint=journal)


def test_a_rounded_recipe_counts_and_one_that_breaks_a_rule_is_never_returned():
    problem = Problem.from_variables(None, SHARES, rules=[WHOLE, lambda d: d["d"] < 0.5])
    search = Search(problem, seed=1)
    search.add([0.33, 0.33, 0.33, 0], [1, 1])
    with pytest.warns(UserWarning, match="2 of the results given .* break a rule"):
        search.add([[0.3, 0.3, 0.3, 0], [0, 0, 0, 1]], [[0, 0], [0, 0]])
    assert search.result().F.tolist() == [[1, 1]]
    with pytest.raises(ValueError, match="row 1 of initial breaks rule 2"):
        Search(problem, initial=[[1, 0, 0, 0], [0, 0, 0, 1]])


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        (lambda: [Linear({"a": 1, "b": 1}, at_least=3)], r"no values .* keep Linear.*at_least=3"),
        (
            lambda: [WHOLE, Linear({"n": 1}, at_most=5), Linear({"a": 1, "b": 1}, at_least=1.5)],
            r"keep Linear[^)]*equals=1\) together with Linear[^)]*at_least=1.5\)$",
        ),
        (lambda: [Linear({"n": 2}, equals=7)], "no values .* keep"),
        (lambda: [WHOLE, lambda d: d["n"] > 9], "no design keeps rule 2"),
        (lambda: [lambda d: d["a"] + d["b"] == 0.7], "each of 200,000 designs.*as a Linear"),
        (lambda: [lambda d: d["a"] < 0.2, lambda d: d["a"] > 0.3], "all the rules together"),
        (lambda: [lambda d: d["a"] - 0.5], "rule 1 returned .* must return True"),
        (lambda: [lambda d: d["e"] > 0], r"rule 1 raised KeyError\('e'\) at \{'a'"),
        (lambda: [lambda d: d["pot"] == "glass"], "reads 'pot', which does not apply"),
        (lambda: [Linear({"A": 1}, equals=1)], "unknown variable 'A'; did you mean 'a'"),
        (lambda: [Linear({"pot": 1}, equals=1)], "adds up 'pot', which is a Choice"),
        (lambda: [Linear({"a": 1})], "needs either `equals`"),
        (lambda: [Linear({"a": 1}, equals=1, at_most=1)], "needs either `equals`"),
        (lambda: [Linear({"a": 1}, at_least=1, at_most=0)], "reversed"),
        (lambda: [Linear({"a": np.nan}, equals=1)], "must be finite"),
        (lambda: [Linear([1, 1], equals=1)], "a weight for each"),
        (lambda: ["a < b"], "rule 1 must be a Linear or a function"),
    ],
)
def test_wrong_or_impossible_rules_are_reported_at_once(rules, message):
    variables = SHARES | {"n": Integer(0, 9), "pot": Choice(["steel", "glass"], when={"n": 0})}
    with pytest.raises(ValueError, match=message):
        Problem.from_variables(None, variables, rules=rules())


def test_pymoos_algorithms_refuse_rules_by_name():
    with pytest.raises(ValueError, match=r"'nsga2'.* does not take `rules`"):
        minimize(recording(SHARES, [WHOLE])[0], PymooAlgorithm("nsga2"), 50)
