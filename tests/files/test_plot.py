"""Attainment surfaces against their definition, and what `r2core plot` draws."""

import itertools

import numpy as np
import pytest

from r2core.drawing import style
from r2core.drawing.sets import attainment_surface

RUNS = "algorithm,run,cost,mass\nx,1,1,3\nx,1,3,1\nx,2,2,2\ny,1,4,4\ny,2,5,5\n"


@pytest.fixture
def draw(r2core, monkeypatch):
    """Run `r2core plot` and return the figure that it would save."""

    def draw(content, flags=""):
        figures = []
        monkeypatch.setattr(style, "save", lambda figure, _: figures.append(figure))
        result = r2core(f"plot -o plot.png {flags}", stdin=content)
        assert result.code == 0, result.err
        return figures[0]

    return draw


def legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


@pytest.mark.parametrize("maximise", [(False, False), (False, True), (True, True)])
@pytest.mark.parametrize("n_runs", [1, 2, 3, 7, 15])
def test_a_surface_bounds_what_enough_runs_attain(n_runs, maximise):
    rng = np.random.default_rng(n_runs)
    runs = [rng.integers(0, 6, (rng.integers(n_runs == 1, 5), 2)) * 1.0 for _ in range(n_runs)]
    signs = np.where(maximise, -1, 1)

    def attains(points, goal):
        return (points * signs <= goal * signs).all(axis=1).any()

    for count in range(1, n_runs + 1):
        surface = attainment_surface(runs, count, maximise)
        for goal in itertools.product(range(6), repeat=2):
            assert attains(surface, goal) == (sum(attains(run, goal) for run in runs) >= count)


def test_runs_become_a_median_staircase_in_a_band_per_algorithm(draw):
    figure = draw(RUNS)
    (axes,) = figure.axes
    assert legend(figure) == ["x (2 runs)", "y (2 runs)", "median attainment", "best to worst"]
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("cost", "mass")
    assert axes.lines[0].get_xydata()[1:-1].tolist() == [[1, 3], [2, 3], [2, 2], [3, 2], [3, 1]]
    band = axes.patches[0].get_path()
    assert band.contains_points([(2.5, 2.5), (1.5, 2.5), (3.5, 3.5)]).tolist() == [1, 0, 0]


def test_many_algorithms_get_a_panel_each_and_series_can_be_merged(draw):
    content = RUNS + "z,1,1,1\nw,1,2,2\n"
    titles = [axes.get_title() for axes in draw(content).axes]
    assert titles == ["x (2 runs)", "y (2 runs)", "z (1 run)", "w (1 run)"]
    assert [axes.get_title() for axes in draw(content, "--series-by none").axes] == ["6 runs"]


def test_one_set_is_a_scatter_over_each_segment_of_the_front(draw):
    figure = draw("0.25 0.5\n0.8 0.1\n", "--problem zdt3")
    points, *segments = figure.axes[0].lines
    assert points.get_xydata().tolist() == [[0.25, 0.5], [0.8, 0.1]]
    assert (len(segments), legend(figure)) == (5, ["Pareto front"])


def test_three_objectives_in_space_and_more_in_parallel_coordinates(draw):
    (line,) = draw("4 2 3\n3 2 5\n").axes[0].lines
    assert np.transpose(line.get_data_3d()).tolist() == [[4, 2, 3], [3, 2, 5]]
    (axes,) = draw("4 2 3 9\n3 2 5 7\n5 2 4 8\n", "--maximise 4").axes
    heights = [segment[:, 1].tolist() for segment in axes.collections[0].get_segments()]
    assert heights == [[0.5, 0.5, 0, 1], [0, 0.5, 1, 0], [1, 0.5, 0.5, 0.5]]
    assert axes.get_xticklabels()[-1].get_text() == "f4 (max)"


def test_a_thinned_plot_says_so(draw):
    assert legend(draw("5 6 7 8\n" * 2001)) == ["(2,000 of 2,001 points)"]


@pytest.mark.parametrize(
    ("suffix", "start"), [("png", b"\x89PNG"), ("PDF", b"%PDF"), ("svg", b"<?xml")]
)
def test_files_are_written_whatever_the_names_hold(r2core, tmp_path, suffix, start):
    content = "algorithm,$\\frac{$,b\n_$x_$,1,2\n<b>&,2,1\n"
    result = r2core(f"plot -o plot.{suffix} --title $^$", stdin=content)
    assert (result.code, result.err) == (0, "")
    assert (tmp_path / f"plot.{suffix}").read_bytes().startswith(start)


@pytest.mark.parametrize(
    ("flags", "content", "message"),
    [
        ("-o runs.csv", RUNS, "must end in .png"),
        ("-o gone/a.png", RUNS, "no folder 'gone'"),
        ("-o a.png --kind attainment", "4 2 3\n", "at most 2 objectives"),
        ("-o a.png --series-by seed", RUNS, "among file, algorithm, run"),
        ("-o a.png --series-by set", "5 6\n\n" * 17, "17 series"),
        ("-o a.png", "a,b,cv\n1,2,1\n", "no points to draw"),
    ],
)
def test_refusals_write_nothing(r2core, tmp_path, flags, content, message):
    result = r2core(f"plot {flags}", stdin=content)
    assert result.code == 2
    assert message in result.err
    assert not list(tmp_path.iterdir())
