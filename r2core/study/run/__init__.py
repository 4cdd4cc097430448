"""Running one experiment: `methods` and `search` compute a `job`; `watchdog` limits its time."""

from r2core.study.run.methods import run_experiment
from r2core.study.run.watchdog import time_limit

__all__ = ["run_experiment", "time_limit"]
