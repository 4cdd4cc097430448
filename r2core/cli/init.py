"""Write a new study into a folder: Snakefile, config, profiles, presets and examples.

  r2core init my-study && cd my-study
  snakemake --profile profiles/local --configfile workflow/presets/quick.yaml

No existing file is overwritten.
"""

import argparse
import shlex
from pathlib import Path

from r2core.study.workflow import TEMPLATE

# The wheel holds a copy of each; see `force-include` in pyproject.toml.
_WRITTEN = ("Snakefile", "config.yaml", "examples", "profiles", "workflow/presets")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="made if it does not exist")


def run(args: argparse.Namespace) -> None:
    folder: Path = args.folder
    files = _template_files()
    for name in (*files, Path("slurm")):
        if (folder / name).exists() or (folder / name).is_symlink():
            raise ValueError(f"{folder / name} exists already; nothing was written")
        for parent in (folder / name).parents:
            if parent.exists() and not parent.is_dir():
                raise ValueError(f"{parent} is not a folder; nothing was written")
    for name, source in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        # Contents only: the copies are writable even if the installation is not.
        (folder / name).write_bytes(source.read_bytes())
    # Snakemake looks for `--profile slurm` in the working directory, not in profiles/.
    (folder / "slurm").symlink_to("profiles/slurm", target_is_directory=True)
    print(
        f"Wrote a study to {folder}. Edit its config.yaml, or try it first:",
        f"cd {shlex.quote(str(folder))}",
        "snakemake --profile profiles/local --configfile workflow/presets/quick.yaml",
        sep="\n  ",
    )


def _template_files() -> dict[Path, Path]:
    tops = [TEMPLATE / name for name in _WRITTEN]
    paths = [path for top in tops for path in (top, *sorted(top.rglob("*")))]
    return {
        path.relative_to(TEMPLATE): path
        for path in paths
        if not path.is_dir() and "__pycache__" not in path.relative_to(TEMPLATE).parts
    }
