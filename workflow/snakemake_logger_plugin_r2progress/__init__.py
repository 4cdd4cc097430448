"""The `r2progress` logger: a progress bar in place of job blocks, and the failures last."""

from .handler import LogHandler

__all__ = ["LogHandler"]
