import pickle
import re
import sys

import matplotlib.pyplot as plt
import moocore
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from jupyter_client.manager import KernelManager

from r2core import (
    R2,
    R2EMOA,
    Choice,
    Integer,
    Problem,
    Real,
    Search,
    get_problem,
    minimize,
    uniform_weights,
)
from r2core.choosing import FrontTable


def told(problem, X, F, *constraints, **options):
    search = Search(problem, seed=1, **options)
    search.add(X, F, *constraints)
    return search.result()


@pytest.fixture(scope="module")
def line():
    """The line x, 1 − x in other units, where the second objective is maximised."""
    x = np.linspace(0, 1, 101)
    problem = Problem(None, [0], 1, objectives=["cost", "gain"], variables=["x"], maximise="gain")
    return told(problem, x[:, None], np.column_stack([1000 * x + 7, x / 50]))


@pytest.fixture(scope="module")
def mixed():
    variables = {
        "wood": Choice(["oak", "ash"]),
        "ribs": Integer(1, 4),
        "pitch": Real(0, 1, when={"wood": "oak"}),
    }
    designs = [{"wood": "ash", "ribs": 1}, {"wood": "ash", "ribs": 2}]
    designs += [{"wood": "oak", "ribs": ribs, "pitch": 0.5} for ribs in (3, 4)]
    problem = Problem.from_variables(None, variables, objectives=["cost", "sag"])
    return told(problem, designs, [(1, 9), (2, 4), (5, 3), (9, 1)])


def test_the_front_has_only_feasible_trade_offs_and_the_population_keeps_its_rows():
    variables = {"pumps": Integer(1, 5), "leak": Real(0, 1)}
    problem = Problem.from_variables(
        lambda d: (d["pumps"], 1 / d["pumps"] + d["leak"]),
        variables,
        constraints=lambda d: d["pumps"] - 4,
    )
    run = minimize(problem, evaluations=500, seed=1)
    assert (len(run.to_dataframe()), [*run.front]) == (20, ["pumps", "leak", "f1", "f2"])
    assert run.front.pumps.tolist() == [1, 2, 3, 4]
    assert pickle.loads(pickle.dumps(run)).front.equals(run.front)


@pytest.mark.parametrize("archive", [False, True, 3])
def test_the_front_is_that_of_all_that_the_run_has_kept(archive):
    algorithm = R2EMOA(R2(uniform_weights(20), (0, 0)))
    with pytest.warns() if archive == 3 else np.errstate():
        run = minimize(get_problem("zdt1", 3), algorithm, 300, 1, archive=archive)
    kept = np.vstack([run.F, *([run.archive.F] if archive else [])])
    assert run.front[["f1", "f2"]].to_numpy().tolist() == sorted(
        moocore.filter_dominated(kept).tolist()
    )
    assert np.array_equal(
        get_problem("zdt1", 3).evaluate(run.front.iloc[:, :3]), run.front.iloc[:, 3:]
    )


@pytest.mark.parametrize(
    ("priorities", "limits", "x"),
    [
        (None, None, 0.5),
        ({"cost": 1, "gain": 3}, None, 0.75),
        ({"Cost": 3}, None, 0.25),
        ([1e-300, 3e-300], None, 0.75),
        (pd.Series({"gain": 1, "cost": 0}), None, 1),
        (None, {"cost": 207.5}, 0.2),
        (None, {"gain": 0.0179}, 0.9),
        ({"gain": 3}, {"cost": 900, "gain": None}, 0.75),  # A limit does not change the scale.
        (None, {"cost": (606, None), "x": [0, 0.8]}, 0.6),
    ],
)
def test_the_best_design_on_a_line(line, priorities, limits, x):
    best = line.best(priorities, limits)
    assert (best["x"], best["cost"]) == pytest.approx((x, 1000 * x + 7))
    assert best.equals(line.front.loc[best.name])


@given(
    rows=st.lists(st.tuples(*[st.integers(0, 8)] * 3), min_size=1, max_size=12),
    weights=st.tuples(*[st.sampled_from([0, 1, 2, 4])] * 3).filter(any),
    signs=st.tuples(*[st.sampled_from([1, -1])] * 3),
    size=st.sampled_from([1e-300, 1, 4e307]),
)
def test_the_best_design_is_that_of_r2_with_one_weight(rows, weights, signs, size):
    F = moocore.filter_dominated(np.array(rows, float))
    scaled = (F - F.min(axis=0)) / np.maximum(np.ptp(F, axis=0), 1)
    frame = pd.DataFrame((F - 4) * size * signs, columns=[*"abc"])
    best = FrontTable(frame, "abc", [sign < 0 for sign in signs], []).best(weights)
    r2 = R2([weights], np.zeros(3))
    assert r2(scaled[[best.name]]) == pytest.approx(r2(scaled))


def test_limits_on_variables_and_the_nearest_design(mixed):
    assert repr(mixed.best().drop("pitch").to_dict()) == repr(
        {"wood": "ash", "ribs": 2, "cost": 2.0, "sag": 4.0}
    )
    assert mixed.best(limits={"wood": "oak"})["ribs"] == 3
    assert mixed.best(limits={"pitch": (0, 1), "ribs": (4, None)})["ribs"] == 4
    message = "nearest is number 1 .*wood = ash, ribs = 2.*: sag is 4.0, but should be at most 3.5$"
    with pytest.raises(ValueError, match=message):
        mixed.best(limits={"cost": 2, "sag": 3.5})


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"priorities": {"cots": 1}}, "unknown objective 'cots'; did you mean 'cost'"),
        ({"priorities": {"ribs": 1}}, "unknown objective 'ribs'"),
        ({"priorities": {"cost": 1, "Cost": 2}}, "'cost' twice"),
        ({"priorities": {"cost": -1}}, "0 or more"),
        ({"priorities": [0, 0]}, "not all 0"),
        ({"priorities": {"cost": np.nan}}, "priority of cost"),
        ({"priorities": [1, 2, 3]}, "priorities"),
        ({"limits": {"sagg": 1}}, "did you mean 'sag'"),
        ({"limits": {"sag": np.nan}}, "a number, or a pair"),
        ({"limits": {"sag": "3"}}, "a number, or a pair"),
        ({"limits": {"ribs": 2}}, "must be a pair"),
        ({"limits": {"sag": (3, 1)}}, "reversed"),
        ({"limits": [1, 2]}, "by name"),
        ({"limits": {"wood": "elm"}}, r"wood is ash, but should be one of \[elm\]"),
    ],
)
def test_preferences_that_cannot_be_meant(mixed, arguments, message):
    with pytest.raises(ValueError, match=message):
        mixed.best(**arguments)


def test_a_run_without_a_feasible_design(tmp_path):
    run = told(Problem(None, [0], 1, constraints=["c"]), [[0.5]], [(1, 2)], [1])
    assert (run.front.empty, [*run.front]) == (True, ["x1", "f1", "f2"])
    assert "no feasible design" in repr(run)
    for use in (run.best, run.plot, lambda: run.explore(tmp_path / "front.html")):
        with pytest.raises(ValueError, match="no feasible design"):
            use()


def test_a_noisy_front_has_estimates_with_their_errors():
    noise = np.random.default_rng(1)
    problem = Problem(
        lambda x: np.array([x[0], x[0] - x[1]]) + noise.normal(0, 0.05, 2),
        [0, 0],
        1,
        noisy=True,
        maximise="f2",
    )
    run = minimize(problem, evaluations=300, seed=1)
    table = run.to_dataframe()
    expected = table[moocore.is_nondominated(run.F, maximise=[False, True])]
    assert run.front.equals(expected.reset_index(drop=True))
    bars = run.plot(plt.Figure().add_subplot()).collections[0].get_segments()
    assert [np.ptp(bar[:, 0]) / 2 for bar in bars] == pytest.approx(run.front.f1_se.tolist())


def test_a_result_prints_in_a_few_lines_however_large():
    names = ["<b>$a$", *(f"f{j}" for j in range(14))]
    variables = {"c": Choice(["two\nlines", "<i>"])} | {f"x{j}": Real(0, 1) for j in range(40)}
    problem = Problem.from_variables(None, variables, objectives=names, name="my\nplant")
    random = np.random.default_rng(1)
    run = told(
        problem, problem.from_unit(random.random((200, 41))), 1e-9 * random.random((200, 15))
    )
    text, page = str(run), run._repr_html_()
    assert len(text.splitlines()) < 30
    assert all(name in text for name in names)
    assert f"{run.front.f13[0]:.6g}" in text
    assert ("<table" in page, re.search("<[bi]>", page)) == (True, None)


@pytest.mark.parametrize("m", [2, 3, 5])
def test_the_plot_suits_the_number_of_objectives(m):
    names = ["$x^$", *"bcde"][:m]
    F = np.random.default_rng(1).dirichlet(np.ones(m), 7)
    run = told(Problem(None, [0], 1, objectives=names), np.linspace(0, 1, 7)[:, None], F)
    axes = run.plot()
    axes.figure.canvas.draw()  # A name that were taken for a formula would raise.
    assert axes is plt.gca()
    plt.close(axes.figure)
    F = F[F[:, 0].argsort()]
    if m == 5:
        heights = np.array(axes.collections[0].get_segments())[:, :, 1]
        assert heights == pytest.approx((F - F.min(axis=0)) / np.ptp(F, axis=0))
        assert [label.get_text() for label in axes.get_xticklabels()] == names
    else:
        (points,) = axes.lines
        assert np.array_equal(points.get_data_3d() if m == 3 else points.get_data(), F.T)
        assert (axes.get_xlabel(), axes.get_ylabel()) == tuple(names[:2])


def test_in_a_real_kernel(tmp_path, monkeypatch):
    monkeypatch.setenv("JUPYTER_RUNTIME_DIR", str(tmp_path))
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    monkeypatch.delenv("MPLBACKEND", raising=False)
    manager = KernelManager(ip="127.0.0.1")
    manager.kernel_spec.argv[0] = sys.executable
    manager.start_kernel(cwd=tmp_path)
    client = manager.client()

    def cell(code):
        """Run a cell, press the stop button if it says so, and return its outputs by their kind."""
        outputs = {}

        def take(message):
            outputs.setdefault(message["msg_type"], []).append(message["content"])
            if "hanging" in message["content"].get("text", ""):
                manager.interrupt_kernel()

        client.execute_interactive(code, output_hook=take, timeout=600, stop_on_error=False)
        return outputs

    try:
        client.start_channels()
        client.wait_for_ready(600)
        stopped = cell(
            "import time, r2core\n"
            "calls = []\n"
            "def f(x):\n"
            "    calls.append(x)\n"
            "    if len(calls) == 31:\n"
            "        print('hanging', flush=True)\n"
            "        while True: time.sleep(0.01)\n"
            "    return x[0], 1 - x[0] + x[1]\n"
            "search = r2core.Search(r2core.Problem(f, [0, 0], 1, name='<a>'), None, 60, seed=1)\n"
            "search.run(progress=True)"
        )
        assert stopped["error"][0]["ename"] == "KeyboardInterrupt"
        assert (
            "has used 30 evaluations"
            in cell("search.result()")["execute_result"][0]["data"]["text/plain"]
        )

        ended = cell("run = search.run(progress=True); run")
        bar = ended["update_display_data"][-1]["data"]["text/html"]
        assert bar == '<progress value="60" max="60"></progress> &lt;a&gt;: 60 of 60 evaluations'
        assert (len(ended["display_data"]), "stream" in ended) == (1, False)
        assert "<table" in ended["execute_result"][0]["data"]["text/html"]
        assert cell("len(calls)")["execute_result"][0]["data"]["text/plain"] == "61"
        assert ["image/png" in each["data"] for each in cell("run.plot()")["display_data"]] == [
            True
        ]
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
