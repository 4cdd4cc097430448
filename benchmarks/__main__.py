"""Measure r2core beside its peers, and write docs/benchmarks.md."""

import argparse
import importlib
import os
import platform
import re
from importlib.metadata import version
from pathlib import Path

SECTIONS = (
    *("search", "simulations", "engineering", "coco", "mixint", "textbook"),
    *("constraints", "noise"),
    *("bayesian", "rough", "laboratory", "competitors", "suggestions", "workers", "slurm"),
    *("indicators", "exact", "subsets", "surfaces", "explorer", "startup", "files", "pipeline"),
)
RESULTS = Path(__file__).parents[1] / "docs/benchmarks.md"


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"of {', '.join(SECTIONS)}; by default all")
    parser.add_argument("--brief", action="store_true", help="a smaller study for the pipeline")
    args = parser.parse_args()
    chosen = args.sections or SECTIONS
    if not set(chosen) <= set(SECTIONS):
        parser.error(f"the sections are {', '.join(SECTIONS)}")
    os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"
    for name in chosen:
        section = importlib.import_module(f"benchmarks.{name}")
        if lack := getattr(section, "missing", str)():
            print(f"\nThe section {name} is left as it is: {lack}")
            continue
        lines = ["| Work | r2core | Compared with | Ratio | Target | Met |", "|---" * 6 + "|"]
        print(f"\n## {name}", *lines, sep="\n")
        options = {"brief": args.brief} if name == "pipeline" else {}
        for row in section.rows(**options):
            lines.append(str(row))
            print(row, flush=True)
        texts = dict(
            re.findall(r"^## (\w+)\n\n(.*?)\n*(?=^## |\Z)", RESULTS.read_text(), re.S | re.M)
        )
        texts[name.title()] = "\n".join(lines)
        sections = [f"## {s.title()}\n\n{texts[s.title()]}" for s in SECTIONS if s.title() in texts]
        RESULTS.write_text("\n\n".join([_heading(), *sections]) + "\n")
    print(f"\nWritten to {RESULTS}")


def _heading() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    named = cpuinfo.exists() and re.search(r"model name\s*: (.*)", cpuinfo.read_text())
    packages = ("numba", "numpy", "cma", "moocore", "pymoo", "jmetalpy", "pygmo", "snakemake")
    packages += ("optuna", "coco-experiment")
    return (
        "# Benchmark results\n\n"
        "Written by `make bench`; [Performance](performance.md) has the method.\n"
        "AdaptiveR2 was tuned on the RE problems, the paper's, and those marked so, and\n"
        "BayesianR2 on the RE problems, DTLZ2, welded_beam and the redoxmers. Those rows\n"
        "flatter them.\n"
        f"{named[1] if named else platform.processor()}, {os.cpu_count()} cores, "
        f"Python {platform.python_version()}, {', '.join(f'{p} {version(p)}' for p in packages)}."
    )


if __name__ == "__main__":
    main()
