"""Evaluating side by side: in batches and asynchronously, on threads, processes and Dask."""

import contextlib
import heapq
import multiprocessing
import os
import signal
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from types import SimpleNamespace

import loky
import numpy as np
import pytest
from distributed import Client, LocalCluster
from pymoo.core.problem import ElementwiseProblem

from r2core import SMSEMOA, ExactR2, Problem, PymooAlgorithm, Search, SearchError, minimize
from r2core.algorithms import Evaluations

pytestmark = pytest.mark.filterwarnings("ignore:.*evaluations failed")
FORK, SPAWN = map(multiprocessing.get_context, ("fork", "spawn"))


@pytest.fixture(autouse=True)
def usual_ctrl_c():
    """Other tests import dask-jobqueue, which sets a handler of its own."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def line(x):
    return x[0], 1 - x[0] + x[1]


def unit(function=line, **keywords):
    return Problem(function, [0, 0], [1, 1], **keywords)


def fragile(x):
    if x[1] > 0.8:
        raise RuntimeError("no convergence")
    return line(x)


def deadly(folder, x):
    """Kills its process: always at x0 = 0, and at x0 = 1 the first time."""
    with (folder / str(x[0])).open("a") as attempts:
        is_first = not attempts.tell()
        attempts.write("x")
    if x[0] == 0 or (x[0] == 1 and is_first):
        os._exit(1)
    return line(x)


def test_batches_equal_the_serial_run(make, assert_same):
    problem = unit(fragile, equalities=lambda x: x[1] - x[0] ** 2)
    options = {"seed": 1, "on_failure": "skip", "archive": True}
    with ThreadPoolExecutor(4) as pool:
        run = minimize(problem, make(6), 150, executor=pool, **options)
    assert_same(run, minimize(problem, make(6), 150, **options))


def test_a_batch_is_under_way_at_once_and_a_batch_of_one_warns():
    together = threading.Barrier(5, timeout=120)
    problem = unit(lambda x: (together.wait(), line(x))[1])
    with ThreadPoolExecutor(5) as pool:
        assert minimize(problem, SMSEMOA(5, offspring=5), 20, executor=pool).evaluations == 20
        with pytest.warns(UserWarning, match="only 1 of 5 workers busy"):
            minimize(unit(), SMSEMOA(), 20, executor=pool)


def test_a_slow_design_holds_up_no_other_worker(make):
    calls, others_done = [], threading.Event()

    def function(x):
        calls.append(x)
        if len(calls) == 200:
            others_done.set()
        assert x[0] != 0.123 or others_done.wait(120)
        return line(x)

    with ThreadPoolExecutor(3) as pool:
        options = {"executor": pool, "asynchronous": True, "initial": [(0.123, 1)]}
        run = minimize(unit(function), make(1), 200, seed=1, **options)
    assert len(calls) == run.evaluations == 200
    assert np.array_equal(unit().evaluate(run.X), run.F)


def test_results_in_any_order_keep_eight_workers_busy_and_lead_to_the_front(make):
    """On a simulated clock, with run times from 1 to 10."""
    search, random = Search(unit(None), make(1), 600, seed=1), np.random.default_rng(0)
    running, now, work = [], 0.0, 0.0
    while not search.done:
        for x in search.ask(8 - len(running)):
            seconds = 10 ** random.random()
            work += seconds
            heapq.heappush(running, (now + seconds, x.tolist()))
        now, x = heapq.heappop(running)
        search.tell(line(x), X=x)
    assert work / (8 * now) > 0.98
    assert len(search.ask(3)) == 0
    assert ExactR2((0, 0))(search.result().F) < 1 / 6 + 0.03


def test_a_batch_may_be_told_in_pieces_but_only_what_was_asked(assert_same):
    search = Search(unit(None), SMSEMOA(offspring=4), 50, seed=1)
    while not search.done:
        for x in search.ask()[::-1]:
            with pytest.raises(ValueError, match="matches no pending design"):
                search.tell(line(x), X=x + 2)
            search.tell(line(x), X=x)
    assert_same(search.result(), minimize(unit(), SMSEMOA(offspring=4), 50, seed=1))
    search.extend(5)
    search.ask(2)
    with pytest.raises(ValueError, match="say with `X`"):
        search.tell([(0, 1), (1, 0)])


@pytest.mark.parametrize("asynchronous", [False, True])
def test_an_error_keeps_the_evaluations_under_way(asynchronous):
    calls, mended = [], []
    problem = unit(lambda x: calls.append(x) or (line if mended else fragile)(x))
    search = Search(problem, SMSEMOA(offspring=4), 60, seed=1)
    with ThreadPoolExecutor(4) as pool:
        with pytest.raises(SearchError, match="no convergence"):
            search.run(executor=pool, asynchronous=asynchronous)
        failed = sum(x[1] > 0.8 for x in calls)
        assert search.evaluations == len(calls) - failed
        mended.append(True)
        search.run(executor=pool, asynchronous=asynchronous)
    assert len(calls) == 60 + failed


def check_losses(folder, **options):
    start = [(0, 0.5), (1, 0.5)]
    problem, algorithm = unit(partial(deadly, folder)), SMSEMOA(6, offspring=3)
    run = minimize(problem, algorithm, 6, 1, initial=start, on_failure="skip", **options)
    (failure,) = run.failures
    assert failure.x.tolist() == [0, 0.5]
    assert "lost its worker" in failure.error
    assert [1, 0.5] in run.X[run.violation == 0].tolist()
    assert 2 <= len((folder / "0.0").read_text()) <= 3


@pytest.mark.parametrize("asynchronous", [False, True])
def test_a_process_pool_whose_worker_dies(tmp_path, asynchronous):
    with ProcessPoolExecutor(2, FORK) as pool:
        check_losses(tmp_path, executor=pool, asynchronous=asynchronous)


def test_lokys_pool_outlives_a_worker():
    def dying(x):  # The workers cannot import this module, so it travels by value.
        return os._exit(1) if x[0] == 0 else (x[0], 1 - x[0] + x[1])

    options = {"initial": [(0, 0)], "on_failure": "skip"}
    run = minimize(unit(dying), SMSEMOA(3), 3, 1, executor=loky.get_reusable_executor(1), **options)
    assert ([each.x.tolist() for each in run.failures], run.evaluations) == ([[0, 0]], 3)


@pytest.mark.parametrize(
    ("make_pool", "cause"),
    [
        (partial(ProcessPoolExecutor, 1, FORK, os._exit, (1,)), "the pool's initializer fails"),
        (partial(ThreadPoolExecutor, 1, initializer=int, initargs=("x",)), "initializer failed"),
        (partial(ProcessPoolExecutor, 1, SPAWN), "cannot load the function of line"),
    ],
    ids=["initializer", "threads", "spawn"],
)
def test_workers_that_cannot_begin_are_no_fault_of_a_design(make_pool, cause, monkeypatch):
    # As in a notebook, the function exists in this process alone.
    monkeypatch.setattr(line, "__module__", "os")
    monkeypatch.setattr(os, "line", line, raising=False)
    with make_pool() as pool, pytest.raises(SearchError, match=cause) as caught:
        minimize(unit(), SMSEMOA(), 20, executor=pool, on_failure="skip")
    assert caught.value.result.evaluations == 0


def noted(folder, x):
    """Runs until the folder holds a file `go`."""
    (folder / str(x[0])).touch()
    while not (folder / "go").exists():
        time.sleep(0.01)
    return line(x)


@pytest.mark.parametrize("asynchronous", [False, True])
@pytest.mark.parametrize("reason", ["Ctrl-C", "time"])
def test_nothing_starts_after_a_stop_and_what_finishes_is_kept(
    tmp_path, monkeypatch, reason, asynchronous
):
    def stop():
        while len(list(tmp_path.iterdir())) < 2:
            time.sleep(0.01)
        if reason == "time":
            clock[0] = 1000
        else:
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        (tmp_path / "go").touch()

    clock = [0]
    monkeypatch.setattr("r2core.search.stopping.time", SimpleNamespace(time=lambda: clock[0]))
    search = Search(unit(partial(noted, tmp_path)), SMSEMOA(offspring=10), 50, seed=1, stop=100)
    ending = contextlib.nullcontext() if reason == "time" else pytest.raises(KeyboardInterrupt)
    with ProcessPoolExecutor(2, FORK) as pool, ending:
        pool.submit(int).result()  # Its processes are forked before there is another thread.
        threading.Thread(target=stop, daemon=True).start()
        search.run(executor=pool, asynchronous=asynchronous)
    assert search.evaluations == len(list(tmp_path.glob("0.*"))) == 2


def test_a_program_that_ctrl_c_ends_is_no_failed_design():
    def function(x):
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        raise OSError("the solver was interrupted")

    search = Search(unit(function), SMSEMOA(), 20, on_failure="skip")
    with ThreadPoolExecutor(1) as pool, pytest.raises(KeyboardInterrupt):
        search.run(executor=pool)
    assert search.evaluations == 0


def test_ctrl_c_never_falls_between_the_table_and_the_algorithm(make, assert_same, monkeypatch):
    def finish(table, number, outcome):
        row = original(table, number, outcome)
        if number % 7 == 0:
            signal.raise_signal(signal.SIGINT)
        return row

    problem, original = unit(equalities=lambda x: x[1]), Evaluations.finish
    expected = minimize(problem, make(3), 30, seed=1)
    search = Search(problem, make(3), 30, seed=1)
    monkeypatch.setattr(Evaluations, "finish", finish)
    for count in (7, 14, 21, 28):
        with pytest.raises(KeyboardInterrupt):
            search.run()
        assert search.evaluations == count
    assert_same(search.run(), expected)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@pytest.mark.parametrize("exits", [True, False])
def test_a_programs_own_handler_decides_what_ctrl_c_does(exits):
    def handler(*_):
        heard.set()
        if exits:  # as dask-jobqueue's does
            raise SystemExit

    def interrupting(x):
        if not heard.is_set():
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
            heard.wait()
        return line(x)

    heard, search = threading.Event(), Search(unit(interrupting), SMSEMOA(), 30, seed=1)
    signal.signal(signal.SIGINT, handler)
    ending = pytest.raises(SystemExit) if exits else contextlib.nullcontext()
    with ThreadPoolExecutor(1) as pool, ending:
        search.run(executor=pool, asynchronous=True)
    assert search.evaluations == (1 if exits else 30)
    assert signal.getsignal(signal.SIGINT) is handler


def test_a_process_pool_gives_the_serial_run_or_names_what_it_cannot_send(assert_same):
    options = {"seed": 1, "on_failure": "skip"}
    with ProcessPoolExecutor(2, FORK) as pool:
        run = minimize(unit(fragile), SMSEMOA(offspring=4), 60, executor=pool, **options)
        with pytest.raises(SearchError, match="defined at the top of a module"):
            minimize(unit(lambda x: x), SMSEMOA(offspring=4), 60, executor=pool, **options)
    assert_same(run, minimize(unit(fragile), SMSEMOA(offspring=4), 60, **options))


def test_dask_gives_the_serial_run_and_outlives_its_workers(tmp_path, assert_same):
    import dask

    def dying(x):  # The workers cannot import this module, so it travels by value.
        if x[0] == 0:
            with (tmp_path / "deaths").open("a") as deaths:
                deaths.write("x")
            os._exit(1)
        return x[0], 1 - x[0] + x[1]

    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    problem, algorithm = Problem(dying, [0.1, 0], [1, 1]), SMSEMOA(offspring=4)
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 2}),
        LocalCluster(n_workers=1, threads_per_worker=1, **options) as cluster,
        Client(cluster) as client,
    ):
        run = minimize(problem, algorithm, 30, seed=1, executor=client)
        options = {"initial": [(0, 0)], "on_failure": "skip", "asynchronous": True}
        lost = minimize(unit(dying), algorithm, 10, seed=1, executor=client, **options)
    assert_same(run, minimize(problem, algorithm, 30, seed=1))
    assert [each.x.tolist() for each in lost.failures] == [[0, 0]]
    assert (tmp_path / "deaths").read_text() == "xxx"


@pytest.mark.parametrize("algorithm", [SMSEMOA(20, offspring=20), PymooAlgorithm("nsga2", 20)])
def test_a_pymoo_problems_own_runner_gets_whole_batches(algorithm):
    class Slow(ElementwiseProblem):
        def _evaluate(self, x, out):
            out["F"], out["G"] = line(x), [x[1] - 0.5]

    sizes = []

    def runner(function, X):
        sizes.append(len(X))
        return [function(x) for x in X]

    theirs = Slow(n_var=2, n_obj=2, n_ieq_constr=1, xl=0, xu=1, elementwise_runner=runner)
    minimize(Problem.from_pymoo(theirs), algorithm, 80, seed=1)
    assert sizes == [20] * 4


def test_a_vectorised_function_returns_rows_or_a_tuple_of_columns(assert_same):
    def run(function, constraints, **keywords):
        problem = unit(function, constraints=constraints, **keywords)
        return minimize(problem, SMSEMOA(offspring=2), 50, seed=1)

    expected = run(line, lambda x: 0.3 - x[0])
    for function in (lambda X: line(X.T), lambda X: np.transpose(line(X.T))):
        assert_same(run(function, lambda X: 0.3 - X[:, 0], vectorised=True), expected)
    with pytest.raises(SearchError, match=r"shape \(2, 10\) .* expected an array of shape \(10, 2"):
        run(lambda X: np.array(line(X.T)), None, vectorised=True)
