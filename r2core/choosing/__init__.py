"""Choosing one design from a front.

A `FrontTable` holds the designs (`front.py`), and finds the best one for some `preferences`. It is
shown as `text`, as a `plot`, or on the page of the `explorer`, which makes the same choice in a
browser.
"""

from r2core.choosing.front import FrontTable, add_column

__all__ = ["FrontTable", "add_column", "explorer", "plot", "preferences", "text"]
