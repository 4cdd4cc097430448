"""Show which experiments of a study are done, have failed or are missing, and what they warned of.

  r2core status                    the study of config.yaml
  r2core status results-quick      a results folder, with the config it was last run with
  r2core status --configfile workflow/presets/quick.yaml --config seeds=5

Nothing is changed, so this is safe while the study runs.
"""

import argparse
import os
from collections import Counter
from pathlib import Path

from r2core.study.config import Config, load_config, parse_setting
from r2core.study.plan import Study
from r2core.study.store import MISSING, Layout, failure
from r2core.study.workflow import find_home, first_few, warning_lines

_STATES = ("done", "failed", "missing")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("results", nargs="?", metavar="RESULTS", help="a results folder")
    parser.add_argument(
        "--configfile", nargs="+", default=[], metavar="FILE", help="as for snakemake"
    )
    parser.add_argument(
        "--config", nargs="+", default=[], metavar="KEY=VALUE", help="as for snakemake"
    )
    parser.add_argument("--all", action="store_true", help="name every unfinished experiment")


def run(args: argparse.Namespace) -> None:
    config = _config(args)
    last_home = Layout(config.results_dir).last_home
    homes = [Path(os.fsdecode(last_home.read_bytes()))] if last_home.is_file() else []
    homes += [Path(file).parent for file in args.configfile]
    study = Study(config, find_home(config, [Path(), *homes]))
    faults = study.run_faults()
    failures = {name: why for name in faults if (why := failure(study.layout.log(name)))}
    counts = Counter(
        (each.method, "failed" if name in failures else "missing" if name in faults else "done")
        for name, each in study.experiments.items()
    )
    methods = list(dict.fromkeys(method for method, _ in counts))
    rows = {method: [counts[method, state] for state in _STATES] for method in methods}
    totals = [sum(row[column] for row in rows.values()) for column in range(len(_STATES))]
    print(f"Study in {study.layout.root}")
    for title, cells in {"": _STATES, **rows, "total": totals}.items():
        print(f"{title:<10}" + "".join(f"{cell:>9}" for cell in cells))

    failed = [f"{name}: {why} (see {study.layout.log(name)})" for name, why in failures.items()]
    # A file that is there but unusable is the more surprising, so it comes first.
    others = sorted(faults.keys() - failures.keys(), key=lambda n: (faults[n] == MISSING, n))
    missing = [
        f"{name}: {'not run yet' if faults[name] == MISSING else faults[name]}" for name in others
    ]
    sections = {"Failed": failed, "Missing": missing, "Warnings": warning_lines(study, faults)}
    for title, lines in sections.items():
        if lines:
            print(f"\n{title}:", *(lines if args.all else first_few(lines)), sep="\n  ")


def _config(args: argparse.Namespace) -> Config:
    settings = dict(parse_setting(setting) for setting in args.config)
    if args.results:
        base = Layout(args.results).last_config
        if not base.is_file():
            raise ValueError(f"no study has run in {args.results!r}")
        return load_config([base, *args.configfile], settings | {"results_dir": args.results})
    files = [file for file in ["config.yaml"] if Path(file).exists()] + args.configfile
    if not files:
        raise ValueError("there is no config.yaml here; go to a study, or name its results folder")
    return load_config(files, settings)
