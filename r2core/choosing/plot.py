"""A front on matplotlib's axes, in the user's own style."""

from typing import Any

from r2core.checks import Floats
from r2core.choosing.front import FrontTable
from r2core.drawing import sets, style


def draw(front: FrontTable, errors: Floats | None, axes: Any) -> Any:
    """Draw on `axes`, or on those of a new figure, and return them."""
    front.check_filled()
    m, series = len(front.objectives), {"": [front.F]}
    if axes is None:
        import matplotlib.pyplot as plt

        figure = plt.figure(layout="constrained")
        figure.set_figwidth(max(figure.get_figwidth(), 0.7 * m))
        axes = figure.add_subplot(projection="3d" if m == 3 else None)
    titles, is_3d = sets.titles_of(front.objectives, front.maximise), axes.name == "3d"
    if is_3d and m != 3:
        raise ValueError(f"three-dimensional axes need three objectives, and there are {m}")
    if m == 2 or is_3d:
        legend = sets.scatter(axes, series, titles, front.maximise)
        labels = [axes.xaxis.label, axes.yaxis.label, *([axes.zaxis.label] if is_3d else [])]
    else:
        legend = sets.parallel(axes, series, titles)
        labels = axes.get_xticklabels()
    if thinned := legend[0][1]:
        axes.set_title(thinned.strip("()"), fontsize="small")
    if m == 2 and errors is not None:
        bars = {"xerr": errors[:, 0], "yerr": errors[:, 1], "linewidth": 0.7}
        axes.errorbar(*front.F.T, fmt="none", color=style.BLUE, **bars)
    for label in labels:  # Names come from users: a `$` in one is a dollar sign.
        label.set_parse_math(False)
    return axes
