"""R2Sampler in real Optuna studies."""

import pickle

import numpy as np
import optuna
import pytest
from optuna.trial import TrialState

from r2core import ExactR2
from r2core.optuna import R2Sampler

optuna.logging.set_verbosity(optuna.logging.CRITICAL)


def objective(trial):
    """The front is f1 − f2 = 1, from f1 = 0.2 on; f2 is maximised."""
    x = trial.suggest_float("x", 0, 1)
    off = abs(np.log10(trial.suggest_float("rate", 1e-6, 1, log=True)) + 2)
    off += abs(trial.suggest_int("ribs", -9, 21, step=3) - 6) / 3
    off += abs(np.log(trial.suggest_int("cells", 1, 10_000, log=True) / 30))
    off += abs(trial.suggest_float("gap", 0, 1, step=0.1) - 0.3)
    off += trial.suggest_categorical("wood", ["oak", None, 3]) is not None
    off += trial.suggest_int("fixed", 0, 0)
    trial.set_constraint("short", 0.2 - x)
    if trial.params["ribs"] == 21:
        raise ArithmeticError("no mesh")
    if trial.params["ribs"] == -9:
        raise optuna.TrialPruned
    return x + off, -np.inf if x > 0.99 else x - 1 - off


def study_with(sampler, **options):
    return optuna.create_study(directions=["minimize", "maximize"], sampler=sampler, **options)


def run(study, trials, **options):
    study.optimize(objective, trials, catch=ArithmeticError, **options)
    return ExactR2((0, 0), [False, True])([trial.values for trial in study.best_trials])


@pytest.mark.parametrize("jobs", [1, 3])
def test_it_solves_a_mixed_study_with_constraints_failures_and_pruning(jobs):
    study = study_with(R2Sampler(seed=1))
    assert run(study, 500, n_jobs=jobs) < 0.6 * run(
        study_with(optuna.samplers.RandomSampler(1)), 500
    )
    assert len({tuple(trial.params.values()) for trial in study.trials}) >= 500 - 5 * (jobs - 1)
    ended = [trial.state for trial in study.trials]
    assert 0 < ended.count(TrialState.FAIL) + ended.count(TrialState.PRUNED) < 70
    assert np.mean([trial.params["x"] >= 0.2 for trial in study.trials[250:]]) > 0.7


def test_a_seed_repeats_a_study():
    studies = [study_with(R2Sampler(seed)) for seed in (1, 1, 2)]
    for study in studies:
        run(study, 40)
    one, same, other = ([trial.params for trial in study.trials] for study in studies)
    assert one == same != other


def test_a_study_reloaded_from_sqlite_goes_on_from_its_trials(tmp_path):
    first, url = study_with(R2Sampler(seed=1), study_name="beam"), f"sqlite:///{tmp_path}/s.db"
    run(first, 200)
    study_with(None, study_name="beam", storage=url).add_trials(first.trials[-60:])
    sampler = pickle.loads(pickle.dumps(first.sampler))
    study = optuna.load_study(study_name="beam", storage=url, sampler=sampler)
    run(study, 12)
    new = [trial.values[0] - trial.values[1] for trial in study.trials[60:] if trial.values]
    assert np.median(new) < 0.5 * np.median(
        [t.values[0] - t.values[1] for t in first.trials[:20] if t.values]
    )
    assert len({tuple(sorted(trial.params.items())) for trial in study.trials}) == 72


def test_it_learns_from_trials_that_others_chose():
    def needle(trial):
        x, y = trial.suggest_float("x", 0, 1), trial.suggest_float("y", 0, 1)
        found = abs(y - 0.123) < 1e-5
        return x + (not found), x - 1 - (not found)

    study = study_with(R2Sampler(seed=1))
    study.optimize(needle, 30)
    study.enqueue_trial({"y": 0.123})
    study.optimize(needle, 100)
    assert len(study.best_trials) > 5
    assert all(trial.values[0] <= 1 for trial in study.best_trials)


def test_conditional_parameters_and_small_spaces_go_on_at_random():
    def branching(trial):
        k = trial.suggest_int("k", 0, 3)
        return k, trial.suggest_float("extra", 0, 1) if k % 2 else k

    study = study_with(R2Sampler(seed=1))
    with pytest.warns(UserWarning, match="draws 'extra' at random") as caught:
        study.optimize(branching, 30)
    assert len(caught) == 1
    assert {trial.params["k"] for trial in study.trials} == {0, 1, 2, 3}


def test_one_objective_is_refused():
    study = optuna.create_study(sampler=R2Sampler())
    with pytest.raises(ValueError, match="2 to 15 objectives, not 1"):
        study.optimize(lambda trial: trial.suggest_float("x", 0, 1), 1)
