"""Faults on one machine. Each ends in the data of an undisturbed run."""

import os
import re
import signal

LOCAL = ("profiles/local", "--cores", 2)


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
        run = study.snakemake("profiles/local", "--cores", 3)
        run.until(lambda n=attempt: len(study.holders("ant")) == len(study.holders("bee")) == n)
        run.until(lambda: study.finished() == {"cat", "dog", "eel"})
        if number == signal.SIGKILL:
            # The worst moment: a result has landed, and Snakemake has not heard of it.
            run.process.suspend()
            study.clear_trap("bee")
            run.until(lambda: "bee" in study.finished())
        run.signal(number)

    study.clear_trap("ant")
    study.snakemake(*LOCAL).succeeds()
    study.assert_undisturbed(reference)


def test_failed_experiments_are_named_and_then_run_alone(study, reference):
    reasons = {
        "ant": "the solver diverged",
        "bee": r"crashed its worker 3 times \(signal 6",
        "cat": "exceeded the time limit of 15 s",
    }
    study.set_trap("ant", "raise")
    study.set_trap("bee", "crash")
    study.set_trap("cat", "hold")
    output = study.snakemake(*LOCAL, "--config", "time_limit=15").fails()

    assert study.finished() == {"dog", "eel"}
    assert len(study.holders("cat")) == 1
    title, *lines = output.splitlines()[-7:]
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


def test_without_keep_going_the_first_failure_stops_the_run(study):
    study.configure("profiles/local/config.yaml", keep_going=False)
    study.set_trap("ant", "raise")
    study.set_trap("bee", "hold")
    output = study.snakemake(*LOCAL).fails()
    assert "Stopped at the first failed job" in output
    assert "the solver diverged" in output.splitlines()[-2]
