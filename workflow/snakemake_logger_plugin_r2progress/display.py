"""Progress as a live bar on a terminal, and as an occasional line anywhere else."""

import time
from datetime import timedelta
from typing import TextIO

from rich.console import Console
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

_SECONDS_BETWEEN_LINES = 30


def summary(done: int, failed: int, total: int, elapsed: float) -> str:
    """One line of progress. Jobs of all kinds run mixed, so their mean rate predicts the rest."""
    parts = [f"{done:,} of {total:,} jobs done", f"{failed:,} failed", f"{_clock(elapsed)} elapsed"]
    ended = done + failed
    if 0 < ended < total:
        parts.append(f"about {_clock(elapsed / ended * (total - ended))} left")
    return ", ".join(parts)


def _clock(seconds: float) -> str:
    return str(timedelta(seconds=round(seconds)))


class Display:
    """The progress of one run, with messages printed above it."""

    def __init__(self, stream: TextIO, total: int, colour: bool) -> None:
        self._done, self._failed, self._total = 0, 0, total
        self._start = self._last_line = time.monotonic()
        self._console = Console(file=stream, no_color=not colour or None, soft_wrap=True)
        self._live = None
        if self._console.is_interactive:
            self._live = Live(
                console=self._console,
                get_renderable=self._bar,
                transient=True,
                refresh_per_second=2,
            )
            self._live.start(refresh=True)
            self._console.show_cursor()  # A killed run must not leave the terminal without one.
        else:
            self.print(f"Running {total:,} job{'s' * (total != 1)}")

    def update(self, done: int, failed: int, total: int) -> None:
        self._done, self._failed, self._total = done, failed, total
        if not self._live and time.monotonic() - self._last_line >= _SECONDS_BETWEEN_LINES:
            self._last_line = time.monotonic()
            self.print(self._summary())

    def print(self, message: str, style: str = "") -> None:
        self._console.print(Text(message, style))

    def close(self) -> None:
        if self._live:
            self._live.stop()
        self.print(self._summary().partition(", about")[0])

    def _summary(self) -> str:
        return summary(self._done, self._failed, self._total, time.monotonic() - self._start)

    def _bar(self) -> Table:
        text = Text(self._summary(), "red" if self._failed else "", no_wrap=True)
        width = max(5, min(40, self._console.width - len(text) - 1))
        row = Table.grid(padding=(0, 1))
        row.add_row(ProgressBar(self._total, self._done + self._failed, width=width), text)
        return row
