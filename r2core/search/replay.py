"""Restoring a search from the rows of its journal.

The algorithm is asked and told again, in the order in which that once happened, so an untouched
journal ends exactly as an undisturbed run would. Where the algorithm now proposes another design
than a row holds, the row counts. A number without a row becomes pending.
"""

from collections.abc import Collection

from r2core.search.core import Core
from r2core.search.journal_format import Row


def replay(core: Core, rows: Collection[Row]) -> None:
    """Take in all rows but those whose number is beyond the budget."""
    table = core.table
    # Rows without `asked` went out by generations, which is only so at the beginning.
    for row in sorted(
        rows, key=lambda row: (0, row.number) if row.asked is None else (1, row.asked)
    ):
        if row.number > table.budget:
            continue
        if row.asked is not None:
            core.go_asynchronous()
        _hand_out_up_to(core, min(max(row.asked or 0, row.number), table.budget))
        if row.number < 0:
            core.check_takes_results("the journal's rows without a number of its own")
        if row.number in table.pending and row.outcome:
            core.finish(row.number, row.outcome, row.x)
        elif row.number in table.pending:
            core.change(row.number, row.x)
        elif row.outcome and not core.algorithm.generational:
            core.add(min(row.number, -1), row.x, row.outcome)
    for number in table.pending.keys() - {row.number for row in rows}:
        core.renew_repeat(number)


def _hand_out_up_to(core: Core, number: int) -> None:
    table = core.table
    while (before := table.asked) < number:
        if not table.is_asynchronous and not table.pending:
            core.generation()
        elif not core.hand_out(1):
            core.pass_over_pending()
            core.hand_out(1)
        if table.asked == before:  # The algorithm or the space has no design left.
            return
