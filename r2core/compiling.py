"""What happens around a slow compilation: a notice, and a pause of the garbage collector."""

import gc
import logging
from typing import Any

from numba.core import event

NOTICE = "r2core is compiling the search; this happens once per algorithm, in about half a minute."


class _SlowCompilations(event.Listener):
    """numba sends this event only for code that is not in its cache."""

    def __init__(self) -> None:
        self.functions: list[Any] = []
        self._has_announced = self._was_collecting = False

    def on_start(self, compilation: event.Event) -> None:
        if compilation.data["dispatcher"] not in self.functions:
            return
        if not self._has_announced:
            self._has_announced = True
            # Unless the program has set up logging, this prints the bare sentence on stderr.
            logging.getLogger(__name__).warning(NOTICE)
        # Searching the compiler's millions of objects for garbage would take seconds.
        self._was_collecting = gc.isenabled()
        gc.disable()

    def on_end(self, compilation: event.Event) -> None:
        if compilation.data["dispatcher"] in self.functions and self._was_collecting:
            gc.enable()


_LISTENER = _SlowCompilations()
event.register("numba:compile", _LISTENER)


def slow_to_compile(function: Any) -> Any:
    """Decorate a `compiled` function whose first call could be taken for a hang."""
    _LISTENER.functions.append(function)
    return function
