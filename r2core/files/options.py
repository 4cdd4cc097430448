"""What the user has settled about a file, and what the reader has to tell them."""

from dataclasses import dataclass

WHITESPACE = " "
DELIMITERS = {";": ";", "tab": "\t", ",": ",", "space": WHITESPACE}


class FileNotice(UserWarning):
    """The reader left something out, or took the likelier of two readings."""


@dataclass
class Options:
    """The arguments of one call of `read_sets`. `notice` collects what it will warn of."""

    name: str
    columns: list[str] | None
    group_by: list[str] | None
    where: dict[str, str]
    delimiter: str | None
    decimal: str | None
    header: bool | None
    skip: int
    encoding: str | None
    variables: bool = False

    def __post_init__(self) -> None:
        self.notices: list[str] = []
        self.notice = self.notices.append
        self.delimiter = self.delimiter and DELIMITERS.get(self.delimiter, self.delimiter)
        if self.delimiter is not None and (len(self.delimiter) != 1 or self.delimiter in '"\r\n'):
            raise ValueError(f"--delimiter is one character, tab or space, not {self.delimiter!r}")
        if self.decimal not in (None, ".", ","):
            raise ValueError(f"--decimal is '.' or ',', not {self.decimal!r}")
        if self.skip < 0:
            raise ValueError(f"--skip is a number of lines, not {self.skip}")
