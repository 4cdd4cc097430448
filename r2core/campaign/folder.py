"""The folder of one search: its journal, its best designs and its report."""

import io
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from r2core.analysis import search_report
from r2core.campaign.designs import Table, further_outputs, table_of
from r2core.campaign.evaluation import UNDELIVERED, folder_of
from r2core.choosing import FrontTable, explorer
from r2core.files import write_rows
from r2core.problems import Problem, Program
from r2core.search import Journal, Result, Row
from r2core.study.store import discard, replacing
from r2core.text import free_name

JOURNAL, DESIGNS, REPORT = "journal.csv", "designs.csv", "report.html"


class Folder:
    """It refuses a folder that holds such files, but no search."""

    def __init__(self, path: Path, problem: Problem, continuation: explorer.Continuation) -> None:
        self.path, self._problem = path.expanduser().resolve(), problem
        self._continuation = continuation
        self.journal = Journal(self.path / JOURNAL, takes_new_weights=True)
        if self.path.exists() and not self.path.is_dir():
            raise ValueError(f"{path} is a file; -o names the folder for the results")
        if not self.journal.path.exists():
            for name in (name for name in (DESIGNS, REPORT) if (self.path / name).exists()):
                raise ValueError(
                    f"{path / name} exists, but no {JOURNAL} that a search could go on from. Name "
                    "another folder with -o, or delete this one"
                )
            discard(self.path / UNDELIVERED)

    @property
    def finished(self) -> list[Row]:
        """The evaluations, in the order in which they have ended."""
        return [row for row in self.journal.rows.values() if row.outcome]

    def best_designs(self, result: Result) -> Table:
        """The feasible designs that no other one dominates."""
        assert result.archive is not None
        X, F, errors, counts = result.archive.X, result.archive.F, None, None
        if result.standard_errors is not None and result.counts is not None:
            places = {x.tobytes(): place for place, x in enumerate(result.X)}
            rows = [places[x.tobytes()] for x in X]
            errors, counts = result.standard_errors[rows], result.counts[rows]
        table = table_of(self._problem, "design", self.finished, X, F, errors, counts)
        if isinstance(self._problem.function, Program):
            table.headings.append(free_name("folder", table.headings))
            for row in table.rows:
                row.append(folder_of(self.path, int(row[0] or 0)))
        return table

    def write(self, result: Result, status: str, settings: str) -> None:
        """Write the designs and the report. If that fails, the search goes on without them."""
        table, text = self.best_designs(result), io.StringIO()
        write_rows(*table, "csv", text)
        # Without the mark, Excel takes UTF-8 for the system's code page.
        encoding = "utf-8" if text.getvalue().isascii() else "utf-8-sig"
        self._replace(DESIGNS, lambda: text.getvalue().encode(encoding))
        state = self._state(table, status, settings)
        self._replace(REPORT, lambda: search_report.page(state).encode())

    def forget_delivered(self) -> None:
        for kept in (self.path / UNDELIVERED).glob("[0-9]*.json"):
            if (row := self.journal.rows.get(int(kept.stem))) and row.outcome:
                kept.unlink(missing_ok=True)

    def _replace(self, name: str, content: Callable[[], bytes]) -> None:
        """A spreadsheet may have locked the file, and a picture may not hold values near 1e308."""
        try:
            with replacing(self.path / name) as draft:
                draft.write_bytes(content())
        except (OSError, ValueError, ArithmeticError) as error:
            reason = getattr(error, "strerror", None) or error
            warnings.warn(f"{self.path / name} is not up to date: {reason}", stacklevel=3)

    def _state(self, table: Table, status: str, settings: str) -> search_report.SearchState:
        problem = self._problem
        outcomes = [(row.number, row.outcome) for row in self.journal.rows.values() if row.outcome]
        cells = [[None if cell == "" else cell for cell in row] for row in table.rows]
        frame = pd.DataFrame(cells, columns=table.headings).set_index(table.headings[0])
        names, n, m = [*frame], problem.n_variables, problem.n_objectives
        axes = [*names[:n], *further_outputs(problem)]
        return search_report.SearchState(
            problem=problem,
            status=status,
            settings=settings,
            F=np.reshape([each.objectives for _, each in outcomes], (-1, problem.n_objectives)),
            violation=np.array([each.violation for _, each in outcomes]),
            designs=FrontTable(frame, names[n : n + m], problem.maximise.tolist(), axes),
            continuation=self._continuation,
            failures=[
                (n, folder_of(self.path, n), each.error)
                for n, each in sorted(outcomes)
                if each.error
            ],
        )
