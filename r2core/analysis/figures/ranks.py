"""Who is ahead: at a glance, by other indicators, and by ranks across problems."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from r2core.analysis import names
from r2core.analysis.drawing.axes import LogScale, algorithm_look, power_of_ten
from r2core.analysis.drawing.sheet import Panel, Plot, room_for
from r2core.analysis.results import Results
from r2core.analysis.significance import on_problem
from r2core.analysis.standings import (
    Ranking,
    Samples,
    narrowed,
    rankings,
    relative_gaps,
    scores,
    share,
    shared_scores,
)
from r2core.analysis.statistics import level_groups, median, quartiles
from r2core.drawing.style import BLACK, PALE, shorten

_MOST_PROBLEM_ROWS = 8


def overview(results: Results) -> Iterator[Plot]:
    """Yield the picture that opens the report."""
    if not (gaps := relative_gaps(results)):
        return
    reference = names.reference_words(map(results.reference_kind, gaps))
    yield _dot_plot(
        results,
        "overview",
        "How close each algorithm comes",
        "",
        {"": (gaps, f"R2 above {reference}; left is better", _percent)},
    )


def indicators(results: Results) -> Iterator[Plot]:
    """Yield the same picture for each indicator."""
    found = scores(results)
    shortfalls: dict[str, Samples] = {}
    for problem, samples in found["hv"].items():
        most = -min(sample.min() for sample in samples.values())
        shortfalls[problem] = {a: share(sample + most, most) for a, sample in samples.items()}
    yield _dot_plot(
        results,
        "indicators",
        "The same runs by four indicators",
        "Left is better. ",
        {
            "R2": (relative_gaps(results), "Above the reference", _percent),
            "IGD+": (found["igd_plus"], "IGD+", power_of_ten),
            "Additive ε": (found["epsilon"], "ε", power_of_ten),
            "Hypervolume": (shortfalls, "Below the best run", _percent),
        },
    )


def _percent(power: int) -> str:
    return names.percent(10.0**power) if -7 <= power <= 2 else power_of_ten(power + 2) + "%"


def _dot_plot(
    results: Results,
    name: str,
    title: str,
    caption: str,
    panels: Mapping[str, tuple[Mapping[str, Samples], str, Callable[[int], str]]],
) -> Plot:
    """A row for each of a few problems. One problem, or many, get a row for each algorithm."""
    problems = list(results.first_schemes)
    algorithms, shared = results.compared_algorithms, shared_scores(results)
    by_problem = 1 < len(problems) <= _MOST_PROBLEM_ROWS
    rows = problems if by_problem else algorithms
    labels = [
        shorten((names.problem_name if by_problem else names.algorithm_name)(r), 22) for r in rows
    ]

    def draw(data: Mapping[str, Samples], label: str, tick: Callable, axes: Axes) -> None:
        marks = {(p, a): sample for p, samples in data.items() for a, sample in samples.items()}
        if not by_problem and len(problems) > 1:
            alike = (narrowed(data, shared) if shared else data).values()
            medians = {a: [median(s[a]) for s in alike if a in s] for a in algorithms}
            marks = {("", a): np.array(sample) for a, sample in medians.items() if sample}
        levels = {key: quartiles(sample) for key, sample in marks.items()}
        scale = LogScale(levels.values(), 5, tick)
        for (problem, algorithm), (first, middle, third) in levels.items():
            place, look = algorithms.index(algorithm), algorithm_look(results, algorithm)
            shift = 0.7 * ((place + 0.5) / len(algorithms) - 0.5)
            y = rows.index(problem) + shift if by_problem else place
            own = names.algorithm_name(algorithm) if by_problem else "_nolegend_"
            axes.plot(scale([first, third]), [y, y], color=look["color"], lw=1.2)
            axes.plot(scale(middle), y, look["marker"], color=look["color"], ms=5, mew=0, label=own)
        for row in range(0, len(rows), 2):
            axes.axhspan(row - 0.5, row + 0.5, color=PALE, alpha=0.45, lw=0, zorder=0)
        axes.set_yticks(range(len(rows)), labels)
        axes.set_ylim(len(rows) - 0.5, -0.5)
        scale.label(axes.xaxis, label)

    over = "the runs"
    if len(problems) > _MOST_PROBLEM_ROWS:
        over = f"the medians on {names.plural(len(shared or problems), 'problem')}"
        over += " that the algorithms share" * (0 < len(shared) < len(problems))
    row_height = max(0.33, 0.12 * len(algorithms) * by_problem)
    drawn = [Panel(own, partial(draw, *data)) for own, data in panels.items() if data[0]]
    return Plot(
        name,
        title,
        f"{caption}Marks are medians, and lines span the middle half of {over}.",
        drawn,
        min(len(panels), 2),
        height=float(np.clip(row_height * len(rows), 0.8, max(2.1, 0.16 * len(rows)))),
        left=room_for(labels),
        row_labels=True,
    )


def critical_difference(results: Results) -> Iterator[Plot]:
    """Yield Demšar's diagram of the mean ranks, for each scheme; or of a single problem's runs."""
    panels = [_across_problems(results, each) for each in rankings(results) if each.problems[1:]]
    caption = (
        "Mean ranks across the problems; left is better. A thick bar joins algorithms that differ "
        "by less than the critical difference (CD) of Nemenyi's test at 5%. With few problems that "
        "is wide, and the pairwise tests tell more."
    )
    if len(results.first_schemes) == 1:
        panels = [_across_runs(results, *at) for at, own in results.gaps.items() if len(own) > 1]
        caption = (
            "The mean rank of a run among one run of each algorithm; left is better. A thick bar "
            "joins algorithms that the pairwise tests cannot tell apart."
        )
    height = 0.55 + 0.17 * len(results.compared_algorithms)
    yield Plot("critical_difference", "Critical differences", caption, panels, 1, height, 0.15)


def _across_problems(results: Results, ranking: Ranking) -> Panel:
    ranks, least = np.array([*ranking.mean_ranks.values()]), ranking.critical_difference
    differ = abs(ranks - ranks[:, None]) >= least
    title = f"R2 in {names.scheme_name(ranking.scheme)}, over {len(ranking.problems)} problems"
    return Panel(title, partial(_diagram, results, ranking.mean_ranks, differ, least))


def _across_runs(results: Results, problem: str, scheme: str) -> Panel:
    samples = results.gaps[problem, scheme]
    ranks, differing = dict.fromkeys(samples, 1.0), set()
    for each in on_problem(results.pair_tests, problem, scheme):
        a, b, a12 = each.a, each.b, each.test.a12
        ranks[a], ranks[b] = ranks[a] + 1 - a12, ranks[b] + a12
        differing |= {(a, b), (b, a)} if each.better else set()
    ranks = dict(sorted(ranks.items(), key=lambda item: item[1]))
    differ = np.array([[(a, b) in differing for b in ranks] for a in ranks])
    return Panel(names.setting_name(problem, scheme), partial(_diagram, results, ranks, differ, 0))


def _diagram(
    results: Results, mean_ranks: Mapping[str, float], differ: np.ndarray, least: float, axes: Axes
) -> None:
    ranks, k, groups = list(mean_ranks.values()), len(mean_ranks), level_groups(differ)
    top, half = 0.6 + 0.45 * len(groups), (k + 1) // 2
    for line, (first, last) in enumerate(groups):
        ends = [ranks[first] - 0.01 * k, ranks[last] + 0.01 * k]
        axes.plot(ends, [0.5 + 0.45 * line] * 2, color=BLACK, lw=3, solid_capstyle="butt", zorder=3)
    for place, (algorithm, rank) in enumerate(mean_ranks.items()):
        is_left = place < half
        x, y = 1 - 0.03 * k if is_left else 1.03 * k, top + (place if is_left else k - 1 - place)
        axes.plot([rank, rank, x], [0, y, y], color=algorithm_look(results, algorithm)["color"])
        text = f" {shorten(names.algorithm_name(algorithm), 16)}: {rank:.2f} "
        axes.text(x, y, text, ha="right" if is_left else "left", va="center", size=7)
    if least:
        axes.plot([1, 1 + least], [-1.3, -1.3], color=BLACK, lw=0.8, marker="|")
        axes.text(1, -1.3, f"CD: {least:.2f}  ", ha="right", va="center", size=7)
    margin = 0.7 * (k - 1)
    axes.set(xlim=(1 - margin, max(k + margin, 1.05 + least)), ylim=(top + half - 0.4, -1.8))
    axes.set_yticks([])
    axes.set_xticks(range(1, k + 1, 1 + k // 12))
    axes.xaxis.tick_top()
    axes.spines[["left", "bottom"]].set_visible(False)
    axes.spines["top"].set(visible=True, position=("data", 0), bounds=(1, k))
    axes.set_xlabel("Mean rank")
