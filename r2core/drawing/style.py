"""The look that all figures share.

Figures are plain `matplotlib.figure.Figure` objects: no pyplot, no global state, no display.
Build *and* save them inside `with house_style():`, since matplotlib makes ticks as it draws.
"""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

# Okabe and Ito's palette, which readers with any common colour-vision deficiency can tell apart.
# Its yellow, faint on white, is left out.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY = COLOURS = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
)
BLACK, GREY, PALE = "#000000", "#999999", "#E8E8E8"
MARKERS = ("o", "s", "^", "D", "v", "P", "X")
LINES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))

_SETTINGS: dict[Any, Any] = {
    # Names come from users: a `$` in one is a dollar sign.
    "text.parse_math": False,
    "font.size": 8,
    "axes.titlesize": 8.5,
    "axes.titlepad": 4,
    "axes.titley": 1.0,
    "axes.labelpad": 3,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.prop_cycle": cycler("color", COLOURS),
    "grid.color": PALE,
    "grid.linewidth": 0.5,
    "lines.linewidth": 1.2,
    "lines.markersize": 4,
    "legend.frameon": False,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "xtick.major.size": 2.5,
    "ytick.major.size": 2.5,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "xtick.minor.size": 1.5,
    "ytick.minor.size": 1.5,
    "xtick.minor.width": 0.4,
    "ytick.minor.width": 0.4,
    "savefig.dpi": 200,
    # Publishers refuse the default Type 3 fonts.
    "pdf.fonttype": 42,
    "svg.hashsalt": "r2core",
}
_NO_DATE = {".pdf": {"CreationDate": None}, ".svg": {"Date": None}}


@contextmanager
def house_style() -> Iterator[None]:
    """Draw in the project's style, whatever the user's matplotlibrc says."""
    with matplotlib.style.context(["default", _SETTINGS]), warnings.catch_warnings():
        # A name in a script that the font lacks shows as boxes; a warning per letter adds nothing.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


def series(index: int) -> dict[str, Any]:
    """Return the `color`, `marker` and `linestyle` of a plot's `index`-th series.

    All three change together, so that series differ in greyscale too, and the cycles' lengths
    share no factor, so that no look repeats before the 210th.
    """
    return {
        "color": COLOURS[index % len(COLOURS)],
        "marker": MARKERS[index % len(MARKERS)],
        "linestyle": LINES[index % len(LINES)],
    }


def shorten(name: str, width: int = 32) -> str:
    """Return `name` as one printable line of at most `width` characters, cut in the middle.

    >>> shorten("a very long name of a run, number 7", 16)
    'a very l…umber 7'
    """
    line = "".join(letter if letter.isprintable() else " " for letter in name)
    if len(line) <= width:
        return line
    return f"{line[: width // 2]}…{line[len(line) - (width - 1) // 2 :]}"


def save(figure: Figure, path: Path) -> None:
    """Save in the format of `path`'s suffix, with no date, so equal data give equal files."""
    figure.savefig(path, metadata=_NO_DATE.get(path.suffix.lower()))
