"""The values of a YAML file as they were typed, each with its key and its line for errors."""

import contextlib
import math
import unicodedata
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import yaml

from r2core.text import printable, quoted, unknown
from r2core.yaml_text import read_nodes

_FLAGS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_MERGE = "tag:yaml.org,2002:merge"


class EntryError(ValueError):
    """A mistake whose message says where it is."""


@dataclass(frozen=True)
class Entry:
    """One value of the file. `keys` lead to it from the top."""

    node: yaml.Node
    file: str
    keys: tuple[str, ...] = ()

    @classmethod
    def of_file(cls, path: Path) -> "Entry":
        if (node := read_nodes(path)) is None:
            raise ValueError(f"{path} is empty; a problem file has `variables` and `objectives`")
        return cls(node, printable(str(path)))

    @property
    def is_mapping(self) -> bool:
        return isinstance(self.node, yaml.MappingNode)

    @property
    def is_list(self) -> bool:
        return isinstance(self.node, yaml.SequenceNode)

    @property
    def is_quoted(self) -> bool:
        return bool(getattr(self.node, "style", None))

    @property
    def is_empty(self) -> bool:
        return self.node.value == "" and not self.is_quoted

    def place(self) -> str:
        return ": ".join([f"{self.file}, line {self.node.start_mark.line + 1}", *self.keys])

    def error(self, reason: object) -> EntryError:
        return EntryError(f"{self.place()}: {reason}")

    @contextlib.contextmanager
    def blamed(self) -> Iterator[None]:
        """Put this entry's place before any error that lacks one."""
        try:
            yield
        except EntryError:
            raise
        except ValueError as error:
            raise self.error(error) from None

    def mapping(
        self, known: Collection[str] | None = None, kind: str = "key"
    ) -> dict[str, "Entry"]:
        """The entries by key. If the keys are `known`, those without a value are left out."""
        if not self.is_mapping:
            raise self._expected("`key: value` pairs, with a space after each colon")
        entries: dict[str, Entry] = {}
        merged: dict[str, Entry] = {}
        for key_node, node in self.node.value:
            key = replace(self, node=key_node)
            if key_node.tag == _MERGE:
                if len(self.keys) > 20:
                    raise key.error("`<<` refers to itself")
                for source in reversed(Entry(node, self.file, (*self.keys, "<<")).items()):
                    merged |= source.mapping(known, kind)
                continue
            name = key.text().strip()
            if known is not None and name not in known:
                raise key.error(unknown(kind, name, known))
            if name in entries:
                raise key.error(f"the {kind} {name!r} is given twice")
            entries[name] = Entry(node, self.file, (*self.keys, printable(name)))
        return {k: e for k, e in (merged | entries).items() if known is None or not e.is_empty}

    def items(self) -> list["Entry"]:
        """The entries of a list. A lone value stands for a list of one."""
        return [replace(self, node=node) for node in self.node.value] if self.is_list else [self]

    def text(self) -> str:
        value = self.node.value
        # Without quotes, YAML takes the placeholder {input} for a mapping.
        if self.is_mapping and len(value) == 1 and value[0][1].value == "":
            return f"{{{value[0][0].value}}}"
        if not isinstance(value, str) or self.is_empty:
            raise self._expected("a single value")
        return unicodedata.normalize("NFC", value)

    def number(self) -> float:
        with contextlib.suppress(ValueError, AttributeError):
            if math.isfinite(number := float(self.node.value.replace("\N{MINUS SIGN}", "-"))):
                return number
        raise self._expected("a number, such as 0.5")

    def whole(self) -> int:
        if not (number := self.number()).is_integer():
            raise self._expected("a whole number")
        return int(number)

    def flag(self) -> bool:
        if (word := self.text().lower()) not in _FLAGS:
            raise self._expected("true or false")
        return _FLAGS[word]

    def word(self, known: Collection[str], kind: str) -> str:
        if (word := self.text().lower()) not in known:
            raise self.error(unknown(kind, self.text(), known))
        return word

    def _expected(self, what: str) -> EntryError:
        found = "a list" if self.is_list else "`key: value` pairs" if self.is_mapping else ""
        found = found or ("nothing" if self.is_empty else quoted(self.node.value))
        return self.error(f"expected {what}, but found {found}")
