"""One run's dealings with Slurm: its credentials, its job script, and the queue."""

import asyncio
import contextlib
import ipaddress
import math
import shlex
import shutil
import socket
import subprocess
import sys
import uuid
from pathlib import Path
from typing import NamedTuple, Self

import psutil
from dask_jobqueue.slurm import SLURMJob
from distributed import Security
from snakemake_interface_common.exceptions import ApiError

from .settings import ExecutorSettings

# Relative to the study, whose own path may hold characters that a job script cannot.
_FOLDER = Path(".snakemake/r2dask")
# Runs when its input closes, which the system sees to even if Snakemake is killed.
_JANITOR = 'read _; rm -rf -- "$2"; scancel --user="$(id -u)" --name="$1"'


class SlurmError(Exception):
    """A Slurm command has failed; the message is its own."""


class QueueEntry(NamedTuple):
    state: str
    reason: str


class Slurm:
    """Submits workers. Leaving the context cancels them all and removes the credentials."""

    def __init__(self, settings: ExecutorSettings) -> None:
        self.settings = settings
        self._name = f"r2dask-{uuid.uuid4().hex[:12]}"
        self._secrets = _FOLDER / self._name

    async def __aenter__(self) -> Self:
        for command in ("sbatch", "squeue", "scancel"):
            if shutil.which(command) is None:
                raise ApiError(
                    f"Cannot find `{command}`. Run this on a login node of a Slurm cluster, "
                    "or use --profile profiles/local."
                )
        self._janitor = subprocess.Popen(
            ["/bin/sh", "-c", _JANITOR, "r2dask-janitor", self._name, self._secrets.absolute()],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
        self.security = Security.temporary()
        (_FOLDER / "logs").mkdir(parents=True, exist_ok=True)
        self._secrets.mkdir(mode=0o700)
        for name, text in (
            ("cert.pem", self.security.tls_worker_cert),
            ("key.pem", self.security.tls_worker_key),
        ):
            (self._secrets / name).touch(mode=0o600)
            (self._secrets / name).write_text(text)
        return self

    async def __aexit__(self, *_: object) -> None:
        with contextlib.suppress(subprocess.TimeoutExpired):  # It then finishes without us.
            await asyncio.to_thread(self._janitor.communicate, timeout=20)

    async def submit(self, scheduler: str, worker: str) -> str:
        """Submit one worker and return its job's id."""
        job = self._job(scheduler, worker)
        # Not `job.start()`: that buries the reason for a refusal, and a stop must not outrun it.
        reply = _run("sbatch", "--parsable", script=job.job_script())
        return (await reply).split()[-1].partition(";")[0]

    async def cancel(self, job_id: str) -> None:
        with contextlib.suppress(SlurmError):  # It may have ended by itself.
            await _run("scancel", job_id)

    async def queue(self) -> dict[str, QueueEntry]:
        """This run's waiting and running jobs, by id."""
        table = await _run("squeue", "--all", "--noheader", "--name", self._name, "-o", "%i|%T|%r")
        rows = (line.split("|", 2) for line in table.splitlines() if line.count("|") >= 2)
        return {job_id: QueueEntry(state, reason) for job_id, state, reason in rows}

    def log(self, job_id: str) -> Path:
        return _FOLDER / "logs" / f"{job_id}.log"

    def _job(self, scheduler: str, worker: str) -> SLURMJob:
        settings = self.settings
        walltime, megabytes = settings.walltime_seconds, settings.megabytes * settings.cores
        working_time = walltime - max(30, walltime // 10)
        return SLURMJob(
            scheduler,
            name=worker,
            job_name=self._name,
            account=settings.account,
            queue=settings.partition,
            walltime=str(math.ceil(walltime / 60)),
            cores=settings.cores,
            processes=1,
            memory=f"{megabytes}MiB",
            job_mem=f"{megabytes}M",
            job_extra_directives=[
                f"--output={self.log('%j')}",
                "--no-requeue",
                *filter(None, [settings.sbatch]),
            ],
            shebang="#!/usr/bin/env bash",
            job_script_prologue=[f"{{ {line}\n}} || exit" for line in settings.setup or []],
            python=shlex.quote(sys.executable),
            worker_command=f"{__package__}.slurm_worker",
            death_timeout=settings.connect_timeout,
            worker_extra_args=[
                *("--credentials", str(self._secrets)),
                *("--retire-after", f"$(({working_time} - SECONDS))"),
            ],
        )


async def _run(*command: str, script: str = "") -> str:
    def call() -> str:
        done = subprocess.run(
            command, input=script, capture_output=True, text=True, start_new_session=True
        )
        if done.returncode:
            raise SlurmError("; ".join(done.stderr.strip().splitlines()))
        return done.stdout

    running = asyncio.ensure_future(asyncio.to_thread(call))
    try:
        return await asyncio.shield(running)
    except asyncio.CancelledError:
        await asyncio.wait([running])
        running.exception()
        raise


def host_address(interface: str | None) -> str:
    """This host's address on `interface`; by default the one its name stands for, if usable."""
    up = {name for name, state in psutil.net_if_stats().items() if state.isup}
    addresses = [
        (name, entry.address)
        for name, entries in psutil.net_if_addrs().items()
        for entry in entries
        if name in up and entry.family == socket.AF_INET
    ]
    if interface:
        for name, address in addresses:
            if name == interface:
                return address
        names = ", ".join(sorted({name for name, _ in addresses}))
        raise ApiError(f"r2dask-interface: this host has no {interface!r}, only {names}.")
    outward = [address for _, address in addresses if not ipaddress.ip_address(address).is_loopback]
    if len(outward) > 1:
        with contextlib.suppress(OSError):
            if (named := socket.gethostbyname(socket.gethostname())) in outward:
                return named
    return outward[0] if outward else "127.0.0.1"
