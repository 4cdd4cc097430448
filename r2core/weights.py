"""Weight vectors: even sets, and the transformations that express preferences."""

import functools
import itertools
import math

import numpy as np
from numpy.typing import ArrayLike

from r2core.checks import Floats, RowError, as_count, as_rows, as_vector

MAX_WEIGHTS = 1_000_000
MAX_OBJECTIVES = 15


def uniform_weights(n: int, n_objectives: int = 2) -> Floats:
    """Return `n` weight vectors spread evenly in weight space (the paper's Λ_w).

    Beyond two objectives this is the simplex lattice if one has `n` points. Any other size gets
    the simplex's corners, then the points of a low-discrepancy sequence that lie farthest from
    those already chosen. The result never varies. Beyond three objectives it leans to the
    simplex's boundary; `sobol_weights` does not.

    Examples
    --------
    >>> uniform_weights(3).tolist()
    [[0.0, 1.0], [0.5, 0.5], [1.0, 0.0]]
    >>> uniform_weights(100, n_objectives=5).shape
    (100, 5)
    """
    n = as_count(n, "the number of weights", 2, MAX_WEIGHTS)
    m = as_count(n_objectives, "n_objectives", 2, MAX_OBJECTIVES)
    if m == 2:
        first = np.arange(n) / (n - 1)
        return np.column_stack([first, first[::-1]])
    divisions = next(h for h in itertools.count(1) if math.comb(h + m - 1, m - 1) >= n)
    if math.comb(divisions + m - 1, m - 1) == n:
        return lattice_weights(divisions, m)
    return _spread(n, m).copy()


def sobol_weights(n: int, n_objectives: int = 2) -> Floats:
    """Return `n` weight vectors that sample weight space without bias.

    Their R2 estimates `ExactR2`, whereas `uniform_weights` has more than its share on the
    simplex's boundary. They come from the first points of Sobol's sequence, so the result never
    varies, and a power of two is spread best.

    Examples
    --------
    >>> sobol_weights(1024, 4).mean(axis=0).round(2).tolist()
    [0.25, 0.25, 0.25, 0.25]
    """
    from scipy.stats import qmc

    n = as_count(n, "the number of weights", 2, MAX_WEIGHTS)
    m = as_count(n_objectives, "n_objectives", 2, MAX_OBJECTIVES)
    digits = (n - 1).bit_length()
    # Half a cell's shift takes the sequence off the cube's faces.
    cube = qmc.Sobol(m - 1, scramble=False).random_base2(digits)[:n] + 0.5**digits / 2
    # What is left of 1 before each further entry. NumPy's own powers depend on the processor.
    roots = [[math.pow(u, 1 / (m - 1 - j)) for u in cube[:, j].tolist()] for j in range(m - 1)]
    return np.ascontiguousarray(-np.diff(np.cumprod(roots, axis=0).T, prepend=1, append=0))


def angle_weights(n: int) -> Floats:
    """Return `n` weight vectors for two objectives whose rays are at equal angles (Λ_φ).

    Examples
    --------
    >>> angle_weights(4).round(3).tolist()
    [[0.0, 1.0], [0.366, 0.634], [0.634, 0.366], [1.0, 0.0]]
    """
    n = as_count(n, "the number of weights", 2, MAX_WEIGHTS)
    # math.sin, since NumPy's last bit depends on the processor.
    sines = np.array([math.sin(math.pi / 2 * i / (n - 1)) for i in range(n)])
    return np.column_stack([sines, sines[::-1]]) / (sines + sines[::-1])[:, None]


def lattice_weights(divisions: int, n_objectives: int) -> Floats:
    """Return every weight vector made of multiples of 1/`divisions` (the simplex lattice).

    Examples
    --------
    >>> lattice_weights(12, 3).shape
    (91, 3)
    """
    h = as_count(divisions, "divisions")
    m = as_count(n_objectives, "n_objectives", 2, MAX_OBJECTIVES)
    as_count(math.comb(h + m - 1, m - 1), "the size of the lattice", most=MAX_WEIGHTS)
    cuts = np.array(list(itertools.combinations_with_replacement(range(h + 1), m - 1)))
    return np.diff(cuts, prepend=0, append=h) / h


def restrict_weights(weights: ArrayLike, lower: ArrayLike = 0, upper: ArrayLike = 1) -> Floats:
    """Squeeze weights into the region `lower` ≤ λ ≤ `upper`, keeping their number and pattern.

    A large weight on an objective asks for good values of it. Beyond two objectives only `lower`
    can be set, since a region with upper limits is no longer a simplex.

    Examples
    --------
    >>> restrict_weights(uniform_weights(3), lower=(0.5, 0)).tolist()
    [[0.5, 0.5], [0.75, 0.25], [1.0, 0.0]]
    """
    simplex = _on_simplex(weights)
    m = simplex.shape[1]
    low, high = as_vector(lower, "lower", m), as_vector(upper, "upper", m)
    if low.min() < 0 or high.max() > 1:
        raise ValueError("lower and upper must lie between 0 and 1")
    if m == 2:
        low = np.maximum(low, 1 - high[::-1])
    room = 1 - low.sum()
    if room <= 0:
        raise ValueError(f"lower {lower!r} and upper {upper!r} leave no region of weights")
    if (low + room > high + 1e-12).any():
        raise ValueError("beyond two objectives, give the region by `lower` alone")
    return low + room * simplex


def skew_weights(weights: ArrayLike, towards: ArrayLike, strength: float = 2) -> Floats:
    """Make weights denser around the weight vector `towards`, keeping their number and range.

    A weight at the fraction r of the way from `towards` to the simplex's border moves to
    r ** `strength`. So 1 changes nothing, and less than 1 pushes the weights away.

    Examples
    --------
    >>> skew_weights(uniform_weights(5), towards=(0.5, 0.5))[:, 0].tolist()
    [0.0, 0.375, 0.5, 0.625, 1.0]
    """
    simplex = _on_simplex(weights)
    centre = as_vector(towards, "towards", simplex.shape[1])
    if centre.min() < 0 or centre.sum() == 0:
        raise ValueError(f"towards must be a weight vector, not {centre.tolist()}")
    if not 0 < strength < math.inf:
        raise ValueError(f"strength must be a positive number, not {strength}")
    centre /= centre.sum()
    used = centre > 0
    fractions = (1 - simplex[:, used] / centre[used]).max(axis=1)
    factors = np.array([math.pow(r, strength - 1) if r > 0 else 0.0 for r in fractions])
    return np.maximum(centre + (simplex - centre) * factors[:, None], 0)


def as_weights(weights: ArrayLike) -> Floats:
    """Return a checked copy of any (n, m) weight array, not rescaled."""
    rows = as_rows(weights, "weights")
    as_count(len(rows), "the number of weights", most=MAX_WEIGHTS)
    as_count(rows.shape[1], "the number of objectives (columns of weights)", 2, MAX_OBJECTIVES)
    faulty = (rows < 0).any(axis=1) | (rows == 0).all(axis=1)
    if faulty.any():
        row = int(faulty.argmax())
        raise RowError(row, f"of weights has a negative entry or only zeros: {rows[row].tolist()}")
    return rows


def _on_simplex(weights: ArrayLike) -> Floats:
    rows = as_weights(weights)
    return rows / rows.sum(axis=1, keepdims=True)


@functools.lru_cache(maxsize=8)
def _spread(n: int, m: int) -> Floats:
    # Thinning is quadratic, so large sets get less choice; the sequence itself is even by then.
    choice = min(20, max(1, 500_000_000 // (n * n * m)))
    steps = np.sqrt([2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43][: m - 1])
    cuts = np.sort(np.arange(1, choice * n + 1)[:, None] * steps % 1, axis=1)
    pool = np.vstack([np.eye(m), np.diff(cuts, prepend=0, append=1)])
    if choice == 1 or n <= m:
        return pool[:n]
    columns = np.ascontiguousarray(pool.T)
    distance = np.full(len(pool), np.inf)
    chosen = []
    for i in range(n):
        chosen.append(i if i < m else int(distance.argmax()))
        distance = np.minimum(distance, ((columns - pool[chosen[-1], :, None]) ** 2).sum(axis=0))
    return pool[chosen]
