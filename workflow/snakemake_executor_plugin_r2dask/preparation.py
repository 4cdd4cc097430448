"""Turns a Snakemake job into a task, and clears the way for it."""

import os
import re
import shlex
from collections.abc import Callable
from pathlib import Path
from typing import Any

from r2core.study.store import discard

from .task import Task, logged_failure

# Bare or quoted words, with nothing in them that only a shell understands.
_PLAIN_WORDS = re.compile(r"""(?:[\w@%+=:,./ -]|'[^']*'|"[^"$`\\]*")*""")
# Their files appear whole or not at all.
_ATOMIC_STEPS = ("run", "merge")


def prepare(
    job: Any, command: str | None, through_snakemake: Callable[[Any], str], latency: float
) -> Task:
    """The job's own `command` if that is an `r2core step`; else a new Snakemake that runs it."""
    step = _step(command or "")
    for log in map(Path, job.log):
        log.parent.mkdir(parents=True, exist_ok=True)
        if logged_failure(log):  # An earlier attempt's reason must not pass for this one's.
            log.unlink()
    for file in map(Path, job.output if step else ()):
        if file.exists() and not os.access(file, os.W_OK):
            raise PermissionError(f"{file} is write-protected")
        discard(file)
    # Without Snakemake's "incomplete" mark, a result counts even if Snakemake is killed first.
    if step not in _ATOMIC_STEPS:
        job.register()
    return Task(
        command if command and step else through_snakemake(job),
        Path.cwd(),
        log=next(map(str, job.log), None),
        shell=not step,
        proof=tuple(map(str, job.output)) if step in _ATOMIC_STEPS else (),
        inputs=tuple(str(file) for file in job.input if Path(file).exists()),
        latency=latency,
    )


def _step(command: str) -> str | None:
    """STEP, if the command is one plain `PYTHON -m r2core step STEP ...`."""
    match shlex.split(command) if _PLAIN_WORDS.fullmatch(command) else []:
        case [_, "-m", "r2core", "step", step, *_]:
            return step
    return None
