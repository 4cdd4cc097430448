"""An outside program as a problem's function."""

import contextlib
import errno
import json
import math
import os
import shutil
import signal
import sys
import tempfile
import threading
import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from r2core.problems.evaluator import FailureError, UnusableError
from r2core.problems.file.outputs import end_of_log, read_results
from r2core.problems.file.placeholders import Text
from r2core.problems.limits import Limit, limited_outputs
from r2core.text import quoted

INPUT, LOG, PRINTED = "input.json", "log.txt", "output.txt"
# When a whole job is ended, its program may be the first to go. That is no failure of the design,
# so we wait for our own turn before we report one.
_FROM_OUTSIDE, _OWN_TURN_SECONDS = ("SIGTERM", "SIGKILL", "SIGINT", "SIGHUP"), 2.0


@dataclass(frozen=True)
class Template:
    """A file that is filled in for each design. It keeps its encoding and its permissions."""

    text: Text
    encoding: str
    mode: int


@dataclass(eq=False)
class Program:
    """Runs the `command` for a design, in a folder of its own, and returns what it found.

    Attributes
    ----------
    command
        Its words. Paths from the problem file are plain texts, and absolute.
    here
        The folder of the problem file.
    templates, copies
        The files to put into the design's folder, by their names there.
    output
        The file that the program writes its results to; None if it prints them.
    files, source
        The user's files that it is known to need, and a hash of those and of the command.
    """

    command: list[Text | str]
    here: Path
    templates: dict[str, Template]
    copies: dict[str, Path]
    output: str | None
    timeout: float | None
    objectives: tuple[str, ...]
    limits: tuple[Limit, ...]
    files: list[Path]
    source: str
    _running: set[threading.Event] = field(default_factory=set, repr=False)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_running": set()}

    def __call__(self, design: Mapping[str, Any], folder: Path | None = None) -> dict[str, float]:
        """Without a `folder`, which must be empty, it works in one that is removed afterwards."""
        if folder is None:
            with tempfile.TemporaryDirectory(prefix="r2core-", ignore_cleanup_errors=True) as name:
                return self(design, Path(name))
        paths = {"input": folder / INPUT, "output": folder / (self.output or PRINTED)}
        paths |= {"folder": folder, "here": self.here, "python": Path(sys.executable)}
        values = {name: str(path) for name, path in paths.items()} | dict(design)
        self._prepare(folder, design, values)
        fault = self._run(
            [w if isinstance(w, str) else w.filled(values) for w in self.command], folder
        )
        if not fault:
            names = dict.fromkeys([*self.objectives, *limited_outputs(self.limits)])
            results, fault = read_results(paths["output"], [*names])
            excesses = {
                each.label: each.excess(results.get(each.output, math.nan)) for each in self.limits
            }
            if not fault or self._is_infeasible(excesses):
                return dict.fromkeys(self.objectives, math.nan) | results | excesses
        log = end_of_log(folder / LOG) or end_of_log(folder / PRINTED)
        raise FailureError(
            f"the program {fault}. " + (f"Its log ends: {log}" if log else "Its log is empty")
        )

    def cancel(self) -> None:
        """End the runs that other threads are waiting for."""
        for cancelled in self._running.copy():
            cancelled.set()

    def check_start(self) -> None:
        """Refuse a program beside the problem file that could not start on any machine."""
        first = self.command[0]
        if (
            isinstance(first, str)
            and Path(first).is_relative_to(self.here)
            and not shutil.which(first)
        ):
            code = errno.EACCES if Path(first).exists() else errno.ENOENT
            raise _cannot_start(first, OSError(code, os.strerror(code)))

    def _is_infeasible(self, excesses: Mapping[str, Any]) -> bool:
        """Whether the limits alone rule the design out, so that it needs no objectives."""
        is_exceeded = any(excesses[each.label] > 0 for each in self.limits if each.kind != "equals")
        return is_exceeded and all(map(math.isfinite, excesses.values()))

    def _prepare(self, folder: Path, design: Mapping[str, Any], values: Mapping[str, Any]) -> None:
        try:
            text = json.dumps(dict(design), indent=1, ensure_ascii=False)
            (folder / INPUT).write_text(f"{text}\n", encoding="utf-8")
            for name in (*self.copies, *self.templates):
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
            for name, source in self.copies.items():
                (shutil.copytree if source.is_dir() else shutil.copy)(source, folder / name)
            for name, template in self.templates.items():
                (folder / name).write_bytes(template.text.filled(values).encode(template.encoding))
                (folder / name).chmod(template.mode)
        except (OSError, UnicodeError) as error:
            raise UnusableError(f"the program's input cannot be written: {error}") from None

    def _run(self, words: list[str], folder: Path) -> str:
        """Return what went wrong; nothing if it has ended well."""
        self._running.add(cancelled := threading.Event())
        try:
            code = self._exit_code(words, folder, cancelled)
        finally:
            self._running.remove(cancelled)
        if code is None:
            is_late = not cancelled.is_set()
            return f"took longer than {self.timeout:g} s" if is_late else "was interrupted"
        number = _signal_of(code)
        if number and number.name in _FROM_OUTSIDE:
            time.sleep(_OWN_TURN_SECONDS)
        if number and code < 0:
            return f"was ended by the signal {number.name} ({signal.strsignal(number)})"
        return f"ended with the exit code {code}" if code else ""

    def _exit_code(self, words: list[str], folder: Path, cancelled: threading.Event) -> int | None:
        from r2core.problems.file.processes import run_to_end  # Only a program needs psutil.

        # What it prints is kept apart if it holds the results, which errors could cut into.
        printed, deadline = folder / (LOG if self.output else PRINTED), time.monotonic() + 1
        while True:
            try:
                with printed.open("ab") as output, (folder / LOG).open("ab") as log:
                    return run_to_end(words, folder, (output, log), self.timeout, cancelled)
            except OSError as error:
                # A script that we have just written is busy while another thread starts a process.
                if error.errno != errno.ETXTBSY or time.monotonic() > deadline:
                    raise _cannot_start(words[0], error) from None
                time.sleep(0.05)


def _signal_of(code: int) -> signal.Signals | None:
    """The signal that an exit code stands for. A shell passes it on as 128 more."""
    with contextlib.suppress(ValueError):
        return signal.Signals(-code if code < 0 else code - 128)
    return None


def _cannot_start(program: str, error: OSError) -> UnusableError:
    advice = {
        errno.ENOENT: "Check its name in `command`",
        errno.EACCES: "Allow it to run with `chmod +x`, or name its interpreter before it",
        errno.ENOEXEC: "If it is a script, give it a first line with #!, or name its interpreter",
    }.get(error.errno or 0, "Check `command`")
    if error.errno == errno.ENOENT and Path(program).is_absolute() and Path(program).exists():
        advice = "Check the interpreter in its first line, which must not end as on Windows"
    name = quoted(Path(program).name) + f" ({program})" * (Path(program).name != program)
    return UnusableError(f"the program {name} cannot start: {error.strerror}. {advice}")
