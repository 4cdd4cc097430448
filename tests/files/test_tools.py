"""Files that other tools write in the test, against what those tools hold in memory."""

import json
import logging
import math
import random
from types import SimpleNamespace

import ioh
import numpy as np
import optuna
import optuna.cli
import pandas as pd
import platypus
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize
from pymoo.problems import get_problem

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning", "ignore:.*experimental")

LEFT_OUT = "left out"
# How a study is told of its constraints: by `set_constraint`, or by a sampler's function.
CONSTRAINTS = {
    "none": None,
    "named": None,
    "tuple": lambda trial: (trial.params["x"] - 0.7, -1.0),
    "numpy": lambda trial: [np.float32(trial.params["x"] - 0.7), np.float64(-1)],
    "conditions": lambda trial: [trial.params["x"] > 0.7, np.False_],
    "empty": lambda trial: [],
}
EXPORTS = {
    "index": lambda study: study.trials_dataframe().to_csv(),
    "no index": lambda study: study.trials_dataframe().to_csv(index=False),
    "european": lambda study: study.trials_dataframe().to_csv(sep=";", decimal=","),
    "tabs": lambda study: study.trials_dataframe().to_csv(sep="\t", na_rep="NaN"),
    "two header rows": lambda study: study.trials_dataframe(multi_index=True).to_csv(),
    "and a title": lambda study: (
        "Study 3\n" + EXPORTS["two header rows"](study).replace("values", "Values")
    ),
    "json": lambda study: study.trials_dataframe().to_json(orient="records", date_format="iso"),
    "no state": lambda study: study.trials_dataframe(("number", "values", "constraints")).to_csv(),
    "nested json": lambda study: json.dumps(
        [
            {"state": each.state.name, "values": each.values, "constraints": each.constraints}
            for each in study.trials
        ],
        default=float,
    ),
}


def optuna_study(constraints, metrics=None, storage=None):
    """Trials of every state, the first of them failed, and one with an infinite value."""

    def objective(trial):
        x = trial.suggest_float("x", 0, 1)
        trial.suggest_categorical("net", ["cnn", "mlp"])
        trial.set_user_attr("losses", [1.5, 2.5, 3.5, 4.5, 5.5])
        if trial.number == 0:
            raise ArithmeticError
        if trial.number == 5:
            raise optuna.TrialPruned
        if constraints == "named":
            trial.set_constraint("upper limit", x - 0.7)
            if x < 0.3:
                trial.set_constraint("0", 0.15 - x)
        return x, {3: math.inf, 4: math.nan}.get(trial.number, 2 - x)

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    sampler = optuna.samplers.NSGAIISampler(
        population_size=5, seed=0, constraints_func=CONSTRAINTS[constraints]
    )
    study = optuna.create_study(
        directions=["minimize"] * 2, sampler=sampler, storage=storage, study_name="study"
    )
    if metrics:
        study.set_metric_names(metrics)
    for x in (0.5, 0.1, 0.2, 0.4, 0.4, 0.4, 0.9):
        study.enqueue_trial({"x": x})
    study.optimize(objective, 14, catch=ArithmeticError)
    study.ask()
    study.enqueue_trial({"x": 0.5})
    return study


def results(study):
    return [
        each.values
        for each in study.get_trials(states=[optuna.trial.TrialState.COMPLETE])
        if max(each.constraints.values(), default=0) <= 0 and np.isfinite(each.values).all()
    ]


@pytest.mark.parametrize("metrics", [None, ["top5", "top1"]])
@pytest.mark.parametrize("constraints", CONSTRAINTS)
def test_optuna_gives_the_complete_feasible_trials_in_every_export(read, constraints, metrics):
    study = optuna_study(constraints, metrics)
    expected = results(study)
    assert (len(expected) == 10) == (constraints in ("none", "empty"))
    for name, export in EXPORTS.items():
        (found,) = read(export(study), LEFT_OUT)
        np.testing.assert_allclose(found.points, expected, atol=1e-9, err_msg=name)
    assert all(each.values in expected for each in study.best_trials)


def test_optunas_command(points, capsys, monkeypatch):
    journal = optuna.storages.journal.JournalFileBackend("study.log")
    study = optuna_study("none", storage=optuna.storages.JournalStorage(journal))
    command = "optuna trials --storage study.log --study-name study --format json"
    monkeypatch.setattr("sys.argv", command.split())
    # It would send the debug messages of all later tests to stderr.
    monkeypatch.setattr("logging.root", logging.RootLogger(logging.WARNING))
    optuna.cli.main()
    assert points(capsys.readouterr().out, LEFT_OUT) == [results(study)]


def test_optuna_tables_that_the_user_has_worked_on(points):
    study = optuna_study("named")
    table, expected = study.trials_dataframe(), results(study)
    renamed = table.rename(columns={"values_0": "cost", "values_1": "mass"})
    assert points(renamed.to_csv(), LEFT_OUT, group_by=[]) == [expected]
    older = table.rename(columns=lambda name: name.replace("_constraints", "_nsga2:constraints"))
    assert points(older.to_csv(), LEFT_OUT) == [expected]
    assert points(pd.concat([table] * 2).to_csv(), "may hold several runs") == [expected * 2]
    runs = pd.concat([table.assign(seed=seed) for seed in (1, 2)])
    assert points(runs.to_csv(), LEFT_OUT) == [expected] * 2


def test_an_optuna_trial_without_constraints_is_feasible_as_in_optuna(points):
    study = optuna_study("tuple")
    study.add_trial(optuna.trial.create_trial(values=[0.0, 0.0]))
    assert study.best_trials[-1].values == [0, 0]
    assert points(study.trials_dataframe().to_csv(), "count as feasible") == [results(study)]


def ioh_log(folder, n_objectives, triggers):
    """Two runs, with the further objectives watched under their names in alphabetical order."""
    names = [f"F{number}" for number in range(2, n_objectives + 1)]
    rest, rng = SimpleNamespace(**dict.fromkeys(names, 0.0)), np.random.default_rng(0)
    problem = ioh.get_problem("Sphere", 1, 2)
    logger = ioh.logger.Analyzer(triggers, root=str(folder), store_positions=True)
    logger.watch(rest, sorted(names))
    problem.attach_logger(logger)
    runs = rng.random((2, 8, n_objectives))
    for run in runs:
        for point in run:
            vars(rest).update(zip(names, point[1:], strict=True))
            point[0] = problem(rng.random(2)) - problem.optimum.y
        problem.reset()
    logger.close()
    return next(folder.rglob("*.dat")).read_bytes(), runs


@pytest.mark.parametrize(("n_objectives", "notice"), [(2, None), (3, None), (11, "in the order")])
def test_ioh_gives_every_objective_of_each_run(points, tmp_path, n_objectives, notice):
    log, runs = ioh_log(tmp_path, n_objectives, [ioh.logger.trigger.ALWAYS])
    np.testing.assert_allclose(points(log, notice), runs, atol=1e-9)


def test_an_ioh_log_of_the_first_objectives_improvements_is_pointed_out(read, tmp_path):
    log, _ = ioh_log(tmp_path, 2, [ioh.logger.trigger.ON_IMPROVEMENT])
    assert len(read(log, "skips evaluations")) == 2


class Beam(platypus.Problem):
    def __init__(self, rule):
        super().__init__(1, 2, 1)
        self.types[:] = platypus.Integer(0, 7)
        self.directions[:] = [platypus.Direction.MINIMIZE, platypus.Direction.MAXIMIZE]
        self.constraints[:] = rule

    def evaluate(self, solution):
        (x,) = solution.variables
        solution.objectives[:] = [x / 3, x * x]
        solution.constraints[:] = [x]


@pytest.mark.parametrize("rule", ["<=3", "<3", ">=3.0", "> 3", "==3", "!=3"])
def test_platypus_algorithm_gives_its_directions_and_feasible_solutions(read, tmp_path, rule):
    random.seed(1)
    algorithm = platypus.NSGAII(Beam(rule), population_size=40)
    algorithm.run(1)
    platypus.save_json(tmp_path / "run.json", algorithm)
    (found,) = read((tmp_path / "run.json").read_bytes(), "infeasible points")
    assert found.points.tolist() == [list(s.objectives) for s in algorithm.result if s.feasible]
    assert found.maximise == (False, True)
    assert found.labels == {"algorithm": "NSGAII", "problem": "Beam"}


@pytest.mark.parametrize(
    ("problem", "notice"), [(platypus.DTLZ2(3), None), (Beam("<=3"), "ignored the constraints")]
)
def test_platypus_solutions(points, tmp_path, problem, notice):
    random.seed(1)
    algorithm = platypus.NSGAII(problem, population_size=10)
    algorithm.run(30)
    expected = [[list(each.objectives) for each in algorithm.result]]
    platypus.save_json(tmp_path / "run.json", algorithm.result, indent=2)
    platypus.save_objectives(tmp_path / "run.txt", algorithm.result)
    assert points((tmp_path / "run.json").read_bytes(), notice) == expected
    assert points((tmp_path / "run.txt").read_bytes()) == expected


def test_pymoo_populations(points, tmp_path):
    population = minimize(get_problem("srn"), NSGA2(pop_size=30), ("n_gen", 1), seed=1).pop
    arrays = {name: population.get(name) for name in ("X", "F", "G", "CV")}
    feasible = [arrays["F"][population.get("feas")].tolist()]
    table = pd.DataFrame(
        np.hstack([*arrays.values()]), columns=["X0", "X1", "F0", "F1", "G0", "G1", "CV"]
    )
    assert points(table.to_csv(), "infeasible points") == feasible
    flagged = table.drop(columns="CV").assign(feas=population.get("feas"))
    assert points(flagged.to_csv(index=False), "infeasible points") == feasible
    records = [
        {"X": [*each.X], "F": [*each.F], "G": [*each.G], "CV": [*each.CV]} for each in population
    ]
    assert points(json.dumps(records), "infeasible points") == feasible
    np.savetxt(tmp_path / "F.txt", arrays["F"])
    assert points((tmp_path / "F.txt").read_bytes()) == [arrays["F"].tolist()]


@pytest.mark.parametrize(
    "text",
    [
        "7,0.5,2\n1200,1.5,1",
        "7e0,0.5,2\n1.2e+03,1.5,1",
        '7,0.5,2\n"1,200",1.5,1',
        "7;0,5;2\n1.200;1,5;1",
    ],
)
def test_counts_of_evaluations_are_written_like_the_objectives(read, text):
    header = "evaluations;f1;f2" if ";" in text else "evaluations,f1,f2"
    (only,) = read(f"{header}\n{text}\n", columns=["f1", "f2"])
    assert only.evaluations.tolist() == [7, 1200]
