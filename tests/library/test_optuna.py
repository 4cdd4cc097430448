"""R2Sampler in real Optuna studies."""

import copy
import os
import pickle

import moocore
import numpy as np
import optuna
import pytest
from optuna.distributions import FloatDistribution, IntDistribution
from optuna.trial import TrialState

from r2core import AdaptiveR2, Algorithm, ExactR2, PymooAlgorithm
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


def test_one_objective_is_refused():
    study = optuna.create_study(sampler=R2Sampler())
    with pytest.raises(ValueError, match="2 to 15 objectives, not 1"):
        study.optimize(lambda trial: trial.suggest_float("x", 0, 1), 1)


def minimising(sampler):
    return optuna.create_study(directions=["minimize"] * 2, sampler=sampler)


def valley(x):
    """The front is that of ZDT1, with a hypervolume of 0.877; random search reaches 0.27."""
    g = 1 + 27 * np.mean((np.array(x[1:]) - 0.3) ** 2)
    return x[0], g * (1 - np.sqrt(x[0] / g))


def smooth(trial, low=0, high=1, n=8):
    return valley([trial.suggest_float(f"x{i}", low, high) for i in range(n)])


def hypervolume(trials):
    return moocore.hypervolume([trial.values for trial in trials], ref=[1.1, 1.1])


def repeats(study):
    return len(study.trials) - len({tuple(sorted(t.params.items())) for t in study.trials})


def in_turns(samplers, function, trials):
    """Each sampler is a worker, which starts its next trial when its last has ended."""
    study, running = minimising(None), []
    for turn in range(trials):
        study.sampler = samplers[turn % len(samplers)]
        if len(running) == len(samplers):
            study.tell(*running.pop(0))
        running.append((trial := study.ask(), function(trial)))
    for trial, values in running:
        study.tell(trial, values)
    return study


# One job's descents make its result vary more, so its median needs more seeds.
@pytest.mark.parametrize(
    ("samplers", "turns", "seeds"),
    [(1, 1, 11), (32, 32, 2), (8, 160, 2)],
    ids=["one job", "32 jobs", "8 workers"],
)
def test_jobs_and_workers_do_as_well_as_one_sampler(samplers, turns, seeds):
    found = []
    for seed in range(seeds):
        study, pool = minimising(None), [R2Sampler(seed) for _ in range(samplers)]
        for turn in range(turns):
            study.sampler = pool[turn % samplers]
            study.optimize(smooth, 160 // turns)
        found.append(hypervolume(study.trials))
        assert repeats(study) == 0
    assert np.median(found) > 0.78


def test_a_lone_sampler_descends_by_finite_differences():
    study = minimising(R2Sampler(1))
    study.optimize(smooth, 40)
    X = np.array([list(trial.params.values()) for trial in study.trials])
    assert len(np.unique(X.round(3), axis=0)) < 35


def on_a_grid(trial):
    return valley([trial.suggest_int(name, 1, 12, log=name == "c") / 12 for name in "abc"])


@pytest.mark.parametrize("function", [smooth, on_a_grid])
@pytest.mark.parametrize("is_shared", [True, False])
def test_workers_repeat_no_trial_that_is_running(function, is_shared):
    samplers = [R2Sampler(1)] * 8 if is_shared else [R2Sampler(1) for _ in range(8)]
    assert repeats(in_turns(samplers, function, 200)) == 0


class Contended(optuna.storages.InMemoryStorage):
    """Lets a rival act between a worker's look at the trials and its first write."""

    rival = None

    def set_trial_system_attr(self, *arguments):
        rival, self.rival = self.rival, None
        if rival:
            rival()
        super().set_trial_system_attr(*arguments)


def test_workers_that_sample_at_the_same_moment_get_different_designs():
    def bits(trial):
        return trial.suggest_int("a", 0, 1), trial.suggest_int("b", 0, 1)

    for seed in range(8):
        storage = Contended()
        first = study_with(R2Sampler(seed), storage=storage, study_name="s")
        second = optuna.load_study(study_name="s", storage=storage, sampler=R2Sampler(seed))
        first.optimize(bits, 2)
        late, early = first.ask(), second.ask()
        storage.rival = lambda early=early: early.suggest_int("a", 0, 1)
        assert bits(late) != bits(early)
        assert storage.rival is None


def test_a_small_space_is_used_up_before_any_repeat():
    def small(trial):
        return trial.suggest_int("k", 0, 5), trial.suggest_categorical("c", [1, 2, 3])

    study = minimising(None)
    for trials, repeated in [(2, 0)] * 9 + [(4, 4)]:
        study.sampler = R2Sampler(1)
        study.optimize(small, trials)
        assert repeats(study) == repeated


@pytest.mark.filterwarnings("ignore::optuna.exceptions.ExperimentalWarning")
def test_a_wrapped_sampler_searches_the_free_parameters():
    study = minimising(optuna.samplers.PartialFixedSampler({"x1": 0.3}, R2Sampler(1)))
    study.optimize(smooth, 200)
    assert {trial.params["x1"] for trial in study.trials} == {0.3}
    assert hypervolume(study.trials) > 0.75


@pytest.mark.parametrize(
    "first",
    [{"high": 0.9}, {"high": 3}, {"low": 0.5, "high": 2}, {"n": 5}, {"n": 10}],
    ids=["widened", "narrowed", "shifted", "more parameters", "fewer parameters"],
)
def test_the_search_goes_on_after_the_space_has_changed(first):
    study = minimising(R2Sampler(1))
    study.optimize(lambda trial: smooth(trial, **first), 10)
    study.optimize(smooth, 190)
    assert hypervolume(study.trials[10:]) > 0.7


def test_a_range_may_depend_on_another_parameter():
    def nested(trial):
        x = trial.suggest_float("x", 0, 1)
        trial.suggest_int("k", 0, 2 * int(2 + 9 * x), step=2)
        return valley([x, *(trial.suggest_float(f"y{i}", 0, 0.5 + x) for i in range(6))])

    study = minimising(R2Sampler(1))
    study.optimize(nested, 250)
    assert hypervolume(study.trials) > 0.75


def branching(trial):
    kind = trial.suggest_categorical("kind", ["none", "a", "b"])
    if kind == "none":
        return 1, 1
    f1, f2 = valley([trial.suggest_float(f"{kind}{i}", 0, 1) for i in range(6)])
    return f1, f2 + 0.5 * (kind == "a")


def test_conditional_parameters_are_searched_and_unused_ones_make_no_repeats():
    studies = [minimising(R2Sampler(seed)) for seed in range(11)]
    for study in studies:
        study.optimize(branching, 250)
        assert repeats(study) == 0
    assert np.median([hypervolume(study.trials) for study in studies]) > 0.75
    assert sum(hypervolume(study.trials) < 0.5 for study in studies) <= 1  # the worse branch


class Spy(Algorithm):
    """Draws at random, and shows the variables that it was last given."""

    def ask(self):
        Spy.variables = self.problem.variables
        return self.problem.from_unit(self.random.random((1, self.problem.n_variables)))


def test_conditions_are_inferred_from_the_trials():
    def layers(trial):
        decoy = trial.suggest_int("a decoy", 0, 20)
        depth = trial.suggest_int("depth", 2, 8, step=2)
        kind = depth > 4 and trial.suggest_categorical("kind", [None, "wide"])
        width = trial.suggest_float("width", 0, 1) if kind else 0
        return depth + decoy, width + trial.suggest_float("x", 0, 1)

    minimising(R2Sampler(1, algorithm=Spy())).optimize(layers, 80)
    conditions = [each.when for each in Spy.variables.values()]  # in the order of their names
    assert conditions == [None, None, {"x2": [2, 3]}, {"x3": [1]}, None]


def test_a_parameter_that_is_added_to_a_used_up_space_is_searched():
    study = minimising(R2Sampler(1))
    study.optimize(lambda trial: (trial.suggest_int("k", 0, 1), 9), 2)
    study.optimize(lambda trial: np.add(smooth(trial), trial.suggest_int("k", 0, 1)).tolist(), 200)
    assert hypervolume(study.trials) > 0.7


@pytest.mark.parametrize(
    "distribution",
    [
        IntDistribution(0, 2**63 - 1),
        IntDistribution(1, 1 + 3 * 2**70, step=3),
        IntDistribution(1, 10**200, log=True),
        FloatDistribution(1e-300, 1, log=True),
        FloatDistribution(1e-300, 1e300, log=True),
        FloatDistribution(-1.7e308, 1.7e308),
        FloatDistribution(0, 1e12, step=0.1),
        FloatDistribution(0, 1e20, step=0.5),
    ],
    ids=str,
)
def test_a_huge_range_is_searched_up_to_its_end(distribution):
    study, low, high = minimising(R2Sampler(1)), distribution.low, distribution.high
    scaled, gaps = (lambda v: np.log(float(v)) if distribution.log else v / 2), []
    for _ in range(80):
        trial = study.ask({"v": distribution})
        value = trial.params["v"]
        assert low <= value <= high
        assert type(value) is type(low)
        gaps.append((scaled(high) - scaled(value)) / (scaled(high) - scaled(low)))
        study.tell(trial, [gaps[-1]] * 2)
    assert min(gaps) < 1e-9


def test_an_infinite_range_is_refused_by_name():
    with pytest.raises(ValueError, match="range of 'x' must be finite"):
        minimising(R2Sampler(1)).ask().suggest_float("x", 0, np.inf)


@pytest.mark.filterwarnings("ignore:Fixed parameter")
@pytest.mark.parametrize("before", [0, 30])
def test_an_enqueued_value_may_lie_outside_its_range(before):
    study = minimising(R2Sampler(1))
    study.optimize(smooth, before)
    study.enqueue_trial({"x1": 7.0})
    study.optimize(smooth, 200)
    assert [trial.number for trial in study.trials if trial.params["x1"] > 1] == [before]
    assert hypervolume(study.trials) > 0.7


@pytest.mark.parametrize("duplicate", [copy.deepcopy, None], ids=["copies", "twins"])
def test_reseeding_parts_equal_samplers(duplicate):
    def begun():
        study = minimising(R2Sampler(1))
        study.optimize(smooth, 5)
        return study

    studies = [duplicate(begun()) if duplicate else begun() for _ in range(4)]
    for study in studies[2:]:
        study.sampler.reseed_rng()
    for name in ("x0", "new"):
        one, same, *others = (study.ask().suggest_float(name, 0, 1) for study in studies)
        assert one == same
        assert len({one, *others}) == 3


def test_a_forked_process_does_not_follow_its_parent(monkeypatch):
    studies = [minimising(R2Sampler(1)) for _ in range(2)]
    for study in studies:
        study.optimize(smooth, 5)
    parents = smooth(studies[0].ask())
    monkeypatch.setattr(os, "getpid", lambda: -1)
    assert smooth(studies[1].ask()) != parents


def test_it_takes_an_algorithm_and_tells_it_every_trial():
    told = []

    class Halving(Algorithm):
        def ask(self):
            return [[0.5 ** (self.evaluations.asked + 1)]]

        def tell(self, evaluations):
            told.extend((*row.f, row.violation) for row in evaluations)

    def line(trial):
        x = trial.suggest_float("x", 0, 16)
        trial.set_constraint("long", x - 3)
        return x, x

    study = study_with(R2Sampler(1, algorithm=Halving()))
    study.optimize(line, 5)
    tried = [trial.params["x"] for trial in study.trials]
    assert tried[1:] == [4, 2, 1, 0.5]
    assert told == [(x, -x, max(x - 3, 0)) for x in tried[:4]]


def test_an_algorithm_without_designs_leaves_the_trials_to_chance():
    class Silent(Algorithm):
        def ask(self):
            return []

    study = minimising(R2Sampler(1, algorithm=Silent()))
    study.optimize(smooth, 5)
    assert (len(study.trials), repeats(study)) == (5, 0)


def test_mu_and_weights_are_those_of_the_default_algorithm():
    own = AdaptiveR2(5, [[0.9, 0.1]], offspring=1)
    samplers = R2Sampler(1, mu=5, weights=[[0.9, 0.1]]), R2Sampler(1, algorithm=own), R2Sampler(1)
    one, same, other = (
        [trial.params for trial in in_turns([sampler], smooth, 30).trials] for sampler in samplers
    )
    assert one == same != other


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"algorithm": PymooAlgorithm("nsga2")}, "cannot use .*nsga2.*generational"),
        ({"algorithm": AdaptiveR2}, "must be an instance of r2core.Algorithm"),
        ({"algorithm": AdaptiveR2(), "mu": 20}, "give them to your `algorithm`"),
        ({"algorithm": AdaptiveR2(), "weights": [[1, 1]]}, "give them to your `algorithm`"),
    ],
)
def test_wrong_algorithms_are_refused(keywords, message):
    with pytest.raises(ValueError, match=message):
        R2Sampler(**keywords)
