"""Decides which of Snakemake's messages reach the terminal."""

import logging
import sys
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING

from snakemake_executor_plugin_r2dask.task import logged_failure
from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent

if TYPE_CHECKING:
    from .display import Display

_FAILURES_SHOWN = 20
_INPUTS_SHOWN = 10
_CHATTY_PACKAGES = {"snakemake", "snakemake_executor_plugin_slurm"}
_WORTH_SAYING = ("Nothing to be done", "Terminating processes", "Will exit after")
# The closing list of failures takes their place.
_SUPERSEDED = ("Exiting because a job", "At least one job did not", "--keep-incomplete mode is set")


class LogHandler(LogHandlerBase):
    """Quiet while jobs run. Dry runs, `--verbose`, `-p` and other commands look as usual."""

    writes_to_stream = True
    writes_to_file = False
    has_filter = True
    has_formatter = True
    needs_rulegraph = False

    def __post_init__(self) -> None:
        # Snakemake imports its plugins while it is itself being imported.
        from snakemake.logging import ColorizingTextHandler, DefaultFilter, DefaultFormatter

        asked = self.common_settings
        self._stream = sys.stdout if asked.stdout else sys.stderr
        self._stock = ColorizingTextHandler(asked.nocolor, self._stream)
        self._stock.setFormatter(DefaultFormatter(asked.quiet, asked.show_failed_logs))
        self._stock.addFilter(
            DefaultFilter(
                asked.quiet, asked.debug_dag, asked.verbose, asked.dryrun, asked.printshellcmds
            )
        )
        self._wants_stock = bool(
            asked.dryrun or asked.verbose or asked.printshellcmds or asked.debug_dag or asked.quiet
        )
        self._running = False
        self._display: Display | None = None
        self._done = self._total = 0
        self._failures: dict[int, str] = {}

    def emit(self, record: logging.LogRecord) -> None:
        event = getattr(record, "event", None)
        self._count(event, vars(record))
        if event == LogEvent.WORKFLOW_STARTED:
            self._running = not self._wants_stock
        try:
            if self._running:
                self._show(event, record)
            else:
                self._stock.handle(_abridged(record) if event == LogEvent.JOB_INFO else record)
        except OSError:  # The terminal or pipe is gone, which is no reason to fail the study.
            pass

    def close(self) -> None:
        self._close_display()
        failures, self._failures = sorted(self._failures.values()), {}
        if failures:
            lines = [f"{len(failures):,} job{'s' * (len(failures) > 1)} failed:"]
            lines += failures[:_FAILURES_SHOWN]
            if len(failures) > _FAILURES_SHOWN:
                lines.append(f"  and {len(failures) - _FAILURES_SHOWN:,} more: see `r2core status`")
            print(*lines, sep="\n", file=self._stream, flush=True)
        super().close()

    def _count(self, event: LogEvent | None, fields: dict) -> None:
        if event == LogEvent.RUN_INFO and "stats" in fields:
            self._total = fields["stats"]["total"]
        elif event == LogEvent.PROGRESS:
            self._total = fields["total"]
        elif event == LogEvent.JOB_FINISHED:
            self._done += 1
            self._failures.pop(fields["job_id"], None)  # A retry has succeeded.
        elif event == LogEvent.JOB_ERROR and _only_its_group_failed(fields):
            self._done += 1
        elif event == LogEvent.JOB_ERROR:
            self._failures[fields["jobid"]] = _describe(fields)

    def _show(self, event: LogEvent | None, record: logging.LogRecord) -> None:
        if event == LogEvent.RUN_INFO and self._display is None:
            from .display import Display

            self._display = Display(self._stream, self._total, not self.common_settings.nocolor)
        if getattr(record, "exception", None) == "ApiError":  # The run is over; end on its cause.
            self._close_display()
        if event == LogEvent.JOB_ERROR and self.common_settings.show_failed_logs:
            self._print(self._stock.format(record), record)
        elif _is_worth_showing(event, record):
            self._print(record.getMessage(), record)
        if self._display:
            self._display.update(self._done, len(self._failures), self._total)
        if event == LogEvent.PROGRESS and vars(record)["done"] == self._total:
            self._close_display()

    def _print(self, message: str, record: logging.LogRecord) -> None:
        if self._display:
            self._display.print(message, "red" if record.levelno >= logging.ERROR else "")
        else:
            print(message, file=self._stream, flush=True)

    def _close_display(self) -> None:
        display, self._display = self._display, None
        if display:
            display.close()


def _abridged(record: logging.LogRecord) -> logging.LogRecord:
    """Count a job's inputs if they are many, or they would bury the jobs that a dry run lists."""
    fields = vars(record)
    if len(fields["input"]) <= _INPUTS_SHOWN:
        return record
    reason = textwrap.shorten(fields["reason"][:1000], 200, placeholder=" …")
    inputs = [f"{len(fields['input']):,} files"]
    return logging.makeLogRecord(fields | {"input": inputs, "reason": reason})


def _is_worth_showing(event: LogEvent | None, record: logging.LogRecord) -> bool:
    message = record.getMessage()
    if event not in (None, LogEvent.ERROR) or any(text in message for text in _SUPERSEDED):
        return False
    if record.levelno >= logging.WARNING or message.startswith(_WORTH_SAYING):
        return True
    source = Path(record.pathname)
    return source.suffix != ".py" or not _CHATTY_PACKAGES & set(source.parts[-3:-1])


def _only_its_group_failed(fields: dict) -> bool:
    outputs = fields["output"]
    return bool(fields["indent"] and outputs) and all(Path(file).exists() for file in outputs)


def _describe(fields: dict) -> str:
    name = fields["output"][0] if fields["output"] else fields["rule_name"]
    log = fields["log"][0] if fields["log"] else None
    reason = (log and logged_failure(Path(log))) or (fields["rule_msg"] or "").strip() or "failed"
    return f"  {name}: {reason}" + (f"\n    log: {log}" if log else "")
