"""What the commands print: results on standard output, notes on standard error."""

import argparse
import io
import re
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from r2core.text import printable

# The library's advice is for those who call it from Python.
_WORDINGS = {
    "the result's `failures`": "the report",
    "Name another checkpoint file": "Name another folder with -o",
    "name another checkpoint file": "name another folder with -o",
    "so delete it if they": "so name another folder with -o if they",
    "let it return None there": "let it report the constraints' outputs there",
}


def add_format_argument(parser: argparse.ArgumentParser) -> None:
    """Offer `--format`."""
    parser.add_argument(
        "--format",
        type=str.lower,
        choices=("table", "csv", "json"),
        default="table",
        help="how to print the result, always with all digits (default: table)",
    )


def print_rows(
    names: Sequence[str], rows: Sequence[Sequence[str | int | float]], form: str
) -> None:
    """Print in UTF-8, whatever the locale."""
    from r2core.files import write_rows

    _use_utf_8()
    write_rows(names, rows, form, sys.stdout)
    # A full disk or a closed pipe must fail now, while it can still be reported.
    sys.stdout.flush()


def print_text(lines: Sequence[str]) -> None:
    """Likewise, for lines of text."""
    _use_utf_8()
    print(*lines, sep="\n", flush=True)


def _use_utf_8() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")


def note(message: object) -> None:
    """Tell the user something that is no result and no error, on one line."""
    line = printable(re.sub(r"\s*\n\s*", " ", _reworded(str(message)).strip()))
    print(f"r2core: note: {line}", file=sys.stderr, flush=True)


@contextmanager
def warnings_as_notes() -> Iterator[None]:
    """Show each of the library's warnings once, as a note, the moment that it is given."""
    shown: set[str] = set()

    def show(message: Warning | str, *_: object, **__: object) -> None:
        if str(message) not in shown:
            shown.add(str(message))
            note(message)

    with warnings.catch_warnings():
        warnings.simplefilter("always", UserWarning)
        warnings.showwarning = show
        yield


@contextmanager
def without_python() -> Iterator[None]:
    """Word the library's errors for someone who uses a command."""
    try:
        yield
    except ValueError as error:
        raise ValueError(_reworded(str(error))) from None


def _reworded(message: str) -> str:
    for ours, theirs in _WORDINGS.items():
        message = message.replace(ours, theirs)
    return message
