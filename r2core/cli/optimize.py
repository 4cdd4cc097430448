"""Search for the best designs of a problem, with many evaluations side by side.

  r2core optimize p.yaml --evaluations 200 --workers 8 -o DIR
  r2core optimize p.yaml --evaluations 200 --profile slurm -o DIR
  r2core optimize truss.py:truss --evaluations 5000 -o DIR

DIR/designs.csv gets the best designs and DIR/report.html the report, also while the search runs.
After any interruption the same command goes on, and a larger budget extends a finished search.
"""

import argparse
import contextlib
import functools
import logging
import signal
import threading
from pathlib import Path
from typing import Any

from snakemake_executor_plugin_r2dask import profiles

from r2core.checks import as_count
from r2core.cli.inputs import word_list
from r2core.cli.output import note, warnings_as_notes, without_python

_MOST_WORKERS = 10_000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("problem", metavar="PROBLEM", help="a problem file, or FILE.py:NAME")
    add("--evaluations", type=int, required=True, metavar="N", help="the budget, in all")
    add("-o", "--output", type=Path, required=True, metavar="DIR", help="the search's folder")
    add(
        "--workers",
        type=int,
        metavar="N",
        help="evaluations at a time (default: 1, or the profile's)",
    )
    add(
        "--algorithm",
        metavar="NAME",
        help="bayesianr2, adaptiver2, another of a study, or FILE.py:NAME (default: by the budget)",
    )
    add(
        "--priorities",
        type=_priorities,
        metavar="LIST",
        help="search near the design that these prefer: cost=1,mass=3, or 1,3",
    )
    add("--seed", type=int, metavar="N", help="for the random numbers (default: a new one)")
    add("--profile", help="evaluate on the Dask workers of this profile, such as slurm")
    profiles.add_flags(parser)


def run(args: argparse.Namespace) -> None:
    from r2core.campaign import optimize

    as_count(args.evaluations, "--evaluations")
    workers = 1 if args.workers is None else as_count(args.workers, "--workers", 1, _MOST_WORKERS)
    if (flags := profiles.given_flags(args)) and not args.profile:
        raise ValueError(f"{flags[0].partition('=')[0]} needs --profile")
    settings = args.problem, args.evaluations, args.output, args.algorithm, args.seed, workers
    given = {"--workers": args.workers, "--algorithm": args.algorithm, "--profile": args.profile}
    repeated = [*(f"{flag}={value}" for flag, value in given.items() if value), *flags]
    with warnings_as_notes(), without_python():
        _end_as_on_ctrl_c()
        cluster = functools.partial(_cluster, args) if args.profile else None
        optimize.optimize(optimize.Request(*settings, args.priorities, repeated), cluster)


def _priorities(text: str) -> dict[str, float] | list[float]:
    pairs = [word.rpartition("=")[::2] for word in word_list(text)]
    with contextlib.suppress(ValueError):
        named = {name.strip(): float(number) for name, number in pairs}
        if [*named] == [""]:
            return [float(number) for _, number in pairs]
        if "" not in named and len(named) == len(pairs):
            return named
    raise argparse.ArgumentTypeError(f"expected a list such as cost=1,mass=3, not {text!r}")


def _cluster(args: argparse.Namespace, problem: Any) -> Any:
    from snakemake_executor_plugin_r2dask.pool import ClusterPool

    from r2core.campaign import optimize

    settings, given = profiles.read_profile(args)
    if given.executor != "r2dask":
        raise ValueError(f"the profile {args.profile} starts no Dask workers; use --profile slurm")
    is_slurm = settings.cluster == "slurm" and not settings.address
    if is_slurm and (getattr(problem.function, "timeout", None) or 0) > settings.walltime_seconds:
        note(
            f"the problem's timeout is longer than the workers' walltime of {settings.walltime}. "
            "If an evaluation may take that long, raise r2dask-walltime"
        )
    size = args.workers or (settings.workers * settings.cores if is_slurm else 1)
    executor = ClusterPool(settings, size, logging.getLogger(__name__))
    _end_as_on_ctrl_c()
    return optimize.Pool(executor, size, executor.shutdown)


def _end_as_on_ctrl_c() -> None:
    """SIGTERM too must wait until the journal and the search agree."""
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGINT, signal.default_int_handler)
        signal.signal(signal.SIGTERM, lambda *_: signal.raise_signal(signal.SIGINT))
