"""What a cell of a laboratory's sheet says: a number however it is typed, an option, or a state."""

import math
import re
from collections.abc import Iterable

from r2core.files import BAD_FORMULAS, Percentage, looks_missing, to_number
from r2core.labels import place_among
from r2core.problems import Choice
from r2core.text import quoted, unknown

Cell = str | float

_WAITING = re.compile(
    r"nan|—|\.+|…|\?+|tb[acd]|to ?do|pending|running|planned|waiting|queued|open|ongoing"
    r"|in progress|under ?way",
    re.IGNORECASE,
)
_FAILED = re.compile(r"fail(ed|ure)?|error|crash(ed)?|abort(ed)?|time-? ?out", re.IGNORECASE)
_CURRENCY = re.compile(r"[$€£¥]")
# It is a thousand and more under one decimal mark, and about 1 under the other.
_AMBIGUOUS = re.compile(r"[+\-−]?[1-9]\d{0,2}([.,])\d{3}")


def is_blank(cell: Cell) -> bool:
    """Whether it is empty, or says that the value is yet to come."""
    return isinstance(cell, str) and bool(looks_missing(cell) or _WAITING.fullmatch(cell))


def says_failed(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_FAILED.fullmatch(cell.strip(" .!")))


def is_words(cell: Cell) -> bool:
    """Whether it is a remark such as "no product", and so no mistyped number."""
    if not isinstance(cell, str) or is_blank(cell) or cell in BAD_FORMULAS:
        return False
    return bool(_FAILED.match(cell)) or not re.search(r"\d", cell)


class Numbers:
    """Reads the numbers of one sheet. Unless its decimal mark is given, its `cells` show it."""

    def __init__(self, cells: Iterable[Cell], delimiter: str | None, decimal: str | None) -> None:
        texts = (re.sub(r"^[^\d.,]*|[^\d]*$", "", cell) for cell in cells if isinstance(cell, str))
        marks = {mark for text in texts if len(found := _readings(text)) == 1 for mark in found}
        # Spreadsheets write semicolons where the decimal mark is a comma.
        self._usual = "," if delimiter == ";" else "."
        self._known = decimal or (marks.pop() if len(marks) == 1 else None)
        self._is_mixed = len(marks) > 1
        self.decimal = self._known or self._usual
        self.thousands: list[str] = []

    def read(self, cell: Cell, unit: str = "", scale: float = math.inf) -> float:
        """A cell may repeat its heading's `unit`. `scale` is the size of its bounds or limits."""
        if isinstance(cell, bool) or cell in BAD_FORMULAS:
            raise ValueError(
                f"the formula {BAD_FORMULAS[cell]}"
                if isinstance(cell, str)
                else f"{cell} is no number"
            )
        is_percentage = isinstance(cell, Percentage) or str(cell).endswith("%")
        if is_percentage and scale <= 1 and unit != "%":
            raise ValueError(
                "it is unclear whether 45% would be 45 or 0.45 here; write the column without "
                "percent signs, or end its heading with (%) if 45 is meant"
            )
        if not isinstance(cell, str):
            return float(cell)
        text = _CURRENCY.sub("", cell.lstrip("'").removesuffix(unit).removesuffix("%"), count=1)
        text = re.sub(r"^\s*([+\-−–]?)\s*", lambda m: m[1].replace("–", "-"), text).strip()
        if len(readings := _readings(text)) > 1 and _AMBIGUOUS.fullmatch(text):
            return self._settled(text, readings)
        value = next(iter(readings.values()), to_number(text))
        if value is None or not math.isfinite(value):
            raise ValueError(f"{quoted(cell)} is no number")
        return value

    def option(self, cell: Cell, choice: Choice) -> int | None:
        """The position of the cell's option; None if the cell is empty."""
        if is_blank(cell) and (cell == "" or place_among(str(cell), choice.labels) is None):
            return None
        if type(choice.options[0]) in (int, float) and not is_words(cell):
            cell = self.read(cell)
        text = str(cell)
        if (place := place_among(text, choice.labels, may_be_garbled="?" in text)) is None:
            raise unknown("option", text, choice.labels)
        return place

    def _settled(self, text: str, readings: dict[str, float]) -> float:
        own = "," if "," in text else "."
        if self._known is None and (own != self._usual or (self._is_mixed and own == ",")):
            raise ValueError(
                f"{quoted(text)} may be {readings['.']:g} or {readings[',']:g}; give the decimal "
                "mark with --decimal . or --decimal ,"
            )
        if own != self.decimal:
            self.thousands.append(text)
        return readings[self.decimal]


def _readings(text: str) -> dict[str, float]:
    """The value under each decimal mark that gives one, for a text with a point or a comma."""
    values = {mark: to_number(text, mark) for mark in ".," if re.search("[.,]", text)}
    return {mark: value for mark, value in values.items() if value is not None}
