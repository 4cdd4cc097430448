"""The kinds of value a config holds, and the base class of its sections."""

import math
from collections.abc import Hashable, Sequence
from typing import Annotated, Any, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    FiniteFloat,
    PlainSerializer,
    model_validator,
)

from r2core.study.store import path_part
from r2core.text import unknown

MAX_WEIGHTS = 1_000_000
T = TypeVar("T")


def refuse_repeats(keys: Sequence[Hashable], advice: str = "") -> None:
    """Refuse a repeated key. Case does not count, since some file systems ignore it."""
    seen = set()
    for key in keys:
        folded = key.casefold() if isinstance(key, str) else key
        if folded in seen:
            raise ValueError(f"{key!r} is listed twice{advice}")
        seen.add(folded)


class Section(BaseModel):
    """A mapping of the config: immutable, and closed to unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", ser_json_inf_nan="constants")

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, data: Any) -> Any:
        if isinstance(data, cls):
            return data
        data = cls.expand(data)
        if not isinstance(data, dict):
            raise ValueError(f"expected `key: value` pairs, got {data!r}")
        for key in data:
            if key not in cls.model_fields:
                raise unknown("key", key, cls.model_fields)
        return data

    @classmethod
    def expand(cls, data: Any) -> Any:
        """Turn a short form into the full mapping."""
        return data


def _number(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"expected a number, got {str(value).lower()}")
    return value


def _text(value: Any) -> Any:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return str(value)
    if value is None or (isinstance(value, str) and not value.strip()):
        raise ValueError("must not be empty")
    if isinstance(value, str) and not value.isprintable():
        raise ValueError(f"{value!r} holds a control character")
    return value.strip() if isinstance(value, str) else value


def _label(label: str) -> str:
    if len(path_part(label).encode()) > 200:
        raise ValueError(f"{label[:20]!r}... is too long for a file name")
    return label


def _weight_count(value: Any) -> float:
    if value in ("inf", "Inf", "infinity", "∞", math.inf):
        return math.inf
    if isinstance(value, bool) or not isinstance(value, int | float) or value % 1 != 0:
        raise ValueError(f"expected a whole number or inf, got {value!r}")
    if not 2 <= value <= MAX_WEIGHTS:
        raise ValueError(f"must be from 2 to {MAX_WEIGHTS:,}, or inf, got {value:g}")
    return int(value)


def _listed(value: Any) -> Any:
    if value is None:
        return []
    entries = value if isinstance(value, list | tuple) else [value]
    for position, entry in enumerate(entries, 1):
        if entry in (None, "", {}):
            raise ValueError(f"entry {position} is empty")
    return entries


def _filled(entries: Sequence[T]) -> Sequence[T]:
    if not entries:
        raise ValueError("the list is empty")
    return entries


Whole = Annotated[int, BeforeValidator(_number)]
Real = Annotated[FiniteFloat, BeforeValidator(_number)]
Text = Annotated[str, BeforeValidator(_text)]
Label = Annotated[Text, AfterValidator(_label)]
WeightCount = Annotated[
    float,
    BeforeValidator(_weight_count),
    AfterValidator(_weight_count),
    PlainSerializer(lambda count: "inf" if math.isinf(count) else int(count)),
]
Entries = Annotated[tuple[T, ...], BeforeValidator(_listed)]
"""A list, in which a lone value may stand for a list of one."""
SomeEntries = Annotated[tuple[T, ...], BeforeValidator(_listed), AfterValidator(_filled)]
Vector = SomeEntries[Real]
