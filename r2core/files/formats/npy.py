"""NumPy's .npy."""

import io
from tokenize import TokenError

import numpy as np

from r2core.files.options import Options
from r2core.files.sets import PointSet, array_to_set
from r2core.files.source import check_bytes

MAGIC = np.lib.format.MAGIC_PREFIX


def read(data: bytes, options: Options) -> list[PointSet]:
    """One set from an array (point, objective), or several from (set, point, objective)."""
    try:
        array = np.load(io.BytesIO(data), allow_pickle=False)
    except (ValueError, SyntaxError, TokenError, OverflowError, MemoryError):
        raise ValueError("the array is damaged or cut short, or holds no real numbers") from None
    if array.dtype.kind not in "fiu":
        raise ValueError(f"the array must hold real numbers, not {array.dtype}")
    if array.ndim not in (2, 3) or not array.size:
        expected = "(points, objectives) or (sets, points, objectives)"
        raise ValueError(f"the array has shape {array.shape}, not {expected}")
    check_bytes(8 * array.size)
    rows = np.arange(array.shape[-2])
    if array.ndim == 2:
        return [array_to_set(array, rows, {}, options)]
    return [array_to_set(each, rows, {"set": str(n)}, options) for n, each in enumerate(array, 1)]
