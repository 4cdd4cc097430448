"""Run one job of the pipeline. Snakemake writes these lines; there is no need to type one.

All output goes to the log. A failed job exits with 1 and ends its log with `FAILED: <reason>`.
"""

import argparse
import shutil
from pathlib import Path

from r2core.study.logs import run_logged


def add_arguments(parser: argparse.ArgumentParser) -> None:
    steps = parser.add_subparsers(required=True, metavar="STEP")
    for name, job, arguments in (
        ("run", _run, ("experiment", "output")),
        ("merge", _merge, ("config", "dataset")),
        ("tables", _tables, ("data", "output")),
        ("figures", _figures, ("data", "output")),
        ("report", _report, ("results", "output")),
        ("partial-report", _partial_report, ("config", "output")),
    ):
        step = steps.add_parser(name, help=job.__doc__)
        step.set_defaults(job=job)
        for argument in arguments:
            step.add_argument(argument)
        step.add_argument("--log", required=True, help="the file for all output")
        if job is _run:
            step.add_argument("--start", help="the stored run to refine")
            step.add_argument("--time-limit", type=float, metavar="SECONDS")


def run(args: argparse.Namespace) -> int:
    return 0 if run_logged(lambda: args.job(args), args.log) else 1


# Each step imports its own libraries: a process that runs one experiment needs no matplotlib.


def _run(args: argparse.Namespace) -> None:
    """compute one experiment"""
    from r2core.study.experiment import Experiment
    from r2core.study.methods import run_experiment
    from r2core.study.watchdog import time_limit

    experiment = Experiment.from_json(args.experiment)
    print(f"Running {experiment.name}")
    run_experiment(experiment, args.output, args.start, time_limit(args.time_limit, args.log))
    print(f"Wrote {args.output}")


def _merge(args: argparse.Namespace) -> None:
    """merge experiments into one dataset"""
    from r2core.study.jobs import study_from_argument
    from r2core.study.merge import merge

    study = study_from_argument(args.config)
    merge(study, args.dataset, study.layout.path("data"))


def _tables(args: argparse.Namespace) -> None:
    """write the tables"""
    from r2core.analysis import write_tables

    write_tables(Path(args.data), Path(args.output))


def _figures(args: argparse.Namespace) -> None:
    """draw the figures"""
    from r2core.analysis import write_figures

    write_figures(Path(args.data), Path(args.output))


def _report(args: argparse.Namespace) -> None:
    """write the report"""
    from r2core.analysis import write_report
    from r2core.study.storage import replacing

    with replacing(args.output) as draft:
        write_report(Path(args.results), draft)


def _partial_report(args: argparse.Namespace) -> None:
    """write data, tables, figures and report from what has finished"""
    from r2core.analysis import write_figures, write_report, write_tables
    from r2core.study.jobs import study_from_argument
    from r2core.study.merge import merge_finished

    study, folder = study_from_argument(args.config), Path(args.output)
    for name in ("data", "tables", "figures"):
        shutil.rmtree(folder / name, ignore_errors=True)
    (folder / "report.html").unlink(missing_ok=True)
    merge_finished(study, folder / "data")
    write_tables(folder / "data", folder / "tables")
    write_figures(folder / "data", folder / "figures")
    write_report(folder, folder / "report.html")
