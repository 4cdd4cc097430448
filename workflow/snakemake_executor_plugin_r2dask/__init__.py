"""The `r2dask` executor: Snakemake jobs on warm Dask workers.

In Snakemake's process, `executor` takes the jobs, `preparation` makes a `task` of each, and
`dispatch` feeds those to one of the `clusters`, which may be on `slurm`. On a worker, `attempt`
gives a task to a `runner`, which keeps a `warm` process. `doctor` sends a `probe` the same way,
and the `pool` of `r2core optimize` its `calls`. Both take their settings from `profiles`.

Every start of Snakemake imports this package, so Dask is loaded only once there is a job to run.
"""

from snakemake_interface_executor_plugins.settings import CommonSettings

from .executor import Executor
from .settings import ExecutorSettings

__all__ = ["Executor", "ExecutorSettings", "common_settings"]

# "Non-local" even on one machine: only then may Snakemake hand over more jobs than there are cores.
common_settings = CommonSettings(
    non_local_exec=True,
    implies_no_shared_fs=False,
    job_deploy_sources=False,
    auto_deploy_default_storage_provider=False,
)
