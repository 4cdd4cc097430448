"""The two-bar truss: carry a load with the least material and the least stress.

Two bars hang from supports 5 m apart and meet `depth` metres below them, 4 m from the first.
The variables are the bars' cross-sections (m²) and that depth.
"""

import math

from numba import njit

from r2core import Problem


def truss(load: float = 100.0, stress_limit: float = 1e5) -> Problem:
    """The problem for a load in kN and a stress limit in kPa."""

    # Plain functions work too; compiled ones keep the whole search compiled.
    @njit
    def volume_and_stress(x):
        long_area, short_area, depth = x[0], x[1], x[2]
        long_bar, short_bar = math.sqrt(16 + depth**2), math.sqrt(1 + depth**2)
        long_stress = 0.2 * load * long_bar / (depth * long_area)
        short_stress = 0.8 * load * short_bar / (depth * short_area)
        return long_area * long_bar + short_area * short_bar, max(long_stress, short_stress)

    @njit
    def excess_stress(x):
        return (volume_and_stress(x)[1] / stress_limit - 1,)

    return Problem(
        volume_and_stress,
        lower=[1e-6, 1e-6, 1],
        upper=[0.01, 0.01, 3],
        constraints=excess_stress,
        objectives=["volume", "stress"],
        variables=["long_area", "short_area", "depth"],
        name="truss",
    )
