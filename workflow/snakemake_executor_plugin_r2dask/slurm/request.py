"""What a run asks of Slurm for each worker: a job script, and the options of `sbatch`."""

import argparse
import math
import os
import re
import shlex
import sys
import uuid
from pathlib import Path

import dask
from dask_jobqueue.slurm import SLURMJob

from ..settings import ExecutorSettings
from ..task import STATE

LOGS = STATE / "logs"


class Request:
    """One run's workers, all alike.

    Attributes
    ----------
    name
        Of the run's Slurm jobs, and of no others. A user's `--job-name` becomes its first part.
    clusters
        Those that the user has asked for, if any.
    """

    def __init__(self, settings: ExecutorSettings) -> None:
        self.settings = settings
        self._own = _own_options(settings.sbatch_words)
        prefix = re.sub(r"[^\w.-]", "_", self._own.job_name, flags=re.ASCII)
        self.name = f"{prefix}-{uuid.uuid4().hex[:12]}"
        self.clusters: str | None = self._own.clusters or os.environ.get("SBATCH_CLUSTERS")

    def words_and_script(self, scheduler: str, credentials: Path) -> tuple[list[str], str]:
        """The options go on the command line, since `SBATCH_*` variables would beat the script's.

        Of two options the later wins: the user's beat the keys, and what the run needs beats all.
        """
        job, megabytes = self._job(scheduler, credentials), self.settings.megabytes
        words = [word for word in shlex.split(job.job_header) if word != "#SBATCH"]
        if megabytes and not self._own.memory:  # Slurm refuses two kinds of request for memory.
            words.append(f"--mem-per-cpu={megabytes}M")
        words += self.settings.sbatch_words
        words += [f"--job-name={self.name}", f"--chdir={Path.cwd()}", "--no-requeue"]
        words += [f"--{stream}={log_of('%j')}" for stream in ("output", "error")]
        return words, job.job_script()

    def _job(self, scheduler: str, credentials: Path) -> SLURMJob:
        settings, walltime = self.settings, self.settings.walltime_seconds
        working_time = walltime - max(30, walltime // 10)
        # Whatever is not given here would come from the user's jobqueue.yaml, made for other work.
        shipped = dask.config.merge(*dask.config.defaults)["jobqueue"]["slurm"]
        with dask.config.set({"jobqueue.slurm": shipped}):
            return SLURMJob(
                scheduler,
                name='"$SLURM_JOB_ID"',
                job_name=self.name,
                account=settings.account or None,
                queue=settings.partition or None,
                walltime=str(math.ceil(walltime / 60)),
                cores=settings.cores,
                processes=1,
                memory="1GiB",  # Required, but it reaches neither Slurm nor our worker.
                job_directives_skip=["--mem="],
                job_script_prologue=[f"{{ {line}\n}} || exit" for line in settings.setup or []],
                python=shlex.quote(sys.executable),
                worker_command=f"{__package__}.worker",
                death_timeout=settings.connect_timeout,
                worker_extra_args=[
                    *("--credentials", shlex.quote(str(credentials.absolute()))),
                    *("--retire-after", f"$(({working_time} - SECONDS))"),
                ],
            )


def log_of(job_id: str) -> Path:
    return LOGS / f"{job_id}.log"


def _own_options(words: list[str]) -> argparse.Namespace:
    """Those of the user's options that bear on ours. Judging them is left to `sbatch`."""
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument("-J", "--job-name", nargs="?", const="r2dask", default="r2dask")
    parser.add_argument("-M", "--clusters", "--cluster", nargs="?")
    parser.add_argument("--mem", "--mem-per-cpu", "--mem-per-gpu", nargs="?", dest="memory")
    return parser.parse_known_args(words)[0]
