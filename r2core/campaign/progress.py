"""How a running search is shown, and how often."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterator

_LINE_SECONDS = 10
# The work of showing may take this part of the search's own time.
_SHARE = 0.05


class Throttle:
    """Lets work be done for a new state, after a pause that grows with what that work takes."""

    def __init__(self, pause: float) -> None:
        self._pause, self._due = pause, 0.0
        self._state: object = None

    def __call__(self, state: object, work: Callable[[], object]) -> None:
        if state != self._state and (began := time.monotonic()) >= self._due:
            work()
            # The first time, libraries are loaded and compiled.
            seconds = 0 if self._state is None else time.monotonic() - began
            self._due = time.monotonic() + max(self._pause, min(seconds / _SHARE, 60))
            self._state = state


@contextlib.contextmanager
def display(budget: int) -> Iterator[tuple[Callable[[int, str], None], float]]:
    """Yield a function of the count and the words beside it, and the pause between two calls.

    A terminal gets a bar, and a log gets a line now and then.
    """
    if not sys.stderr.isatty():

        def line(count: int, words: str) -> None:
            print(f"{count:,} of {budget:,} evaluations; {words}", file=sys.stderr, flush=True)

        yield line, _LINE_SECONDS
        return
    from rich import progress
    from rich.console import Console

    columns = progress.BarColumn(), progress.MofNCompleteColumn(), progress.TimeElapsedColumn()
    console = Console(stderr=True)
    with progress.Progress(*columns, "{task.description}", console=console, transient=True) as bar:
        task = bar.add_task("", total=budget)
        yield lambda count, words: bar.update(task, completed=count, description=words), 0.2
