"""Decides which of Snakemake's messages reach the terminal."""

import atexit
import contextlib
import logging
import os
import sys
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Any

from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent

from .tally import Tally

if TYPE_CHECKING:
    from .display import Display

_COLOURS = {logging.DEBUG: 34, logging.INFO: 32, logging.WARNING: 33, logging.ERROR: 31}
_INPUTS_SHOWN = 10
_CHATTY_PACKAGES = {"snakemake", "snakemake_executor_plugin_slurm"}
_WORTH_SAYING = ("Nothing to be done", "Terminating processes", "Will exit after")
# The closing list of failures takes their place.
_SUPERSEDED = ("Exiting because a job", "At least one job did not", "--keep-incomplete mode is set")


class LogHandler(LogHandlerBase):
    """Quiet while jobs run. Dry runs, `--verbose`, `-p` and other commands look as usual."""

    writes_to_stream = True
    writes_to_file = False
    has_filter = False  # Snakemake then attaches its usual filter and formatter.
    has_formatter = False
    needs_rulegraph = False

    def __post_init__(self) -> None:
        asked = self.common_settings
        self._stream = sys.stdout if asked.stdout else sys.stderr
        self._colour = (
            not asked.nocolor and self._stream.isatty() and os.environ.get("TERM") != "dumb"
        )
        self._wants_usual = bool(
            asked.dryrun or asked.verbose or asked.printshellcmds or asked.debug_dag or asked.quiet
        )
        self._running = False
        self._display: Display | None = None
        self._tally = Tally()
        atexit.register(self.close)  # Not every Snakemake closes its plugins' handlers.

    def filter(self, record: logging.LogRecord) -> Any:
        """Take note of every event, also of those that Snakemake's filter keeps from `emit`."""
        event = getattr(record, "event", None)
        if event == LogEvent.WORKFLOW_STARTED:
            self._running = not self._wants_usual
        if not self.common_settings.dryrun:
            self._tally.count(event, vars(record))
        return super().filter(record)

    def emit(self, record: logging.LogRecord) -> None:
        show = self._show if self._running else self._show_as_usual
        with contextlib.suppress(OSError):  # A lost terminal is no reason to fail the study.
            show(getattr(record, "event", None), record)

    def close(self) -> None:
        atexit.unregister(self.close)
        with contextlib.suppress(OSError):
            self._close_display()
            for line in self._tally.closing_list():
                print(line, file=self._stream, flush=True)
        self._tally = Tally()
        super().close()

    def _show_as_usual(self, event: LogEvent | None, record: logging.LogRecord) -> None:
        is_job = event == LogEvent.JOB_INFO
        text = f"\n{self.format(_abridged(record))}" if is_job else self.format(record)
        if text not in ("", "None"):
            colour = _COLOURS.get(record.levelno) if self._colour else None
            print(f"\033[{colour}m{text}\033[0m" if colour else text, file=self._stream, flush=True)

    def _show(self, event: LogEvent | None, record: logging.LogRecord) -> None:
        tally = self._tally
        if event == LogEvent.RUN_INFO and self._display is None:
            from .display import Display

            self._display = Display(self._stream, tally.total, not self.common_settings.nocolor)
        if getattr(record, "exception", None) in ("ApiError", "Trouble"):
            self._close_display()  # The run is over; end on its cause.
        if event == LogEvent.JOB_ERROR and self.common_settings.show_failed_logs:
            self._print(self.format(record), record)
        elif _is_worth_showing(event, record):
            self._print(record.getMessage(), record)
        if self._display:
            self._display.update(len(tally.done), len(tally.failures), tally.total)
        if event == LogEvent.PROGRESS and vars(record)["done"] == tally.total:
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
