"""The readers' advice, in the words of the place that a file was named in.

Messages are written with the commands' flags. A study's config has keys instead, and some files,
such as a table of initial designs, take no options at all.
"""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

# What to do with the file itself, in place of each option.
_REMEDIES = {
    "columns": "remove the columns that are not needed",
    "group-by": "keep one table, without blank lines or a column of groups",
    "where": "keep one table in the file",
    "delimiter": "separate the cells by semicolons",
    "decimal": "write numbers with a decimal point, and no mark between thousands",
    "header": "begin the table with a row of names",
    "skip": "delete any lines above the table",
    "encoding": "save the file as UTF-8",
}
_FLAG = rf"(?<![^\s(])--({'|'.join(_REMEDIES)})\b"
# A flag with its value, if one follows it.
_OPTION = re.compile(
    rf"{_FLAG}(?: ((?<=group-by )(?:none|[^;()]+?(?= ignores them))|(?<=header )(?:yes|no)\b"
    r"|(?<=where )[^\s=]+=[^\s;)]+|(?<=decimal )[.,]|(?<=delimiter ),|\d+(?:,\d+)*))?"
)
# The words that offer a flag: those in brackets, or else the clause around it.
_OFFER = re.compile(
    rf" \([^()]*{_FLAG}[^()]*\)|(?:;|, or|, and|(?<=\?)) (?:(?!, or |, and )[^;?()])*{_FLAG}[^;]*"
)

_wording: ContextVar[Callable[[str], str]] = ContextVar("wording", default=str)


@contextmanager
def advising(wording: Callable[[str], str]) -> Iterator[None]:
    """Pass the errors and notices of the files that are read in this block through `wording`."""
    token = _wording.set(wording)
    try:
        yield
    finally:
        _wording.reset(token)


def reworded(message: str) -> str:
    return _wording.get()(message)


def with_config_keys(message: str) -> str:
    """Spell each option as YAML.

    >>> with_config_keys("it may number the sets (--group-by 1,3); see --decimal")
    'it may number the sets (`group_by: [1, 3]`); see `decimal`'
    """
    return _OPTION.sub(lambda match: f"`{_key_and_value(*match.groups())}`", message)


def without_options(message: str) -> str:
    """Say how to change the file instead.

    >>> without_options("line 1 has 1 cell; --skip passes over a title")
    'line 1 has 1 cell; delete any lines above the table'
    """
    flags = dict.fromkeys(re.findall(_FLAG, message))
    if not (remedy := ", or ".join(_REMEDIES[flag] for flag in flags)):
        return message
    rest = _OFFER.sub("", message)
    return f"{rest} {remedy[0].upper()}{remedy[1:]}" if rest.endswith("?") else f"{rest}; {remedy}"


def _key_and_value(flag: str, value: str | None) -> str:
    key = flag.replace("-", "_")
    if value is None:
        return key
    if key in ("columns", "group_by"):
        value = "[]" if value == "none" else f"[{value.replace(',', ', ')}]"
    elif key == "where":
        value = f"{{{value.replace('=', ': ')}}}"
    else:
        value = {"yes": "true", "no": "false", ",": '","', ".": '"."'}.get(value, value)
    return f"{key}: {value}"
