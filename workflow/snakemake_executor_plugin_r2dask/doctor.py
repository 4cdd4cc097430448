"""`r2core doctor`: one job through the executor's own dispatcher, and how far it got."""

import argparse
import asyncio
import logging
import shlex
import sys
import time
import uuid
from concurrent.futures import Future
from pathlib import Path

from snakemake_interface_common.exceptions import ApiError

from . import probe, profiles
from .clusters import open_cluster
from .dispatch import Dispatcher
from .interrupts import take_over_interrupts
from .settings import ExecutorSettings
from .slurm.trouble import Stage, Trouble
from .task import STATE, Outcome, Task

_WORKS = {
    Stage.SUBMITTING: "Slurm has started a worker with the profile's settings.",
    Stage.FOLDER: "The node reads and writes this folder.",
    Stage.PYTHON: f"The node runs {sys.executable}.",
    Stage.INWARD: "The worker has connected.",
    Stage.OUTWARD: "The worker has been reached, and has delivered a result.",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--profile", default="slurm", help="as for snakemake (default: slurm)")
    profiles.add_flags(parser)


def run(args: argparse.Namespace) -> int:
    settings, latency = _settings(args)
    take_over_interrupts(for_slurm=True)
    print("Submitting one worker. Ctrl-C withdraws it.", flush=True)
    try:
        troubles, untested = _examine(settings, latency), []
    except Trouble as trouble:
        stages = list(Stage)
        troubles, untested = [trouble], stages[stages.index(trouble.stage) + 1 :]
        if trouble.is_foreseen:
            untested = stages
    except ApiError as error:
        raise ValueError(str(error)) from None
    lines = {stage: ("ok", text) for stage, text in _WORKS.items()}
    lines |= dict.fromkeys(untested, ("-", "Not tested."))
    lines |= {trouble.stage: ("FAILED", str(trouble)) for trouble in troubles}
    for stage, (verdict, text) in lines.items():
        print(f"{stage.value:<20}{verdict:<8}{text}")
    return 1 if troubles else 0


def _settings(args: argparse.Namespace) -> tuple[ExecutorSettings, float]:
    settings, given = profiles.read_profile(args)
    if settings.cluster != "slurm" or settings.address:
        raise ValueError(f"the profile {args.profile} starts no Dask workers on Slurm")
    return settings, given.latency_wait


def _examine(settings: ExecutorSettings, latency: float) -> list[Trouble]:
    """What is amiss on a worker that has come. Raises what keeps it from coming."""
    answer = STATE / "doctor" / uuid.uuid4().hex
    answer.parent.mkdir(parents=True, exist_ok=True)
    command = shlex.join([sys.executable, "-m", probe.__name__, str(answer)])
    try:
        outcome = _run_on_a_worker(settings, Task(command, Path.cwd(), None, shell=True))
        return [*_folder_troubles(answer, latency), *_python_troubles(outcome)]
    finally:
        answer.unlink(missing_ok=True)


def _run_on_a_worker(settings: ExecutorSettings, task: Task) -> Outcome:
    logger, ending = logging.getLogger(__name__), Future[Outcome | Exception]()

    async def report(_: Task, outcome: Outcome) -> None:
        ending.set_result(outcome)

    dispatcher = Dispatcher(
        cluster=lambda demand: open_cluster(settings, 1, demand, logger, rounds=1),
        prepare=lambda task: asyncio.sleep(0, task),
        report=report,
        abort=lambda error: None if ending.done() else ending.set_result(error),
    )
    try:
        dispatcher.add(task, 0)
        result = ending.result()
    finally:
        dispatcher.stop()
    if isinstance(result, Exception):
        raise result
    return result


def _folder_troubles(answer: Path, latency: float) -> list[Trouble]:
    deadline = time.monotonic() + latency
    while not answer.exists():
        if time.monotonic() > deadline:
            problem = f"A file that the node wrote has not appeared here in {latency:g} s."
            return [Trouble(Stage.FOLDER, problem, "Raise latency-wait, or move the study.")]
        time.sleep(0.2)
    return []


def _python_troubles(outcome: Outcome) -> list[Trouble]:
    there = outcome.output.splitlines()
    if outcome.failure:
        problem = f"The node cannot load r2core's libraries ({(there or [outcome.failure])[-1]})."
    elif lacking := [line for line in probe.versions() if line not in there]:
        problem = f"The node has other versions than this host's {', '.join(lacking)}."
    else:
        return []
    return [Trouble(Stage.PYTHON, problem, "Give it this host's environment with r2dask-setup.")]
