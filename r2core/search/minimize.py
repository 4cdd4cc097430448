"""A whole search in one call."""

import os
from collections.abc import Callable
from typing import Any

from numpy.typing import ArrayLike

from r2core.algorithms import Algorithm
from r2core.problems import Problem
from r2core.search.journal import Journal
from r2core.search.result import Result
from r2core.search.search import Search


def minimize(
    problem: Problem,
    algorithm: Algorithm | None = None,
    evaluations: int | None = None,
    seed: int | None = None,
    *,
    initial: Any = None,
    initial_F: ArrayLike | None = None,
    initial_violation: ArrayLike | None = None,
    on_failure: str = "raise",
    archive: bool | int = False,
    checkpoint: str | os.PathLike[str] | Journal | None = None,
    stop: Any = None,
    callback: Callable[[Search], Any] | None = None,
    executor: Any = None,
    asynchronous: bool = False,
    workers: int | None = None,
    progress: bool = False,
) -> Result:
    """Run an algorithm on a problem, and return its μ best designs.

    Parameters
    ----------
    algorithm
        By default `AdaptiveR2()`, which has nothing to tune. `BayesianR2()` suits slow evaluations
        and a few hundred at most. See `Algorithm` to write your own.
    evaluations
        The budget, the first population included. With `stop` or `callback` it is optional.
    seed
        Any whole number from 0 on; equal seeds give equal results.
    initial
        Designs to start from: rows of `X`, dicts, or a DataFrame. Fewer than μ are filled up
        uniformly at random.
    initial_F, initial_violation
        Their objectives, if those are known; they then cost no evaluation. A row with NaN is a
        design that failed. Without their violations, the constraints are called for them. Those
        outside the bounds are no part of the result.
    on_failure
        With "skip", an exception, NaN or infinity counts as an evaluation that ranks last, and is
        listed in the result's `failures`.
    archive
        Whether to keep all feasible non-dominated points, or how many at most. `AdaptiveR2`
        always keeps them.
    checkpoint
        A CSV file that gets every evaluation. If it exists, the search goes on from it.
    stop
        Ends the search early: after so many seconds, when it has "stalled" (see `Stalled`), or by
        the first of a list of those.
    callback
        Is given the `Search` after each generation, and ends it by returning True.
    executor
        A `concurrent.futures` executor or a Dask client, which evaluates each generation's
        children side by side. The result equals the one without.
    asynchronous, workers
        Give each free worker the next design at once; the result then depends on who finishes
        first. `workers` says how many there are, for an executor that does not tell.
    progress
        Show a progress bar.

    Raises
    ------
    SearchError
        If the problem's function raises, or returns NaN or the wrong shape. It names the input
        and holds the population so far.

    Examples
    --------
    >>> from r2core import R2, R2EMOA, get_problem, uniform_weights
    >>> r2 = R2(uniform_weights(500), ideal=(0, 0))
    >>> run = minimize(get_problem("zdt1"), R2EMOA(r2, mu=10), evaluations=150_000, seed=1)
    >>> round(r2(run.F), 3)
    0.14
    """
    search = Search(
        problem,
        algorithm,
        evaluations,
        seed,
        initial=initial,
        initial_F=initial_F,
        initial_violation=initial_violation,
        on_failure=on_failure,
        archive=archive,
        checkpoint=checkpoint,
        stop=stop,
    )
    side_by_side = {"executor": executor, "asynchronous": asynchronous, "workers": workers}
    return search.run(progress=progress, callback=callback, **side_by_side)
