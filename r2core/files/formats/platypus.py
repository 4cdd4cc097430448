"""Platypus's `save_json` of an algorithm, which unlike its bare solutions describes the problem."""

import operator
import re
from dataclasses import replace
from typing import Any

from r2core.files.cells.table import Table
from r2core.files.cells.values import as_label, to_number
from r2core.files.formats import records
from r2core.files.options import Options
from r2core.text import quoted

_RELATIONS = {"==": "eq", "!=": "ne", "<=": "le", ">=": "ge", "<": "lt", ">": "gt"}


def read(document: Any, options: Options) -> Table | None:
    """The result's objectives, with their directions and whether each solution is feasible."""
    if not (isinstance(document, dict) and {"algorithm", "problem", "result"} <= document.keys()):
        return None
    try:
        problem = document["problem"]
        labels = {key: as_label(str(document[key]["name"])) for key in ("algorithm", "problem")}
        senses = [sense in ("MAXIMIZE", "1") for sense in problem["directions"]]
        rules = problem["constraints"]
        solutions = [
            {
                "objectives": each["objectives"],
                "feasible": all(_meets(*p) for p in zip(each["constraints"], rules, strict=True)),
            }
            for each in document["result"]
        ]
    except (LookupError, TypeError, AttributeError):
        return None
    table = records.read(solutions, options)
    maximise = dict(zip(table.objectives, senses, strict=False))
    return replace(table, block_labels=[labels], maximise=maximise)


def _meets(value: str, rule: str) -> bool:
    match = re.fullmatch(r"([=!<>]=|[<>])(.+)", rule)
    if not match or None in (numbers := (to_number(value), to_number(match[2]))):
        raise ValueError(f"cannot tell whether {quoted(value)} meets the constraint {quoted(rule)}")
    return bool(getattr(operator, _RELATIONS[match[1]])(*numbers))
