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
    """

    def __init__(self) -> None:
        self.is_waiting = self._is_allowed = self._is_installed = False
        self._process = os.getpid()

    def __enter__(self) -> Self:
        is_main = threading.current_thread() is threading.main_thread()
        if is_main and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            self._is_installed = True
            signal.signal(signal.SIGINT, self._receive)
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        if self._is_installed:
            signal.signal(signal.SIGINT, signal.default_int_handler)
        if self.is_waiting and kind is not KeyboardInterrupt:
            raise KeyboardInterrupt

    def allowing(self, function: Callable[..., T], *arguments: Any) -> T:
        """Call a function that may be interrupted at once."""
        self._is_allowed = True
        try:
            if self.is_waiting:
                raise KeyboardInterrupt
            return function(*arguments)
        finally:
            self._is_allowed = False

    def _receive(self, *_: object) -> None:
        # A worker that was forked meanwhile has inherited this handler.
        if self._is_allowed or self.is_waiting or os.getpid() != self._process:
            raise KeyboardInterrupt
        self.is_waiting = True
