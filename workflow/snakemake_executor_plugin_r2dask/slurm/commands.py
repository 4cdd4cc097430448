"""Slurm's commands, kept to one run's jobs whatever the user's shell exports."""

import asyncio
import contextlib
import os
import re
import shlex
import subprocess
from typing import NamedTuple

from .states import Phase, phase_of

COMMANDS = ("sbatch", "squeue", "scancel")
_SECONDS_TO_ANSWER = 180  # `sbatch` itself tries for two minutes if the queue is full.
# These would filter our queries, reshape their answers, make `sbatch` wait or submit an array, or
# hand a worker the memory request of the job that we run in.
_MEDDLING = re.compile(
    r"(SQUEUE|SCANCEL|SINFO)_.*|SBATCH_(WAIT|ARRAY_INX)|SLURM_(TIME_FORMAT|MEM_PER_.*)"
)
_SUBMITTED = re.compile(
    r"^(?:Submitted batch job )?([0-9]+)(?:(?:;| on cluster )([\w.-]+))?\s*$", re.MULTILINE
)
# Fixed widths: a field may be empty or hold spaces, and older Slurms know no separator here.
_FIELDS = {"JobID": 24, "State": 24, "PreemptTime": 24, "Partition": 200, "NodeList": 100}
_REASON = "Reason:300"


class SlurmError(Exception):
    """A Slurm command has failed; the message is its own."""


class QueueEntry(NamedTuple):
    state: str
    partition: str = ""
    node: str = ""
    reason: str = ""

    @property
    def phase(self) -> Phase:
        return phase_of(self.state)

    @property
    def cause(self) -> str:
        """Why the job waits, in Slurm's words; empty if Slurm does not say."""
        return ": ".join(w for w in (self.state, self.reason) if w not in ("PENDING", "None", ""))


class Slurm:
    """The jobs of one name and this user, on the cluster that has taken the first of them."""

    def __init__(self, name: str, cluster: str | None = None) -> None:
        self.name, self.cluster = name, cluster

    async def submit(self, words: list[str], script: str) -> str | None:
        """The new job's id; None if the answer leaves it in doubt, and the queue must tell."""
        answer = await _run("sbatch", *words, *self._where(), "--parsable", script=script)
        jobs = set(_SUBMITTED.findall(answer))
        clusters = {cluster for _, cluster in jobs if cluster}
        if len(clusters) == 1:
            self.cluster = clusters.pop()
        return jobs.pop()[0] if len(jobs) == 1 else None

    async def cancel(self, job_id: str) -> None:
        with contextlib.suppress(SlurmError):  # It may have ended by itself.
            await _run("scancel", *self._ours(), job_id)

    def cancel_all_command(self) -> str:
        return shlex.join(["scancel", *self._ours()])

    async def queue(self) -> dict[str, QueueEntry]:
        """The jobs by id, with those that have ended lately: Slurm keeps them for minutes."""
        columns = ",".join([*(f"{name}:{width}" for name, width in _FIELDS.items()), _REASON])
        options = ("--all", "--states=all", "--noheader", f"--Format={columns}")
        entries = {}
        for line in (await _run("squeue", *self._ours(), *options)).splitlines():
            job_id, state, preempted, partition, node, reason = _cells(line)
            # In a federation, the row of the cluster that runs a job counts.
            if not (job_id.isdigit() and state) or (state == "REVOKED" and job_id in entries):
                continue
            # A job that ends on the warning of its preemption is not given that state.
            if preempted[:1].isdigit() and phase_of(state) is not Phase.WAITING:
                state = "PREEMPTED"
            entries[job_id] = QueueEntry(state, partition, node, reason)
        return entries

    async def node_addresses(self, partition: str | None) -> list[str]:
        """The names or addresses by which Slurm reaches its nodes; none if it does not say."""
        options = [f"--partition={partition}"] if partition else []
        try:
            table = await _run("sinfo", *self._where(), *options, "--noheader", "--format=%o")
        except SlurmError:
            return []
        return [line.strip() for line in table.splitlines() if len(line.split()) == 1]

    def _where(self) -> list[str]:
        return [f"--clusters={self.cluster}"] if self.cluster else []

    def _ours(self) -> list[str]:
        return [*self._where(), f"--user={os.getuid()}", f"--name={self.name}"]


def environment() -> dict[str, str]:
    return {name: value for name, value in os.environ.items() if not _MEDDLING.fullmatch(name)}


def _cells(line: str) -> list[str]:
    cells = []
    for width in _FIELDS.values():
        cells.append(line[:width].strip())
        line = line[width:]
    return [*cells, line.strip()]


async def _run(*command: str, script: str = "") -> str:
    def call() -> str:
        try:
            done = subprocess.run(
                command,
                input=script,
                capture_output=True,
                errors="replace",
                env=environment(),
                timeout=_SECONDS_TO_ANSWER,
                start_new_session=True,
            )
        except subprocess.TimeoutExpired:
            raise SlurmError(f"{command[0]} timed out") from None
        except OSError as error:
            raise SlurmError(str(error)) from None
        if done.returncode:  # A site's wrapper may give its reason on either stream.
            lines = (done.stderr.strip() or done.stdout.strip()).splitlines()
            raise SlurmError("; ".join(lines) or f"{command[0]}: exit code {done.returncode}")
        return done.stdout

    running = asyncio.ensure_future(asyncio.to_thread(call))
    try:
        return await asyncio.shield(running)
    except asyncio.CancelledError:  # A stop must not outrun a submission, or that job would stay.
        await asyncio.wait([running])
        running.exception()
        raise
