"""Timing rivals side by side, and the rows that report it."""

import statistics
import time
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

Key = TypeVar("Key", bound=Hashable)


@dataclass(frozen=True)
class Row:
    work: str
    ours: str
    other: str = ""
    ratio: str = ""
    target: str = ""
    met: bool | None = None

    def __str__(self) -> str:
        verdict = {None: "", True: "yes", False: "**no**"}[self.met]
        cells = (self.work, self.ours, self.other, self.ratio, self.target, verdict)
        return f"| {' | '.join(cells)} |"


def side_by_side(
    works: Mapping[Key, Callable[[int], Any]], repeats: int
) -> tuple[dict[Key, float], dict[Key, list[Any]]]:
    """Return each work's median seconds and its results, calling it with seeds 1 … `repeats`.

    The works take turns, so that a slow spell of the machine hits all alike. Seed 0 warms up.
    """
    times: dict[Key, list[float]] = {key: [] for key in works}
    results: dict[Key, list[Any]] = {key: [] for key in works}
    for seed in range(repeats + 1):
        for key, work in works.items():
            start = time.perf_counter()
            result = work(seed)
            if seed:
                times[key].append(time.perf_counter() - start)
                results[key].append(result)
    return {key: statistics.median(values) for key, values in times.items()}, results


def kept(
    library: str, name: str, compute: Callable[[], np.ndarray], release: str | None = None
) -> np.ndarray:
    """A peer's quality depends on its version and seed alone, and takes long, so it is kept."""
    release = release or version(library)
    file = Path(__file__).parents[1] / f".cache/benchmarks/{library}-{release}-{name}.npy"
    if not file.exists():
        result = compute()
        file.parent.mkdir(parents=True, exist_ok=True)
        np.save(file, result)
    return np.load(file)


def figure(value: float, rival: float, digits: int, kind: str = "f") -> str:
    """Print a value with more digits where rounding would hide on which side of `rival` it lies.

    Every figure that a verdict rests on goes through here, so that a reader can check the verdict.
    """
    while value != rival and f"{value:.{digits}{kind}}" == f"{rival:.{digits}{kind}}":
        digits += 1
    return f"{value:,.{digits}{kind}}"


def faster(work: str, ours: float, peer: str, theirs: float, target: float | None) -> Row:
    ratio = theirs / ours
    goal, met = ("", None) if target is None else (f"≥ {target:,}×", ratio >= target)
    factor = f"{figure(ratio, target or 0, 0 if ratio >= 20 else 2)}× faster"
    return Row(work, duration(ours), f"{peer}: {duration(theirs)}", factor, goal, met)


def slower(work: str, ours: float, base: str, theirs: float, limit: float) -> Row:
    ratio = ours / theirs
    other, factor = f"{base}: {duration(theirs)}", f"{figure(ratio, limit, 2)}× the time"
    return Row(work, duration(ours), other, factor, f"≤ {limit}×", ratio <= limit)


def within(work: str, ours: float, limit: float) -> Row:
    return Row(work, duration(ours, limit), target=f"≤ {duration(limit)}", met=ours <= limit)


def duration(seconds: float, limit: float = 0) -> str:
    factor, unit = (1, "s") if seconds >= 0.1 else (1e3, "ms") if seconds >= 1e-3 else (1e6, "µs")
    return f"{figure(seconds * factor, limit * factor, 3, 'g')} {unit}"
