"""The wording of progress and failures."""

import logging
import subprocess
import sys
from types import SimpleNamespace

from snakemake_interface_logger_plugins.common import LogEvent
from snakemake_logger_plugin_r2progress import LogHandler
from snakemake_logger_plugin_r2progress.display import summary


def test_time_left_follows_the_mean_rate():
    assert summary(done=900, failed=100, total=2500, elapsed=60) == (
        "900 of 2,500 jobs done, 100 failed, 0:01:00 elapsed, about 0:01:30 left"
    )
    assert "left" not in summary(done=0, failed=0, total=2500, elapsed=60)


def test_closing_list_is_bounded_and_drops_jobs_that_succeed_on_retry(capsys):
    flags = ("stdout", "nocolor", "quiet", "show_failed_logs", "debug_dag", "verbose", "dryrun")
    handler = LogHandler(SimpleNamespace(**dict.fromkeys((*flags, "printshellcmds"))), None)

    def emit(event, **fields):
        handler.handle(logging.makeLogRecord({"event": event, "levelno": logging.INFO, **fields}))

    emit(LogEvent.WORKFLOW_STARTED)
    emit(LogEvent.RUN_INFO, stats={"total": 30})
    for job in range(24):
        output = [f"[red]{job:02}.nc"]
        emit(LogEvent.JOB_ERROR, jobid=job, output=output, log=[], rule_msg="why", indent=False)
    emit(LogEvent.JOB_FINISHED, job_id=0)
    handler.close()

    assert capsys.readouterr().err.splitlines()[-22:] == [
        "23 jobs failed:",
        *(f"  [red]{job:02}.nc: why" for job in range(1, 21)),
        "  and 3 more: see `r2core status`",
    ]


def test_ctrl_c_is_heard_when_it_lands_on_another_thread():
    code = """
import signal, threading
from snakemake_executor_plugin_r2dask.interrupts import take_over_interrupts

take_over_interrupts()
try:
    threading.Timer(0.2, lambda: signal.pthread_kill(threading.get_ident(), signal.SIGINT)).start()
    threading.Event().wait()
except KeyboardInterrupt:
    print("heard")
"""
    assert subprocess.check_output([sys.executable, "-c", code], timeout=120) == b"heard\n"
