"""A laboratory's sheet as experiments: results, failures, and those that are under way."""

import math
import re
import warnings
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import numpy as np

from r2core.campaign import cells
from r2core.campaign.designs import design_cells, further_outputs
from r2core.checks import Floats
from r2core.files import SUMMARY_FORMULA, FileNotice, Record, read_named_table
from r2core.labels import place_among
from r2core.problems import Choice, Outcome, Problem, limits
from r2core.text import free_name, listed, printable, quoted

_SUMMARY = re.compile(r"(grand )?(totals?|sum|mean|average|median)\W*", re.IGNORECASE)


class Experiment(NamedTuple):
    """`number` is its line or row in the sheet. One that is under way has no outcome."""

    number: int
    x: Floats
    outcome: Outcome | None


class Sheet:
    """The `experiments` in a file, which may be missing. The keywords settle an ambiguous one."""

    def __init__(
        self,
        path: Path,
        problem: Problem,
        *,
        decimal: str | None = None,
        encoding: str | None = None,
        sheet: str | None = None,
    ) -> None:
        self._problem, self._evaluator = problem, problem.evaluator()
        # As in the library's tables, an objective that is called like a variable has an underscore.
        outputs = [*problem.objectives, *further_outputs(problem)]
        self._outputs = {name: free_name(name, [*problem.variables]) for name in outputs}
        self._names = [*problem.variables, *self._outputs.values()]
        table = self.table = read_named_table(path, self._names, encoding=encoding, sheet=sheet)
        self.name, self._notes = printable(str(path)), defaultdict[str, list[int]](list)
        records = [each for each in table.records if self._is_experiment(each)]
        numeric = [name for name in self._names if not _is_text(problem.variables.get(name))]
        typed = (record.cells[name] for record in records for name in numeric)
        self._numbers = cells.Numbers(typed, table.delimiter, decimal)
        self.experiments = [self._experiment(record) for record in records]
        for text in self._numbers.thousands[:1]:
            self.note(f"{quoted(text)} was read with a separator of thousands; see --decimal")
        for message, lines in self._notes.items():
            self.note(f"{message} ({self.places(lines)})")

    def append(self, X: Floats) -> None:
        """Add a row for each design, with empty cells for its results."""
        names = self._problem.variables
        rows = [dict(zip(names, design_cells(self._problem, x), strict=True)) for x in X]
        self.table.append(self._names, rows, self._numbers.decimal)
        path = self.table.path
        if any(path.with_name(n).exists() for n in (f".~lock.{path.name}#", f"~${path.name}")):
            self.note("it is open in a spreadsheet; reload it, or saving will remove the new rows")

    def places(self, lines: list[int]) -> str:
        return f"{self.table.row_word}{'s' * (len(lines) > 1)} {listed(lines, 8)}"

    def note(self, message: str) -> None:
        warnings.warn(f"{self.name}: {message}", FileNotice, stacklevel=3)

    def _is_experiment(self, record: Record) -> bool:
        """Pass over comments, units, remarks and totals. A mistyped design is still one."""
        variables, own = self._problem.variables, record.cells
        has_values = any(_is_value(own[name], each) for name, each in variables.items())
        has_results = any(_is_value(own[name], None) for name in self._outputs.values())
        is_filled = not any(cells.is_blank(own[name]) for name in variables)
        is_design = has_values or (has_results and is_filled)
        if is_design and not (self._is_comment(record) or _is_summary(record)):
            return True
        if has_values or has_results:
            self._notes["left out what looks like a comment or a total"].append(record.line)
        return False

    def _is_comment(self, record: Record) -> bool:
        """A name such as #12 in the first column begins none, and neither does an option."""
        first = next((name for name, place in self.table.columns.items() if place == 0), None)
        if first is None:
            return record.is_comment and not re.match(r"#\w", str(record.others[0]))
        variable = self._problem.variables.get(first)
        return record.is_comment and not _is_value(record.cells[first], variable)

    def _experiment(self, record: Record) -> Experiment:
        space, variables = self._problem.space, self._problem.variables
        x = np.array([self._value(record, name) for name in variables])
        for place in np.flatnonzero(np.isnan(x) & space.applies(x))[:1]:
            raise self._error(record, [*variables][place], "the value is missing")
        x = space.rows(x, self.name)[0]
        return Experiment(record.line, x, self._outcome(record))

    def _outcome(self, record: Record) -> Outcome | None:
        own = [record.cells[name] for name in self._outputs.values()]
        if words := [cell for cell in own if cells.is_words(cell)]:
            if not any(map(cells.says_failed, words)):
                self._notes[f"took {quoted(str(words[0]))} for a failure"].append(record.line)
            return self._evaluator.failure(str(words[0]))
        values = {output: self._value(record, name) for output, name in self._outputs.items()}
        stated = self._problem.limits
        outputs = np.array([[values[name] for name in limits.limited_outputs(stated)]])
        sides = [side[0].tolist() for side in limits.excesses(stated, outputs)]
        is_marked = any(map(cells.says_failed, record.others))
        if all(map(math.isfinite, values.values())):
            if is_marked:
                message = "a row with all its results counts, although it is marked as failed"
                self._notes[message].append(record.line)
            return self._evaluator.judge(
                [values[name] for name in self._problem.objectives], *sides
            )
        if infeasible := self._evaluator.without_objectives(*sides):
            return infeasible
        if is_marked:
            return self._evaluator.failure("failed")
        if any(map(math.isfinite, values.values())):
            self._notes["a row with only some of its results counts as under way"].append(
                record.line
            )
        return None

    def _value(self, record: Record, name: str) -> float:
        """A number, or the position of an option; NaN if the cell is empty."""
        cell, variable = record.cells[name], self._problem.variables.get(name)
        if variable:
            sizes = [variable.lower, variable.upper]
        else:
            sizes = [each.bound for each in self._problem.limits if each.output == name]
        try:
            if isinstance(variable, Choice):
                place = self._numbers.option(cell, variable)
                return math.nan if place is None else place
            if cells.is_blank(cell):
                return math.nan
            scale = max(map(abs, sizes), default=math.inf)
            return self._numbers.read(cell, self.table.units.get(name, ""), scale)
        except ValueError as error:
            raise self._error(record, name, error) from None

    def _error(self, record: Record, name: str, reason: object) -> ValueError:
        return ValueError(
            f"{self.name}, {self.places([record.line])}, column {quoted(name)}: {reason}"
        )


def _is_summary(record: Record) -> bool:
    is_named = any(_SUMMARY.fullmatch(str(cell)) for cell in record.others[:1])
    return is_named or SUMMARY_FORMULA in (*record.cells.values(), *record.others)


def _is_text(variable: object) -> bool:
    return isinstance(variable, Choice) and isinstance(variable.options[0], str)


def _is_value(cell: cells.Cell, variable: object) -> bool:
    """Whether the cell is one of the variable's options, or else begins like a number."""
    if isinstance(variable, Choice) and _is_text(variable):
        return place_among(str(cell), variable.labels) is not None
    return not isinstance(cell, str) or bool(re.match(r"['$€£¥+\-−– ]*[.,]?\d", cell))
