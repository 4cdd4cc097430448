import itertools
import math
import pickle
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from r2core import Choice, Integer, Linear, Problem, Real, Search
from r2core.problems.file.expressions import Expression, rules_from

EVERYTHING = """
name: wall
variables:
  kind: [plain, ribbed]
  pitch: {lower: 1, upper: 4, step: 0.25, when: {kind: ribbed}}
  size: {type: integer, lower: 1, upper: 4_096, log: true}
  glue: {options: [none, NO, '2'], when: {size: [1, 2]}}
  a: &part {lower: 0, upper: 1}
  b: {<<: *part, upper: 1e0}
  rate: {lower: 1e-3, upper: 10, log: yes}
objectives: {yield: maximize, cost: min}
constraints: {heat: {at_least: 2, at_most: 5}, balance: {equals: 1}}
tolerance: 0.01
rules: [a + b = 1, a <= 0.8 or kind == plain]
noisy: true
ideal: {cost: 0, yield: 100}
"""
OBJECTIVES = "\nobjectives: {f: min, g: max}"


def test_a_file_states_all_that_from_variables_can(problem_of):
    ours = problem_of(EVERYTHING)
    theirs = Problem.from_variables(
        None,
        {
            "kind": Choice(["plain", "ribbed"]),
            "pitch": Real(1, 4, step=0.25, when={"kind": "ribbed"}),
            "size": Integer(1, 4096, log=True),
            "glue": Choice(["none", "NO", "2"], when={"size": [1, 2]}),
            "a": Real(0, 1),
            "b": Real(0, 1),
            "rate": Real(1e-3, 10, log=True),
        },
        objectives=["yield", "cost"],
        maximise=["yield"],
        constraints=["heat ≤ 5", "heat ≥ 2"],
        equalities=["balance = 1"],
        tolerance=0.01,
        rules=[Linear({"a": 1, "b": 1}, equals=1), lambda d: d["a"] <= 0.8 or d["kind"] == "plain"],
        noisy=True,
        ideal=[100, 0],
        name="wall",
    )
    for name in ("name", "objectives", "maximise", "constraints", "equalities", "tolerance"):
        assert np.array_equal(getattr(ours, name), getattr(theirs, name))
    assert (ours.noisy, ours.ideal.tolist()) == (True, [100, 0])
    designs = [
        p.decode(Search(p, seed=1).ask(30)) for p in (pickle.loads(pickle.dumps(ours)), theirs)
    ]
    assert designs[0] == designs[1]


@pytest.mark.parametrize(
    ("typed", "options"),
    [
        ("NO, off, 1e3, null, ~, 010, 1:30, 2026-01-01", None),
        ("true, false, yes", None),
        ("1, 2.5, 10", (1, 2.5, 10)),
        ("0.1, 0.25, 0.50", None),
        ("1, 1.0, 2", None),
        ("1, 2, many", None),
        ("nan, inf, 3", None),
        ("'1', '2', '3'", ("1", "2", "3")),
    ],
)
def test_choices_stay_what_was_typed(problem_of, typed, options):
    choice = problem_of(f"variables: {{NO: [{typed}]}}{OBJECTIVES}").variables["NO"]
    assert repr(choice.options) == repr(options or tuple(typed.split(", ")))


def test_a_list_of_two_numbers_may_have_been_meant_as_a_range(problem_of):
    with pytest.warns(UserWarning, match="line 1: variables: a: .*lower: 20, upper: 90"):
        problem_of(f"variables: {{a: [20, 90]}}{OBJECTIVES}")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "objectives:",
            "objective:",
            "line 11: unknown key 'objective'; did you mean 'objectives'",
        ),
        ("step:", "stpe:", "line 5: variables: pitch: unknown key 'stpe'; did you mean 'step'"),
        ("integer", "intger", "size: type: unknown type 'intger'; did you mean 'integer'"),
        ("maximize", "maxmise", "objectives: yield: .* did you mean 'maximise'"),
        ("at_most", "atmost", "constraints: heat: .* did you mean 'at_most'"),
        ("{kind: ribbed}", "{kind: ribed}", "variables: .*'pitch'.* did you mean 'ribbed'"),
        ("{kind: ribbed}", "{knd: ribbed}", "variables: .*'pitch'.* did you mean 'kind'"),
        ("cost: 0,", "cots: 0,", "ideal: unknown objective 'cots'; did you mean 'cost'"),
        ("== plain", "== plane", "line 14: rules: unknown option 'plane'; did you mean 'plain'"),
        ("a + b", "a + rte", "rules: unknown variable 'rte'; did you mean 'rate'"),
        ("upper: 4,", "upper: four,", "pitch: upper: expected a number, .* found 'four'"),
        ("upper: 4,", "upper: .nan,", "pitch: upper: expected a number"),
        ("upper: 4,", "upper: [4],", "pitch: upper: expected a number, .* found a list"),
        ("upper: 4,", "upper: 0,", "line 5: variables: pitch: the bounds .* are reversed"),
        ("upper: 4,", "", "pitch: the key `upper` is missing"),
        ("4_096,", "4.5,", "size: upper: expected a whole number"),
        ("4_096,", "9, step: 2,", "size: step: a variable of the type integer has no `step`"),
        ("  rate:", "  a:", "line 10: variables: the variable 'a' is given twice"),
        ("  rate:", "\trate:", "line 10: .* indent with spaces"),
        ("[plain, ribbed]", "plain, ribbed", "kind: expected a range .* or a list"),
        (", cost: min}", "}", "objectives: expected 2 to 15 objectives, but found 1"),
        ("at_least: 2", "at_least: 6", "heat: `at_least` is above `at_most`"),
        ("{heat:", "{rate:", "'rate' is a variable; limit it by its bounds"),
        ("noisy: true", "noisy: maybe", "noisy: expected true or false"),
        ("noisy: true", "timeout: 5", "timeout: .* the file has no `command`"),
        ("a + b = 1", "a + b = 3", "p.yaml: .*Linear"),
        ("noisy: true", "command: [x, '{rat}']", "command: .* 'rat'; did you mean 'rate'"),
        ("noisy: true", "command: [x, --a={a}]", "line 15: .* in quotes"),
        ("noisy: true", "command: x {input} > out", "command: '>' needs a shell"),
        ("noisy: true", "command: [x, '{kind:.2f}']", "the format in .* does not suit"),
        ("noisy: true", "command: x\ntemplates: deck", "templates: there is no file .*deck"),
        ("noisy: true", "command: x\noutput: ../out", "output: .* within the design's folder"),
        ("noisy: true", "command: x\ntimeout: 0", "timeout: expected a number of seconds"),
        ("{<<: *part,", "&b {<<: *b,", "`<<` refers to itself"),
    ],
)
def test_a_mistake_is_named_with_its_key_and_its_line(problem_of, old, new, message):
    assert old in EVERYTHING
    with pytest.raises(ValueError, match=message) as caught:
        problem_of(EVERYTHING.replace(old, new))
    assert str(caught.value).startswith("p.yaml")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_files_as_people_save_them(encoding):
    text = f"```yaml\nvariables:\xa0{{Lösung: [µ, é]}}{OBJECTIVES}\n```\n".replace("\n", "\r\n")
    Path("p.yaml").write_bytes(text.encode(encoding))
    assert Problem.from_file("p.yaml").variables["Lösung"].options == ("µ", "é")


def test_a_files_constraints_are_told_as_they_were_measured(problem_of):
    problem = problem_of(constraints={"heat": {"at_least": 2, "at_most": 5}, "sum": {"equals": 1}})
    search = Search(problem, seed=1, checkpoint="j.csv")
    search.ask(3)
    measured = [{"sum": 1, "heat": 4.5}, {"sum": 1, "heat": 1.5}, {"sum": 3, "heat": 6}]
    search.tell([(1, 1), (2, 2), (3, 3)], measured, numbers=[1, 2, 3])
    assert search.result().violation == pytest.approx([0, 0.5, 3 - 1e-4])

    moved = problem_of(constraints={"heat": {"at_least": 2, "at_most": 6}, "sum": {"equals": 1}})
    with pytest.raises(ValueError, match="another search's journal: it has constraints"):
        Search(moved, seed=1, checkpoint="j.csv")


VARIABLES = {
    "a": Integer(-2, 2),
    "wall thickness": Integer(0, 3),
    "lambda": Choice([0.5, 1, 2]),
    "salt": Choice(["NaCl", "K-Br", "1e3", "no salt"]),
}


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("a^2 + wall thickness < 3", lambda a, w, n, s: a * a + w < 3),
        ("-1 ≤ a × lambda ≤ 1", lambda a, w, n, s: -1 <= a * n <= 1),
        ("not (salt = K-Br and a > 0)", lambda a, w, n, s: s != "K-Br" or a <= 0),
        ("salt in [no salt, 1e3] or lambda ≠ 1.0", lambda a, w, n, s: s[0] in "n1" or n != 1),
        ("'NaCl' != salt and lambda not in (0.5, 2)", lambda a, w, n, s: s != "NaCl" and n == 1),
        ("max(abs(a), wall thickness) % 2 == 0", lambda a, w, n, s: max(abs(a), w) % 2 == 0),
        ("1 / a > 0", lambda a, w, n, s: a > 0),
        ("sqrt(a) >= 0 and 9^9^9^9 > 0", lambda a, w, n, s: False),
        ("a != 1 or a * 0.1 + 0.2 <= 0.3", lambda a, w, n, s: True),
    ],
)
def test_a_rule_means_what_it_says(text, meaning):
    (rule,) = rules_from(text, VARIABLES)
    values = range(-2, 3), range(4), VARIABLES["lambda"].options, VARIABLES["salt"].options
    for design in itertools.product(*values):
        assert rule(dict(zip(VARIABLES, design, strict=True))) == meaning(*design), design


TERMS = st.recursive(
    st.sampled_from(["a", "b", "2", "3"]),
    lambda inner: (
        st.builds("({} {} {})".format, inner, st.sampled_from("+-*"), inner)
        | st.builds("-{} / 4".format, inner)
    ),
    max_leaves=6,
)


@given(TERMS, st.sampled_from(["<=", ">=", "=="]), TERMS, st.integers(-3, 3), st.integers(-3, 3))
def test_a_rule_agrees_with_python_also_where_it_becomes_linear(left, sign, right, a, b):
    text, design = f"{left} {sign} {right}", {"a": a, "b": b}
    (rule,) = rules_from(text, {"a": Real(-3, 3), "b": Real(-3, 3)})
    if isinstance(rule, Linear):
        total = math.fsum(weight * design[name] for name, weight in rule.coefficients.items())
        assert (rule.least <= total <= rule.most) == eval(text, {}, design)
    else:
        assert rule(design) == eval(text, {}, design)


@pytest.mark.parametrize(
    "text",
    [
        "__import__('os').mkdir('made') == 0",
        "a.real > 0",
        "open('made', 'w') == 1",
        "[a for a in (1,)] == 1",
        "a + 1",
        "a is 1",
        "salt > 1",
        "a <= 1 # and a > 5",
        "abs(a, a) > 1",
        "(" * 3000 + "a" + ")" * 3000,
        "-" * 5000 + "a > 0",
    ],
    ids=lambda text: text[:20],
)
def test_a_rule_is_never_run_as_python(text):
    with pytest.raises(ValueError):
        Expression(text, VARIABLES)
    assert not Path("made").exists()
