"""The scale on which objectives are weighed: the ideal point and the ranges of the front so far."""

from typing import NamedTuple

import numpy as np

from r2core.checks import Floats
from r2core.indicators import has_range, on_front
from r2core.problems import Problem

# A point that gains less than this for each unit that it loses does not stretch the scale.
_LEAST_TRADE_OFF = 1e-3
# An objective's largest values are penalties if they lie so many ranges above the others. Equal
# ones need a smaller gap, but only count where they are dominated.
_HUGE, _WIDE = 1e7, 10


class Scale(NamedTuple):
    ideal: Floats
    ranges: Floats

    @classmethod
    def of(cls, F: Floats) -> "Scale":
        """Where an objective does not vary on the front, its range is that of all of `F`."""
        ideal, front = F.min(axis=0), F[on_front(F)]
        whole = _ranges(F, otherwise=np.where(ideal == 0, 1.0, abs(ideal)))
        unit = (front - ideal) / _ranges(front, otherwise=whole)
        proper = front[on_front(unit + _LEAST_TRADE_OFF * unit.sum(axis=1, keepdims=True))]
        kept = np.vstack([ideal, proper if len(proper) > 2 else front])
        return cls(ideal, _ranges(kept, otherwise=whole))

    def __call__(self, F: Floats) -> Floats:
        """Return the objectives in parts of their ranges, from the ideal point."""
        with np.errstate(over="ignore"):
            return ((F - self.ideal) / self.ranges).clip(-1e100, 1e100)


def given_ideal(problem: Problem) -> Floats | float:
    """The problem's own ideal point, minimised; infinite if it has none."""
    signs = np.where(problem.maximise, -1, 1)
    return np.inf if problem.ideal is None else problem.ideal * signs


def is_penalty(F: Floats) -> np.ndarray:
    """Flag the rows with a value that stands for "no value", far above all the others."""
    flags = np.zeros(len(F), bool)
    for column in F.T if len(F) else ():
        is_top = column > column.max() - np.ptp(column) / 2
        top, others = column[is_top], column[~is_top]
        if not (len(top) and has_range(others)):
            continue
        gap = top.min() - others.max()
        if gap / _HUGE > max(np.ptp(others), 0.1):
            flags |= is_top
        elif gap / _WIDE > np.ptp(others) and len(top) > 1 and not np.ptp(top):
            is_dominated = (F[~is_top, None] <= F).all(axis=2).any(axis=0)
            flags |= is_top & is_dominated
    return flags


def _ranges(F: Floats, otherwise: Floats) -> Floats:
    return np.where(has_range(F), np.ptp(F, axis=0), otherwise).clip(min=1e-300)
