"""From results to what a reader sees: tables, figures and the report.

Other packages use the functions below and `search_report`. Imports run down this list, so what
serves any study knows nothing of the paper's claims and numbered figures.

contents            which tables and figures a study gets, and the questions that they answer
paper               what belongs to Brockhoff, Wagner and Trautmann's paper alone
report, summary     the page around any tables and figures; its opening sentences
search_report       the page of a single search
explorers           the page of each problem on which to choose a design
cautions            the sentences that qualify the verdict
tables, figures     those of any study, each a function of `Results`
drawing             the layout and the axes of a figure
geometry, standings where points lie on a front; which algorithm is ahead
results             the merged datasets, with whatever is absent read as empty
significance        which differences are more than chance
statistics, names   rank tests; how things are called

The functions import their modules when called, so that a command which draws one plot does not
pay for xarray and pandas.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import xarray as xr

    from r2core.checks import Floats
    from r2core.problems import Front

__all__ = [
    "cautions_about",
    "search_report",
    "write_all",
    "write_figures",
    "write_plot",
    "write_report",
    "write_tables",
]


def write_tables(data_dir: str | PathLike[str], out_dir: str | PathLike[str]) -> None:
    """Write every table that the datasets in `data_dir` support, as CSV, Markdown and LaTeX."""
    from r2core.analysis.contents import all_tables
    from r2core.analysis.results import Results
    from r2core.analysis.tables import atlas

    results = Results.load(Path(data_dir))
    Path(out_dir).mkdir(parents=True, exist_ok=True)
    for table in all_tables(results):
        table.write(Path(out_dir))
    atlas.write_whole(results, Path(out_dir))


def write_figures(data_dir: str | PathLike[str], out_dir: str | PathLike[str]) -> None:
    """Write every figure that the datasets in `data_dir` support, as PNG and PDF.

    Each of the user's own problems also gets the page on which to choose a design.
    """
    from r2core.analysis.contents import all_plots
    from r2core.analysis.explorers import write_explorers
    from r2core.analysis.results import Results

    results = Results.load(Path(data_dir))
    Path(out_dir).mkdir(parents=True, exist_ok=True)
    for plot in all_plots(results):
        plot.write(Path(out_dir))
    write_explorers(results, Path(out_dir))


def write_report(results_dir: str | PathLike[str], out_file: str | PathLike[str]) -> None:
    """Write one self-contained HTML page from `results_dir`'s `data/` and `figures/`."""
    from r2core.analysis.contents import report
    from r2core.analysis.results import Results

    html = report(Results.load(Path(results_dir, "data")), Path(results_dir, "figures"))
    Path(out_file).parent.mkdir(parents=True, exist_ok=True)
    Path(out_file).write_text(html, encoding="utf-8")


def write_all(results_dir: str | PathLike[str]) -> None:
    """Write `tables/`, `figures/` and `report.html` beside `results_dir`'s `data/`."""
    folder = Path(results_dir)
    write_tables(folder / "data", folder / "tables")
    write_figures(folder / "data", folder / "figures")
    write_report(folder, folder / "report.html")


def cautions_about(datasets: dict[str, xr.Dataset]) -> list[str]:
    """Return what the report of these datasets says beside its verdict."""
    from r2core.analysis.cautions import cautions
    from r2core.analysis.results import Results

    return cautions(Results(datasets))


def write_plot(
    path: Path,
    series: Mapping[str, Sequence[Floats]],
    objectives: Sequence[str],
    kind: str,
    maximise: Sequence[bool],
    front: Front | None = None,
    title: str = "",
) -> None:
    """Draw named series of runs as "attainment", "scatter" or "parallel", into one file."""
    from r2core.drawing.sets import draw_sets
    from r2core.drawing.style import house_style, save

    with house_style():
        save(draw_sets(series, objectives, kind, maximise, front, title), path)
