"""`--profile profiles/local` when all goes well."""

import os
import pty
import re
import select
import socket
import urllib.request

import psutil

LOCAL = "profiles/local"
OWN_RULES = """
rule data:
    input: "piped.txt", "python.txt"

rule piped:
    output: "piped.txt"
    shell: "echo 'a b' | tr ' ' - > {output}; echo said aloud"

rule python:
    input: "piped.txt"
    output: "python.txt"
    run: open(output[0], "w").write(open(input[0]).read().upper())

rule broken:
    output: "broken.txt"
    log: "broken.log"
    shell: "echo half > {output}; echo my own words > {log}; false"
"""


def test_warm_workers_give_the_data_of_a_single_process(study, reference):
    study.environment["OPENBLAS_NUM_THREADS"] = "8"
    study.set_trap("ant", "hold")
    run = study.snakemake(LOCAL, "--cores", 2, target="data")
    run.until(lambda: study.holders("ant") and len(study.finished()) == 4)
    assert run.listening() == set()
    assert psutil.Process(study.holders("ant")[0]).environ()["OPENBLAS_NUM_THREADS"] == "1"
    study.clear_trap("ant")

    output = run.succeeds()
    study.assert_undisturbed(reference)
    assert study.data() == reference.data()
    assert len({pid for name in study.problems for pid in study.evaluators(name)}) <= 2
    assert re.search(r"^(\d+) of \1 jobs done, 0 failed", output, re.MULTILINE)
    assert "rule r2emoa" not in output
    assert "\x1b" not in output
    assert "\nResults are in results" in output
    assert "Nothing to be done" in study.snakemake(LOCAL, target="data").succeeds()


def test_dry_run_lists_the_jobs_and_starts_no_cluster(study):
    study.environment["PYTHONPROFILEIMPORTTIME"] = "1"
    output = study.snakemake(LOCAL, "-n").succeeds()
    assert output.count("rule r2emoa:") == len(study.problems)
    assert "snakemake_executor_plugin_r2dask.executor" in output
    assert not re.search(r"\| +distributed$", output, re.MULTILINE)


def test_terminal_shows_a_bar_and_the_dashboard_stays_on_loopback(study):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    study.environment |= {"TERM": "xterm", "COLUMNS": "120", "LC_ALL": "C.UTF-8"}
    study.set_trap("ant", "raise")
    study.set_trap("bee", "hold")
    reader, terminal = pty.openpty()
    os.set_blocking(reader, False)
    run = study.snakemake(LOCAL, "--cores", 2, "--r2dask-dashboard", port, stderr=terminal)
    screen = bytearray()

    def shows(pattern):
        while select.select([reader], [], [], 0)[0]:
            screen.extend(os.read(reader, 65536))
        return re.search(pattern, screen.decode(errors="replace"))

    run.until(lambda: shows(r"━.*\d+ of \d+ jobs done, 1 failed, .* about \d+:\d\d:\d\d left"))
    link = shows(r"Dask dashboard: (http://127\.0\.0\.1:(\d+))/status")
    assert run.listening() == {("127.0.0.1", int(link[2]))}
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    assert direct.open(f"{link[1]}/health").read() == b"ok"

    study.clear_trap("bee")
    run.until(lambda: shows(r"1 job failed:\s+\S*ant.*diverged.*\s+log: \S+\.log\s*$"))
    run.fails()
    os.close(reader)
    os.close(terminal)


def test_a_users_own_rules_run_the_ordinary_way(study):
    (study.folder / "Snakefile").write_text(OWN_RULES)
    words = ("data", "broken.txt", "--profile", LOCAL)
    output = study.start("snakemake", *words).fails()
    assert (study.folder / "python.txt").read_text() == "A-B\n"
    assert "said aloud" in output
    assert not (study.folder / "broken.txt").exists()
    assert (study.folder / "broken.log").read_text().startswith("my own words")
    assert output.endswith("broken.txt: the command ended with exit code 1\n    log: broken.log\n")
