"""Texts in which `{heat}` or `{heat:.2f}` stands for a value: arguments, and templates.

A solver's input often has braces of its own, so all other braces stay as they are.
"""

import re
from collections.abc import Mapping
from typing import Any

from r2core.text import nearest, quoted, unknown

# Besides the variables: the design's files and folder, the problem file's folder, and this Python.
PATHS = ("input", "output", "folder", "here", "python")
_FORMAT = r"(?::(?P<format>[^{}\s]{1,12}))?"
_WORD = re.compile(r"(?<![${])\{([^\W\d][\w ]*)" + _FORMAT + r"\}")


class Text:
    """`examples` has a value for each name that may stand in braces; `{{name}}` gives `{name}`.

    Any other word in braces is taken for a mistake. With `has_own_braces`, it is so only if it
    looks like one of the names.
    """

    def __init__(self, text: str, examples: Mapping[str, Any], has_own_braces: bool) -> None:
        self.text, names = text, "|".join(map(re.escape, examples))
        doubled = r"\{(?P<literal>\{[^\W\d][\w ]*\})\}"
        self._pattern = re.compile(rf"{doubled}|\{{(?P<name>{names}){_FORMAT}\}}")
        self.names = {match["name"] for match in self._pattern.finditer(text)} - {None}
        for word, _ in _WORD.findall(self._pattern.sub("", text)):
            if not has_own_braces or nearest(word, examples, cutoff=0.75):
                advice = f"to keep the braces, write {{{{{word}}}}}"
                raise ValueError(f"{unknown('placeholder', word, examples)} ({advice})")
        self.filled(examples)

    def filled(self, values: Mapping[str, Any]) -> str:
        """A variable that does not apply gives an empty text. Values are not searched again."""

        def replaced(match: re.Match[str]) -> str:
            if match["literal"] or match["name"] not in values:
                return match["literal"] or ""
            try:
                return format(values[match["name"]], match["format"] or "")
            except ValueError:
                raise ValueError(
                    f"the format in {quoted(match[0])} does not suit a value such as "
                    f"{values[match['name']]!r}"
                ) from None

        return self._pattern.sub(replaced, self.text)
