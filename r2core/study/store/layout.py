"""Where things are in a results folder."""

import re
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote


def path_part(label: str) -> str:
    """A user's label as one harmless file name; different labels give different names.

    >>> path_part("../a b")
    '%2E%2E%2Fa%20b'
    """
    return re.sub(r"[^\w-]", lambda match: _escape(match[0]), label)


def _escape(character: str) -> str:
    return f"%{ord(character):02X}" if character.isascii() else quote(character)


@dataclass(frozen=True)
class Layout:
    """The paths under one results folder, as strings: a study has tens of thousands."""

    root: str

    def path(self, name: str) -> str:
        return str(Path(self.root, name))

    def run(self, experiment: str) -> str:
        return self._join(f"runs/{experiment}.nc")

    def log(self, job: str) -> str:
        return self._join(f"logs/{job}.log")

    def data(self, dataset: str) -> str:
        return self._join(f"data/{dataset}.nc")

    @property
    def last_config(self) -> Path:
        """The config of the latest run, for `r2core status`. No job depends on it."""
        return Path(self.root, "logs", "config.yaml")

    @property
    def last_home(self) -> Path:
        """Holds the folder in which the latest run found the files that its config names."""
        return Path(self.root, "logs", "home.txt")

    def _join(self, name: str) -> str:
        return name if self.root == "." else f"{self.root}/{name}"
