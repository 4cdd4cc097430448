"""Choosing each problem's ideal point, scale and reference point, and recording them."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from r2core.indicators import PooledFront, Scale
from r2core.study.config import SchemeEntry
from r2core.study.merge.cube import Cube
from r2core.study.merge.scoring import Yardstick
from r2core.study.plan import beyond_nadir


def declare_yardsticks(cube: Cube) -> None:
    """Add what says how each problem is measured."""
    each, vector = ("problem",), ("problem", "objective")
    cube.declare(0, n_objectives=each)
    cube.declare(False, has_front=each, maximise=vector)
    cube.declare("", builtin=each, reference_kind=each)
    cube.declare("", ideal_kind=each, scale_kind=each, hv_reference_kind=each)
    cube.declare(ideal=vector, scale=vector, hv_reference=vector)
    cube.declare(scheme_ideal=("problem", "scheme", "objective"), comparison_size=("scheme",))
    varied = ("problem", "variant", "objective")
    cube.declare(variant_ideal=varied, variant_scale=varied)


def put_yardstick(
    cube: Cube,
    label: str,
    schemes: Sequence[SchemeEntry],
    pooled: PooledFront,
    *,
    ideal: ArrayLike | None,
    hv_reference: ArrayLike | None,
    normalise: bool,
    is_builtin: bool,
) -> Yardstick:
    """Record a problem's yardstick. What is not given comes from the `pooled` front."""

    def in_use(scale: Scale, is_normalised: bool = normalise) -> Scale:
        return Scale(
            scale.ideal if ideal is None else np.array(ideal, float),
            scale.ranges if is_normalised else np.ones_like(scale.ranges),
        )

    maximise, (best, ranges), used = pooled.maximise, pooled.scale, in_use(pooled.scale)
    others = {}
    # A built-in problem's own units are part of its definition.
    if len(pooled.rows) and (normalise or not is_builtin):
        others = {
            "own_units" if normalise else "normalised": in_use(pooled.scale, not normalise),
            "with_strays": in_use(pooled.scale_with_strays),
            "without_extremes": in_use(pooled.scale_without_extremes),
        }
    beyond = beyond_nadir(best, best + np.where(maximise, -ranges, ranges))
    stick = Yardstick(
        label,
        maximise,
        *used,
        hv_reference=beyond if hv_reference is None else np.array(hv_reference, float),
        is_ideal_pooled=ideal is None,
        other_scales={name: s for name, s in others.items() if not np.array_equal(s, used)},
        strays=pooled.points[pooled.strays],
    )
    key = {"problem": label}
    cube.put(
        key,
        n_objectives=len(maximise),
        maximise=maximise,
        ideal=stick.ideal,
        scale=stick.scale,
        hv_reference=stick.hv_reference,
        ideal_kind="pooled" if ideal is None else "given",
        scale_kind="pooled" if normalise else "none",
        hv_reference_kind="pooled" if hv_reference is None else "given",
    )
    for scheme in schemes:
        cube.put(key | {"scheme": scheme.name}, scheme_ideal=stick.utopian_point(scheme))
    for name, other in stick.other_scales.items():
        cube.put(key | {"variant": name}, variant_ideal=other.ideal, variant_scale=other.ranges)
    return stick
