"""The names of columns: what they say about the content, and which column a user means."""

import re
import unicodedata
from collections.abc import Sequence
from enum import Enum

from r2core.text import listed, quoted

_RUN = r"set|(run|(random_)?seed|replicate|repetition|rep)(_?(id|no|number))?"


class Role(Enum):
    """The kinds of column, each with the pattern of its `plain` names if a name can tell."""

    OBJECTIVE = r"(f|obj|objective|value)_?\d+|values_.+"
    LABEL = (
        r"(algorithm|algo|alg|method|optimi[sz]er|solver|problem|instance|study|experiment)(_name)?"
        rf"|{_RUN}|file|set_.+|scheme|n_weights"
    )
    INDEX = r"|unnamed_\d+|index|idx|id|no|nr|number|row|line|point"
    COUNTER = r"(n_|trial_)?(gen|generation|iter|iteration|step|eval|evaluation|nfe|trial|rank)s?"
    VARIABLE = r"(x|var|variable)_?\d+|(params|user_attrs|datetime)_.+"
    VIOLATION = r"cv|(constraint_)?violation|system_attrs_constraints"
    FEASIBLE = r"(is_)?feasible"
    CONSTRAINT = r"(g|con|constr|constraint)_?\d+"
    STATE = r"state"
    # Only a tool's format knows these: how a trial ended, and what has no bearing on the points.
    OUTCOME = 1
    REMARK = 2


def plain(name: str) -> str:
    """A name without the differences of case, spacing and punctuation.

    >>> plain(" Values 0"), plain("f₁")
    ('values_0', 'f1')
    """
    return re.sub(r"[\W_]+", "_", unicodedata.normalize("NFKC", name).casefold()).strip("_")


def names_a_run(label: str) -> bool:
    """Whether this label counts the repeats of one experiment."""
    return bool(re.fullmatch(_RUN, label))


def role_of(name: str) -> Role | None:
    """The role of a column with this name, if the name tells."""
    word = plain(name) or name.strip().removeprefix("#")
    return next((r for r in Role if isinstance(r.value, str) and re.fullmatch(r.value, word)), None)


def numbered_names(count: int) -> tuple[str, ...]:
    """The names of objectives that have none."""
    return tuple(f"f{number}" for number in range(1, count + 1))


def find_column(names: Sequence[str], word: str) -> int | None:
    """The column with this number (from 1) or name. An exact name goes before a similar one."""
    word = unicodedata.normalize("NFC", word.strip())
    if word == "0":
        raise ValueError("columns are numbered from 1, so there is no column 0")
    if word.isdecimal() and 1 <= int(word) <= len(names):
        return int(word) - 1
    matches = [column for column, name in enumerate(names) if name == word] or [
        column for column, name in enumerate(names) if plain(name) == plain(word) != ""
    ]
    if len(matches) > 1:
        numbers = listed(column + 1 for column in matches)
        raise ValueError(f"columns {numbers} are all called {quoted(word)}; choose by number")
    return matches[0] if matches else None


def pick_columns(names: Sequence[str], words: Sequence[str]) -> list[int]:
    """Like `find_column` for each word, but the columns must exist."""
    columns = []
    for word in words:
        if (column := find_column(names, word)) is None:
            known = listed((name or number for number, name in enumerate(names, 1)), most=30)
            raise ValueError(f"no column {quoted(word)}; the columns are {known}")
        columns.append(column)
    return columns
