"""The names of columns: what they say about the content, and which column a user means."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from enum import Enum

from r2core.labels import match_labels, warn_of_guesses
from r2core.labels import plain as plain
from r2core.text import listed, quoted

_RUN = r"set|(run|(random_)?seed|replicate|repetition|rep)(_?(id|no|number))?"
_OPTUNA = re.compile(r"^\s*values[\W_]", re.IGNORECASE)  # how it heads an objective


class Role(Enum):
    """The kinds of column, each with the pattern of its `plain` names if a name can tell."""

    OBJECTIVE = r"(f|obj|objectives?|value)_?\d+|values_.+"
    LABEL = (
        r"(algorithm|algo|alg|method|optimi[sz]er|solver|problem|instance|study|experiment)(_name)?"
        rf"|{_RUN}|file|set_.+|scheme|n_weights"
    )
    INDEX = r"|unnamed_\d+|index|idx|id|no|nr|number|row|line|point|trial_(index|id|number)"
    COUNTER = r"(n_|trial_)?(gen|generation|iter|iteration|step|eval|evaluation|nfe|trial|rank)s?"
    VARIABLE = r"(x|var|variables?)_?\d+|(params|user_attrs|datetime)_.+"
    VIOLATION = r"cv|(constraint_)?violation|system_attrs_constraints"
    FEASIBLE = r"(is_)?feasible|feas"
    CONSTRAINT = r"(g|con|constr|constraints?)_?\d+"
    STATE = r"state"
    # Only a format knows these: a trial's number, how it ended, and what has no bearing on it.
    TRIAL = 1
    OUTCOME = 2
    REMARK = 3


def names_a_run(label: str) -> bool:
    """Whether this label counts the repeats of one experiment."""
    return bool(re.fullmatch(_RUN, label))


def counts_evaluations(name: str) -> bool:
    """Whether this plain name is that of a count of evaluations."""
    return bool(re.fullmatch(r"(n_)?(eval|evaluation|nfe)s?", name))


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


def pick_columns(
    names: Sequence[str], words: Sequence[str], notice: Callable[[str], None]
) -> list[int]:
    """The columns that a list of numbers, names and ranges stands for.

    >>> pick_columns(["a", "b", "c", "d"], ["4", "a-c", "3-"], print)
    [3, 0, 1, 2, 2, 3]
    """
    columns: list[int] = []
    for word in words:
        for ends in _ends(word.strip(), names):
            first, last = (find_column(names, end) for end in ends)
            if first is not None and last is not None:
                break
        else:
            known = listed((name or number for number, name in enumerate(names, 1)), most=30)
            hint = "; a range is written like 3-5" * (":" in word)
            raise ValueError(f"no column {quoted(word)}; the columns are {known}{hint}")
        for end, column in dict(zip(ends, (first, last), strict=True)).items():
            if end in names and end in word and names[column] != end:
                notice(f"column {end} is taken as a position, not as a name")
        columns += range(first, last + 1) if first <= last else range(first, last - 1, -1)
    return columns


def same_objectives(ours: Sequence[str], theirs: Sequence[str]) -> bool:
    """Whether two sets can be compared: as many objectives, and none in another place.

    It warns if some of the names are the same and others have nothing in common.

    >>> same_objectives(["cost", "mass"], ["f1", "f2"]), same_objectives(["a", "b"], ["B", "c"])
    (True, False)
    """
    a, b = (tuple(_OPTUNA.sub("", name) for name in names) for names in (ours, theirs))
    # Names like f2 may be the reader's own, so that only the same ones in another order tell.
    if sorted(map(plain, a)) != sorted(map(plain, b)):
        numbered = numbered_names(99)
        a, b = (tuple("" if plain(n) in numbered else n for n in names) for names in (a, b))
    if len(a) != len(b) or (match := match_labels(b, a)).is_misplaced:
        return False
    warn_of_guesses(match, f"the objectives {listed(theirs)}")
    return True


def _ends(word: str, names: Sequence[str]) -> list[tuple[str, str]]:
    """The ways to read a word as a first and a last column. A name may hold a dash itself."""
    ranges = [
        (word[: dash.start()], word[dash.end() :] or str(len(names)))
        for dash in re.finditer(r"(?<=.)([-–]|\.\.)", word)
    ]
    is_open = word.endswith(("-", "–", "..")) and word not in names
    return [*ranges, (word, word)] if is_open else [(word, word), *ranges]
