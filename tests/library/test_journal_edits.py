"""A journal loses and doubles nothing: after edits, on a full disk, and with two writers."""

import contextlib
import csv
import io
import os
import resource
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

from r2core import (
    SMSEMOA,
    AdaptiveR2,
    Choice,
    Integer,
    Problem,
    PymooAlgorithm,
    Real,
    Search,
    SearchError,
    minimize,
    read_sets,
)
from r2core.files import FileNotice

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
CALLS = []


def line(x):
    CALLS.append(x.tolist())
    return x[0], 1 - x[0] + x[1]


LINE = Problem(line, [0, 0], [1, 1])
ALGORITHMS = [SMSEMOA(offspring=3), AdaptiveR2(10), PymooAlgorithm("nsga2")]


@pytest.fixture
def journal(tmp_path):
    CALLS.clear()
    return tmp_path / "run.csv"


def table_of(journal):
    exact = dict.fromkeys(["x1", "x2", "f1", "f2"], lambda cell: float(cell or "nan"))
    return pd.read_csv(journal, comment="#", converters=exact)


def front(F):
    F = np.unique(F, axis=0)
    return F[F[:, 1] < np.append(np.inf, np.minimum.accumulate(F[:-1, 1]))]


@pytest.mark.parametrize("algorithm", ALGORITHMS, ids=repr)
@pytest.mark.parametrize("gone", [[], [5], [37], [2, 3, 50, 80]], ids=str)
def test_only_the_rows_that_are_missing_are_evaluated(journal, algorithm, gone, assert_same):
    first = minimize(LINE, algorithm, 80, seed=1, checkpoint=journal, archive=True)
    before = table_of(journal).set_index("design")
    lines = journal.read_text().splitlines(keepends=True)
    kept = [line for line in lines if line.partition(",")[0] not in map(str, gone)]
    journal.write_text("".join(sorted(kept, key=lambda line: line[::-1])))
    CALLS.clear()
    search = Search(LINE, algorithm, 80, checkpoint=journal, archive=True)
    assert search.evaluations == 80 - len(gone)
    run, after = search.run(), table_of(journal) if gone else before.reset_index()
    assert len(CALLS) == len(gone)
    assert CALLS[:1] == before.loc[gone[:1], ["x1", "x2"]].values.tolist()
    assert sorted(after.design) == list(range(1, 81))
    assert np.array_equal(run.archive.F, front(after[["f1", "f2"]].values))
    assert_same(Search(LINE, algorithm, 80, checkpoint=journal, archive=True).result(), run)
    if not gone:
        assert_same(run, first)


def test_rows_beyond_a_smaller_budget_count_when_it_is_extended(journal, assert_same):
    expected = minimize(LINE, SMSEMOA(), 40, seed=1, checkpoint=journal)
    search = Search(LINE, SMSEMOA(), 20, checkpoint=journal)
    search.extend(20)
    assert_same(search.run(), expected)
    assert len(CALLS) == len(table_of(journal)) == 40


MIXED = Problem.from_variables(
    None,
    {
        "Maß µm": Real(0, 2.116426807),
        "state": Integer(0, 3000),
        "kind": Choice(["épicéa", "=x;y", True, 0.5, "−"]),
    },
    objectives=["cost", "asked"],
    constraints=["hot", "thin"],
)


def saved_by_a_spreadsheet(text, delimiter=",", decimal=".", digits=15, encoding="utf-8"):
    """It pads all lines alike, quotes only what it must, and rewrites what looks like a value."""

    def cell(word):
        try:
            return f"{float(word):.{digits}g}".replace(".", decimal)
        except ValueError:
            return word.upper() if word == "True" else word

    rows, file = list(csv.reader(io.StringIO(text))), io.StringIO()
    padded = [[*map(cell, row), *[""] * (len(rows[-1]) - len(row))] for row in rows]
    csv.writer(file, delimiter=delimiter).writerows(padded)
    return file.getvalue().rstrip("\r\n").encode(encoding, "replace")


@pytest.mark.parametrize(
    "dialect",
    [
        {},
        {"digits": 4, "encoding": "utf-8-sig"},
        {"delimiter": ";", "decimal": ",", "digits": 9, "encoding": "cp1252"},
        {"delimiter": "\t", "encoding": "utf-16"},
        {"decimal": ",", "encoding": "mac_roman"},
        {"encoding": "ascii"},
    ],
    ids=str,
)
def test_a_journal_that_a_spreadsheet_has_saved_goes_on(journal, dialect):
    def start():
        return Search(MIXED, SMSEMOA(), seed=1, checkpoint=journal, archive=True, on_failure="skip")

    def work(search):
        X = search.ask(30)
        X[:3, 0] = MIXED.upper[0]
        for number, x in zip(search.pending.index[-30:-4], X, strict=False):
            value = number + 0.25
            F = None if number % 9 == 0 else (value, -value)
            search.tell(F, [-0.5, (number % 4 == 0) * 1.5], numbers=number, X=x)

    work(first := start())
    journal.write_bytes(saved_by_a_spreadsheet(journal.read_text(), **dialect))
    search = start()
    assert search.evaluations == 26
    assert search.pending.kind.tolist() == first.pending.kind.tolist()
    ours, theirs = search.result(), first.result()
    assert np.array_equal(ours.archive.F, theirs.archive.F)
    assert pytest.approx(theirs.archive.X, rel=1e-3) == ours.archive.X
    assert len(ours.failures) == 2
    with pytest.warns(FileNotice):
        assert np.array_equal(read_sets(journal)[0].points, ours.archive.F)
    work(search)
    assert start().evaluations == 52
    assert sorted(table_of(journal).design) == list(range(1, 61))


def test_what_a_person_types_into_the_journal_counts_and_stays(journal):
    search = Search(LINE, SMSEMOA(), seed=1, checkpoint=journal, archive=True)
    search.ask(3)
    head = [line for line in journal.read_text().splitlines() if line[0] == "#"]
    table = table_of(journal)
    table.insert(4, "who", ["Ann, twice", "", "=1+1"])
    table.loc[0, ["f1", "f2"]] = 1, 3
    table.loc[3, ["x1", "x2", "f1", "f2"]] = 0.5, 0.5, 2, 2
    journal.write_text("\n".join([*head, "# a new pump", table.to_csv(index=False)]))
    search.tell((3, 1), numbers=3)
    for each in (search, Search(LINE, SMSEMOA(), checkpoint=journal, archive=True)):
        assert each.result().archive.F.tolist() == [[1, 3], [2, 2], [3, 1]]
        assert (each.pending.index.tolist(), each.evaluations) == ([2], 2)
    assert table_of(journal).set_index("design").who.dropna().to_dict() == {
        1: "Ann, twice",
        3: "=1+1",
    }
    assert "# a new pump" in journal.read_text()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"f2"', '"other"', "lacks the column 'f2'"),
        ("0.25", "0.2.5", "line 11: '0.2.5' is no number"),
        ("0.25", '"1,250"', "line 11: '1,250' is no number"),
        ("0.25", "", "line 11: an objective or the violation lacks"),
        ("complete", "compleet", "did you mean 'complete'"),
        ("\n1,", "\n1000000,", "number 1000000, far beyond"),
        ("# seed", "# ", "`# seed:` is missing"),
    ],
)
def test_a_mistake_in_the_journal_is_named_and_the_file_kept(journal, old, new, message):
    search = Search(LINE, SMSEMOA(), seed=1, checkpoint=journal)
    search.tell((0.25, 1), X=search.ask(1))
    journal.write_text(text := journal.read_text().replace(old, new))
    for use in (lambda: search.ask(1), lambda: Search(LINE, SMSEMOA(), checkpoint=journal)):
        with pytest.raises(ValueError, match=message):
            use()
    assert journal.read_text() == text


@contextlib.contextmanager
def full_at(size):
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        with pytest.raises(OSError, match="too large"):
            yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.mark.parametrize("has_workers", [False, True])
def test_a_run_goes_on_after_a_full_disk(journal, has_workers, assert_same):
    search = Search(LINE, SMSEMOA(offspring=2), 60, seed=1, checkpoint=journal)
    with ThreadPoolExecutor(2) as pool:
        with full_at(2000):
            search.run(executor=pool if has_workers else None)
        assert 0 < len(table_of(journal)) < search.evaluations == len(CALLS)
        run = search.run(executor=pool if has_workers else None)
    assert len(CALLS) == len(table_of(journal)) == 60
    assert_same(Search(LINE, SMSEMOA(offspring=2), 60, checkpoint=journal).result(), run)
    assert [file.name for file in journal.parent.iterdir()] == [journal.name]


def test_on_a_full_disk_ask_and_tell_can_be_repeated(journal):
    search = Search(LINE, SMSEMOA(), seed=1, checkpoint=journal)
    with full_at(journal.stat().st_size + 9):
        search.ask(2)
    X = search.ask(2)
    before = journal.read_bytes()
    with full_at(len(before) + 9):
        search.tell([(0, 1), (1, 0)], X=X)
    assert (journal.read_bytes(), search.pending.index.tolist()) == (before, [1, 2])
    search.tell([(0, 1), (1, 0)], X=X)
    assert table_of(journal).state.tolist() == ["complete"] * 2


def test_each_ask_tell_and_add_is_synced(journal, monkeypatch):
    search, synced = Search(LINE, SMSEMOA(), seed=1, checkpoint=journal), []
    monkeypatch.setattr(os, "fsync", lambda file: synced.append(os.fstat(file).st_ino))
    for step in (
        lambda: search.ask(1),
        lambda: search.tell((0, 1)),
        lambda: search.add((0, 0), (1, 1)),
    ):
        synced.clear()
        step()
        assert journal.stat().st_ino in synced


def test_a_journal_that_is_moved_or_put_back_is_written_whole_again(journal, assert_same):
    def meddle(search):
        if search.evaluations == 15:
            journal.rename(older)
        if search.evaluations == 25:
            older.replace(journal)

    older = journal.with_suffix(".old")
    with pytest.warns(UserWarning) as caught:
        run = minimize(LINE, SMSEMOA(), 30, seed=1, checkpoint=journal, callback=meddle)
    assert "has gone" in str(caught[0].message)
    assert "has lost 10 of" in str(caught[1].message)
    assert_same(minimize(LINE, SMSEMOA(), 30, checkpoint=journal), run)
    assert len(CALLS) == 30


def test_two_searches_that_take_turns_are_one(journal):
    searches = [Search(LINE, SMSEMOA(), checkpoint=journal) for _ in "12"]
    for _ in range(6):
        asked = [search.ask(count) for search, count in zip(searches, (2, 3), strict=True)]
        for search, X in zip(searches, asked, strict=True):
            search.tell(LINE.evaluate(X), X=X)
    assert table_of(journal).design.tolist() == list(range(1, 31))
    assert sorted(table_of(journal)[["x1", "x2"]].values.tolist()) == sorted(CALLS)


def test_values_are_never_taken_for_the_designs_that_another_search_has_asked_for(journal):
    one, other = (Search(LINE, SMSEMOA(2, offspring=2), checkpoint=journal) for _ in "12")
    F = LINE.evaluate(one.ask())
    other.tell(LINE.evaluate(other.ask()))
    other.ask()
    for _ in range(2):
        with pytest.raises(ValueError, match="journal has changed"):
            one.tell(F)


def test_a_second_run_is_refused_while_the_first_is_running_but_not_after_it(journal, monkeypatch):
    monkeypatch.setattr("r2core.search.lock._PATIENCE_SECONDS", 0.1)
    hold = "import sys, pathlib; from r2core.search.lock import locked\n"
    hold += "with locked(pathlib.Path(sys.argv[1])): print(flush=True); input()"

    def second(_=None):
        with pytest.raises(ValueError, match="in use by a search that is running"):
            minimize(LINE, SMSEMOA(), 30, checkpoint=journal)
        return True

    old = Search(LINE, SMSEMOA(), 30, checkpoint=journal)
    old.run(callback=second)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", hold, journal], **pipes) as process:
        process.stdout.readline()
        second()
        process.kill()
    assert minimize(LINE, SMSEMOA(), 20, checkpoint=journal).evaluations == 20
    assert old.run().evaluations == len(CALLS) == 30


def test_without_locks_a_second_run_is_noticed(journal, monkeypatch):
    def second(search):
        minimize(LINE, SMSEMOA(), 12, checkpoint=journal)

    monkeypatch.setattr("r2core.search.journal.locked", lambda path: contextlib.nullcontext())
    with pytest.raises(SearchError, match="another search is writing"):
        minimize(LINE, SMSEMOA(), 30, checkpoint=journal, callback=second)
    assert table_of(journal).design.tolist() == list(range(1, 13))
