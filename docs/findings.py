"""Write findings.md from findings.md.j2 and the presets' results; `make findings` runs those first.

The optima beyond two objectives are computed here, which takes about eight minutes.

Usage: python docs/findings.py [the folder that holds results-claims/ and the others]
"""

import re
import sys
import textwrap
from pathlib import Path

import jinja2
import numpy as np
from findings_optima import Optima

from r2core.analysis import names
from r2core.analysis.contents import all_tables
from r2core.analysis.paper import claims
from r2core.analysis.results import Results
from r2core.analysis.statistics import ALPHA

PAGE = Path(__file__).with_suffix(".md")


class Preset:
    """A preset's results, and its tables' rows and findings."""

    def __init__(self, folder: Path) -> None:
        self.results = Results.load(folder / "data")
        self.config = self.results.config
        tables = all_tables(self.results)
        self.tables = {table.name: table.rows for table in tables}
        self.findings = {table.name: table.findings for table in tables}

    def rows(self, table: str, **at: object) -> list[dict]:
        return [row for row in self.tables.get(table, []) if at.items() <= row.items()]

    def cell(self, table: str, key: str, **at: object) -> object:
        (row,) = self.rows(table, **at)
        return row[key]


def blocks_of_ten(results: Results) -> list[Results]:
    """Cut the searches' seeds into studies of the paper's size. CMA-ES has only ten."""
    seeds = results.config.seeds
    return [
        Results(
            {
                name: data.sel(seed=block) if data.sizes.get("seed") == seeds else data
                for name, data in results.datasets.items()
            }
        )
        for block in np.arange(1, seeds + 1).reshape(-1, 10)
    ]


def require(holds: bool, subject: str) -> str:
    """Stop if the page's words no longer fit the figures."""
    if not holds:
        sys.exit(f"the figures no longer fit what the page says of {subject}")
    return ""


def render(root: Path) -> str:
    presets = {
        name: Preset(root / f"results-{name}")
        for name in ("claims", "many_objectives", "preferences", "rivals")
    }
    results = presets["claims"].results
    judged = {claim.name: (claim, claim.judge(results)) for claim in claims.CLAIMS}
    blocks = {
        claim.name: [claim.judge(block) for block in blocks_of_ten(results)]
        for claim in claims.CLAIMS
        if claim.section == "5.4"
    }

    def expect(verdict: str, *ids: str) -> str:
        """Stop if the page's words no longer fit the verdicts."""
        for name in ids:
            if (found := judged[name][1].verdict) != verdict:
                sys.exit(f"the page says that {name} {verdict}, but it is: {found}")
        return ""

    def measured(name: str, where: str) -> str:
        (case,) = (case for case in judged[name][1].cases if case.where == where)
        return case.measured

    environment = jinja2.Environment(
        undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["gap"] = lambda gap: re.sub(r"e([+-])0", r"e\1", f"{gap:.1e}")
    page = environment.from_string(PAGE.with_suffix(".md.j2").read_text(encoding="utf-8")).render(
        **presets,
        **{name: getattr(claims, name) for name in claims.__all__},
        ALPHA=ALPHA,
        names=names,
        judged=judged,
        blocks=blocks,
        expect=expect,
        measured=measured,
        require=require,
        optima=Optima(),
    )
    return "".join(map(_wrapped, page.splitlines()))


def _wrapped(line: str) -> str:
    if line.startswith("|"):
        return line + "\n"
    indent = "  " * line.startswith("- ")
    options = {"break_long_words": False, "break_on_hyphens": False}
    return textwrap.fill(line, 100, subsequent_indent=indent, **options) + "\n"


if __name__ == "__main__":
    PAGE.write_text(render(Path(*sys.argv[1:])), encoding="utf-8")
