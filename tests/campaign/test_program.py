import json
import os
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from r2core import Problem, SearchError, minimize

DESIGN = {"a": 0.25, "b": 0.5}
RESULTS = 'echo "cost = $1"; echo "gain = $2"'
# A child, a child in a session of its own, and one that ignores the polite signal.
FAMILY = """
sleep 999 & one=$!
setsid sleep 999 & two=$!
(trap '' TERM; exec sleep 999) &
echo $$ $one $two $! >> {pids}
echo meshing >&2
wait
"""


def failure_of(problem):
    (outcome,) = problem.evaluator().outcomes(problem.encode(DESIGN))
    return outcome.error


def test_a_value_stays_one_argument_whatever_it_holds(problem_of, tmp_path):
    texts = [
        "two words",
        "; touch made",
        "$(touch made)",
        "'\"",
        "{input}",
        "*",
        "-x",
        "p.yaml",
        "é",
    ]
    Path("echo.py").write_text(
        "import json, sys\n"
        "json.dump([sys.argv[3:], json.load(open(sys.argv[1]))], open('seen', 'w'))\n"
        "json.dump({'cost': 1, 'gain': 2}, open(sys.argv[2], 'w'))"
    )
    variables = {"t": texts, "n": {"type": "integer", "lower": 1, "upper": 9, "when": {"t": "*"}}}
    words = ["{python}", "echo.py", "{input}", "{output}", "{t}", "--t={t}", "{n:03d}", "{{n}}"]
    program = problem_of(variables=variables, command=words).function
    for number, text in enumerate(texts):
        (folder := tmp_path / str(number)).mkdir()
        design = {"t": text} | ({"n": 7} if text == "*" else {})
        assert program(design, folder) == {"cost": 1, "gain": 2}
        expected = [text, f"--t={text}", "007" * (text == "*"), "{n}"]
        assert json.loads((folder / "seen").read_text()) == [expected, design]
    assert not [*tmp_path.rglob("made")]


def test_paths_are_relative_to_the_file_but_a_designs_own_files_stay_its_own(tmp_path):
    home = tmp_path / "my {a} model"
    (home / "meshes").mkdir(parents=True)
    for name, text in (("meshes/m", "1"), ("load", "2"), ("steel", "3"), ("out", "cost = 0")):
        (home / name).write_text(text)
    (home / "solve").write_text(
        '#!/bin/sh\necho "cost = $(cat "$1/m" "$2" "${3#--=}" steel)" > "$4"; echo gain=1 >> "$4"'
    )
    (home / "solve").chmod(0o755)
    (home / "p.yaml").write_text(
        "variables: {a: [x, y]}\nobjectives: {cost: min, gain: max}\n"
        "command: ./solve ./meshes load --={here}/load out\ncopy: steel\noutput: out"
    )
    problem = Problem.from_file(home.relative_to(tmp_path) / "p.yaml")
    os.chdir("/")
    assert problem.evaluate({"a": "x"}).tolist() == [1223, 1]
    assert (home / "out").read_text() == "cost = 0"
    assert {path.name for path in problem.function.files} == {"solve", "load", "steel"}


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16"])
def test_a_template_changes_only_in_its_placeholders(with_solver, tmp_path, encoding):
    deck = "wall {{\r\n  µ {}; }}\r\n{{x}} ${{HOME}} {}|{}\r\n"
    Path("deck.in").write_bytes(deck.format("{a}", "{b:8.3f}", "{{a}}").encode(encoding))
    problem = with_solver(RESULTS, templates={"system/deck": "deck.in"})
    (folder := tmp_path / "design").mkdir()
    problem.function(DESIGN, folder)
    expected = deck.format("0.25", "   0.500", "{a}").encode(encoding)
    assert (folder / "system/deck").read_bytes() == expected


def test_templates_that_would_keep_a_variable_from_the_program(problem_of):
    keys = {"command": "solve", "templates": "deck", "variables": {"heat": [*"xy"], "t": [*"xy"]}}
    for text, message in (("{t} {haet}", "did you mean 'heat'"), ("$heat", "has no placeholder")):
        Path("deck").write_text(text)
        with pytest.raises(ValueError, match=message):
            problem_of(**keys)
    Path("deck").write_text("{t}")
    with pytest.warns(UserWarning, match="neither the command nor a template has heat"):
        problem_of(**keys)


@pytest.mark.parametrize(
    "text",
    [
        '{\n "gain": -0.5,\n "Cost": "1500", "note": [1]\n}',
        'solving\n{"cost": 9}\n{"cost": 1.5e3, "gain": -0.5}\ndone',
        "COST = 9\ninitial cost = 7\n  COST=1.5D+03 EUR\r\ngain = -.5;\n# cost = 3\n",
        "cost = 1500,0\ngain = −0,5 %",
    ],
)
def test_results_as_programs_write_them(with_solver, tmp_path, text):
    Path("text").write_text(text)
    problem = with_solver(f"cat {tmp_path}/text; echo 'cost = 1' >&2")
    assert problem.evaluate(DESIGN).tolist() == [1500, -0.5]


@pytest.mark.parametrize(
    ("script", "keys", "message"),
    [
        (f"{RESULTS}; seq 99 >&2; exit 3", {}, "exit code 3. Its log ends: 95 | 96 | 97 | 98 | 99"),
        ("echo boom; kill -SEGV $$", {}, "the signal SIGSEGV"),
        ("echo no licence", {"output": "r.txt"}, "wrote no r.txt. Its log ends: no licence"),
        ("echo cost = 1; echo gian = 2", {}, "gave no gain in output.txt, which has cost, gian"),
        (f"{RESULTS}; echo cost = NaN", {}, "gave 'NaN' for cost"),
        (f"{RESULTS}; echo 'cost = ****'", {}, "gave '****' for cost"),
        (f"{RESULTS}; echo cost = 1,234", {}, "gave '1,234' for cost"),
        (f"{RESULTS}; echo cost = 1 234", {}, "gave '1 234' for cost"),
        (f"{RESULTS}; echo cost = 1.2 e3", {}, "gave '1.2 e3' for cost"),
        (f"{RESULTS}; echo cost = 1.2 x 10^3", {}, "gave '1.2 x 10^3' for cost"),
        ("""echo '{"cost": true, "gain": 1}'""", {}, "gave 'True' for cost"),
        (RESULTS, {"constraints": {"heat": {"at_most": 1}}}, "gave no heat"),
    ],
)
def test_a_failed_design_says_what_happened(with_solver, script, keys, message):
    assert message in failure_of(with_solver(script, **keys))


def test_limits_decide_feasibility_and_an_infeasible_design_needs_no_objectives(with_solver):
    script = f'echo "heat = $1"; if [ "$1" != 0.75 ]; then {RESULTS}; fi'
    limits = {"heat": {"at_most": 0.5}, "gain": {"at_least": 0.25}}
    problem = with_solver(script, constraints=limits)
    outcomes = [*problem.evaluator().outcomes(problem.encode([[0.5, 1], [1, 0], [0.75, 1]]))]
    assert [each.violation for each in outcomes[:2]] == [0, 0.75]
    assert "gave no cost, gain" in outcomes[2].error  # One of its limits is unknown.

    problem = with_solver(script, constraints={"heat": {"at_most": 0.5}})
    (outcome,) = problem.evaluator().outcomes(problem.encode([[0.75, 1]]))
    assert (outcome.violation, outcome.error) == (0.25, "")


def test_a_time_out_ends_the_programs_children_too(with_solver, tmp_path, all_gone):
    problem = with_solver(FAMILY.format(pids=tmp_path / "pids"), timeout=2)
    assert "took longer than 2 s. Its log ends: meshing" in failure_of(problem)
    all_gone("pids")


def test_what_a_program_leaves_running_is_ended(with_solver, tmp_path, all_gone):
    with_solver(f"sleep 999 & echo $! > {tmp_path}/pids; {RESULTS}").evaluate(DESIGN)
    all_gone("pids")


@pytest.mark.parametrize("threads", [0, 2])
def test_ctrl_c_in_the_library_ends_them_too(with_solver, tmp_path, until, all_gone, threads):
    problem = with_solver(FAMILY.format(pids=tmp_path / "pids").replace("trap '' TERM;", ""))

    def interrupt():
        until(
            lambda: (
                Path("pids").exists() and Path("pids").read_text().count("\n") >= max(threads, 1)
            )
        )
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=interrupt).start()
    with pytest.raises(KeyboardInterrupt), ThreadPoolExecutor(2) as pool:
        minimize(problem, None, 9, 1, **{"executor": pool, "asynchronous": True} if threads else {})
    signal.signal(signal.SIGINT, before)
    all_gone("pids")


@pytest.mark.parametrize(
    ("content", "mode", "message"),
    [
        (None, 0, "No such file or directory. Check its name"),
        ("#!/bin/sh\n", 0o644, "chmod"),
        ("echo 1\n", 0o755, "a first line with #!"),
        ("#!/bin/sh\r\n", 0o755, "must not end as on Windows"),
    ],
)
def test_a_command_that_cannot_start_stops_the_search(problem_of, content, mode, message):
    if content:
        Path("solve").write_bytes(content.encode())
        Path("solve").chmod(mode)
    with pytest.raises(SearchError, match=f"'solve' .* cannot start: .*{message}") as caught:
        minimize(problem_of(command="./solve"), None, 100, 1, on_failure="skip")
    assert caught.value.result.evaluations == 0
