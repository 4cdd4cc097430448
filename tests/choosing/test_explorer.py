"""The explorer in a real Chromium, by clicks, drags and keys."""

import json
import re
import shlex
import shutil
import warnings
from pathlib import Path

import moocore
import numpy as np
import optuna
import pandas as pd
import pytest
from playwright.sync_api import expect, sync_playwright

import r2core
from r2core import Choice, Integer, Problem, Real, Search, minimize
from r2core.cli import main

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
HOSTILE = '</script><img src=x onerror="window.hit=1">$$x^$$'
# Where a point of a plot's own coordinates lies on the screen.
PLACE = """([name, x, y]) => {
  const view = Object.values(Bokeh.index).find((each) => each.model?.name === name);
  const box = view.el.getBoundingClientRect();
  return [box.x + view.frame.x_scale.compute(x), box.y + view.frame.y_scale.compute(y)];
}"""
# Bokeh paints by a shorter timer and then a frame, so it comes first however slow the machine is.
PAINTED = """() => new Promise((done) =>
  setTimeout(() => requestAnimationFrame(() => requestAnimationFrame(done)), 50))"""
SOURCE = """([plot, name]) => Bokeh.documents.find((each) => each.get_model_by_name(plot))
  .get_model_by_name(name).data"""


class Explorer:
    def __init__(self, page):
        self.page = page

    def place(self, plot, x, y):
        self.page.locator(f"#{plot}").scroll_into_view_if_needed()
        self.page.evaluate(PAINTED)
        return self.page.evaluate(PLACE, [plot, float(x), float(y)])

    def drag(self, plot, start, end):
        before, mouse = self.text("choice"), self.page.mouse
        mouse.move(*self.place(plot, *start))
        mouse.down()
        mouse.move(*self.place(plot, *end), steps=4)
        mouse.up()
        expect(self.page.locator("#choice")).not_to_have_text(before)

    def text(self, name):
        return self.page.locator(f"#{name}").text_content()

    def drawn(self, plot, name):
        return self.page.evaluate(SOURCE, [plot, name])

    def chosen(self):
        return int(re.search(r"priorities is \w+ (\d+)", self.text("choice"))[1])

    def saved(self):
        with self.page.expect_download() as download:
            self.page.get_by_role("button", name="Save them as CSV").click()
        return pd.read_csv(download.value.path(), index_col=0)


@pytest.fixture(scope="module")
def browser():
    if not CHROMIUM:
        pytest.skip("needs Chromium on PATH")
    expect.set_options(timeout=120_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=["--disable-quic"])


@pytest.fixture
def open_page(browser):
    """Opens a page without a network. It must ask for no other file, and report no error."""
    context = browser.new_context(offline=True, viewport={"width": 1400, "height": 1100})
    context.set_default_timeout(120_000)
    faults = []

    def opened(path):
        page, address = context.new_page(), Path(path).resolve().as_uri()
        page.on("pageerror", faults.append)
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("request", lambda sent: sent.url == address or faults.append(sent.url))
        page.goto(address)
        page.wait_for_selector("#explorer[data-ready]")
        return Explorer(page)

    yield opened
    context.close()
    assert not faults


@pytest.fixture(autouse=True)
def in_its_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run_with(m, count=60, names="abcdefghij", options=("oak", "ash", "elm")):
    """A concave front in odd units, whose second objective is maximised."""
    variables = {
        "wood": Choice(options),
        "ribs": Integer(1, 9),
        "x": Real(0, 1, when={"ribs": range(1, 7)}),
    }
    problem = Problem.from_variables(
        None, variables, objectives=[*names[:m]], maximise=names[1], name=names[0]
    )
    random = np.random.default_rng(m)
    F = np.sqrt(random.dirichlet(np.ones(m), count)) * [1000, -0.01, *[1] * (m - 2)]
    search = Search(problem, seed=1)
    with warnings.catch_warnings(action="ignore"):  # Some of these designs are the same.
        search.add(problem.from_unit(random.random((count, 3))), F)
    return search.result()


def data_of(path):
    data = json.loads(re.search('id="front">(.*?)</script>', Path(path).read_text())[1])
    columns = {
        each["name"]: [
            each["options"][v] if "options" in each and v is not None else v for v in each["values"]
        ]
        for each in data["columns"]
    }
    return pd.DataFrame(columns, data["numbers"]), [each["role"] for each in data["columns"]]


@pytest.mark.parametrize("m", [2, 6])
def test_the_sliders_highlight_the_design_that_best_gives(open_page, m):
    run = run_with(m)
    explorer, random, seen = open_page(run.explore("front.html")), np.random.default_rng(1), set()
    assert explorer.chosen() == run.best().name
    sliders, priorities = explorer.page.get_by_role("slider"), [50] * m
    for step in range(12):
        slider = sliders.nth(j := step % m)
        box = slider.bounding_box()
        slider.click(position={"x": random.uniform(1, box["width"] - 1), "y": box["height"] / 2})
        if step == 7:
            slider.press("Home")
        priorities[j] = int(slider.input_value())
        best = run.best(priorities)
        assert explorer.chosen() == best.name == eval(explorer.text("call"), {"run": run}).name
        assert explorer.drawn("scatter", "chosen")["x"] == [best["a"]]
        seen.add(best.name)
    assert len(seen) > 3


def test_brushing_sets_limits_in_all_views(open_page):
    run = run_with(3, 200)
    explorer, front = open_page(run.explore("front.html")), run.front
    page = explorer.page

    def assert_selection():
        typed = {
            name: [
                float(page.get_by_label(f"{name} at {side}", exact=True).input_value() or end)
                for side, end in (("least", "-inf"), ("most", "inf"))
            ]
            for name in "abc"
        }
        woods = [
            name
            for name in ("ash", "elm", "oak")
            if page.get_by_label(name, exact=True).is_checked()
        ]
        within = front[
            front.wood.isin(woods) & np.all([front[n].between(*typed[n]) for n in "abc"], 0)
        ]
        assert 0 < len(within) < len(front)
        pd.testing.assert_frame_equal(
            explorer.saved().sort_index(),
            within,
            check_names=False,
            check_exact=True,
            check_index_type=False,
        )
        assert sorted(explorer.drawn("scatter", "within")["x"]) == within.a.tolist()
        assert len(explorer.drawn("parallel", "within")["ys"]) == len(within)
        best = run.best(limits=typed | {"wood": woods})
        assert explorer.chosen() == best.name == eval(explorer.text("call"), {"run": run}).name
        return typed, woods

    explorer.drag("scatter", (300, -0.008), (800, -0.002))
    typed, _ = assert_selection()
    assert typed["a"] == pytest.approx([300, 800], abs=10)
    assert typed["b"] == pytest.approx([-0.008, -0.002], abs=1e-4)

    explorer.drag("parallel", (2, 0.5), (2, 1.1))
    low = front.c.min() + 0.5 * np.ptp(front.c)
    assert assert_selection()[0]["c"] == pytest.approx([low, np.inf], abs=0.01)
    explorer.drag("parallel", (3, 0.3), (3, -0.05))
    assert assert_selection()[1] == ["ash"]
    page.mouse.click(*explorer.place("parallel", 2, 0.2))
    expect(page.get_by_label("c at least")).to_have_value("")
    assert_selection()

    page.get_by_label("c at least").fill("5")
    with pytest.raises(ValueError, match="The nearest") as caught:
        eval(explorer.text("call"), {"run": run})
    nearest = re.search(r"The nearest is number \d+", str(caught.value))[0]
    assert explorer.text("choice").startswith(f"No design meets the limits. {nearest},")
    page.get_by_role("button", name="Clear the limits").click()
    assert len(explorer.saved()) == len(front)


def test_pinned_designs_stand_side_by_side(open_page):
    run = run_with(2, 8)
    explorer, front, best = open_page(run.explore("front.html")), run.front, run.best()
    page, (first, last) = explorer.page, (front.iloc[0], front.iloc[-1])
    page.mouse.click(*explorer.place("scatter", first.a, first.b))
    expect(page.locator("#comparison thead th")).to_have_count(3)
    page.locator("#designs").get_by_role("button", name="Pin number 7").click()
    for name, words in (("a", ["gains", "gives up"]), ("b", ["gives up", "gains"])):
        cells = page.locator("#comparison tbody tr").nth("ab".index(name)).text_content()
        changes = re.findall(r"\((gains|gives up) (.*?)\)", cells)
        assert [word for word, _ in changes] == words
        sizes = [abs(design[name] - best[name]) for design in (first, last)]
        assert [float(size) for _, size in changes] == pytest.approx(sizes, rel=0.01)

    page.get_by_label("Up:").select_option("ribs")
    assert explorer.drawn("scatter", "pinned")["y"] == [first.ribs, last.ribs]


def test_the_keyboard_reaches_everything(open_page):
    run = run_with(2, 30)
    explorer = open_page(run.explore("front.html"))
    page, keys = explorer.page, explorer.page.keyboard

    def tab_to(name):
        named = "(e => e.ariaLabel ?? (e.labels?.[0] ?? e).textContent)(document.activeElement)"
        for _ in range(80):
            keys.press("Tab")
            if re.match(name, page.evaluate(named)):
                return
        raise AssertionError(f"{name} cannot be reached")

    tab_to("Priority of a")
    keys.press("End")
    tab_to("b at least")
    keys.type("-0.005")
    tab_to("On the variables")
    keys.press("Enter")
    tab_to("elm")
    keys.press("Space")
    best = run.best([100, 50], {"b": -0.005, "wood": ["ash", "oak"]})
    assert explorer.chosen() == best.name
    tab_to("ribs$")
    keys.press("Enter")
    keys.press("Enter")  # The table is made anew, and the focus stays.
    assert explorer.saved().ribs.is_monotonic_decreasing
    page.locator("#sort-0").focus()
    tab_to("Pin number")
    keys.press("Enter")
    assert page.evaluate("document.activeElement.textContent") == "Unpin"


def test_names_and_labels_stay_text(open_page):
    run = run_with(2, names=[HOSTILE, "=b"], options=[HOSTILE, "=1+1", "{lower}"])
    explorer = open_page(run.explore("a folder/front.html"))
    page = explorer.page
    page.locator("summary").click()
    page.get_by_label("{lower}").uncheck()
    assert (page.title(), page.locator("img").count(), page.evaluate("window.hit")) == (
        HOSTILE,
        0,
        None,
    )
    assert HOSTILE in explorer.text("designs")
    assert explorer.chosen() == eval(explorer.text("call"), {"run": run}).name
    saved = explorer.saved()
    assert ([*saved][-2:], set(saved.wood)) == ([HOSTILE, "'=b"], {HOSTILE, "'=1+1"})
    page.set_viewport_size({"width": 400, "height": 800})
    page.wait_for_function("document.documentElement.scrollWidth <= 400")


def test_the_call_on_the_page_searches_on_near_the_star(open_page):
    problem = Problem(lambda x: (x[0], 1 - x[0] + (x[1] - 0.3) ** 2), [0, 0], 1, maximise=False)
    run = minimize(problem, evaluations=25, seed=1)
    explorer = open_page(run.explore("front.html"))
    for limit, wanted in (("", 0.5), ("0.75", None)):
        explorer.page.get_by_label("f1 at least").fill(limit)
        wanted = wanted or run.best(limits={"f1": (0.75, None)})["f1"]
        names = {"r2core": r2core, "problem": problem, "run": run}
        exec(explorer.text("continuation").replace("on_failure", "seed=1, on_failure"), names)
        new = names["more"].front.f1[lambda f1: ~f1.isin(run.front.f1)]
        assert (abs(new - wanted) < 0.15).mean() > 0.5


def test_the_report_of_optimize_holds_the_explorer_and_its_command_goes_on(open_page, monkeypatch):
    monkeypatch.setattr("r2core.cli.optimize._end_as_on_ctrl_c", lambda: None)
    Path("my p.yaml").write_text(
        "variables: {x: {lower: 0, upper: 1}}\nobjectives: {cost: min, gain: max}\n"
        """command: [printf, 'cost=%s\\ngain=%s', '{x}', '{x}']"""
    )
    assert main(["optimize", "my p.yaml", "--evaluations", "15", "-o", "out", "--seed", "1"]) == 0
    explorer, before = open_page("out/report.html"), pd.read_csv("out/designs.csv", index_col=0)
    assert explorer.saved().sort_index().equals(before.sort_index())
    explorer.page.get_by_label("Priority of cost").fill("10")
    assert main(shlex.split(explorer.text("continuation"))[1:]) == 0
    after = pd.read_csv("out/designs.csv", index_col=0)
    assert after.loc[before.index].equals(before)
    table, roles = explore("out/designs.csv")
    assert (len(table), [*table][-2:], roles.count("objective")) == (30, ["cost", "gain"], 2)
    assert (len(after), (abs(after.drop(before.index).x - 5 / 6) < 0.2).mean() > 0.5) == (30, True)


def test_one_design_and_many(open_page):
    assert "The front has 1 design." in open_page(run_with(2, 1).explore("one.html")).text("choice")
    run = run_with(10, 3000)
    explorer = open_page(run.explore("many.html"))
    assert explorer.chosen() == run.best().name
    assert re.fullmatch(r"Only \d+ of the 3,000 designs .* are drawn.", explorer.text("drawn"))
    explorer.page.get_by_role("button", name="Next").click()
    assert explorer.text("page") == "Page 2 of 250"


def explore(*words, code=0):
    assert main(["explore", *map(str, words), "-o", "front.html"]) == code
    return None if code else data_of("front.html")


def test_the_command_reads_optunas_trials(capsys):
    def objective(trial):
        x, kind = trial.suggest_float("x", 0, 1), trial.suggest_categorical("kind", ["a", "b"])
        return x + (kind == "b") / 9, x**0.5

    study = optuna.create_study(
        directions=["minimize", "maximize"], sampler=optuna.samplers.RandomSampler(1)
    )
    study.optimize(objective, 30)
    study.trials_dataframe().to_csv("trials.csv", sep=";", decimal=",")
    table, roles = explore("trials.csv", "--maximise", 2)
    best = sorted(study.best_trials, key=lambda trial: trial.number)
    assert table.index.tolist() == [trial.number + 2 for trial in best]
    assert table[["kind", "x"]].to_dict("records") == [trial.params for trial in best]
    assert roles == ["variable", "variable", "objective", "objective"]
    assert f"left out {30 - len(best)} points" in capsys.readouterr().err


def test_the_command_reads_pymoos_arrays_and_pools_several_files(capsys):
    random = np.random.default_rng(1)
    X, F = random.random((40, 3)), random.random((40, 2))
    for name, array in (("X", X), ("F", F), ("G", F[:5] - 0.5)):
        np.savetxt(f"{name}.txt", array)
    table, _ = explore("F.txt", "--variables", "X.txt")
    assert "taken to be minimised" in capsys.readouterr().err
    assert np.array_equal(table, np.hstack([X, F])[moocore.is_nondominated(F)])
    assert [*table] == ["x1", "x2", "x3", "f1", "f2"]
    assert set(explore("F.txt", "G.txt")[0].file) == {"G.txt"}
    explore("G.txt", "--variables", "X.txt", code=2)
    assert "X.txt has 40 rows, but there are 5 points" in capsys.readouterr().err
    assert main(["explore", "F.txt", "-o", "X.txt"]) == 2
    assert np.array_equal(np.loadtxt("X.txt"), X)


def test_the_command_points_out_repeats_that_disagree(capsys):
    Path("lab.csv").write_text("salt,a,b\nKBr,1.5,2.5\nNaCl,2.5,1.5\nKBr,1.25,2.5\n")
    assert explore("lab.csv")[0].salt.to_dict() == {3: "NaCl", 4: "KBr"}
    assert "lucky measurements" in capsys.readouterr().err


def test_the_command_reads_a_journal_with_its_directions():
    variables = {
        "n": Integer(1, 6),
        "wood": Choice(["oak", "ash"]),
        "x": Real(0, 1, when={"wood": "oak"}),
    }
    problem = Problem.from_variables(
        lambda d: (d["n"] + d.get("x", 0), d["n"] ** 0.5 + d.get("x", 0) / 3),
        variables,
        maximise="f2",
        constraints=lambda d: d["n"] - 5,
    )
    run = minimize(problem, evaluations=60, seed=1, checkpoint="j.csv")
    table = explore("j.csv")[0].sort_values("f1", ignore_index=True)
    pd.testing.assert_frame_equal(table, run.front, check_dtype=False)
