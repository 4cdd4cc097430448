"""A search's progress bar, in a terminal or in a notebook."""

import contextlib
import html
import sys
import time
from collections.abc import Callable, Iterator

_NOTEBOOK_SECONDS = 0.1


@contextlib.contextmanager
def progress_bar(shown: bool, name: str, total: float | None) -> Iterator[Callable[[int], None]]:
    """Yield a function that takes the evaluations done so far."""
    if not shown:
        yield lambda done: None
        return
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    with (_in_notebook if hasattr(shell, "kernel") else _in_terminal)(name, total) as show:
        yield show


@contextlib.contextmanager
def _in_terminal(name: str, total: float | None) -> Iterator[Callable[[int], None]]:
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    with Progress(console=Console(stderr=True)) as bar:
        task = bar.add_task(escape(name), total=total)
        yield lambda done: bar.update(task, completed=done)


@contextlib.contextmanager
def _in_notebook(name: str, total: float | None) -> Iterator[Callable[[int], None]]:
    """The browser's own bar. That of rich would need ipywidgets."""
    from IPython.display import display

    count, due = 0, 0.0

    def bar() -> dict[str, str]:
        words = f"{name}: {count:,}{f' of {int(total):,}' if total else ''} evaluations"
        size = f' value="{count}" max="{total}"' if total else ""
        return {
            "text/plain": words,
            "text/html": f"<progress{size}></progress> {html.escape(words)}",
        }

    def show(done: int) -> None:
        nonlocal count, due
        count = done
        if time.monotonic() >= due:
            due = time.monotonic() + _NOTEBOOK_SECONDS
            handle.update(bar(), raw=True)

    handle = display(bar(), raw=True, display_id=True)
    try:
        yield show
    finally:
        handle.update(bar(), raw=True)
