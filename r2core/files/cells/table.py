"""A file cut into cells, with what is known so far about their meaning."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import chain, compress
from typing import Any

import numpy as np

from r2core.checks import Indices
from r2core.files.names import Role, plain, role_of
from r2core.files.source import check_cells
from r2core.text import listed, quoted

# These stand in a workbook's cells whose formulas must not pass for values.
UNSAVED_FORMULA, SUMMARY_FORMULA = "=…", "=Σ"
BAD_FORMULAS = {
    UNSAVED_FORMULA: "has no saved value; open the workbook in Excel, or recalculate it in "
    "LibreOffice, and save it",
    SUMMARY_FORMULA: "sums up its column and is no point; remove or hide that row",
}


class NoPointsError(ValueError):
    """What was read is no table of numbers at all."""


@dataclass(frozen=True)
class Table:
    """Columns of text with their names (empty without a header), and each row's place in the file.

    A block is a stretch of rows that the file sets apart, by blank lines for example. `blocks`
    gives each row's block as an index into `block_labels`; only a format knows for sure that
    `blocks_are_sets`. Where a tool `logs_failures`, a row with a missing or infinite objective is
    no point; elsewhere it is a fault. `meaning` fills in the columns that are `labels`, and the
    `objectives` unless the format has; it does not guess that a `hidden` column is one.
    """

    names: list[str]
    roles: list[Role | None]
    cells: list[list[str]]
    lines: Indices
    blocks: Indices
    block_labels: list[dict[str, str]] = field(default_factory=lambda: [{}])
    blocks_are_sets: bool = False
    logs_failures: bool = False
    delimiter: str | None = None
    maximise: dict[int, bool] = field(default_factory=dict)
    row_word: str = "line"
    hidden: list[int] = field(default_factory=list)
    objectives: list[int] = field(default_factory=list)
    labels: list[int] = field(default_factory=list)

    @classmethod
    def of(
        cls, names: list[str], rows: Iterable[Iterable[str]], lines: Indices, **facts: Any
    ) -> "Table":
        """The table of these rows, each as long as `names`."""
        check_cells(len(names) * len(lines))
        flat = list(chain.from_iterable(rows))
        cells = [flat[column :: len(names)] for column in range(len(names))]
        roles = [role_of(name) if any(names) else None for name in names]
        return cls(names, roles, cells, lines, facts.pop("blocks", lines * 0), **facts)

    def __len__(self) -> int:
        return len(self.lines)

    def name(self, column: int) -> str:
        """The column's name, or its number if it has none."""
        return self.names[column] or str(column + 1)

    def others(self, *roles: Role | None) -> list[int]:
        """The columns that are neither objectives nor labels; with `roles`, only those of them."""
        used = {*self.objectives, *self.labels}
        free = [column for column in range(len(self.names)) if column not in used]
        return [column for column in free if not roles or self.roles[column] in roles]

    def with_roles(self, roles: dict[str, Role]) -> "Table":
        """Give each column but a remark the role of the first pattern that fits its plain name."""
        found = list(self.roles)
        for column, word in enumerate(map(plain, self.names)):
            if found[column] is not Role.REMARK:
                fitting = (role for pattern, role in roles.items() if re.fullmatch(pattern, word))
                found[column] = next(fitting, found[column])
        return replace(self, roles=found)

    def keep(self, mask: np.ndarray) -> "Table":
        """The table with only the rows that `mask` marks."""
        if mask.all():
            return self
        flags = mask.tolist()
        cells = [list(compress(column, flags)) for column in self.cells]
        return replace(self, cells=cells, lines=self.lines[mask], blocks=self.blocks[mask])

    def check_formulas(self, column: int) -> None:
        """Refuse a column that holds one of the `BAD_FORMULAS`."""
        for mark in BAD_FORMULAS:
            if mark in self.cells[column]:
                raise self.bad_cell(self.cells[column].index(mark), column, BAD_FORMULAS[mark])

    def bad_cell(self, row: int, column: int, complaint: str) -> ValueError:
        """An error that names a cell by its place and shows it."""
        name = f" ({listed([self.names[column]])})" if self.names[column] else ""
        cell = self.cells[column][row]
        content = quoted(cell) if cell.strip() else "the empty cell"
        if cell in BAD_FORMULAS:
            content, complaint = "the formula", BAD_FORMULAS[cell]
        return ValueError(
            f"{self.row_word} {self.lines[row]}, column {column + 1}{name}: {content} {complaint}"
        )
