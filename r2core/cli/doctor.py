"""Try a Slurm profile with one worker, before a study spends an allocation.

  r2core doctor                            the profile `slurm` of the study in this folder
  r2core doctor --r2dask-interface ib0     the same, with one key changed

A line each says whether submitting, the shared folder, the Python environment and the connection
in both directions work, and what mends one that does not. The exit code is 1 if any has failed.
"""

from snakemake_executor_plugin_r2dask.doctor import add_arguments, run

__all__ = ["add_arguments", "run"]
