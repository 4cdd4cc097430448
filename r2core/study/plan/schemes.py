"""From a config's scheme entry to its weights and its R2 indicator."""

from __future__ import annotations

import math
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

import r2core
from r2core.hashing import digest
from r2core.study.config import SchemeEntry

if TYPE_CHECKING:
    from r2core.indicators import R2, ExactR2


def make_indicator(
    scheme: SchemeEntry, n_weights: float, maximise: NDArray[np.bool_], ideal: ArrayLike | None
) -> R2 | ExactR2:
    """The scheme's indicator in a problem's orientation, with `ideal` as its utopian point."""
    if math.isinf(n_weights):
        space = "angle" if scheme.base == "angle" else "weight"
        return r2core.ExactR2(ideal, maximise, space)
    weights = scheme_weights(scheme, int(n_weights), len(maximise))
    return r2core.R2(weights, ideal, maximise)


def scheme_ideal(scheme: SchemeEntry, ideal: ArrayLike | None) -> NDArray[np.float64] | None:
    """The scheme's utopian point on a problem with this ideal point; None if unknown."""
    if scheme.ideal:
        return np.array(scheme.ideal)
    return None if ideal is None else np.add(ideal, scheme.ideal_shift or 0.0)


def scheme_weights(scheme: SchemeEntry, count: int, n_objectives: int) -> NDArray[np.float64]:
    """The scheme's weight vectors: the base, restricted, and then skewed."""
    if scheme.file:
        return file_weights(scheme.file)
    if scheme.base == "angle":
        weights = r2core.angle_weights(count)
    elif scheme.base == "sobol":
        weights = r2core.sobol_weights(count, n_objectives)
    else:
        weights = r2core.uniform_weights(count, n_objectives)
    if scheme.lower or scheme.upper:
        weights = r2core.restrict_weights(weights, scheme.lower or 0, scheme.upper or 1)
    if scheme.towards:
        weights = r2core.skew_weights(weights, scheme.towards, scheme.strength)
    return weights


def file_weights(file: str) -> NDArray[np.float64]:
    from r2core.files import advising, read_weights, without_options

    if not Path(file).is_file():
        raise ValueError(f"there is no file {file!r}")
    with advising(without_options):
        return read_weights(file)


def weights_digest(scheme: SchemeEntry) -> str:
    """A hash of the scheme's file; empty if it has none."""
    return digest([scheme.file]) if scheme.file else ""


def scheme_objectives(scheme: SchemeEntry) -> int | None:
    """The number of objectives that the scheme is made for; None if it fits any."""
    counts = {len(vector) for vector in scheme.vectors}
    if scheme.file:
        counts.add(file_weights(scheme.file).shape[1])
    if scheme.base == "angle":
        counts.add(2)
    if len(counts) > 1:
        raise ValueError(f"its parts are for {' and '.join(map(str, sorted(counts)))} objectives")
    return counts.pop() if counts else None
