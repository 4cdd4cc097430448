"""The results folder.

`layout` says where things are. `netcdf` writes, reads and checks the results, through `drafts`.
`logs` keeps each job's output, and `journals` the evaluations of slow searches. `lock` admits one
run at a time, with a `lease` where it must.
"""

from r2core.study.store.drafts import discard, replacing
from r2core.study.store.journals import close_journal, journal_of, journalled_bytes
from r2core.study.store.layout import Layout, path_part
from r2core.study.store.lock import claim
from r2core.study.store.logs import FAILED, failure, record_failure, run_logged
from r2core.study.store.netcdf import (
    MISSING,
    OUTDATED,
    SET,
    NewerFormatError,
    Record,
    Variables,
    data_fault,
    library_versions,
    read_dataset,
    read_run,
    run_fault,
    run_warnings,
    warning_kind,
    write_dataset,
    write_run,
)

__all__ = [
    "FAILED",
    "MISSING",
    "OUTDATED",
    "SET",
    "Layout",
    "NewerFormatError",
    "Record",
    "Variables",
    "claim",
    "close_journal",
    "data_fault",
    "discard",
    "failure",
    "journal_of",
    "journalled_bytes",
    "library_versions",
    "path_part",
    "read_dataset",
    "read_run",
    "record_failure",
    "replacing",
    "run_fault",
    "run_logged",
    "run_warnings",
    "warning_kind",
    "write_dataset",
    "write_run",
]
