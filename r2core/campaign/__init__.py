"""One search for someone who writes no Python: with a program, or with a laboratory's sheet.

`optimize` runs a search in a `folder`, on the workers of one of the `pools`, which call
`evaluation`; `progress` shows how it goes. `suggest` proposes experiments from those of a `sheet`,
whose cells are read and written by `cells`. Both list their best `designs` alike.

The commands import the one that they need, since `suggest` has to start quickly.
"""

__all__ = ["optimize", "suggest"]
