"""Ctrl-C at a moment that loses nothing."""

import os
import signal
import threading
from collections.abc import Callable
from typing import Any, Self, TypeVar

T = TypeVar("T")


class Interrupts:
    """In its `with` block, the first Ctrl-C waits for `allowing` or the block's end.

    So it never falls between the table, the journal and the algorithm. A second one does not wait.
    What waits is the exception of the program's own handler; importing dask-jobqueue sets one.
    """

    def __init__(self) -> None:
        self._handler: Any = None
        self._waiting: BaseException | None = None
        self._is_allowed, self._process = False, os.getpid()

    @property
    def is_waiting(self) -> bool:
        return self._waiting is not None

    def __enter__(self) -> Self:
        is_main = threading.current_thread() is threading.main_thread()
        if is_main and callable(handler := signal.getsignal(signal.SIGINT)):
            self._handler = handler
            signal.signal(signal.SIGINT, self._receive)
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        if self._handler and signal.getsignal(signal.SIGINT) == self._receive:
            signal.signal(signal.SIGINT, self._handler)
        if self._waiting and kind is not type(self._waiting):
            raise self._waiting

    def allowing(self, function: Callable[..., T], *arguments: Any) -> T:
        """Call a function that may be interrupted at once."""
        self._is_allowed = True
        try:
            if self._waiting:
                raise self._waiting
            return function(*arguments)
        finally:
            self._is_allowed = False

    def _receive(self, *arguments: object) -> None:
        try:
            self._handler(*arguments)
        except (KeyboardInterrupt, SystemExit) as ending:
            # A worker that was forked meanwhile has inherited this handler.
            if self._is_allowed or self._waiting or os.getpid() != self._process:
                raise
            self._waiting = ending
