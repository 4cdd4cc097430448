"""A text file cut into cells, before anything is known about their meaning."""

import unicodedata
from dataclasses import dataclass, field, replace
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from r2core.files.names import plain
from r2core.text import listed, quoted


@dataclass(frozen=True)
class Table:
    """Columns of text, with each row's place in the file.

    A block is a stretch of rows that the file sets apart, by blank lines for example. `blocks`
    gives each row's block as an index into `block_labels`.
    """

    names: list[str] | None
    cells: list[list[str]]
    lines: NDArray[np.intp]
    blocks: NDArray[np.intp]
    block_labels: list[dict[str, str]] = field(default_factory=lambda: [{}])
    delimiter: str | None = None
    maximise: dict[int, bool] = field(default_factory=dict)
    row_word: str = "line"

    def __len__(self) -> int:
        return len(self.lines)

    def name(self, column: int) -> str:
        """The column's name, or its number if it has none."""
        return (self.names and self.names[column]) or str(column + 1)

    def find(self, wanted: str | int) -> int | None:
        """The column with this number (from 1) or name. An exact name goes before a similar one."""
        names = self.names or []
        word = unicodedata.normalize("NFC", str(wanted).strip())
        if word == "0":
            raise ValueError("columns are numbered from 1, so there is no column 0")
        if word.isdecimal() and 1 <= int(word) <= len(self.cells):
            return int(word) - 1
        matches = [column for column, name in enumerate(names) if name == word] or [
            column for column, name in enumerate(names) if plain(name) == plain(word) != ""
        ]
        if len(matches) > 1:
            numbers = listed(column + 1 for column in matches)
            raise ValueError(f"columns {numbers} are all called {quoted(word)}; choose by number")
        return matches[0] if matches else None

    def column(self, wanted: str | int) -> int:
        """Like `find`, but the column must exist."""
        column = self.find(wanted)
        if column is None:
            names = listed(map(self.name, range(len(self.cells))), most=30)
            raise ValueError(f"no column {quoted(str(wanted))}; the columns are {names}")
        return column

    def keep(self, mask: NDArray[np.bool_]) -> "Table":
        """The table with only the rows that `mask` marks."""
        if mask.all():
            return self
        flags = mask.tolist()
        cells = [list(compress(column, flags)) for column in self.cells]
        return replace(self, cells=cells, lines=self.lines[mask], blocks=self.blocks[mask])

    def bad_cell(self, row: int, column: int, complaint: str) -> ValueError:
        """An error that names a cell by its place and shows it."""
        name = f" ({listed([self.names[column]])})" if self.names and self.names[column] else ""
        cell = self.cells[column][row]
        content = quoted(cell) if cell.strip() else "the empty cell"
        return ValueError(
            f"{self.row_word} {self.lines[row]}, column {column + 1}{name}: {content} {complaint}"
        )
