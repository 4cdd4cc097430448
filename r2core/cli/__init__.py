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
    "optimize": "search for the best designs with your program, here or on Slurm",
    "suggest": "propose the next experiments from your laboratory's sheet",
    "explore": "write a page on which to choose one design from a front",
    "score": "score each set of points in your files",
    "select": "keep the best k points of each set",
    "optimum": "compute a certified optimal distribution on a built-in front",
    "plot": "draw fronts and attainment surfaces",
    "compare": "write a report that compares the algorithms in your files",
    "init": "write a new study into a folder",
    "status": "show a study's done, failed and missing experiments",
    "doctor": "try a Slurm profile with one worker, before a study",
    "step": "run one job of the pipeline (Snakemake calls this)",
}
_SPELLINGS = {"optimise": "optimize"}


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit code: 2 for bad input, 130 after Ctrl-C."""
    words = list(sys.argv[1:] if argv is None else argv)
    words[:1] = [_SPELLINGS.get(word, word) for word in words[:1]]
    name = words[0] if words and words[0] in COMMANDS else _overview().parse_args(words).command
    module = importlib.import_module(f"{__name__}.{name}")
    parser = argparse.ArgumentParser(
        prog=f"r2core {name}",
        description=module.__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    # argparse would take `-1,-2` for a flag.
    parser._negative_number_matcher = re.compile(r"-\.?\d")
    module.add_arguments(parser)
    args, unplaced = parser.parse_known_args(words[1:])
    if unplaced:  # files on both sides of a flag, or a mistake
        args = (parser.parse_args if name == "step" else parser.parse_intermixed_args)(words[1:])
    args.words = words
    try:
        return int(module.run(args) or 0)
    except BrokenPipeError:
        # The reader has what it wanted (`| head`); keep the final flush quiet too.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except (ValueError, OSError) as error:
        print(f"r2core: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130


def _overview() -> argparse.ArgumentParser:
    from r2core import __version__

    parser = argparse.ArgumentParser(
        prog="r2core", description="The R2 indicator for multiobjective optimization."
    )
    parser.add_argument("--version", action="version", version=f"r2core {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        commands.add_parser(name, help=summary)
    return parser
