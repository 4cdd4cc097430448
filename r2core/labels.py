"""Match the labels of users' tables and records to the names of variables or objectives.

`match_labels` is the one place that compares them. `label_order` decides from its answer whether
data is read by label, read by position, or refused, and `by_labels` applies that to a container.
"""

import functools
import re
import unicodedata
import warnings
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from r2core.text import listed, quoted

_UNLABELLED = (tuple, list, np.ndarray, float, int)
_ADVICE = "rename the labels, or pass a plain array in the right order"


class Match(NamedTuple):
    """How some labels compare with the names that are wanted.

    Attributes
    ----------
    found
        The position of each name that has a label: its own, or else the one label that differs
        from it only in case, spacing and punctuation.
    ambiguous
        The names that fit several labels, or that share one.
    is_misplaced
        Whether reading by position would go against a label: "cost" or "cost (EUR)" stands where
        another name than "cost" is due.
    guesses
        The pairs of a label and a name that have only their position in common, although other
        names were found.
    """

    found: Mapping[str, int]
    ambiguous: tuple[str, ...]
    is_misplaced: bool
    guesses: tuple[tuple[str, str], ...]


def plain(name: str) -> str:
    """A name without the differences of case, spacing and punctuation.

    >>> plain(" Values 0"), plain("f₁")
    ('values_0', 'f1')
    """
    return re.sub(r"[\W_]+", "_", unicodedata.normalize("NFKC", name).casefold()).strip("_")


@functools.lru_cache(maxsize=64)  # A function returns the same labels at every evaluation.
def match_labels(labels: tuple[str, ...], names: tuple[str, ...]) -> Match:
    """Compare labels with names. An empty one stands for a column that has none.

    >>> match = match_labels(("Cost", "yield (kg)"), ("yield", "cost"))
    >>> match.found, match.is_misplaced
    ({'cost': 0}, True)
    """
    found, ambiguous = _find(labels, names)
    similar = _similar(labels, names)
    is_misplaced = any(names[place : place + 1] != (name,) for name, place in found.items()) or any(
        places and place not in places for place, places in enumerate(similar)
    )
    pairs = zip(labels, names, similar, strict=False)
    guesses = [(label, name) for label, name, places in pairs if label and name and not places]
    guesses = [(label, name) for label, name in guesses if found and name not in found]
    return Match(found, ambiguous, is_misplaced, tuple(guesses))


def label_order(
    labels: Sequence[str],
    names: Sequence[str],
    what: str,
    *,
    advice: str = _ADVICE,
    required: bool = False,
) -> list[int] | None:
    """Return the position of each name among the labels, or None to take `what` as it stands.

    That is for labels that have nothing to do with the names, unless the names are `required`.
    Labels that match in part are refused, unless they leave no doubt about any position.
    """
    match = match_labels(tuple(labels), tuple(names))
    if match.ambiguous:
        raise ValueError(f"it is unclear which label of {what} is {quoted(match.ambiguous[0])}")
    if not (missing := [name for name in names if name not in match.found]):
        return [match.found[name] for name in names]
    if not required and _count_from_0_and_1(labels, names):
        return None
    is_in_doubt = len(match.guesses) > 1 or (bool(match.found) and len(labels) != len(names))
    if required or match.is_misplaced or is_in_doubt:
        has = listed(filter(None, labels)) or "no labels"
        raise ValueError(f"{what} lacks {listed(missing)} (it has {has}); {advice}")
    warn_of_guesses(match, what)
    return None


def place_among(
    text: str,
    among: Sequence[str | None],
    *,
    may_be_garbled: bool = False,
    may_repeat: bool = False,
) -> int | None:
    """Find a text that a spreadsheet may have changed, as into "'=a", "TRUE" or "0,5".

    If it `may_be_garbled` by a code page, "?" passes for "µ". If it `may_repeat`, the first of
    several equal ones counts.
    """

    def tidy(word: str) -> str:
        return " ".join(unicodedata.normalize("NFKC", word).split()).lstrip("'").lower()

    def as_number(word: str) -> float | str:
        try:
            return float(tidy(word).replace(",", "."))
        except ValueError:
            return word

    def in_ascii(word: str) -> str:
        return re.sub(r"[^ -~]", "?", tidy(word))

    for form in (str.strip, tidy, as_number, in_ascii)[: 3 + may_be_garbled]:
        same = [i for i, word in enumerate(among) if word is not None and form(word) == form(text)]
        if len(same) == 1 or (same and may_repeat and form is str.strip):
            return same[0]
    return None


def warn_of_guesses(match: Match, what: str) -> None:
    for label, name in match.guesses:
        warnings.warn(
            f"{quoted(label)} in {what} is taken for {quoted(name)}, since it stands in that "
            "place; if it is the same, give it the same name",
            stacklevel=3,
        )


def labels_of(data: Any) -> tuple[str, ...]:
    """The labels of a table's columns or of a record's values; none if `data` has none."""
    if isinstance(data, Mapping) or hasattr(data, "iloc"):
        labels = data.keys()
    else:  # a named tuple, an Arrow table, a `PointSet` or a Polars frame
        kinds = ("_fields", "column_names", "columns")
        labels = next((getattr(data, kind) for kind in kinds if hasattr(data, kind)), ())
    # pandas labels a column of several levels by a tuple, and selects it by the first.
    labels = (label[0] if isinstance(label, tuple) and label else label for label in labels)
    return tuple(label if isinstance(label, str) else "" for label in labels)


def by_labels(data: Any, names: Sequence[str], what: str, *, required: bool = False) -> Any:
    """Pick the names from labelled data, as `label_order` says; else return `data` itself.

    A mapping, which has no order to fall back on, and a named tuple give a tuple.
    """
    if type(data) in _UNLABELLED and not required:
        return data
    is_mapping = isinstance(data, Mapping)
    if is_mapping and all(name in data for name in names):
        return tuple(data[name] for name in names)
    labels, required = labels_of(data), required or is_mapping
    if not (required or any(labels)):
        return data
    advice = "label it with those names" if required else _ADVICE
    order = label_order(labels, names, what, advice=advice, required=required)
    if order is None:
        return data
    if hasattr(data, "iloc"):
        return data.take(order, axis=data.ndim - 1)
    if is_mapping or isinstance(data, tuple):
        values = [*(data.values() if is_mapping else data)]
        return tuple(values[place] for place in order)
    return np.asarray(data)[:, order]


def rows_by_labels(rows: Any, names: Sequence[str], what: str) -> Any:
    """Like `by_labels`, for a table, for one record, or for a list of records."""
    if isinstance(rows, Mapping) or (isinstance(rows, tuple) and labels_of(rows)):
        return [by_labels(rows, names, what)]
    if isinstance(rows, Sequence) and not isinstance(rows, str):
        return [by_labels(row, names, f"row {i} of {what}") for i, row in enumerate(rows)]
    return by_labels(rows, names, what)


def warn_of_row_order(**tables: Any) -> None:
    """Warn of a pandas object that has the first table's index in another order.

    Aligning them would be wrong as often: a table that was built row by row has a fresh index.
    """
    (first, designs), *others = tables.items()
    if not (hasattr(designs, "iloc") and designs.ndim == 2):
        return
    for name, table in others:
        index = table.index if hasattr(table, "iloc") else designs.index
        if not index.equals(designs.index) and set(index) == set(designs.index):
            warnings.warn(
                f"{first} and {name} have the same index in different orders, and their rows are "
                f"paired by position; to pair them by index, pass {name}.loc[{first}.index]",
                stacklevel=4,
            )


def _find(labels: Sequence[str], names: Sequence[str]) -> tuple[dict[str, int], tuple[str, ...]]:
    """A label that is exactly one name is never taken for another."""
    exact, alike, wanted = defaultdict(list), defaultdict(list), set(names)
    for place, label in enumerate(labels):
        if label in wanted:
            exact[label].append(place)
        elif plain(label):
            alike[_key(label)].append(place)
    places = {name: exact.get(name) or alike.get(_key(name), []) for name in names if name}
    takers = Counter(place for each in places.values() for place in each)
    found = {name: at[0] for name, at in places.items() if len(at) == 1 == takers[at[0]]}
    return found, tuple(name for name, at in places.items() if at and name not in found)


def _key(name: str) -> str:
    """The negated "-cost" is not "cost"."""
    return "-" * name.lstrip().startswith(("-", "−")) + plain(name)


def _similar(labels: Sequence[str], names: Sequence[str]) -> list[set[int]]:
    """For each label, the places of the names that it holds as whole words, or that hold it."""
    whole, within = defaultdict(set), defaultdict(set)
    for place, name in enumerate(names):
        whole[_joined(name)].add(place)
        for phrase in _phrases(name):
            within[phrase].add(place)
    return [within[_joined(label)].union(*(whole[p] for p in _phrases(label))) for label in labels]


def _joined(name: str) -> str:
    return plain(name).replace("_", "")


def _phrases(name: str) -> set[str]:
    """Each stretch of a name's words, joined. A bare number says nothing."""
    words = plain(name).split("_")
    stretches = ("".join(words[i:j]) for i, j in combinations(range(len(words) + 1), 2))
    return {phrase for phrase in stretches if phrase and not phrase.isdecimal()}


def _count_from_0_and_1(labels: Sequence[str], names: Sequence[str]) -> bool:
    """Whether one list is like x0, x1 and the other like x1, x2, which means the same."""
    lower, upper = sorted([*map(_joined, each)] for each in (labels, names))
    stem = upper[0].removesuffix("1")
    counted = [f"{stem}{number}" for number in range(len(names) + 1)]
    return (lower, upper) == (counted[:-1], counted[1:])
