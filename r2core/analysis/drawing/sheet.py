"""A figure as a grid of panels with one legend, laid out in inches.

matplotlib's layout engines draw a figure several times over to measure it. Margins worked out
from the panel size cost nothing, and a study has over a hundred panels.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from matplotlib.artist import Artist
from matplotlib.figure import Figure

from r2core.drawing.style import house_style, save, shorten

_WIDTH = 7.2
_MOST_ROWS = 6
_LETTER = 0.066
_LEGEND_LINE = 0.17
_TITLE_LINE = 0.15
_TOP, _BOTTOM, _RIGHT = 0.12, 0.42, 0.14


@dataclass(frozen=True)
class Panel:
    """One pair of axes: its title, and a function that draws on it."""

    title: str
    draw: Callable[[Any], None]


@dataclass(frozen=True)
class Plot:
    """A figure that is yet to be drawn. The report needs only its name, title and caption.

    `panels` fill the grid row by row; None leaves a cell empty. `height` is a panel's and `left`
    the room for its vertical axis's labels, in inches. With `row_labels`, the panels of a row
    share those labels, and only the first has that room.
    """

    name: str
    title: str
    caption: str
    panels: Sequence[Panel | None]
    columns: int
    height: float = 1.45
    left: float = 0.6
    row_labels: bool = False
    projection: str | None = None

    @property
    def is_wide(self) -> bool:
        """Whether it takes a page's full width."""
        return min(self.columns, len(self.panels)) > 1

    def pages(self) -> Iterator["Plot"]:
        """Yield the plot in parts of readable height, NAME, NAME_2, ...; none if it is empty."""
        step = _MOST_ROWS * self.columns
        parts = [self.panels[start : start + step] for start in range(0, len(self.panels), step)]
        for number, panels in enumerate(filter(any, parts), 1):
            yield replace(self.continued(number), panels=panels)

    def continued(self, number: int) -> "Plot":
        """Return the plot under the name of its `number`-th page."""
        if number == 1:
            return self
        return replace(self, name=f"{self.name}_{number}", title=f"{self.title} (continued)")

    def write(self, folder: Path) -> None:
        """Write NAME.png and NAME.pdf."""
        with house_style():
            figure = self.draw()
            for suffix in ("png", "pdf"):
                save(figure, folder / f"{self.name}.{suffix}")

    def draw(self) -> Figure:
        """Return the figure; call it within `house_style`."""
        columns = min(self.columns, len(self.panels))
        rows = math.ceil(len(self.panels) / columns)
        full_width = _WIDTH if self.is_wide else 0.65 * _WIDTH
        between = 0.1 if self.row_labels else self.left
        width = (full_width - self.left - (columns - 1) * between) / columns - _RIGHT

        figure = Figure()
        cells = {}
        for index, panel in enumerate(self.panels):
            if panel:
                cells[index] = axes = figure.add_axes((0, 0, 1, 1), projection=self.projection)
                axes.set_title(_fit(panel.title, int((width + 0.2) / _LETTER)))
                panel.draw(axes)
                if self.row_labels and index % columns:
                    axes.tick_params(labelleft=False)
        legend_height = _add_legend(figure, full_width)

        title_lines = max(axes.get_title().count("\n") + 1 for axes in cells.values())
        row_height = _TOP + title_lines * _TITLE_LINE + self.height + _BOTTOM
        full_height = rows * row_height + legend_height
        figure.set_size_inches(full_width, full_height)
        for index, axes in cells.items():
            row, column = divmod(index, columns)
            x = self.left + column * (width + _RIGHT + between)
            y = legend_height + (rows - 1 - row) * row_height + _BOTTOM
            axes.set_position(
                (x / full_width, y / full_height, width / full_width, self.height / full_height)
            )
        return figure


def columns_for(count: int) -> int:
    """Return the number of columns that shows `count` like panels best."""
    return 2 if count == 4 else max(1, min(count, 3))


def room_for(labels: Sequence[str]) -> float:
    """Return the inches that the longest of some tick labels takes, with its margin."""
    return 0.25 + 0.06 * max(map(len, labels), default=0)


def _fit(title: str, letters: int) -> str:
    if len(title) <= letters or ", " not in title:
        return shorten(title, letters)
    return "\n".join(shorten(line, letters) for line in title.split(", ", 1))


def _add_legend(figure: Figure, width: float) -> float:
    """Put one legend of all labelled artists at the foot, and return its height in inches."""
    entries: dict[str, Artist] = {}
    for axes in figure.axes:
        for artist in (*axes.lines, *axes.collections, *axes.patches):
            # matplotlib's own test, a leading underscore, would drop a user's "_mine" too.
            if (label := str(artist.get_label())) and not label.startswith(("_child", "_nolegend")):
                entries.setdefault(label, artist)
    if not entries:
        return 0
    labels = [shorten(label, 40) for label in entries]
    fitting = max(1, int(width / (0.55 + _LETTER * max(map(len, labels)))))
    if sum(0.5 + 0.06 * len(label) for label in labels) <= width:
        fitting = len(labels)
    lines = math.ceil(len(labels) / fitting)
    figure.legend(
        list(entries.values()),
        labels,
        loc="lower center",
        ncols=math.ceil(len(labels) / lines),
        borderaxespad=0.2,
        columnspacing=1.5,
    )
    return lines * _LEGEND_LINE + 0.12
