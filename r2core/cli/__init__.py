"""The `r2core` command.

Each command is a module of this package with `add_arguments(parser)` and `run(args)`. Only the
chosen one is imported, which keeps `r2core --help` instant.
"""

import argparse
import importlib
import os
import re
import sys
from collections.abc import Sequence

COMMANDS = {
    "score": "score each set of points in your files",
    "select": "keep the best k points of each set",
    "optimum": "compute a certified optimal distribution on a built-in front",
    "plot": "draw fronts and attainment surfaces",
    "init": "write a new study into a folder",
    "status": "show a study's done, failed and missing experiments",
    "step": "run one job of the pipeline (Snakemake calls this)",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit code: 2 for bad input, 130 after Ctrl-C."""
    words = list(sys.argv[1:] if argv is None else argv)
    args = _parser(words[0] if words else "").parse_args(words)
    try:
        return int(args.run(args) or 0)
    except BrokenPipeError:
        # The reader has what it wanted (`| head`); keep the final flush quiet too.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except (ValueError, OSError) as error:
        print(f"r2core: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130


def _parser(chosen: str) -> argparse.ArgumentParser:
    from r2core import __version__

    parser = argparse.ArgumentParser(
        prog="r2core", description="The R2 indicator for multiobjective optimization."
    )
    parser.add_argument("--version", action="version", version=f"r2core {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        command = commands.add_parser(
            name, help=summary, formatter_class=argparse.RawDescriptionHelpFormatter
        )
        if name == chosen:
            module = importlib.import_module(f"{__name__}.{name}")
            command.description = module.__doc__
            # argparse would take `-1,-2` for a flag.
            command._negative_number_matcher = re.compile(r"-\.?\d")
            command.set_defaults(run=module.run)
            module.add_arguments(command)
    return parser
