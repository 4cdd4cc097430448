"""A user's own algorithm, which a config names as FILE.py:NAME."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import r2core
from r2core.study.config import AlgorithmEntry
from r2core.study.plan.sources import UsersFile, files_digest
from r2core.text import unknown

if TYPE_CHECKING:
    from r2core.algorithms import Algorithm

_EXPECTED = "must be a subclass of r2core.Algorithm, an instance, or a function that returns one"


def algorithm_digest(entry: AlgorithmEntry) -> str:
    """A hash of the user's files that an algorithm's entry names; empty if there are none."""
    return files_digest(entry.file, entry.depends)


def load_algorithm(entry: AlgorithmEntry, mu: int, normalise: bool) -> Algorithm:
    """Import the file anew, and make its algorithm with the study's settings and the options."""
    assert entry.file
    if "mu" in entry.options:
        raise ValueError("`mu` is no option: all algorithms have the study's")
    file, name = UsersFile(entry.file), entry.name.rpartition(":")[2]
    found = file.load(name, f"r2core_algorithm_{algorithm_digest(entry)}")
    if isinstance(found, type) and not issubclass(found, r2core.Algorithm):
        raise ValueError(f"{name} {_EXPECTED}, not another class")
    if callable(found) and not isinstance(found, r2core.Algorithm):
        arguments = _arguments(found, entry.options, mu, normalise)
        with file.errors_by_line():
            found = found(**arguments)
    elif entry.options and isinstance(found, r2core.Algorithm):
        raise ValueError(f"`options` does not apply: {name} is an instance; name its class")
    if not isinstance(found, r2core.Algorithm):
        raise ValueError(f"{name} {_EXPECTED}, not {type(found).__name__}")
    # A class need not call `Algorithm.__init__`, and then has no `mu` of its own.
    vars(found).setdefault("mu", mu)
    if found.mu != mu:
        raise ValueError(
            f"{name} has mu = {found.mu}, but the study has {mu}; name a class or function that "
            "takes `mu` and passes it on to Algorithm.__init__"
        )
    return found


def _arguments(
    make: Callable[..., Any], options: dict[str, Any], mu: int, normalise: bool
) -> dict[str, Any]:
    """The options, and those of the study's settings that `make` takes."""
    signature = inspect.signature(make)
    parameters = signature.parameters.values()
    names = [p.name for p in parameters if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)]
    takes_any = any(p.kind is p.VAR_KEYWORD for p in parameters)
    for option in options:
        if option not in names and not takes_any:
            known = [name for name in names if name != "mu"]
            raise unknown("option", option, known) if known else ValueError("it has no options")
    arguments: dict[str, Any] = {}
    if "mu" in names or takes_any:
        arguments["mu"] = mu
    if "normalise" in names:  # Not for `**keywords`, which may go on to `Algorithm.__init__`.
        arguments["normalise"] = normalise
    try:
        signature.bind(**arguments | options)
    except TypeError as error:
        raise ValueError(f"{error}; give it in `options`") from None
    return arguments | options
