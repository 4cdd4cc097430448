"""Checkpoints: a search goes on from its journal, wherever that was cut off."""

import heapq
import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from r2core import SMSEMOA, Choice, Integer, Problem, Real, Search, SearchError, minimize, read_sets
from r2core.files import FileNotice

pytestmark = pytest.mark.filterwarnings("ignore:.*evaluations failed")
VARIABLES = {
    "seed": Real(0, 1),
    "=1+1": Real(0.01, 1, log=True),
    "ribs": Integer(0, 3),
    "wood": Choice(['oak, "old"', "-ash", "é\nlm"]),
}
OPTIONS = {"on_failure": "skip", "archive": True}
CALLS = []


def simulate(design):
    CALLS.append(design)
    x, rate, ribs, wood = design.values()
    if ribs == 3:
        raise RuntimeError('no "mesh",\nsorry')
    return x + ribs, x - rate - len(wood)


def beam(function=simulate, variables=VARIABLES, **keywords):
    keywords = {"objectives": ["cost", "state"], "maximise": [False, True]} | keywords
    return Problem.from_variables(function, variables, equalities=balance, **keywords)


def balance(design):
    return design["seed"] - design["=1+1"]


@pytest.fixture
def journal(tmp_path):
    CALLS.clear()
    return tmp_path / "new folder" / "run.csv"


@pytest.mark.filterwarnings("ignore:.*was cut off")
def test_a_journal_cut_within_a_row_leads_to_the_undisturbed_run(make, journal, assert_same):
    expected = minimize(beam(), make(3), 60, seed=1, **OPTIONS)
    assert_same(minimize(beam(), make(3), 60, seed=1, checkpoint=journal, **OPTIONS), expected)
    whole = journal.read_bytes()
    # The rows' lengths vary with the seconds in them, so cuts are counted from their starts.
    starts = {5: 1, 12: 2, 23: 9, 31: 30, 44: 50}
    for cut in [len(whole) - 2, *(whole.index(b"\n%d," % n) + at for n, at in starts.items())]:
        journal.write_bytes(whole[:cut])
        CALLS.clear()
        assert_same(minimize(beam(), make(3), 60, seed=1, checkpoint=journal, **OPTIONS), expected)
        assert len(CALLS) == whole[cut:].count(b"\n")
        assert journal.read_bytes().count(b"\n") == whole.count(b"\n")


@pytest.mark.filterwarnings("ignore:.*was cut off", "ignore:.*without a feasible design")
@pytest.mark.parametrize("state", [b'"complete"', b'"failed"'])
def test_a_row_cut_at_any_byte_is_evaluated_again_unless_all_its_values_are_there(state, journal):
    def run():
        return minimize(beam(), SMSEMOA(mu=3), 20, seed=1, checkpoint=journal, **OPTIONS)

    expected, whole = run(), journal.read_bytes()
    start = whole.rindex(b"\n", 0, whole.rindex(state)) + 1
    end, later = whole.index(b"\n", start), whole[start:].count(b"\n") - 1
    error_starts = whole.index(b',"the function', start) if b"failed" in state else end - 3
    for cut in range(start, end + 1):
        journal.write_bytes(whole[:cut])
        CALLS.clear()
        again = run()
        assert np.array_equal(again.F, expected.F)
        assert len(again.failures) == len(expected.failures)
        assert len(CALLS) - later in ((1,) if cut <= error_starts else (0, 1))


def test_a_larger_budget_extends_a_run_and_a_smaller_one_costs_nothing(make, journal, assert_same):
    for budget, new in ((32, 32), (70, 38), (50, 0)):
        CALLS.clear()
        run = minimize(beam(), make(4), budget, seed=1, checkpoint=journal, **OPTIONS)
        assert len(CALLS) == new
        assert_same(run, minimize(beam(), make(4), budget, seed=1, **OPTIONS))


def test_without_a_seed_the_journals_is_taken(journal, assert_same):
    first, again = (minimize(beam(), SMSEMOA(), 30, checkpoint=journal, **OPTIONS) for _ in "12")
    assert_same(first, again)
    assert len(CALLS) == 30


def test_an_asynchronous_run_is_restored_with_the_designs_that_were_out(make, journal, assert_same):
    problem, random = beam(None), np.random.default_rng(0)

    def start():
        return Search(problem, make(1), 60, seed=1, checkpoint=journal, **OPTIONS)

    search, running, now = start(), [], 0
    while not search.done:
        for x in search.ask(4 - len(running)):
            heapq.heappush(running, (now + random.random(), x.tolist()))
        now, x = heapq.heappop(running)
        design = problem.decode(x)
        search.tell(None if x[2] == 3 else simulate(design), equalities=balance(design), X=x)
        if search.evaluations in (2, 11, 40):
            before, search = search.result(), start()
            assert_same(search.result(), before)
            with pytest.warns(UserWarning, match="handed out again"):
                assert sorted(search.ask(3).tolist()) == sorted(x for _, x in running)
    assert_same(start().result(), search.result())


def test_the_journal_is_a_table_for_read_sets_and_pandas(journal):
    problem = beam(tolerance=0.3)
    run = minimize(problem, SMSEMOA(), 40, seed=1, checkpoint=journal, **OPTIONS)
    table = pd.read_csv(journal, comment="#")
    assert len(table) == 40
    assert list(table)[4:8] == ["seed", "'=1+1", "ribs", "wood"]
    feasible = [simulate(d) for d in CALLS[:40] if d["ribs"] < 3 and abs(balance(d)) <= 0.3]
    with pytest.warns(FileNotice) as notices:
        (points,) = read_sets(journal)
    assert f"left out {len(run.failures)} failed" in str(notices[0].message)
    assert points.points.tolist() == [list(values) for values in feasible]
    assert (points.columns, points.maximise) == (("cost", "state"), (False, True))
    journal.write_bytes(journal.read_bytes()[:-20])
    with pytest.warns(FileNotice) as notices:
        assert len(read_sets(journal)[0]) >= len(feasible) - 1
    assert "cut off" in str(notices[0].message)


@pytest.mark.parametrize(
    ("change", "fact"),
    [
        ({"problem": beam(name="other")}, "problem"),
        ({"problem": beam(variables=VARIABLES | {"ribs": Integer(0, 4)})}, "variables"),
        ({"problem": beam(maximise=False)}, "objectives"),
        ({"problem": beam(tolerance=1)}, "constraints"),
        ({"algorithm": SMSEMOA(normalise=True)}, "algorithm"),
        ({"seed": 2}, "seed"),
        ({"initial": [(1, 1, 1, 1)]}, "initial designs"),
    ],
)
def test_another_searchs_journal_is_refused_and_kept(journal, change, fact):
    call = {"problem": beam(), "algorithm": SMSEMOA(), "seed": 1, "checkpoint": journal, **OPTIONS}
    minimize(evaluations=12, **call)
    before = journal.read_bytes()
    with pytest.raises(ValueError, match=f"another search's journal: it has {fact} "):
        minimize(evaluations=20, **call | change)
    assert journal.read_bytes() == before


def test_changed_code_is_refused_for_a_lambda_and_noted_for_a_name(tmp_path):
    def run(function, name):
        problem = Problem(function, [0], [1], name=name)
        minimize(problem, SMSEMOA(), 12, seed=1, checkpoint=tmp_path / f"{name}.csv")

    for name in (None, "mine"):
        run(lambda x: (x[0], 1 - x[0]), name)
    with pytest.raises(ValueError, match="another search's"):
        run(lambda x: (x[0], 2 - x[0]), None)
    with pytest.warns(UserWarning, match="code has changed"):
        run(lambda x: (x[0], 2 - x[0]), "mine")


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda text: "my,notes\n1,2\n", "not a journal"),
        (lambda text: text.replace("format 2", "format 3"), "format 3; upgrade"),
        (lambda text: text.replace("\n3,", "\n3,,"), "damaged in line 13"),
    ],
)
def test_a_file_that_is_no_sound_journal_is_refused_and_kept(journal, edit, message):
    minimize(beam(), SMSEMOA(), 12, seed=1, checkpoint=journal, **OPTIONS)
    journal.write_text(text := edit(journal.read_text()))
    with pytest.raises(ValueError, match=message):
        minimize(beam(), SMSEMOA(), 20, seed=1, checkpoint=journal, **OPTIONS)
    assert journal.read_text() == text


def test_a_journal_of_failures_alone_does_not_outlive_their_cause(journal):
    licences = []
    problem = Problem(lambda x: (x[0], licences[0] - x[0]), [0], [1])
    with pytest.raises(SearchError, match="all of the first"):
        minimize(problem, SMSEMOA(), 99, seed=1, checkpoint=journal, **OPTIONS)
    licences.append(1)
    assert not minimize(problem, SMSEMOA(), 99, seed=1, checkpoint=journal, **OPTIONS).failures


def test_the_journal_of_format_1_goes_on(journal):
    """Its rows count even if this version would have bred other designs."""
    journal.parent.mkdir()
    journal.write_bytes(Path(__file__).with_name("journal_1.csv").read_bytes())
    rows = pd.read_csv(journal, comment="#")
    problem = Problem(None, [0, 0], [1, 1], name="line")
    run = Search(problem, SMSEMOA(4), 12, checkpoint=journal, archive=True).result()
    assert run.evaluations == len(rows) == 12
    assert {*map(tuple, run.X.round(9))} <= {*map(tuple, rows[["x1", "x2"]].values.round(9))}
    assert run.archive.F.min(axis=0) == pytest.approx(rows[["f1", "f2"]].min().values)

    search = Search(problem, SMSEMOA(4), 13, checkpoint=journal)
    search.tell((0, 0), X=search.ask(1))
    assert journal.read_text().startswith("# r2core journal format 2")
    pd.testing.assert_frame_equal(pd.read_csv(journal, comment="#")[:12][list(rows)], rows)


def test_the_journal_of_format_2_goes_on(journal):
    journal.parent.mkdir()
    journal.write_bytes(Path(__file__).with_name("journal_2.csv").read_bytes())
    problem = Problem(None, [0, 0], [1, 1], name="line", constraints=["hot", "thin"])
    search = Search(problem, SMSEMOA(4), checkpoint=journal, archive=True, on_failure="skip")
    assert (search.evaluations, search.pending.index.tolist()) == (6, [6, 8])
    run = search.result()
    assert run.archive.F.tolist() == [[0, 9], [1, 4], [3, 2], [7, 0.5]]
    assert len(run.failures) == 1


def test_the_worked_example_survives_kill_9(tmp_path):
    command = [sys.executable, Path(__file__).parents[2] / "examples/panel.py"]
    journal = tmp_path / "panel.csv"
    with subprocess.Popen([*command, "10000"], cwd=tmp_path, start_new_session=True) as process:
        while not journal.exists() or journal.read_bytes().count(b"\n") < 30:
            with pytest.raises(subprocess.TimeoutExpired):
                process.wait(0.05)
        os.killpg(process.pid, signal.SIGKILL)
    before = journal.read_text().rpartition("\n")[0]
    budget = before.count("\n") + 30
    printed = subprocess.check_output([*command, str(budget)], cwd=tmp_path, text=True)
    assert journal.read_text().startswith(before)
    table = pd.read_csv(journal, comment="#")
    assert sorted(table.design) == list(range(1, budget + 1))
    assert table.error.str.contains("singular").any()
    assert table.error.str.contains("TimeoutExpired").any()
    assert f"Of {budget} designs, {(table.state == 'failed').sum()} failed" in printed
