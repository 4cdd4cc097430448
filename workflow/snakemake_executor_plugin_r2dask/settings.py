"""The executor's options: `--r2dask-NAME` on the command line, `r2dask-NAME` in a profile."""

import re
import shlex
from dataclasses import dataclass, field
from typing import Any, Optional

from snakemake_interface_common.exceptions import ApiError
from snakemake_interface_executor_plugins.settings import ExecutorSettingsBase

_SECONDS = {"m": 60, "h": 3600, "d": 86400}
_MEGABYTES = {"M": 1, "G": 1024, "T": 1024**2}


def _option(default: Any, text: str, **details: Any) -> Any:
    return field(default=default, metadata={"help": text, **details})


# Snakemake builds its flags from these annotations, and does not understand `X | None`.
# ruff: noqa: UP045, RUF009
@dataclass
class ExecutorSettings(ExecutorSettingsBase):
    """Where the Dask workers come from. Bad values are refused here, so `-n` finds them too."""

    cluster: str = _option("local", "Start workers here or on Slurm.", choices=["local", "slurm"])
    address: Optional[str] = _option(None, "Use the Dask scheduler running at this address.")
    dashboard: Optional[int] = _option(None, "Serve Dask's dashboard on this loopback port.")
    account: Optional[str] = _option(None, "Slurm account.")
    partition: Optional[str] = _option(None, "Slurm partition.")
    walltime: str = _option("1h", "Walltime of a worker: 30m, 12h, 2d or [D-]HH:MM:SS.")
    memory: Optional[str] = _option(None, "Memory of a worker, per core: 500MB, 2GB.")
    workers: int = _option(8, "Most Slurm jobs at a time. Each is one Dask worker.")
    cores: int = _option(1, "Cores of a worker. Each runs one experiment at a time.")
    interface: Optional[str] = _option(None, "Network interface on which workers reach this host.")
    setup: Optional[list[str]] = _option(
        None, "Shell commands run before a worker.", nargs="+", parse_func=list, unparse_func=list
    )
    sbatch: Optional[str] = _option(None, "Further options of sbatch, such as --qos=long.")
    connect_timeout: int = _option(120, "Seconds a started worker may take to connect.")

    def __post_init__(self) -> None:
        for name in ("workers", "cores", "connect_timeout"):
            if getattr(self, name) < 1:
                raise self._refusal(name, "at least 1")
        for name in ("account", "partition"):
            if not re.fullmatch(r"[^\s'\"#\\]*", getattr(self, name) or ""):
                raise self._refusal(name, "a name without spaces or quotes")
        if self.dashboard is not None and not 0 < self.dashboard < 65536:
            raise self._refusal("dashboard", "a port number")
        if self.walltime_seconds < 60:
            raise self._refusal("walltime", "at least a minute")
        if self.megabytes == 0:
            raise self._refusal("memory", "at least 1MB")
        if self.sbatch_words and not self.sbatch_words[0].startswith("-"):
            raise self._refusal("sbatch", "options, like --qos=long")

    @property
    def walltime_seconds(self) -> int:
        """The walltime. Bare numbers are refused: YAML reads an unquoted 12:00:00 as 43200."""
        if match := re.fullmatch(r"(\d+(?:\.\d+)?) ?([mhd])", self.walltime):
            return round(float(match[1]) * _SECONDS[match[2]])
        if match := re.fullmatch(r"(?:(\d+)-)?(\d+):(\d\d):(\d\d)", self.walltime):
            days, hours, minutes, seconds = (int(part or 0) for part in match.groups())
            return ((days * 24 + hours) * 60 + minutes) * 60 + seconds
        raise self._refusal("walltime", 'like 30m, 12h, 2d or "12:00:00" (in quotes)')

    @property
    def megabytes(self) -> int | None:
        """The memory per core, in Slurm's binary units; None leaves it to the site."""
        if not self.memory:
            return None
        if match := re.fullmatch(r"(\d+(?:\.\d+)?) ?([MGT])(?:I?B)?", self.memory.upper()):
            return round(float(match[1]) * _MEGABYTES[match[2]])
        raise self._refusal("memory", "like 500MB or 2GB")

    @property
    def sbatch_words(self) -> list[str]:
        try:
            return shlex.split(self.sbatch or "")
        except ValueError:
            raise self._refusal("sbatch", "options whose quotes are closed") from None

    def _refusal(self, name: str, expected: str) -> ApiError:
        option = f"r2dask-{name.replace('_', '-')}"
        return ApiError(f"{option} must be {expected}, not {getattr(self, name)!r}")
