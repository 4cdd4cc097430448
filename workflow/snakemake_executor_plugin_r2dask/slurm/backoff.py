"""Spaces out something that is done again and again."""

import time


class Backoff:
    """Pauses that grow by `factor`, from `first` up to `longest` seconds."""

    def __init__(self, first: float, longest: float, factor: float = 2) -> None:
        self._first, self._longest, self._factor = min(first, longest), longest, factor
        self._next, self._seconds = 0.0, self._first

    def is_due(self) -> bool:
        return time.monotonic() >= self._next

    def pause(self) -> None:
        self._next = time.monotonic() + self._seconds
        self._seconds = min(self._longest, self._factor * self._seconds)

    def reset(self) -> None:
        self._next, self._seconds = 0.0, self._first
