"""What the figures show is read back from their artists, not from pixels."""

import math

import numpy as np
import pytest
from matplotlib.figure import Figure

from r2core import R2, Hypervolume, get_problem, uniform_weights
from r2core.analysis.contents import all_plots
from r2core.analysis.drawing.axes import LogScale
from r2core.analysis.drawing.sheet import Panel, Plot
from r2core.analysis.figures.atlas import relative_density
from r2core.analysis.paper.figures.flat_optimum import third_point_curve
from r2core.analysis.paper.sweeps import neighbour_sweeps
from r2core.drawing.style import house_style


def drawn(study, name):
    (plot,) = (plot for plot in all_plots(study.results()) if plot.name.startswith(name))
    with house_style():
        figure = plot.draw()
        figure.draw_without_rendering()
    return figure


def marks(axes, label):
    return np.vstack([line.get_xydata() for line in axes.lines if line.get_label() == label])


def ticks(axis):
    labels = [label.get_text() for label in axis.get_ticklabels()]
    return dict(zip(labels, axis.get_ticklocs(), strict=True))


def test_figure_2_is_the_papers_piecewise_formula():
    x, values = third_point_curve()
    pieces = [36 / 70 - 3 / 7 * x, 0.6 - x, 0.4, 0.1 + x]
    expected = np.select([x < 0.15, x < 0.2, x <= 0.3, x <= 0.35], pieces, 0.3 + 3 / 7 * x)
    assert values == pytest.approx(expected)


def test_figure_4_tells_the_best_run_from_the_others_and_the_optimum(new_study):
    study = new_study(["zdt1"], mu=1)
    study.optimum("zdt1", [0.3], n=math.inf)
    study.optimum("zdt1", [0.4], n=20)
    study.grid_runs("zdt1", [[0.5], [0.9]], 20)
    (axes,) = drawn(study, "figure_04").axes
    assert ticks(axes.yaxis) == {"20": 0, "∞": 1}
    assert marks(axes, "certified optimum").tolist() == [[0.4, 0], [0.3, 1]]
    assert marks(axes, "best run").tolist() == [[0.5, 0]]
    assert marks(axes, "CMA-ES runs").tolist() == [[0.9, 0]]


@pytest.mark.parametrize("indicator", [R2(uniform_weights(50), (0, -1)), Hypervolume((2, 2))])
def test_a_sweep_equals_the_contribution_within_the_whole_set(indicator):
    front = get_problem("zdt3").front
    points = front.points(front.from_unit(np.array([0.05, 0.2, 0.5, 0.6, 0.95])))
    for i, sweep in enumerate(neighbour_sweeps(front, indicator, points, 12)):
        moved = points.copy()
        for f1, contribution in zip(*sweep, strict=True):
            moved[i] = front.points(f1)
            assert contribution == pytest.approx(indicator.contributions(moved)[i], abs=1e-13)


def test_figure_8_shows_r2_less_hv(new_study):
    study = new_study(["dtlz1"], mu=2)
    study.optimum("dtlz1", [0.1, 0.3])
    study.hv_optimum("dtlz1", [0, 0.5])
    *_, in_f1, along_front = drawn(study, "figure_08").axes
    assert in_f1.lines[-1].get_ydata() == pytest.approx([0.1, -0.2])
    assert along_front.lines[-1].get_ydata() == pytest.approx([0.2, -0.4])


def test_figure_10_loses_no_run_at_either_end_of_its_log_axis(new_study):
    study = new_study(["zdt1"])
    study.compare("zdt1", "a", [0, -1e-17, 1e-6, 1e-4, math.inf])
    (axes,) = drawn(study, "figure_10").axes
    (dots,) = (line.get_xdata() for line in axes.lines if line.get_marker() == "o")
    places = ticks(axes.xaxis)
    assert dots.tolist() == [places[label] for label in ("≤ 0", "≤ 0", "10⁻⁶", "10⁻⁴", "∞")]
    assert axes.get_xlim()[0] < dots.min() < dots.max() < axes.get_xlim()[1]


@pytest.mark.parametrize("values", [[0.0], [math.inf], [1.0], [-1, math.inf], [1e-300, 1e300]])
def test_a_log_axis_shows_whatever_it_is_given(values):
    axes, scale = Figure().add_subplot(), LogScale([values])
    scale.label(axes.yaxis, "")
    low, high = axes.get_ylim()
    assert ((low < scale(values)) & (scale(values) < high)).all()
    assert 1 <= len(axes.get_yticks()) <= 8


def test_convergence_shows_the_median_gap_of_runs_that_have_a_history(new_study):
    study = new_study(["zdt1"])
    study.compare("zdt1", "_mine", [1e-3, 1e-2, 1e-1])
    study.compare("zdt1", "external", [1])
    study.put("comparison", {}, evaluations=[10, 1000])
    for seed, history in enumerate([[2, 1.001], [11, 1.01], [math.inf, 1.1]], 1):
        at = {"problem": "zdt1", "algorithm": "_mine", "seed": seed, "scheme": "weight"}
        study.put("comparison", at, history=history)
    figure = drawn(study, "convergence")
    assert marks(figure.axes[0], "_mine") == pytest.approx(np.array([[1, 1], [3, -2]]))
    assert [text.get_text() for text in figure.legends[0].texts] == ["_mine"]


def test_density_is_relative_to_an_even_spread_and_stops_at_gaps():
    front = get_problem("dtlz1").front
    (curve,) = relative_density(front, front.points([0, 0.125, 0.25, 0.5]))
    assert curve == pytest.approx(np.array([[0.125, 4 / 3], [0.375, 4 / 3], [0.75, 2 / 3]]))
    front = get_problem("zdt3").front
    curves = relative_density(front, front.points([0, 0.05, 0.2, 0.42, 0.43]))
    assert list(map(len, curves)) == [1, 0, 1]


def test_many_objectives_get_the_plots_that_fit_them(new_study):
    sizes = {"three": 3, "ten": 10}
    study = new_study([{"name": "dtlz2", "label": p, "n_objectives": m} for p, m in sizes.items()])
    for problem, m in sizes.items():
        study.compare(problem, "a", [3, 1, 2], sets=[k * np.eye(m) for k in (3, 1, 2)])
    assert [axes.get_title() for axes in drawn(study, "scatter_3d").axes] == ["three, a"]
    (ten,) = drawn(study, "parallel_coordinates_m10").axes
    assert len(ten.get_xticks()) == 10
    assert np.nanmax(ten.lines[0].get_ydata()) == 2


def test_long_and_hostile_names_stay_inside_the_figure(new_study):
    study = new_study([{"name": "zdt1", "label": "problem" * 8}, "zdt3"])
    for problem in study.fronts:
        for algorithm in (r"$\oops{$", "long name " * 9, "名前\n2"):
            study.compare(problem, algorithm, [1, 2])
    for name in ("figure_10", "populations"):
        figure = drawn(study, name)
        with house_style():
            ink = figure.get_tightbbox()
        assert figure.bbox_inches.contains(*ink.min)
        assert figure.bbox_inches.contains(*ink.max)


def test_many_panels_continue_on_further_pages():
    plot = Plot("name", "Title", "", [Panel("", print)] * 13, columns=2)
    assert [(page.name, len(page.panels)) for page in plot.pages()] == [("name", 12), ("name_2", 1)]


def test_equal_data_give_equal_files(new_study, tmp_path):
    (plot,) = all_plots(new_study(["zdt1"]).results())
    files = []
    for _ in range(2):
        plot.write(tmp_path)
        files.append([path.read_bytes() for path in sorted(tmp_path.iterdir())])
    pdf, png = files[0]
    assert files[0] == files[1]
    assert png.startswith(b"\x89PNG")
    assert b"CreationDate" not in pdf
    assert b"/Type3" not in pdf
