"""Faults on one machine. Each ends in the results of an undisturbed run."""

import os
import re
import signal

LOCAL = ("profiles/local", "--cores", 2)
LOSING_ANT = """
import os
from snakemake_executor_plugin_r2dask import Executor

def lose_ant(self, info, tell=Executor.report_job_success):
    for file in info.job.output:
        if "/runs/" in file and "ant" in file:
            os.remove(file)
    tell(self, info)

Executor.report_job_success = lose_ant
"""
REJECTED = """
rule data:
    input: "forgotten.txt", "emptied.txt"

rule forgotten:
    output: "forgotten.txt"
    localrule: True
    shell: "true"

rule emptied:
    output: ensure("emptied.txt", non_empty=True)
    shell: "echo full > {output}"

from snakemake_executor_plugin_r2dask import Executor

def empty(self, info, tell=Executor.report_job_success):
    open("emptied.txt", "w").close()
    tell(self, info)

Executor.report_job_success = empty
"""


def test_killed_worker_is_replaced(study, reference):
    study.set_trap("ant", "hold")
    run = study.snakemake(*LOCAL)
    os.kill(run.until(lambda: study.holders("ant"))[0], signal.SIGKILL)
    run.until(lambda: len(study.holders("ant")) == 2)
    study.clear_trap("ant")
    assert "0 failed" in run.succeeds()
    study.assert_undisturbed(reference)


def test_the_same_command_resumes_after_ctrl_c_sigterm_and_kill(study, reference):
    study.set_trap("ant", "hold")
    study.set_trap("bee", "hold")
    for attempt, number in enumerate((signal.SIGINT, signal.SIGTERM, signal.SIGKILL), start=1):
        run = study.snakemake("profiles/local", "--cores", 3, target="data")
        run.until(lambda n=attempt: len(study.holders("ant")) == len(study.holders("bee")) == n)
        run.until(lambda: study.finished() == {"cat", "dog", "eel"})
        if number == signal.SIGKILL:
            # The worst moment: a result has landed, and Snakemake has not heard of it.
            run.process.suspend()
            study.clear_trap("bee")
            run.until(lambda: "bee" in study.finished())
        run.signal(number)

    study.clear_trap("ant")
    study.snakemake(*LOCAL, target="data").succeeds()
    study.assert_undisturbed(reference)
    assert study.data() == reference.data()


def test_failed_experiments_are_named_and_then_run_alone(study, reference):
    reasons = {
        "ant": "the solver diverged",
        "bee": r"crashed its worker 3 times \(signal 6",
        "cat": "exceeded the time limit of 15 s",
    }
    study.set_trap("ant", "raise")
    study.set_trap("bee", "crash")
    study.set_trap("cat", "hold")
    title, *lines = study.snakemake(*LOCAL, "--config", "time_limit=15", target="data").failures()

    assert study.finished() == {"dog", "eel"}
    assert len(study.holders("cat")) == 1
    assert title == "3 jobs failed:"
    status = study.start("r2core", "status").succeeds()
    for (name, reason), first, second in zip(reasons.items(), lines[::2], lines[1::2], strict=True):
        assert re.search(f"{name}.*{reason}", first)
        assert re.search(f"{name}.*{reason}", status)
        log = (study.folder / second.removeprefix("    log: ")).read_text()
        assert re.match(f"FAILED: .*{reason}", log.splitlines()[-1])
        study.clear_trap(name)

    study.snakemake(*LOCAL).succeeds()
    study.assert_undisturbed(reference)


def test_a_slow_experiment_outlasts_its_crashes_by_its_journal(study, reference):
    study.set_trap("ant", "slow, and crash")
    assert "0 failed" in study.snakemake(*LOCAL).succeeds()
    assert len(set(study.evaluators("ant"))) == 4
    study.assert_undisturbed(reference)
    assert [path.parts[-4] for path in study.folder.glob("results/runs/**/*.csv")] == ["ant"]


def test_without_keep_going_the_first_failure_stops_the_run(study):
    study.configure("profiles/local/config.yaml", keep_going=False)
    study.set_trap("ant", "raise")
    study.set_trap("bee", "hold")
    run = study.snakemake(*LOCAL)
    assert "the solver diverged" in run.failures()[1]
    assert "Stopped at the first failed job" in run.output


def test_retries_go_on_without_keep_going(study, reference):
    study.configure("profiles/local/config.yaml", keep_going=False)
    for name in study.problems:
        study.set_trap(name, "raise once")
    assert "0 failed" in study.snakemake(*LOCAL, "--retries", 1).succeeds()
    study.assert_undisturbed(reference)


def test_job_whose_output_is_missing_counts_as_failed(study):
    # The file is lost between the step's success and Snakemake's look at it.
    study.add_rules(LOSING_ANT)
    output = study.snakemake(*LOCAL, "--latency-wait", 1).fails()
    reason = "ant.*its output did not appear"
    assert re.search(r"jobs done, 1 failed", output)
    assert re.search(f"1 job failed:\n.*{reason}\n    log: ", output)
    assert re.search(f"Failed:\n.*{reason}", study.start("r2core", "status").succeeds())


def test_any_output_that_snakemake_rejects_counts_as_failed(study):
    (study.folder / "Snakefile").write_text(REJECTED)
    assert study.snakemake(*LOCAL, "--latency-wait", 1, target="data").failures() == [
        "2 jobs failed:",
        "  emptied.txt: Snakemake did not accept its output",
        "  forgotten.txt: ended without an error, but its output did not appear",
    ]
