"""Reading a study's config from files and command-line settings, and writing it as text."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from r2core.study.config.schema import Config
from r2core.study.config.stable import stable_dump
from r2core.yaml_text import format_yaml, parse_yaml, read_yaml, with_types

_NAME_LISTS = ("problems", "schemes", "algorithms", "n_weights", "n_weights_disconnected")
_WORDING = {
    "missing": "is required",
    "greater_than_equal": "must be at least {ge}, got {input!r}",
    "greater_than": "must be above {gt}, got {input!r}",
    "less_than_equal": "must be at most {le:,}, got {input!r}",
    "int_from_float": "expected a whole number, got {input!r}",
    "int_parsing": "expected a whole number, got {input!r}",
    "int_type": "expected a whole number, got {input!r}",
    "value_error": "{error}",
}


def load_config(files: Iterable[str | Path], settings: Mapping[str, Any] | None = None) -> Config:
    """Validate the overlay of `files`, in order, and then of command-line `settings`.

    As in Snakemake, mappings are merged key by key and lists are replaced.

    Raises
    ------
    ValueError
        With one line that names the key at fault.
    """
    data: dict[str, Any] = {}
    for file in files:
        data = _overlay(data, read_yaml(file))
    typed = {key: _typed(key, value) for key, value in (settings or {}).items()}
    return validate_config(_overlay(data, typed))


def parse_config(text: str) -> Config:
    """The config in `text`, such as the `config` attribute of `data/problems.nc`."""
    return validate_config(parse_yaml(text, "config"))


def validate_config(data: Mapping[str, Any]) -> Config:
    """The config in a mapping; missing keys take their defaults."""
    try:
        return Config.model_validate(dict(data))
    except ValidationError as errors:
        error = errors.errors()[0]
    wording = _WORDING.get(error["type"], "{msg}, got {input!r}")
    reason = wording.format(**error.get("ctx", {}), input=error["input"], msg=error["msg"].lower())
    # Pydantic also puts the members of a union into the location, as `function-before[...]`.
    place = [f"entry {part + 1}" if isinstance(part, int) else part for part in error["loc"]]
    raise ValueError(": ".join(["config", *(part for part in place if "[" not in part), reason]))


def format_config(config: Config, *, design_only: bool = False) -> str:
    """The config as YAML, with every default spelled out.

    `design_only` leaves out the keys that do not affect any result, and is fit for a fingerprint.
    """
    if design_only:
        data = stable_dump(config, exclude={"results_dir", "time_limit"})
    else:
        data = config.model_dump(mode="json")
    for key in ("problems", "schemes", "algorithms", "external"):
        data[key] = [_short_form(entry) for entry in getattr(config, key)]
    for key in ("baseline", "atlas"):
        data[key] = data[key] or False
    return format_yaml(data)


def _typed(key: str, value: Any) -> Any:
    if key in _NAME_LISTS and isinstance(value, str):
        value = [part.strip() for part in value.split(",")]
    return value if key == "results_dir" else with_types(value)


def _short_form(entry: Any) -> Any:
    data = entry.model_dump(mode="json", exclude_defaults=True)
    if getattr(entry, "plain", False) or data == {
        "name": data.get("label"),
        "label": data.get("name"),
    }:
        return entry.name
    return data if len(data) > 1 else {**data, "base": entry.base}


def _overlay(below: Mapping[str, Any], above: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(below)
    for key, value in above.items():
        both = isinstance(value, Mapping) and isinstance(merged.get(key), Mapping)
        merged[key] = _overlay(merged[key], value) if both else value
    return merged
