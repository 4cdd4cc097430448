"""Users' text: its encoding, and keeping it inert in spreadsheets, terminals and messages."""

import contextlib
import difflib
import re
from collections.abc import Container, Iterable

_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r]")
_PLAIN_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\ud800-\udfff]")
# Byte-order marks, of which UTF-32's begins like UTF-16's, and then text without a mark.
_WIDE_ENCODINGS = {
    rb"\xff\xfe\0\0": "utf-32-le",
    rb"\0\0\xfe\xff": "utf-32-be",
    rb"\xff\xfe|([^\0]\0){3}": "utf-16-le",
    rb"\xfe\xff|(\0[^\0]){3}": "utf-16-be",
}


def wide_encoding_of(content: bytes) -> str | None:
    """The kind of UTF-16 or UTF-32 that a file begins like, if any."""
    return next((name for start, name in _WIDE_ENCODINGS.items() if re.match(start, content)), None)


def encoding_of(content: bytes) -> str:
    """The likeliest encoding of a text file. A byte-order mark is decoded as a character."""
    if wide := wide_encoding_of(content):
        return wide
    for encoding in ("utf-8", "cp1252"):
        with contextlib.suppress(UnicodeDecodeError):
            content.decode(encoding)
            return encoding
    return "latin-1"


def spreadsheet_safe(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula.

    >>> spreadsheet_safe("=1+1"), spreadsheet_safe("-1.5"), spreadsheet_safe("nsga-2")
    ("'=1+1", '-1.5', 'nsga-2')
    """
    is_formula = _FORMULA.match(text) and not _PLAIN_NUMBER.fullmatch(text)
    return f"'{text}" if is_formula else text


def printable(text: str) -> str:
    """Spell out line breaks and other control characters, so that the text stays on its line."""
    return _CONTROL.sub(lambda match: ascii(match[0])[1:-1], text)


def quoted(text: str) -> str:
    """A cell or a name as a message shows it."""
    text = text.strip()
    return repr(text if len(text) <= 40 else f"{text[:39]}…")


def listed(items: Iterable[object], most: int = 12) -> str:
    """The first few items, for a message."""
    words = [printable(str(item)) for item in items]
    rest = f" and {len(words) - most:,} more" if len(words) > most else ""
    return ", ".join(words[:most]) + rest


def nearest(name: object, known: Iterable[str], cutoff: float = 0.5) -> str | None:
    """The known name that `name` is most likely a typo of, if any is as similar as `cutoff`."""
    word, spellings = str(name).lower(), {each.lower(): each for each in reversed([*known])}
    matches = difflib.get_close_matches(word, spellings, n=5, cutoff=cutoff)
    # Swapped letters are the likeliest typo.
    matches.sort(key=lambda match: sorted(match) != sorted(word))
    return spellings[matches[0]] if matches else None


def free_name(name: str, taken: Container[str]) -> str:
    """The name of a new column, with underscores added while it is taken."""
    while name in taken:
        name += "_"
    return name


def plural(number: int, noun: str) -> str:
    """Return "1 run" or "2 runs"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def unknown(kind: str, name: object, known: Iterable[str]) -> ValueError:
    """The error for a name that does not exist, with the nearest one that does."""
    names = list(known)
    match = nearest(name, names)
    hint = f"did you mean {match!r}?" if match else f"choose from {listed(names, 25)}"
    return ValueError(f"unknown {kind} {name!r}; {hint}")
