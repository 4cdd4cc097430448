"""The explorer's two plots, without data. plots.js finds their sources by name, and fills them."""

from collections.abc import Sequence
from typing import Any

from bokeh.core.properties import value
from bokeh.embed import json_item
from bokeh.events import MouseLeave, MouseMove, SelectionGeometry, Tap
from bokeh.models import BoxSelectTool, ColumnDataSource, CustomJS
from bokeh.plotting import figure
from bokeh.resources import Resources

# As in drawing/style.py. Shapes and widths tell the kinds of design apart too.
_WITHIN, _OUTSIDE, _CHOSEN, _INK = "#0072B2", "#BBBBBB", "#E69F00", "#1C1C1C"
_AXIS_PIXELS = 92
_TEXT: dict[str, Any] = {"text_color": _INK, "text_font": value("system-ui, sans-serif")}
_TEXT["background_fill_color"] = "#FFFFFFD9"


def library() -> list[str]:
    """The scripts of Bokeh itself."""
    scripts = Resources(mode="inline", components=["bokeh"], log_level="error").js_raw
    return [each.replace("\r\n", "\n") for each in scripts]


def serialised(n_axes: int) -> dict[str, Any]:
    return {"scatter": json_item(_scatter()), "parallel": json_item(_parallel(n_axes))}


def _scatter() -> Any:
    plot = _brushable("scatter", "box_zoom,reset", height=380)
    plot.toolbar.logo = None
    plot.axis.major_label_text_font_size = "12px"
    _limits(plot)
    points = ("x", "y", "size")
    plot.scatter(
        *points[:2], size=3, color=_OUTSIDE, line_color=None, source=_source("outside", points)
    )
    plot.scatter(
        *points[:2], size="size", color=_WITHIN, line_color=None, source=_source("within", points)
    )
    pinned = _source("pinned", ("x", "y", "label"))
    plot.scatter(
        "x",
        "y",
        marker="diamond",
        size=17,
        color="white",
        line_color=_INK,
        line_width=2,
        source=pinned,
    )
    plot.text(
        "x", "y", "label", x_offset=9, y_offset=-5, text_font_size="13px", source=pinned, **_TEXT
    )
    plot.scatter(
        "x",
        "y",
        marker="star",
        size=21,
        color=_CHOSEN,
        line_color=_INK,
        source=_source("chosen", points),
    )
    return plot


def _parallel(n_axes: int) -> Any:
    ranges = {"x_range": (-0.5, n_axes - 0.5), "y_range": (-0.1, 1.26)}
    plot = _brushable("parallel", "", height=330, min_width=_AXIS_PIXELS * n_axes, **ranges)
    plot.toolbar_location = plot.outline_line_color = None
    plot.axis.visible = plot.grid.visible = False

    def lines(name: str) -> dict[str, Any]:
        return {"xs": "xs", "ys": "ys", "source": _source(name, ("xs", "ys", "alpha"))}

    plot.multi_line(color=_OUTSIDE, alpha=0.35, **lines("outside"))
    plot.multi_line(color=_WITHIN, alpha="alpha", **lines("within"))
    plot.segment([*range(n_axes)], 0, [*range(n_axes)], 1, color=_INK)
    _limits(plot)
    plot.multi_line(color=_INK, line_width=2, line_dash="dashed", **lines("pinned"))
    chosen = lines("chosen")
    plot.multi_line(color=_INK, line_width=5.5, **chosen)
    plot.multi_line(color=_CHOSEN, line_width=3.5, **chosen)
    labels = _source("labels", ("x", "y", "label", "style"))
    look = {"text_align": "center", "text_baseline": "middle", "text_font_size": "12px"}
    plot.text("x", "y", "label", text_font_style="style", source=labels, **look, **_TEXT)
    return plot


def _brushable(name: str, tools: str, **options: Any) -> Any:
    """A plot that hands the pointer's events to the page."""
    plot = figure(name=name, tools=tools, sizing_mode="stretch_width", **options)
    brush = BoxSelectTool(renderers=[], description="Drag to set limits")
    plot.add_tools(brush)
    plot.toolbar.active_drag = brush
    code = f'document.dispatchEvent(new CustomEvent("{name}", {{ detail: cb_obj }}));'
    for event in (SelectionGeometry, Tap, MouseMove, MouseLeave):
        plot.js_on_event(event, CustomJS(code=code))
    return plot


def _limits(plot: Any) -> None:
    sides = ("left", "right", "bottom", "top")
    look = {"fill_color": _WITHIN, "fill_alpha": 0.1, "line_color": _INK, "line_width": 1.5}
    plot.quad(*sides[:2], bottom="bottom", top="top", source=_source("limits", sides), **look)


def _source(name: str, columns: Sequence[str]) -> Any:
    return ColumnDataSource({column: [] for column in columns}, name=name)
