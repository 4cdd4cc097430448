"""Run one job of the pipeline. Snakemake writes these lines; there is no need to type one.

  run EXPERIMENT FILE             compute one experiment, given as JSON
  merge CONFIG DATASET            merge experiments into one dataset
  tables DATA_DIR DIR             write the tables
  figures DATA_DIR DIR            draw the figures
  report RESULTS_DIR FILE         write the report
  partial-report CONFIG DIR       write all of those from what has finished

All output goes to the log. A failed job exits with 1 and ends its log with `FAILED: <reason>`.
"""

import argparse
import logging
import os
from pathlib import Path

from r2core.study.store import discard, library_versions, replacing, run_logged

# Some cluster file systems refuse HDF5's locks, and a draft has no other user. HDF5 reads this when
# it is first used.
os.environ["HDF5_USE_FILE_LOCKING"] = "FALSE"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    # No subparsers: building them would take a warm worker longer than a small experiment.
    parser.add_argument("step", choices=_STEPS, metavar="STEP", help="one of the above")
    parser.add_argument("source", metavar="SOURCE", help="what it works from")
    parser.add_argument("target", metavar="TARGET", help="what it makes")
    parser.add_argument("--log", required=True, help="the file for all output")
    parser.add_argument("--home", default=".", metavar="DIR", help="where the config's files are")
    parser.add_argument("--start", metavar="FILE", help="for run: the stored run to refine")
    parser.add_argument("--time-limit", type=float, metavar="SECONDS", help="for run")


def run(args: argparse.Namespace) -> int:
    # The job works in its home, which a user's code may leave, so its paths are taken from here.
    args.here = Path.cwd()
    args.log = args.here / args.log
    logging.getLogger("r2core.compiling").disabled = True  # Nobody waits in front of a log.

    def job() -> None:
        from r2core.study.plan import working_in

        with working_in(args.home):
            _STEPS[args.step](args)

    return 0 if run_logged(job, args.log) else 1


def warm_up() -> None:
    """Load what every experiment needs, for a process that will fork to run them."""
    import netCDF4  # noqa: F401
    import numba

    import r2core.search
    import r2core.study.run  # noqa: F401

    library_versions()
    numba.njit(lambda: None)()  # Numba fills its tables at the first compilation.


# Each step imports its own libraries: a process that runs one experiment needs no matplotlib.


def _run(args: argparse.Namespace) -> None:
    from r2core.study.plan import Experiment
    from r2core.study.run import run_experiment, time_limit

    experiment, output = Experiment.from_json(args.source), args.here / args.target
    print(f"Running {experiment.name}")
    start = args.start and args.here / args.start
    run_experiment(experiment, output, start, time_limit(args.time_limit, args.log))
    print(f"Wrote {args.target}")


def _merge(args: argparse.Namespace) -> None:
    from r2core.study.merge import merge
    from r2core.study.workflow import study_from_argument

    study = study_from_argument(args.source, args.here)
    merge(study, args.target, study.layout.path("data"))


def _tables(args: argparse.Namespace) -> None:
    from r2core.analysis import write_tables

    with replacing(args.here / args.target) as draft:
        write_tables(args.here / args.source, draft)


def _figures(args: argparse.Namespace) -> None:
    from r2core.analysis import write_figures

    with replacing(args.here / args.target) as draft:
        write_figures(args.here / args.source, draft)


def _report(args: argparse.Namespace) -> None:
    from r2core.analysis import write_report

    with replacing(args.here / args.target) as draft:
        write_report(args.here / args.source, draft)


def _partial_report(args: argparse.Namespace) -> None:
    from r2core.analysis import write_all
    from r2core.study.merge import merge_finished
    from r2core.study.workflow import study_from_argument

    study, folder = study_from_argument(args.source, args.here), args.here / args.target
    for name in ("report.html", "data", "tables", "figures"):
        discard(folder / name)
    merge_finished(study, folder / "data")
    write_all(folder)


_STEPS = {
    "run": _run,
    "merge": _merge,
    "tables": _tables,
    "figures": _figures,
    "report": _report,
    "partial-report": _partial_report,
}
