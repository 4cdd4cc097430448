"""Counts the jobs that are done, and keeps the reason of each that has failed."""

import re
from pathlib import Path
from typing import Any

from snakemake_interface_logger_plugins.common import LogEvent

from r2core.study.store import record_failure

_FAILURES_SHOWN = 20
# Snakemake fails such a job with this message alone, and no event. Job 0 goes without its number.
_MISSING_OUTPUT = re.compile(r"Job (\d*) *completed successfully, but some output files are miss")


class Tally:
    """One run's jobs. Whatever it counts as failed says so in its log too, for `r2core status`."""

    def __init__(self) -> None:
        self.total = 0
        self.done: set[int] = set()
        self.failures: dict[int, str] = {}
        self._running: dict[int, dict[str, Any]] = {}

    def count(self, event: LogEvent | None, fields: dict[str, Any]) -> None:
        if event == LogEvent.RUN_INFO and "stats" in fields:
            self.total = fields["stats"]["total"]
        elif event == LogEvent.PROGRESS:
            self.total = fields["total"]
        elif event == LogEvent.JOB_INFO:
            self._running[fields["jobid"]] = fields
        elif event == LogEvent.JOB_FINISHED:
            self._succeed(fields["job_id"])
        elif event == LogEvent.JOB_ERROR and _only_its_group_failed(fields):
            self._succeed(fields["jobid"])
        elif event == LogEvent.JOB_ERROR:
            self._fail(fields, (fields["rule_msg"] or "").strip() or "failed")
        elif event == LogEvent.ERROR:
            for number in _MISSING_OUTPUT.findall(str(fields["msg"])):
                if job := self._running.get(int(number or 0)):
                    self._fail(job, "ended without an error, but its output did not appear")

    def closing_list(self) -> list[str]:
        failures = sorted(self.failures.values())
        lines = [f"{len(failures):,} job{'s' * (len(failures) > 1)} failed:"] if failures else []
        lines += failures[:_FAILURES_SHOWN]
        if len(failures) > _FAILURES_SHOWN:
            lines.append(f"  and {len(failures) - _FAILURES_SHOWN:,} more: see `r2core status`")
        return lines

    def _succeed(self, number: int) -> None:
        self._running.pop(number, None)
        self.failures.pop(number, None)  # A retry has succeeded.
        self.done.add(number)

    def _fail(self, job: dict[str, Any], reason: str) -> None:
        number, log = job["jobid"], job["log"][0] if job["log"] else None
        # One failure may be reported again, with less said about it.
        if self._running.pop(number, None) is None and number in self.failures:
            return
        if log and Path(log).exists():  # Without one, the job has never started.
            reason = record_failure(log, reason)
        name = job["output"][0] if job["output"] else job["rule_name"]
        self.failures[number] = f"  {name}: {reason}" + (f"\n    log: {log}" if log else "")


def _only_its_group_failed(fields: dict[str, Any]) -> bool:
    outputs = fields["output"]
    return bool(fields["indent"] and outputs) and all(Path(file).exists() for file in outputs)
