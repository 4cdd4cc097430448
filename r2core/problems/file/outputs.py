"""What a program leaves: its results, as JSON or as `name = value` lines, and its log."""

import contextlib
import json
import math
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from r2core.labels import match_labels
from r2core.text import encoding_of, listed, printable, quoted

# Of a longer file, only the end is read.
_MOST_BYTES = 32 * 2**20
_LOG_BYTES, _LOG_LINES, _LOG_CHARACTERS = 8192, 5, 400
# Fortran writes 1.0D+03, and 1.0-100 where the exponent has three digits. A unit may follow.
_NUMBER = re.compile(
    r"(?P<digits>[+-]?(\d+(\.\d*|,\d+)?|\.\d+))([eEdD](?P<power>[+-]?\d+)|(?P<bare>[+-]\d{3}))?"
    r"(\s*[%°].*|[,;]?(\s+(?![eEdD][+-]?\d|x\s*\d)[^\s\d.,*/×+-].*)?)"
)


def read_results(path: Path, names: Sequence[str]) -> tuple[dict[str, float], str]:
    """Return the finite numbers that a file has for these names, and what is amiss with the rest.

    Where a name comes several times, as in a log of iterations, its last value counts.
    """
    try:
        given = _values(_end_of(path, _MOST_BYTES))
    except OSError:
        return {}, f"wrote no {path.name}"
    labels = tuple(given)
    found = match_labels(labels, tuple(names)).found
    values = {name: given[labels[place]] for name, place in found.items()}
    numbers = {name: _number(value) for name, value in values.items()}
    results = {name: number for name, number in numbers.items() if math.isfinite(number)}
    if missing := [name for name in names if name not in values]:
        has = listed(labels, 6) if labels else "no JSON object, and no line `name = value`"
        return results, f"gave no {listed(missing)} in {path.name}, which has {has}"
    for name in (name for name in names if name not in results):
        return results, f"gave {quoted(str(values[name]))} for {name}, which is no finite number"
    return results, ""


def end_of_log(path: Path) -> str:
    """The last lines of a log, on one line."""
    try:
        lines = _end_of(path, _LOG_BYTES).splitlines()
    except OSError:
        return ""
    words = [" ".join(line.split()) for line in lines if line.strip()]
    return printable(" | ".join(words[-_LOG_LINES:]))[-_LOG_CHARACTERS:]


def _end_of(path: Path, size: int) -> str:
    with path.open("rb") as file:
        start = max(file.seek(0, os.SEEK_END) - size, 0)
        file.seek(start)
        content = file.read(size)
    text = content.decode(encoding_of(content), "replace").removeprefix("\ufeff")
    # Part of a line could pass for another name.
    return text.partition("\n")[2] or text if start else text


def _values(text: str) -> dict[str, Any]:
    if (whole := _json_object(text)) is not None:
        return whole
    values: dict[str, Any] = {}
    for line in text.splitlines():
        name, equals, value = line.partition("=")
        if (record := _json_object(line)) is not None:
            values |= record
        elif equals and name.strip() and not name.lstrip().startswith(("#", "!", "%", "//")):
            values[name.strip()] = value.strip()
    return values


def _json_object(text: str) -> dict[str, Any] | None:
    if text.lstrip().startswith("{"):
        with contextlib.suppress(ValueError, RecursionError):
            return dict(json.loads(text))
    return None


def _number(value: Any) -> float:
    """NaN unless the value is one number beyond doubt, which 1,234 and 1 234 are not.

    >>> [_number(text) for text in ("1.5D+03", "12,5 kg", "1,234", "3 4", "2.5-100")]
    [1500.0, 12.5, nan, nan, 2.5e-100]
    """
    match = _NUMBER.fullmatch(str(value).replace("\N{MINUS SIGN}", "-").strip())
    if not match or re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", match["digits"]):
        return math.nan
    if match["bare"] and "." not in match["digits"]:  # A range, such as 90-100.
        return math.nan
    return float(f"{match['digits'].replace(',', '.')}e{match['power'] or match['bare'] or 0}")
