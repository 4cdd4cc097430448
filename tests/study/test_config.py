import math
from collections import Counter
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from r2core.study.config import (
    Config,
    format_config,
    load_config,
    parse_config,
    parse_setting,
    validate_config,
)
from r2core.study.plan import Study
from r2core.study.store import path_part


def test_the_shipped_config_is_the_defaults_and_the_papers_grid(root):
    config = load_config([root / "config.yaml"])
    assert config == Config()
    counts = Counter(each.method for each in Study(config).experiments.values())
    assert counts == {
        "cmaes": 1020,
        "r2emoa": 1020,
        "smsemoa": 50,
        "optimum": 102 + 5,
        "restarts": 100,
        "local": 10,
        "refine": 100,
        "atlas": 20,
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("seed: 3", "unknown key 'seed'; did you mean 'seeds'?"),
        ("emoa: {ofspring: 2}", "emoa: unknown key 'ofspring'; did you mean 'offspring'?"),
        ("problems: [zdt1, dtzl2]", "unknown name 'dtzl2'; did you mean 'dtlz2'?"),
        ("problems: [welded_bean]", "did you mean 'welded_beam'?"),
        ("problems: [zdt1, ZDT1]", "problems: 'zdt1' is listed twice"),
        ("problems: []", "problems: the list is empty"),
        ("problems:\n- zdt1\n-\n", "problems: entry 2 is empty"),
        ("problems: [zdt1, ' ']", "problems: entry 2: name: must not be empty"),
        ("problems: [{label: a}]", "problems: entry 1: name: is required"),
        ("problems: [{name: zdt1, n_objectives: 3}]", "zdt1 has two objectives"),
        ("problems: [{name: zdt1, ideal: [0, 0, 0]}]", "ideal has 3 numbers for 2 objectives"),
        ("problems: [{name: zdt1, ideal: [0.5, 0.5]}]", "is not utopian"),
        ("problems: [{name: zdt1, normalise: true}]", "without a known front"),
        ("problems: [{name: zdt1, parameters: {a: 1}}]", "`parameters` does not apply"),
        ("problems: [sphere]", "n_objectives must be at least 2"),
        ("problems: [{name: bnh, parameters: {n_var: 3}}]", "pymoo refuses it"),
        ("problems: [mine.py]", "write FILE.py:NAME"),
        ("problems: ['mine.py:problem']", "there is no file 'mine.py'"),
        ("schemes: [angel]", "unknown scheme 'angel'; did you mean 'angle'?"),
        ("schemes: [weight, Weight]", "'weight' is listed twice"),
        ("schemes: [{name: weight, lower: [0.5, 0]}]", "give your variant another name"),
        ("schemes: [{name: a, lower: [0.7, 0.7]}]", "leave no region"),
        ("schemes: [{name: a, strength: 3}]", "`strength` needs `towards`"),
        ("schemes: [{name: a, ideal: [0, 0], lower: [0, 0, 0]}]", "differ in length"),
        ("schemes: [weight, {name: a, towards: [1, 1, 1]}]", "scheme 'a' fits no problem"),
        ("schemes: [{name: a, file: w.txt}]", "there is no file 'w.txt'"),
        ("problems: [{name: dtlz2, n_objectives: 3}]", "scheme 'angle' fits no problem"),
        (
            "{problems: [{name: dtlz2, n_objectives: 12}], schemes: weight, n_weights: [inf],"
            " algorithms: r2emoa}",
            "inf fits no problem: exact R2 needs unshaped weights, and at most 30 minutes",
        ),
        (
            "{problems: [{name: dtlz2, n_objectives: 6}], schemes: weight}",
            "smsemoa fits no problem: it takes at most 5 objectives",
        ),
        (
            "{schemes: [{name: a, lower: [0.5, 0]}], comparison_weights: inf}",
            "comparison_weights cannot be inf",
        ),
        ("algorithms: [r2moea]", "did you mean 'r2emoa'?"),
        ("algorithms: [nsag2]", "did you mean 'nsga2'?"),
        ("algorithms: [{name: moead, options: {neighbors: 3}}]", "did you mean 'neighbours'?"),
        ("algorithms: ['pymoo:smsemoa']", "the label 'smsemoa' is reserved"),
        ("{problems: bnh, algorithms: cmaes}", "nothing to run"),
        ("mu: 0", "mu: must be at least 1, got 0"),
        ("mu: 2.5", "mu: expected a whole number, got 2.5"),
        ("mu: true", "mu: expected a number, got true"),
        ("mu:", "mu: expected a whole number, got None"),
        ("n_weights: [10, 1]", "n_weights: entry 2: must be from 2 to 1,000,000, or inf, got 1"),
        ("n_weights: [10, 1e1]", "n_weights: 10 is listed twice"),
        ("n_weights: [inf, .inf]", "n_weights: inf is listed twice"),
        ("n_weights: [-.inf]", "expected a whole number or inf"),
        ("evaluations: 9", "evaluations: 9 is less than mu, 10"),
        ("seeds: 1e9", "more than 100,000 experiments"),
        ("problems: [{name: zdt1, n_variables: 1e5}]\nmu: 100", "the limit for one merged dataset"),
        (
            "{problems: {name: dtlz2, n_objectives: 3}, schemes: weight, n_weights: 1e6, mu: 200}",
            "(mu + offspring) × n_weights must be at most",
        ),
        ("time_limit: 0", "time_limit: must be above 0"),
        ("results_dir: a{b}", "must not hold"),
        ("atlas: 3", "atlas: expected `key: value` pairs, got 3"),
        ("external: [{label: a, problem: zdt9, files: x}]", "external: unknown problem 'zdt9'"),
        ("external: [{label: a, problem: zdt1, files: 'FUN*'}]", "no file matches 'FUN*'"),
        ("external: [{label: smsemoa, problem: zdt1, files: x}]", "is an algorithm's"),
        ("mu: 3\nseeds: 2\nmu: 4", "c.yaml, line 3: the key 'mu' is given twice"),
        ("emoa:\n  offspring: 1\n  offspring: 2", "line 3: the key 'offspring' is given twice"),
        ("mu: 3\n\tseeds: 2", "c.yaml, line 2"),
        ("- mu", "expected `key: value` lines"),
        ("problems: &a [*a]", "holds more than"),
    ],
)
def test_a_bad_config_gets_one_clear_line(bench, text, message):
    Path("c.yaml").write_text(text, encoding="utf-8")
    with pytest.raises(ValueError) as error:
        Study(load_config(["c.yaml"]))
    assert message in str(error.value)
    assert "\n" not in str(error.value)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_files_as_people_save_them(tmp_path, encoding, newline):
    text = "evaluations: 1.5e5\nproblems: [ZDT1]\nschemes: Angle\nn_weights: [010, 1_000, ∞] # μ\n"
    (tmp_path / "c.yaml").write_text(text, encoding=encoding, newline=newline)
    config = load_config([tmp_path / "c.yaml"])
    assert config.evaluations == 150_000
    assert [entry.label for entry in config.problems] == ["zdt1"]
    assert [entry.name for entry in config.schemes] == ["angle"]
    assert config.n_weights == (10, 1000, math.inf)


def test_later_files_and_settings_override_key_by_key(tmp_path):
    (tmp_path / "a.yaml").write_text("mu: 3\nemoa: {offspring: 2, mutation_eta: 5}\ntime_limit: 9")
    (tmp_path / "b.yaml").write_text("emoa: {offspring: 4}\natlas: false")
    words = ["problems=zdt2,ZDT3", "n_weights=[1e2,inf]", "time_limit=None", "results_dir=007/"]
    words += ["baseline={restarts: 1}", "external={label: 1, problem: zdt2, files: a, columns: 2}"]
    config = load_config(sorted(tmp_path.iterdir()), dict(map(parse_setting, words)))
    assert (config.mu, config.emoa.offspring, config.emoa.mutation_eta) == (3, 4, 5)
    assert [entry.name for entry in config.problems] == ["zdt2", "zdt3"]
    assert (config.n_weights, config.time_limit, config.atlas) == ((100, math.inf), None, None)
    assert (config.results_dir, config.baseline.restarts) == ("007", 1)
    assert (config.external[0].label, config.external[0].columns) == ("1", (2,))


labels = st.text(min_size=1, max_size=12).filter(lambda s: s.isprintable() and s == s.strip())
labels |= st.sampled_from(["1e5", "010", "null", "true", "no", "~", ".inf", "1_0", "2020-01-01"])


@given(label=labels.filter(lambda s: s.lower() != "angle"), number=st.floats(allow_nan=False))
def test_the_stored_text_reads_back_as_the_same_config(label, number):
    config = validate_config(
        {
            "problems": [{"name": "a.py:B", "label": label, "parameters": {label: [number]}}],
            "schemes": [{"name": label, "base": "weight"}, "angle"],
            "n_weights": ["inf", 7],
            "atlas": False,
        }
    )
    assert parse_config(format_config(config)) == config


@given(labels, labels)
def test_labels_become_distinct_harmless_file_names(first, second):
    assert (path_part(first) == path_part(second)) == (first == second)
    assert not set(path_part(first)) & set("./\\ {}<>$'\"*?;&|")
