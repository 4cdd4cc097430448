"""A study under Snakemake.

A Snakefile includes `RULES`, which ask a `Workflow` (in `rules`) for their inputs and commands.
That finds its config through `settings`, makes the `checks` before the first job, and writes each
job's line with `commands`. All that Snakemake does not document is in `internals`.
"""

from pathlib import Path

from r2core.study.workflow.checks import first_few, warning_lines
from r2core.study.workflow.commands import study_from_argument
from r2core.study.workflow.internals import Internals
from r2core.study.workflow.rules import Workflow
from r2core.study.workflow.settings import find_home

_PACKAGE = Path(__file__).parents[2]
TEMPLATE = _PACKAGE / "template" if (_PACKAGE / "template").is_dir() else _PACKAGE.parent
"""The folder with the Snakefile, rules, profiles and presets: a wheel's copy, or the checkout."""
RULES = str(TEMPLATE / "workflow" / "rules" / "study.smk")

__all__ = [
    "RULES",
    "TEMPLATE",
    "Internals",
    "Workflow",
    "find_home",
    "first_few",
    "study_from_argument",
    "warning_lines",
]
