"""The pipeline: the default study's wall time and memory, its overhead, dry runs and merging.

Overhead is measured on the default grid of R2-EMOA runs with a budget so small that the runs
themselves take about a millisecond.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil

from benchmarks.measure import Row, duration, figure, side_by_side, slower
from r2core.study.config import load_config
from r2core.study.plan import Study
from r2core.study.store import read_run

CORES = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
SNAKEMAKE = ("-m", "snakemake", "--profile", "profiles/local")
LIGHT = ("algorithms=r2emoa", "evaluations=1000", "baseline=false", "atlas=false")
# Seeds of the default grid, and of a light one with as many experiments.
SIZES = ((10, 23), (100, 230))
BRIEF_SEEDS = 3
TARGET = 1.25
BARE_WORKFLOW = """
rule all:
    input: expand("bare/{i}", i=range(COUNT))
rule one:
    output: "bare/{i}"
    log: "bare/{i}.log"
    shell: "touch {output}"
"""
MERGE = """
import sys, time, tracemalloc
from r2core.study.config import load_config
from r2core.study.merge import merge_finished
from r2core.study.plan import Study

study = Study(load_config([sys.argv[1] + "/logs/config.yaml"]))
merge_finished(study, "merged")
start = time.perf_counter()
merge_finished(study, "merged")
seconds = time.perf_counter() - start
tracemalloc.start()
merge_finished(study, "merged")
print(seconds, tracemalloc.get_traced_memory()[1])
"""


def rows(brief: bool = False) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        study = Path(scratch)
        _run(study, "-m", "r2core", "init", ".")
        # Compiling is measured apart, among the start-up rows.
        _run(study, *SNAKEMAKE, "--configfile", "workflow/presets/quick.yaml")
        yield from default_study(study, BRIEF_SEEDS if brief else SIZES[0][0])
        for size in SIZES[:1] if brief else SIZES:
            yield from scale(study, *size)


def default_study(study: Path, seeds: int) -> Iterator[Row]:
    wall, memory = _run(study, *SNAKEMAKE, "--config", "results_dir=results", f"seeds={seeds}")
    count, busy = _experiments(study / "results")
    work = f"The study, {seeds} seeds: {count:,} experiments and the report, on {CORES} cores"
    yield slower(work, wall, "its experiments' time ÷ cores", busy / CORES, TARGET)
    peak = f"{figure(memory / 1e9, 2, 2)} GB"
    yield Row("Its peak memory, all processes together", peak, target="≤ 2 GB", met=memory <= 2e9)


def scale(study: Path, seeds: int, light_seeds: int) -> Iterator[Row]:
    count = len(Study(load_config([], {"seeds": seeds})).experiments)
    work = f"Dry run of {count:,} experiments, none done yet"
    yield _dry_run(work, study, count, "--config", "results_dir=empty", f"seeds={seeds}")

    folder = f"light-{light_seeds}"
    config = ("--config", f"results_dir={folder}", f"seeds={light_seeds}", *LIGHT)
    wall, _ = _run(study, *SNAKEMAKE, "experiments", *config)
    count, busy = _experiments(study / folder)
    work = f"Overhead per experiment, of {count:,}, start-up included"
    yield Row(work, duration((wall - busy / CORES) / count))
    work = f"Dry run with {count:,} experiments done, checking each file"
    yield _dry_run(work, study, count, *config)

    printed = subprocess.check_output([sys.executable, "-c", MERGE, folder], cwd=study)
    seconds, peak = map(float, printed.split())
    each = f"{duration(seconds / count)} and {peak / count / 1e3:.1f} kB each"
    yield Row(f"Merging {count:,} experiments", f"{duration(seconds)}, {peak / 1e6:.0f} MB", each)


def _dry_run(work: str, study: Path, count: int, *config: str) -> Row:
    (study / "bare.smk").write_text(BARE_WORKFLOW.replace("COUNT", str(count)))
    works = {
        "ours": lambda _: _run(study, *SNAKEMAKE, "-n", *config),
        "bare": lambda _: _run(study, *SNAKEMAKE, "-n", "--snakefile", "bare.smk"),
    }
    times, _ = side_by_side(works, 3 if count < 10_000 else 1)
    return slower(work, times["ours"], "a bare Snakefile with as many jobs", times["bare"], TARGET)


def _experiments(results: Path) -> tuple[int, float]:
    """How many experiments there are, and the seconds that they took to compute."""
    times = [float(read_run(path)["run_time"]) for path in results.glob("runs/**/*.nc")]
    return len(times), sum(times)


def _run(folder: Path, *arguments: str) -> tuple[float, int]:
    """Run Python, and return its wall time and the peak memory of its process tree."""
    start, peak = time.perf_counter(), 0
    with tempfile.TemporaryFile() as output:
        process = subprocess.Popen(
            [sys.executable, *arguments], cwd=folder, stdout=output, stderr=output
        )
        while process.returncode is None:
            with suppress(psutil.NoSuchProcess):
                parent = psutil.Process(process.pid)
                tree = [parent, *parent.children(recursive=True)]
                peak = max(peak, sum(each.memory_info().rss for each in tree))
            with suppress(subprocess.TimeoutExpired):
                process.wait(timeout=1)
        if process.returncode:
            output.seek(0)
            raise RuntimeError(output.read()[-3000:].decode(errors="replace"))
    return time.perf_counter() - start, peak
