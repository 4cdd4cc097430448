"""AdaptiveR2 as a sampler for Optuna, which this module needs."""

import math
import threading
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

try:
    from optuna import Study
    from optuna.distributions import BaseDistribution, CategoricalDistribution, IntDistribution
    from optuna.samplers import BaseSampler, RandomSampler
    from optuna.study import StudyDirection
    from optuna.trial import FrozenTrial, TrialState
except ImportError:
    raise ImportError("r2core.optuna needs Optuna 5 or newer: pip install optuna") from None

from r2core.algorithms import AdaptiveR2
from r2core.checks import Floats, as_count
from r2core.problems import Choice, Evaluator, Integer, Outcome, Problem, Real
from r2core.search import MAX_EVALUATIONS, Ledger, Start
from r2core.weights import MAX_OBJECTIVES

__all__ = ["R2Sampler"]

_REDRAWS = 50
Distributions = dict[str, BaseDistribution]


class R2Sampler(BaseSampler):
    """Samples a study of 2 to 15 objectives by `AdaptiveR2`, whose `mu` and `weights` it takes.

    It learns from every finished trial of the study, whoever ran it. Constraints are those of
    `trial.set_constraint`. A failed or pruned trial ranks last. Parameters that not all complete
    trials have, with the same range, are sampled at random.

    Examples
    --------
    >>> import optuna
    >>> def objective(trial):
    ...     x = trial.suggest_float("x", -5, 5)
    ...     return x**2, (x - 2) ** 2
    >>> study = optuna.create_study(directions=["minimize"] * 2, sampler=R2Sampler(seed=1))
    >>> study.optimize(objective, n_trials=100)
    >>> len(study.best_trials) > 30
    True
    """

    _course: "_Course | None"

    def __init__(
        self, seed: int | None = None, *, mu: int = 20, weights: ArrayLike | None = None
    ) -> None:
        self._seed = None if seed is None else as_count(seed, "seed", 0)
        self._algorithm = AdaptiveR2(mu, weights, offspring=1)
        self._random = RandomSampler(None if self._seed is None else self._seed % 2**32)
        self._lock = threading.Lock()
        self._forget(None)

    def __getstate__(self) -> dict[str, Any]:
        return {name: vars(self)[name] for name in ("_seed", "_algorithm", "_random")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _lock=threading.Lock())
        self._forget(None)

    def reseed_rng(self) -> None:
        self._random.reseed_rng()

    def infer_relative_search_space(self, study: Study, trial: FrozenTrial) -> Distributions:
        if not 2 <= len(study.directions) <= MAX_OBJECTIVES:
            count = len(study.directions)
            raise ValueError(f"R2Sampler takes 2 to {MAX_OBJECTIVES} objectives, not {count}")
        with self._lock:
            self._catch_up(study)
            return dict(self._common or {})

    def sample_relative(
        self, study: Study, trial: FrozenTrial, search_space: Distributions
    ) -> dict[str, Any]:
        with self._lock:
            # Another thread may have narrowed the space since.
            if not search_space or search_space != self._common:
                return {}
            if self._course is None:
                seed = None if self._seed is None else [self._seed, trial.number]
                self._course = _Course(study, search_space, self._algorithm, self._finished, seed)
            return self._course.ask(trial.number)

    def sample_independent(
        self, study: Study, trial: FrozenTrial, param_name: str, param_distribution: Any
    ) -> Any:
        is_dropped = param_name in self._dropped
        if is_dropped and not self._dropped[param_name]:
            self._dropped[param_name] = True
            warnings.warn(
                f"R2Sampler draws {param_name!r} at random, since not all complete trials have it "
                "with the same range",
                stacklevel=2,
            )
        return self._random.sample_independent(study, trial, param_name, param_distribution)

    def _forget(self, study: str | None) -> None:
        self._study, self._listed = study, 0
        self._unfinished: list[int] = []
        self._finished: list[FrozenTrial] = []
        self._common: Distributions | None = None
        self._dropped: dict[str, bool] = {}  # and whether that was said
        self._course = None

    def _catch_up(self, study: Study) -> None:
        """Take in the trials that have finished since the last look."""
        trials = study.get_trials(deepcopy=False)
        if study.study_name != self._study or len(trials) < self._listed:
            self._forget(study.study_name)
        pending = [*self._unfinished, *range(self._listed, len(trials))]
        self._unfinished, self._listed = [], len(trials)
        for place in pending:
            if not (trial := trials[place]).state.is_finished():
                self._unfinished.append(place)
                continue
            self._finished.append(trial)
            if trial.state == TrialState.COMPLETE and trial.distributions != self._common:
                self._narrow({k: d for k, d in trial.distributions.items() if not d.single()})
            if self._course:
                self._course.tell(trial)

    def _narrow(self, own: Distributions) -> None:
        before = own if self._common is None else self._common
        common = {name: each for name, each in sorted(before.items()) if own.get(name) == each}
        self._dropped = dict.fromkeys({*before, *own} - {*common}, False) | self._dropped
        if common != self._common:
            self._common, self._course = common, None


class _Course:
    """One search over a fixed space, begun from the trials so far."""

    def __init__(
        self,
        study: Study,
        space: Distributions,
        algorithm: AdaptiveR2,
        trials: Sequence[FrozenTrial],
        seed: list[int] | None,
    ) -> None:
        self._space = space
        variables = {f"x{j}": _variable(each) for j, each in enumerate(space.values())}
        maximise = [direction == StudyDirection.MAXIMIZE for direction in study.directions]
        keywords = {"n_objectives": len(maximise), "maximise": maximise}
        problem = Problem.from_variables(None, variables, **keywords)
        self._evaluator = Evaluator(problem)
        known = [(x, self._outcome(t)) for t in trials if (x := self._design(t)) is not None]
        values = [[*outcome.objectives, outcome.violation] for _, outcome in known]
        start = Start(np.array([x for x, _ in known]), np.array(values))
        self._ledger = Ledger(problem, algorithm, start, MAX_EVALUATIONS, seed, on_failure="skip")
        self._asked: dict[int, tuple[int, dict[str, Any]]] = {}
        self._known = {x.tobytes(): outcome for x, outcome in known}

    def ask(self, trial: int) -> dict[str, Any]:
        """Return a trial's parameters; none if a discrete space is used up."""
        for _ in range(_REDRAWS):
            for number, x in self._ledger.draw(1).items():
                pairs = zip(self._space.items(), x.tolist(), strict=True)
                values = {name: _value(distribution, v) for (name, distribution), v in pairs}
                # Rounding on a log scale can lead back to a finished trial.
                if (outcome := self._known.get(self._row(values).tobytes())) is None:
                    self._asked[trial] = number, values
                    return dict(values)
                self._ledger.enter(number, outcome)
        return {}

    def tell(self, trial: FrozenTrial) -> None:
        number, asked = self._asked.pop(trial.number, (None, {}))
        x, outcome = self._design(trial), self._outcome(trial)
        if x is not None:
            self._known[x.tobytes()] = outcome
        if number is not None:
            if x is not None and any(trial.params[name] != asked[name] for name in asked):
                self._ledger.amend(number, x)
            self._ledger.enter(number, outcome)
        elif x is not None:
            self._ledger.adopt(x, outcome)

    def _design(self, trial: FrozenTrial) -> Floats | None:
        if any(trial.distributions.get(name) != each for name, each in self._space.items()):
            return None
        return self._row(trial.params)

    def _row(self, values: dict[str, Any]) -> Floats:
        x = np.array([_number(each, values[name]) for name, each in self._space.items()])
        # An enqueued value may lie outside its range.
        return x.clip(self._evaluator.space.lower, self._evaluator.space.upper)

    def _outcome(self, trial: FrozenTrial) -> Outcome:
        if trial.state == TrialState.COMPLETE:
            outcome = self._evaluator.judge(trial.values, [*trial.constraints.values()], ())
            if all(map(math.isfinite, (*outcome.objectives, outcome.violation))):
                return outcome
        return self._evaluator.failure(f"trial {trial.number} has no finite values")


def _variable(distribution: Any) -> Real | Integer | Choice:
    if isinstance(distribution, CategoricalDistribution):
        return Choice(range(len(distribution.choices)))
    low, high = distribution.low, distribution.high
    if _is_stepped(distribution):
        return Integer(0, round((high - low) / distribution.step))
    margin = 0.499 * isinstance(distribution, IntDistribution)
    return Real(low - margin, high + margin, distribution.log)


def _value(distribution: Any, number: float) -> Any:
    if isinstance(distribution, CategoricalDistribution):
        return distribution.choices[int(number)]
    if _is_stepped(distribution):
        return min(distribution.low + int(number) * distribution.step, distribution.high)
    return round(number) if isinstance(distribution, IntDistribution) else number


def _number(distribution: Any, value: Any) -> float:
    number = distribution.to_internal_repr(value)
    if isinstance(distribution, CategoricalDistribution) or not _is_stepped(distribution):
        return number
    return round((number - distribution.low) / distribution.step)


def _is_stepped(distribution: Any) -> bool:
    """Whole numbers on a log scale are searched as reals, and rounded."""
    return distribution.step is not None and not distribution.log
