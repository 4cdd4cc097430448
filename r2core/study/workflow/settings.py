"""Which config a start of Snakemake means, and where the files are that it names."""

import glob
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from r2core.study.config import AlgorithmEntry, Config, ProblemEntry, load_config
from r2core.study.plan import Study
from r2core.study.workflow.internals import Internals


def load_study(snakemake: Internals, given: Mapping[str, Any]) -> Study:
    """The study that the including Snakefile asks for; `given` is its `config` variable.

    Snakemake's own reading of the files is not used: it lets repeated keys pass, fails on UTF-16,
    and takes `1.5e5` for text.
    """
    beside = snakemake.snakefile_folder()
    if snakemake.config_is_given():
        config = load_config([], given)
        return Study(config, find_home(config, [Path(), beside]))
    files, settings, merged = snakemake.command_line_config()
    folders = [beside, Path()] if snakemake.is_module() else [Path(), beside]
    defaults = [path for folder in folders if (path := folder / "config.yaml").exists()]
    # What the Snakefile itself has put into `config` above the `include:`.
    own = {key: value for key, value in given.items() if key not in merged or merged[key] != value}
    config = load_config([*defaults[:1], *files], settings | own)
    return Study(config, find_home(config, [*folders, *(file.parent for file in files)]))


def find_home(config: Config, folders: Sequence[Path]) -> Path:
    """The first of the folders that has all the files that the config names, or else the most."""
    entries: list[ProblemEntry | AlgorithmEntry] = [*config.problems, *config.algorithms]
    names = [
        *(name for entry in entries if entry.file for name in (entry.file, *entry.depends)),
        *(entry.initial for entry in config.problems if entry.initial),
        *(scheme.file for scheme in config.schemes if scheme.file),
        *(pattern for entry in config.external for pattern in entry.files),
    ]

    def has(folder: Path, name: str) -> bool:
        matches = glob.iglob(name, root_dir=folder, recursive=True)  # noqa: PTH207 (may be absolute)
        return (folder / name).exists() or any(matches)

    home = max(folders, key=lambda folder: sum(has(folder, name) for name in names))
    return Path() if not names or home.resolve() == Path.cwd() else home.absolute()
