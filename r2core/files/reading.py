"""What the user has settled about a file, and what the reader has to tell them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

WHITESPACE = " "
DELIMITERS = {";": ";", "tab": "\t", ",": ",", "space": WHITESPACE}


class FileNotice(UserWarning):
    """The reader left something out, or took the likelier of two readings."""


@dataclass(frozen=True)
class Reading:
    """The options of one call of `read_sets`, and the notices collected on the way."""

    columns: Sequence[str | int] | None
    group_by: Sequence[str | int] | None
    where: Mapping[str, str]
    delimiter: str | None
    decimal: str | None
    header: bool | None
    skip: int
    encoding: str | None
    notices: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        if self.columns is not None and len(self.columns) < 2:
            raise ValueError("--columns needs at least two objectives")
        if self.delimiter is not None and (len(self.delimiter) != 1 or self.delimiter in '"\r\n'):
            raise ValueError(f"--delimiter is one character, tab or space, not {self.delimiter!r}")
        if self.decimal not in (None, ".", ","):
            raise ValueError(f"--decimal is '.' or ',', not {self.decimal!r}")
        if self.skip < 0:
            raise ValueError(f"--skip is a number of lines, not {self.skip}")
