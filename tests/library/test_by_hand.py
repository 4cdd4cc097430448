"""A search that a person runs by hand, days apart: pending designs, rounded values, own results."""

import io
import pickle
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule
from scipy.spatial.distance import pdist

from r2core import (
    SMSEMOA,
    AdaptiveR2,
    Choice,
    Integer,
    Problem,
    Real,
    Result,
    Search,
    minimize,
)

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
VARIABLES = {"heat": Real(20, 90), "salt": Real(0, 50), "ph": Real(4, 9)}
LAB = Problem.from_variables(None, VARIABLES, objectives=["loss", "cost"])


def measure(X):
    heat, salt, ph = np.atleast_2d(X).T
    loss = (heat - 70) ** 2 / 50 + (salt - 20) ** 2 / 40 + (ph - 7) ** 2
    return np.column_stack([loss, heat + salt])


@pytest.fixture
def journal(tmp_path):
    return tmp_path / "lab.csv"


def test_a_script_that_runs_once_a_day_is_one_search(make, journal, assert_same):
    def day(search):
        if len(plan := search.pending):
            search.tell(measure(plan.round(1)), numbers=plan.index, X=plan.round(1))
        return search.ask(8)

    steady = Search(LAB, make(1), seed=1)
    for number in range(6):
        X = day(search := Search(LAB, make(1), seed=1, checkpoint=journal))
        assert np.array_equal(X, day(steady))
        assert search.evaluations == 8 * number
    assert_same(search.result(), steady.result())
    table = pd.read_csv(journal, comment="#")
    assert table.design.tolist() == list(range(1, 49))
    assert table.state.tolist() == ["complete"] * 40 + ["pending"] * 8


def test_pending_is_a_table_by_number_and_name():
    problem = Problem.from_variables(None, {"ribs": Integer(0, 99), "wood": Choice(["oak", "ash"])})
    search = Search(problem, seed=1)
    assert (len(search.pending), list(search.pending)) == (0, ["ribs", "wood"])
    X = search.ask(4)
    search.tell([(1, 2), (2, 1)], numbers=[3, 1])
    assert search.pending.index.tolist() == [2, 4]
    assert search.pending.to_dict("records") == problem.decode(X[[1, 3]])
    result = search.result()
    assert isinstance(result, Result)
    assert (result.X.tolist(), result.F.tolist()) == (X[[2, 0]].tolist(), [[1, 2], [2, 1]])


def test_a_table_of_pending_designs_may_come_back_in_any_order():
    search = Search(LAB, SMSEMOA(5), seed=1)
    search.ask()
    plan = search.pending.sort_values("heat")
    plan[["loss", "cost"]] = measure(plan)
    with pytest.raises(ValueError, match="which `numbers` are not"):
        search.tell(plan, numbers=[1, 2, 3, 4, 5])
    search.tell(plan)
    assert np.array_equal(measure(search.result().X), search.result().F)


def test_designs_from_a_workbook_give_the_undisturbed_search(assert_same):
    search, steady = (Search(LAB, evaluations=40, seed=1) for _ in "12")
    while not search.done:
        X, file = search.ask(), io.BytesIO()
        search.pending.to_excel(file, index=False)
        search.tell(measure(X)[::-1], X=pd.read_excel(file)[::-1])
        steady.tell(measure(steady.ask()))
    assert_same(search.result(), steady.result())


@pytest.mark.parametrize("seed", range(5))
def test_rounded_designs_are_recognised_recorded_and_never_repeated(seed):
    search, run = Search(LAB, evaluations=100, seed=seed), []
    while not search.done:
        run += [X := search.ask(4).round(2)]
        search.tell(measure(X), X=X)
    assert len(np.unique(np.vstack(run), axis=0)) >= 98
    archive = search.result().archive
    assert np.allclose(archive.X, archive.X.round(2), rtol=1e-14, atol=0)
    assert np.allclose(measure(archive.X), archive.F, rtol=1e-12, atol=0)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"X": [80, 25, 6]}, r"no pending design. The nearest is number 2; pass numbers=\[2\], or"),
        ({"X": [50.5, 25, 6]}, "about as near to the designs 1, 2"),
        ({"X": [20, 1, 4.01]}, "nearest to design number 3, which was told already"),
        ({"numbers": [3]}, "number 3 was told already; pending are 1, 2"),
        ({"numbers": [4]}, "number 4 was not asked for"),
        ({"numbers": [1, 1]}, "has 1 twice"),
        ({"numbers": [0]}, "at least 1"),
        ({"numbers": [1, 2]}, "F has 1 rows, but 2"),
        ({"numbers": [1], "X": [[50, 25, 6]] * 2}, "X has 2 rows, but there are 1 numbers"),
        ({}, "say with `X` or `numbers`"),
    ],
)
def test_a_doubtful_result_is_refused_and_changes_nothing(journal, keywords, message):
    search = Search(LAB, initial=[(50, 25, 6), (51.2, 25, 6), (20, 1, 4)], checkpoint=journal)
    search.ask(3)
    search.tell((1, 1), numbers=3)
    before = journal.read_bytes()
    with pytest.raises(ValueError, match=message):
        search.tell((1, 2), **keywords)
    assert (search.pending.index.tolist(), journal.read_bytes()) == ([1, 2], before)


def test_another_option_is_never_a_rounding():
    variables = {"x": Real(0, 1), "kind": Choice(range(100))}
    search = Search(Problem.from_variables(None, variables), initial=[(0.5, 7)])
    search.ask(1)
    with pytest.raises(ValueError, match="matches no pending"):
        search.tell((1, 2), X=(0.5, 8))


def test_own_results_are_free_kept_and_not_doubled(make, journal):
    X = LAB.from_unit(np.random.default_rng(0).random((30, 3)))
    for _ in range(2):
        search = Search(LAB, make(1), 5, seed=1, checkpoint=journal, archive=True)
        search.add(X, measure(X))
        assert search.evaluations == 0
        assert search.result().archive.F.min(axis=0).tolist() == measure(X).min(axis=0).tolist()
    assert len(pd.read_csv(journal, comment="#")) == 30
    assert len(search.ask(9)) == 5


def test_after_a_restart_pending_designs_are_handed_out_again_only_if_they_seem_lost(journal):
    def restart():
        journal.write_bytes(saved)
        return Search(LAB, evaluations=5, seed=1, checkpoint=journal)

    X = Search(LAB, evaluations=5, seed=1, checkpoint=journal).ask(3)
    saved = journal.read_bytes()
    with pytest.warns(UserWarning, match="designs 1, 2, 3 were pending"):
        assert np.array_equal(restart().ask(4)[:3], X)
    search = restart()
    assert len(search.pending) == 3
    assert len(search.ask(4)) == 2
    search = restart()
    search.tell(measure(X[0]), X=X[0])
    assert not np.isin(search.ask(2), X).any()
    with pytest.warns(UserWarning, match="designs 2, 3 were pending"):  # or it would never end
        assert np.array_equal(search.ask(2), X[1:])


@pytest.mark.parametrize("adds", [False, True], ids=["initial_F", "add"])
@pytest.mark.parametrize("digits", [1, 15])
@pytest.mark.parametrize("seeds", [range(25), [1] * 25], ids=["new seeds", "one seed"])
def test_a_search_begun_each_day_from_all_results_spends_nothing_on_repeats(seeds, digits, adds):
    X = np.empty((0, 3))
    for seed in seeds:
        known = {"initial": X, "initial_F": measure(X)} if len(X) and not adds else {}
        search = Search(LAB, seed=seed, **known)
        if len(X) and adds:
            search.add(X, measure(X))
        X = np.vstack([X, search.ask(4).round(digits)])
    assert (pdist(LAB.to_unit(X), "chebyshev") < 1e-4).sum() <= 2 * (digits == 1)
    assert measure(X)[:, 0].min() < 0.5 * measure(X[:20])[:, 0].min()


def test_results_outside_the_bounds_are_accepted_but_never_returned(make):
    variables = {"share": Real(50, 65), "ribs": Integer(2, 5), "rate": Real(0.1, 1, log=True)}
    problem = Problem.from_variables(lambda d: (d["share"], 9 - d["ribs"] + d["rate"]), variables)
    X = [(10, 3, 0.5), (55, 9, 0.5), (55, 3, 0), (55, 3, 0.5)]
    known = {"initial": X, "initial_F": [{"f2": 0, "f1": 0}] * 3 + [{"f1": 55, "f2": 6.5}]}
    with pytest.warns(UserWarning, match="3 of the results given lie outside.*'share': 10"):
        search = Search(problem, make(2), 30, seed=1, archive=True, **known)
    with pytest.warns(UserWarning, match="1 of the results given lie outside.*'share': 70"):
        search.tell((0, 0), numbers=len(search.ask()), X=(70, 3, 0.5))
    with pytest.warns(UserWarning, match="1 of the results given lie outside.*'share': 65.1"):
        search.add((65.1, 3, 0.5), (0, 0))
    run = search.run()
    assert (run.evaluations, len(run.X)) == (30, 10)
    assert np.array_equal(problem.evaluate(run.X), run.F)
    assert run.archive.F[:, 0].min() >= 50


def test_a_budget_may_be_smaller_than_the_population_and_grow(make, assert_same):
    problem = Problem.from_variables(lambda d: measure([*d.values()])[0], VARIABLES)
    search = Search(problem, make(1), 3, seed=1)
    with warnings.catch_warnings(action="ignore"):  # of the objectives' ranges
        run = search.run()
        assert (run.evaluations, run.stop_reason, run.history.F.shape) == (3, "budget", (1, 3, 2))
        search.extend(27)
        assert np.array_equal(search.run().X, minimize(problem, make(1), 30, seed=1).X)


def test_a_rule_or_a_callback_ends_a_search_without_a_budget():
    problem = Problem(lambda x: (x[0], 1 - x[0] + x[1]), [0, 0], [1, 1])
    assert minimize(problem, SMSEMOA(), stop="stalled", seed=1).stop_reason == "stalled"
    run = minimize(problem, SMSEMOA(), callback=lambda search: search.evaluations == 50)
    assert run.history.evaluations[[0, -1]].tolist() == [10, 50]


GRID = Problem.from_variables(None, {"a": Integer(0, 11), "b": Choice([*"uvwxyz"])})


class Laboratory(RuleBasedStateMachine):
    """A notebook's record of a search, against any order of asking, telling, adding and crashing.

    Every result is non-dominated and has values of its own, so the archive must hold them all.
    """

    @initialize(kind=st.sampled_from([SMSEMOA, AdaptiveR2]), is_discrete=st.booleans())
    def begin(self, kind, is_discrete):
        self.folder = tempfile.TemporaryDirectory()
        self.path = Path(self.folder.name, "lab.csv")
        self.problem, self.algorithm = GRID if is_discrete else LAB, kind(4, offspring=2)
        self.pending, self.results, self.told, self.asked = {}, {}, 0, 0
        self.quiet = warnings.catch_warnings(action="ignore")
        self.quiet.__enter__()
        self.search = self.other = self.start()

    def teardown(self):
        if hasattr(self, "folder"):
            self.quiet.__exit__(None, None, None)
            self.folder.cleanup()

    def start(self):
        options = {"seed": 1, "checkpoint": self.path, "archive": True, "on_failure": "skip"}
        return Search(self.problem, self.algorithm, **options)

    def note(self, x, fails=False):
        value = len(self.results) + 1
        self.results[value] = None if fails else tuple(x)
        return None if fails else (value, -value)

    @rule(count=st.none() | st.integers(0, 3))
    def ask(self, count):
        if self.search.done:
            return
        X = self.search.ask(count)
        if count is None and self.pending:
            assert [*map(tuple, X)] == [*self.pending.values()]
            return
        assert len(X) == count or count is None or self.problem is GRID
        for x in map(tuple, X):
            assert x not in {*self.pending.values(), *self.results.values()}
            self.asked += 1
            self.pending[self.asked] = x

    @precondition(lambda self: self.pending)
    @rule(data=st.data(), how=st.sampled_from(["number", "value", "rounded", "failed"]))
    def tell(self, data, how):
        number = data.draw(st.sampled_from(sorted(self.pending)))
        x = np.array(self.pending.pop(number))
        x = x.round(2) if how == "rounded" else x
        keywords = {"number": {"numbers": number}, "value": {"X": x}}
        F = self.note(x, fails=how == "failed")
        self.search.tell(F, **keywords.get(how, {"numbers": [number], "X": x}))
        self.told += 1

    @rule(place=st.integers(0, 10**6))
    def add(self, place):
        (x,) = self.problem.from_unit(
            np.random.default_rng(place).random((1, len(self.problem.lower)))
        )
        self.search.add(x, self.note(x))

    @rule(torn=st.sampled_from([b"", b"9", b'99,9,"compl', b"\0\0\0"]))
    def crash(self, torn):
        self.path.write_bytes(self.path.read_bytes().rpartition(b"\n")[0] + b"\n" + torn)
        self.search = self.start()

    @rule()
    def resume_from_a_pickle(self):
        self.search = pickle.loads(pickle.dumps(self.search))

    @rule()
    def turn_to_the_other_search(self):
        self.search, self.other = self.other, self.search

    @rule(random=st.randoms(use_true_random=False))
    def sort_the_rows(self, random):
        lines = self.path.read_bytes().split(b"\n")[:-1]
        self.path.write_bytes(b"\n".join(random.sample(lines, len(lines))) + b"\n")

    @invariant()
    def nothing_is_lost_or_doubled(self):
        pending = self.search.pending
        designs = map(tuple, self.problem.encode(pending) if len(pending) else ())
        assert dict(zip(pending.index, designs, strict=True)) == self.pending
        assert self.search.evaluations == self.told
        archive = self.search.result().archive
        held = dict(zip(archive.F[:, 0], map(tuple, archive.X), strict=True))
        assert held == {value: x for value, x in self.results.items() if x}


TestLaboratory = Laboratory.TestCase
TestLaboratory.settings = settings(max_examples=25, stateful_step_count=30)
