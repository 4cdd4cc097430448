"""Which sets belong together, as the runs of one algorithm do."""

from __future__ import annotations

import argparse
from collections.abc import Callable, Mapping, Sequence

from r2core.cli.inputs import word_list
from r2core.text import listed


def add_series_argument(parser: argparse.ArgumentParser, what: str) -> None:
    """Offer `--series-by`."""
    parser.add_argument(
        "--series-by",
        type=word_list,
        metavar="LIST",
        help=f"the labels that tell {what} apart, such as file or algorithm, or none",
    )


def series_labels(
    labels: Sequence[Mapping[str, str]], wanted: list[str] | None, is_other: Callable[[str], bool]
) -> list[str]:
    """The labels that are `wanted`, or else all in which the sets differ, unless they are other."""
    from r2core.files import plain

    known = list(dict.fromkeys(name for label in labels for name in label))
    if wanted is None:
        varying = [name for name in known if len({label.get(name) for label in labels}) > 1]
        return [name for name in varying if not is_other(name)]
    if not set(names := [plain(word) for word in wanted]) <= set(known):
        raise ValueError(f"--series-by takes labels among {listed(known)}, not {listed(wanted)}")
    return names
