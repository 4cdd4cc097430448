"""YAML as people write and save it."""

import contextlib
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from r2core.text import encoding_of

_INT = re.compile(r"[-+]?\d+(_\d+)*$")
_FLOAT = re.compile(r"[-+]?(\d[\d_]*\.?\d*|\.\d+)([eE][-+]?\d+)?$|[-+]?\.(inf|Inf|INF)$")
_WORDS = {"true": True, "false": False, "null": None, "none": None}
_MAX_VALUES, _MAX_BYTES = 100_000, 16 * 2**20


class _Loader(yaml.SafeLoader):
    """Reads `1.5e5` and `010` as the numbers they look like, and refuses repeated keys."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if str(key.value) in seen:
                raise yaml.MarkedYAMLError(
                    problem=f"the key {key.value!r} is given twice", problem_mark=key.start_mark
                )
            seen.add(str(key.value))
        return super().construct_mapping(node, deep)


class _Dumper(yaml.SafeDumper):
    """Quotes every string that `_Loader` would take for something else."""


_Loader.yaml_implicit_resolvers = {
    first: [(tag, pattern) for tag, pattern in resolvers if tag.endswith(("bool", "null", "merge"))]
    for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
}
for _class in (_Loader, _Dumper):
    _class.add_implicit_resolver("tag:yaml.org,2002:int", _INT, list("-+0123456789"))
    _class.add_implicit_resolver("tag:yaml.org,2002:float", _FLOAT, list("-+.0123456789"))
_Loader.add_constructor("tag:yaml.org,2002:int", lambda _, node: int(node.value))


def parse_yaml(text: str, source: str) -> dict[str, Any]:
    """The mapping in `text`; errors name `source` and the line."""
    with _errors_by_line(source):
        data = yaml.load(text, _Loader)
    if data is not None and not isinstance(data, dict):
        raise ValueError(f"{source}: expected `key: value` lines")
    _refuse_endless(data, source)
    return data or {}


def read_yaml(path: str | Path) -> dict[str, Any]:
    """The mapping in a file saved as UTF-8, UTF-16 or Windows-1252."""
    return parse_yaml(_text_of(path), str(path))


def read_nodes(path: Path) -> yaml.Node | None:
    """The tree of such a file, in which each value is still the text that was typed."""
    # What was pasted from a web page may have its fences, and spaces that do not break.
    text = re.sub(r"(?m)^```\w*", "", _text_of(path)).replace("\N{NO-BREAK SPACE}", " ")
    with _errors_by_line(str(path)):
        return yaml.compose(text, _Loader)


def format_yaml(data: dict[str, Any]) -> str:
    """Text that `parse_yaml` reads back as `data`."""
    return yaml.dump(
        data, Dumper=_Dumper, sort_keys=False, allow_unicode=True, default_flow_style=None
    )


def parse_setting(setting: str) -> tuple[str, Any]:
    """The key and value of `KEY=VALUE`, as Snakemake's `--config` splits it."""
    key, equals, text = setting.partition("=")
    if not equals:
        raise ValueError(f"expected KEY=VALUE, got {setting!r}")
    try:
        return key, yaml.load(text, yaml.BaseLoader)
    except yaml.YAMLError:
        return key, text


def with_types(value: Any) -> Any:
    """Give numbers and booleans back their type: `--config` leaves them as strings in lists."""
    if isinstance(value, dict):
        return {key: with_types(item) for key, item in value.items()}
    if isinstance(value, list):
        return [with_types(item) for item in value]
    if not isinstance(value, str):
        return value
    if _INT.match(value) or _FLOAT.match(value):
        return yaml.load(value, _Loader)
    return _WORDS.get(value.lower(), value)


def _text_of(path: str | Path) -> str:
    with Path(path).open("rb") as file:
        content = file.read(_MAX_BYTES + 1)
    if len(content) > _MAX_BYTES:
        raise ValueError(f"{path} is larger than {_MAX_BYTES // 2**20} MiB, the limit for YAML")
    return content.decode(encoding_of(content), "replace").removeprefix("\ufeff")


@contextlib.contextmanager
def _errors_by_line(source: str) -> Iterator[None]:
    try:
        yield
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        hint = "; indent with spaces, not with tabs" * ("'\\t'" in str(error.problem))
        if re.search("expected ',' or .*but got '{'", str(error.problem)):
            hint = "; put a word that holds braces in quotes, such as '--heat={heat}'"
        raise ValueError(f"{source}{line}: {error.problem}{hint}") from None
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        raise ValueError(f"{source}: not YAML: {str(error).splitlines()[0]}") from None


def _refuse_endless(data: Any, source: str) -> None:
    """Anchors can make a few lines stand for a cycle, or for billions of values."""
    pending = [data]
    for _ in range(_MAX_VALUES):
        if not pending:
            return
        value = pending.pop()
        if isinstance(value, dict | list):
            pending.extend(value.values() if isinstance(value, dict) else value)
    raise ValueError(f"{source}: holds more than {_MAX_VALUES:,} values")
