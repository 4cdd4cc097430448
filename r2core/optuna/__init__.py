"""r2core's algorithms as a sampler for Optuna, which this package needs.

The `sampler` follows a study's trials, and infers the search `space` and its `conditions` from
them. For each space it begins a `search`, in which each of Optuna's `parameters` is a variable.
"""

try:
    import optuna  # noqa: F401
except ImportError:
    raise ImportError("r2core.optuna needs Optuna 5 or newer: pip install optuna") from None

from r2core.optuna.sampler import R2Sampler

__all__ = ["R2Sampler"]
