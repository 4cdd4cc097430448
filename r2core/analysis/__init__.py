"""From a study's merged datasets to what a reader sees: tables, figures and the report.

The entry points import their modules when called, so that a command which draws one plot does
not pay for xarray and pandas.
"""

from os import PathLike
from pathlib import Path

__all__ = ["write_figures", "write_report", "write_tables"]


def write_tables(data_dir: str | PathLike[str], out_dir: str | PathLike[str]) -> None:
    """Write every table that the datasets in `data_dir` support, as CSV, Markdown and LaTeX."""
    from r2core.analysis.results import Results
    from r2core.analysis.tables import write_all

    results = Results.load(Path(data_dir))
    Path(out_dir).mkdir(parents=True, exist_ok=True)
    write_all(results, Path(out_dir))


def write_figures(data_dir: str | PathLike[str], out_dir: str | PathLike[str]) -> None:
    """Write every figure that the datasets in `data_dir` support, as PNG and PDF."""
    from r2core.analysis.figures import all_plots
    from r2core.analysis.results import Results

    results = Results.load(Path(data_dir))
    Path(out_dir).mkdir(parents=True, exist_ok=True)
    for plot in all_plots(results):
        plot.write(Path(out_dir))


def write_report(results_dir: str | PathLike[str], out_file: str | PathLike[str]) -> None:
    """Write one self-contained HTML page from `results_dir`'s `data/` and `figures/`."""
    from r2core.analysis.report import write_page

    write_page(Path(results_dir), Path(out_file))
