"""The results folder: its `layout`, its `lock`, the jobs' `logs` and the files' `storage`."""

from r2core.study.store.layout import Layout, path_part
from r2core.study.store.lock import claim
from r2core.study.store.logs import FAILED, failure, run_logged
from r2core.study.store.storage import (
    FORMAT_VERSION,
    OUTDATED,
    NewerFormatError,
    Record,
    Variables,
    data_fault,
    discard,
    library_versions,
    read_run,
    replacing,
    run_fault,
    write_run,
)

__all__ = [
    "FAILED",
    "FORMAT_VERSION",
    "OUTDATED",
    "Layout",
    "NewerFormatError",
    "Record",
    "Variables",
    "claim",
    "data_fault",
    "discard",
    "failure",
    "library_versions",
    "path_part",
    "read_run",
    "replacing",
    "run_fault",
    "run_logged",
    "write_run",
]
