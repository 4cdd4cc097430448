"""A table, and its CSV, Markdown and LaTeX forms."""

import csv
import math
import re
import textwrap
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import Any

from r2core.analysis import names
from r2core.text import printable, spreadsheet_safe

Row = dict[str, Any]

_LATEX = str.maketrans(
    {letter: "\\" + letter for letter in "&%$#_{}"}
    # After a row's `\\`, a bare `[` or `*` would be read as its argument; `--` is a ligature.
    | {letter: f"{{{letter}}}" for letter in "[]*`"}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        '"': r"\texttt{\char34}",
        "μ": r"$\mu$",
        "λ": r"$\lambda$",
        "Λ": r"$\Lambda$",
        "σ": r"$\sigma$",
        "χ": r"$\chi$",
        "²": "$^2$",
        "∞": r"$\infty$",
        "≤": r"$\le$",
        "≥": r"$\ge$",
        "×": r"$\times$",
        "−": "$-$",
        "–": "--",
        "“": "``",
        "”": "''",
    }
)
# Text wider than this many letters is set as a paragraph in LaTeX.
_PARAGRAPH = 60


@dataclass(frozen=True)
class Column:
    """A column for readers: the row's `key`, its heading, and how a value is written.

    `classes` maps a cell's text to its CSS class in the report.
    """

    key: str
    heading: str
    show: Callable[[Any], str] = str
    numeric: bool = False
    classes: Mapping[str, str] = field(default_factory=dict)

    def cell(self, row: Row) -> str:
        """Return the cell as one line of plain text; a dash if there is no value."""
        return "–" if _is_absent(row[self.key]) else printable(self.show(row[self.key]))


def number(key: str, heading: str, style: str | Callable[[Any], str] = names.small) -> Column:
    """Return a column of numbers, written by a function or a format such as ".2f"."""
    return Column(key, heading, f"{{:{style}}}".format if isinstance(style, str) else style, True)


PROBLEM = Column("problem", "Problem", names.problem_name)
SCHEME = Column("scheme", "R2 weights")
ALGORITHM = Column("algorithm", "Algorithm", names.algorithm_name)
RUNS = number("runs", "Runs", names.count)


@dataclass(frozen=True)
class Table:
    """Rows, whose every key goes into the CSV, and the columns of them that readers see.

    `findings` are the sentences that stand above it in the report. Under them go its
    `details`: headed lists of statements, each with its evidence. If `folded`, it starts closed.
    """

    name: str
    title: str
    caption: str
    rows: Sequence[Row]
    columns: Sequence[Column]
    findings: Sequence[str] = ()
    details: Mapping[str, Sequence[tuple[str, str]]] = field(default_factory=dict)
    folded: bool = False

    @property
    def shown(self) -> list[Column]:
        """The columns that hold at least one value."""
        return [c for c in self.columns if not all(_is_absent(row[c.key]) for row in self.rows)]

    @property
    def cells(self) -> list[list[str]]:
        """The shown cells, row by row, as plain text."""
        shown = self.shown
        return [[column.cell(row) for column in shown] for row in self.rows]

    def write(self, folder: Path) -> None:
        """Write NAME.csv, NAME.md and NAME.tex."""
        write_csv(folder / f"{self.name}.csv", self.rows)
        (folder / f"{self.name}.md").write_text(self.markdown(), encoding="utf-8")
        (folder / f"{self.name}.tex").write_text(self.latex(), encoding="utf-8")

    def markdown(self) -> str:
        """Return the title, the caption and a GitHub-flavoured table."""
        lines = [
            [_markdown(column.heading) for column in self.shown],
            ["---:" if column.numeric else ":---" for column in self.shown],
            *([_markdown(cell) for cell in row] for row in self.cells),
        ]
        body = "".join(f"| {' | '.join(line)} |\n" for line in lines)
        return f"# {_markdown(self.title)}\n\n{_markdown(self.caption)}\n\n{body}"

    def latex(self) -> str:
        """Return a `longtable` with `booktabs` rules, ready for `\\input`."""
        shown, cells = self.shown, self.cells
        wide = [max(map(len, column)) > _PARAGRAPH for column in zip(*cells, strict=True)]
        paragraph = (
            rf">{{\raggedright\arraybackslash}}p{{{0.66 / max(sum(wide), 2):.2f}\linewidth}}"
        )
        layout = "".join(
            "r" if column.numeric else paragraph if is_wide else "l"
            for column, is_wide in zip(shown, wide, strict=True)
        )
        head = [r"\toprule", _latex_row(map(_latex_heading, shown)), r"\midrule"]
        body = [
            _latex_row(
                _latex_number(cell) if column.numeric else _latex(cell)
                for column, cell in zip(shown, row, strict=True)
            )
            for row in cells
        ]
        lines = [
            r"% Needs \usepackage{array,booktabs,longtable}",
            r"\begingroup\footnotesize\setlength{\tabcolsep}{4pt}",
            r"\setlength{\LTcapwidth}{\linewidth}",
            rf"\begin{{longtable}}{{{layout}}}",
            rf"\caption{{{_latex(self.title)}. {_latex(self.caption)}}}"
            rf"\label{{tab:{self.name}}}\\",
            *head,
            r"\endfirsthead",
            *head,
            r"\endhead",
            *body,
            r"\bottomrule",
            r"\end{longtable}",
            r"\endgroup",
        ]
        return "\n".join(lines) + "\n"


def write_csv(path: Path, rows: Iterable[Row]) -> None:
    """Write rows as they come, at full precision; no file if there are none."""
    rows = iter(rows)
    if first := next(rows, None):
        with path.open("w", encoding="utf-8", newline="") as file:
            writer = csv.writer(file)
            writer.writerow(map(spreadsheet_safe, first))
            writer.writerows(map(_csv_cell, row.values()) for row in chain([first], rows))


def _is_absent(value: object) -> bool:
    return math.isnan(value) if isinstance(value, float) else value == ""


def _csv_cell(value: object) -> object:
    if isinstance(value, float):
        return "" if math.isnan(value) else repr(float(value))
    return spreadsheet_safe(value) if isinstance(value, str) else value


def _markdown(text: str) -> str:
    escaped = re.sub(r"([\\`*_\[\]|~$]|:(?=//)|(?<=www)\.)", r"\\\1", printable(text))
    return escaped.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def _latex(text: str) -> str:
    return re.sub("-(?=-)", "-{}", printable(text)).translate(_LATEX)


def _latex_number(text: str) -> str:
    if match := re.fullmatch(r"(-?[\d.]+)(?:e\+?(-?)0*(\d+))?", text):
        digits, sign, power = match.groups()
        return rf"${digits}{{\times}}10^{{{sign}{power}}}$" if power else f"${digits}$"
    return _latex(text)


def _latex_heading(column: Column) -> str:
    lines = [_latex(line) for line in textwrap.wrap(column.heading, 10, break_long_words=False)]
    stacked = r"\\".join(lines)
    return rf"\shortstack[{'r' if column.numeric else 'l'}]{{{stacked}}}" if lines[1:] else stacked


def _latex_row(cells: Iterable[str]) -> str:
    return " & ".join(cells) + r" \\"
