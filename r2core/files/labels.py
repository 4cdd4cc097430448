"""Cells as labels of sets."""

import re
import unicodedata
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

Codes = NDArray[np.intp]

_DECIMAL = re.compile(r"-?\d{1,40}[.,]\d*([eE][+-]?\d{1,2})?")


def as_label(cell: str) -> str:
    """A cell without the differences that saving makes.

    >>> [as_label(cell) for cell in (" 3.0", "3,0", "3.000e+00", "1.10", "007")]
    ['3', '3', '3', '1.10', '007']
    """
    text = unicodedata.normalize("NFC", cell.strip())
    if _DECIMAL.fullmatch(text) and (number := Decimal(text.replace(",", "."))) == int(number):
        return str(int(number))
    return text


def encode_labels(cells: list[str]) -> tuple[Codes, list[str]]:
    """Each cell's index among the distinct labels of a column, and those labels."""
    indices: dict[str, int] = {}
    code = {cell: indices.setdefault(as_label(cell), len(indices)) for cell in dict.fromkeys(cells)}
    return np.fromiter(map(code.__getitem__, cells), np.intp, len(cells)), list(indices)
