"""A run's key and its Slurm jobs go when the run does, however it ends.

One shell line, the sweep, removes both. Whoever outlives the run carries it out: a janitor process
if Snakemake ends or is killed; a small Slurm job if the job that Snakemake runs in is ended, with
all its processes; and the next run on this host, if the host went down.
"""

import asyncio
import contextlib
import json
import logging
import os
import shlex
import socket
import subprocess
from typing import Self

import psutil
from distributed import Security

from ..task import STATE
from .commands import Slurm, SlurmError, environment

# Runs the last line that it was sent when its input closes, which the system sees to.
_JANITOR = 'trap "" HUP INT TERM; while read -r line; do sweep=$line; done; eval "$sweep"'
_OWNER = "owner.json"


class Cleanup:
    """Makes the run's TLS key in `folder`. Leaving the context removes it and cancels all jobs."""

    def __init__(self, slurm: Slurm, logger: logging.Logger) -> None:
        self._slurm, self._logger = slurm, logger
        # A shell of `salloc` has a job's id too, but outlives that job. It has no node's name.
        self._parent_job = os.environ.get("SLURMD_NODENAME") and os.environ.get("SLURM_JOB_ID")
        self._arranged = ""
        self._heir: Slurm | None = None
        self.folder = STATE / slurm.name
        self.security = Security.temporary()

    async def __aenter__(self) -> Self:
        for abandoned in _abandoned_runs():
            await _dismiss(_janitor(_sweep(abandoned)))
        self._janitor = _janitor(_sweep(self._slurm))
        self.folder.mkdir(mode=0o700, parents=True)
        self._write("cert.pem", self.security.tls_worker_cert)
        self._write("key.pem", self.security.tls_worker_key)
        self._arrange()
        return self

    async def __aexit__(self, *_: object) -> None:
        self._arrange()
        is_alive = self._janitor.poll() is None  # Some sites kill a login node's old processes.
        await _dismiss(self._janitor if is_alive else _janitor(self._arranged))

    async def note_submission(self) -> None:
        """Only Slurm's first answer tells on which cluster there is something to cancel."""
        needs_heir = self._parent_job and not self._heir
        if needs_heir:
            # The parent's id means something only on its own cluster.
            home = os.environ.get("SLURM_CLUSTER_NAME") if self._slurm.cluster else None
            self._heir = Slurm(f"{self._slurm.name}-sweep", home)
        self._arrange()
        if needs_heir:
            await self._submit_heir()

    def _arrange(self) -> None:
        sweep = _sweep(self._slurm)
        if self._heir:
            sweep += f"; {self._heir.cancel_all_command()}"
        if sweep != self._arranged:
            self._arranged = sweep
            with contextlib.suppress(OSError):
                _tell(self._janitor, sweep)
                owner = [socket.gethostname(), os.getpid(), self._slurm.cluster]
                self._write(_OWNER, json.dumps(owner))

    async def _submit_heir(self) -> None:
        """It waits for the parent job's end, in that job's place, which is known to admit us."""
        assert self._heir
        words = [f"--job-name={self._heir.name}", f"--dependency=afterany:{self._parent_job}"]
        words += ["--time=5", "--output=/dev/null", "--error=/dev/null"]
        for option in ("account", "partition", "qos"):
            if value := os.environ.get(f"SLURM_JOB_{option.upper()}"):
                words.append(f"--{option}={value}")
        try:
            await self._heir.submit(words, f"#!/bin/sh\n{_sweep(self._slurm)}\n")
        except SlurmError as error:
            self._logger.warning(
                f"Slurm refused a job to clean up after job {self._parent_job} ({error}). "
                f"If that is cancelled, run: {self._slurm.cancel_all_command()}"
            )

    def _write(self, name: str, text: str) -> None:
        (self.folder / name).touch(mode=0o600)
        (self.folder / name).write_text(text)


def _sweep(slurm: Slurm) -> str:
    remove = shlex.join(["rm", "-rf", "--", str(STATE / slurm.name)])
    cancel = slurm.cancel_all_command()  # A busy controller may not hear the first time.
    return f"{remove}; for pause in 5 15 45 0; do {cancel} && break; sleep $pause; done"


def _janitor(sweep: str) -> subprocess.Popen[bytes]:
    janitor = subprocess.Popen(
        ["/bin/sh", "-c", _JANITOR, "r2dask-janitor"],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        bufsize=0,
        env=environment(),
        start_new_session=True,
    )
    _tell(janitor, sweep)
    return janitor


def _tell(janitor: subprocess.Popen[bytes], sweep: str) -> None:
    assert janitor.stdin
    janitor.stdin.write(f"{sweep}\n".encode())


async def _dismiss(janitor: subprocess.Popen[bytes]) -> None:
    with contextlib.suppress(subprocess.TimeoutExpired):  # It then finishes without us.
        await asyncio.to_thread(janitor.communicate, timeout=20)


def _abandoned_runs() -> list[Slurm]:
    """The runs of this folder and host whose process is gone. Of other hosts, nothing is known."""
    runs = []
    for record in STATE.glob(f"*/{_OWNER}"):
        with contextlib.suppress(OSError, ValueError, TypeError):
            host, process, cluster = json.loads(record.read_text())
            if host == socket.gethostname() and not psutil.pid_exists(process):
                runs.append(Slurm(record.parent.name, cluster))
    return runs
