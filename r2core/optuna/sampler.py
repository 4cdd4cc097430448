"""The sampler: it follows a study's trials, and keeps a search going on them."""

import os
import threading
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from optuna import Study
from optuna.distributions import BaseDistribution
from optuna.samplers import BaseSampler
from optuna.study import StudyDirection
from optuna.trial import FrozenTrial, TrialState

from r2core.algorithms import AdaptiveR2, Algorithm
from r2core.checks import as_count
from r2core.optuna.conditions import Conditions
from r2core.optuna.parameters import parameter_of
from r2core.optuna.search import CLAIM, TrialSearch
from r2core.optuna.space import Distributions, SearchSpace
from r2core.weights import MAX_OBJECTIVES


class R2Sampler(BaseSampler):
    """Samples a study of 2 to 15 objectives by one of r2core's algorithms.

    It learns from every finished trial of the study, whoever ran it. Constraints are those of
    `trial.set_constraint`. A failed or pruned trial ranks last.

    Parameters
    ----------
    seed
        Makes a sequential study repeatable. Several workers or jobs may have the same seed.
    mu, weights
        Those of `AdaptiveR2`, the default algorithm.
    algorithm
        Any other `Algorithm` that is not `generational`.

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

    _search: TrialSearch | None

    def __init__(
        self,
        seed: int | None = None,
        *,
        mu: int | None = None,
        weights: ArrayLike | None = None,
        algorithm: Algorithm | None = None,
    ) -> None:
        if algorithm is None:
            algorithm = AdaptiveR2(20 if mu is None else mu, weights, offspring=1)
        elif mu is not None or weights is not None:
            raise ValueError(
                "`mu` and `weights` are for the default; give them to your `algorithm`"
            )
        elif not isinstance(algorithm, Algorithm):
            raise ValueError(
                f"algorithm must be an instance of r2core.Algorithm, not {algorithm!r}"
            )
        elif algorithm.generational:
            raise ValueError(
                f"R2Sampler cannot use {algorithm!r}: it is generational, and a study's trials "
                "start and finish one by one"
            )
        seed = None if seed is None else as_count(seed, "seed", 0)
        self.__setstate__({"_seed": seed, "_algorithm": algorithm})

    def __getstate__(self) -> dict[str, Any]:
        return {"_seed": self._seed, "_algorithm": self._algorithm}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._seed: int | None = state["_seed"]
        self._algorithm: Algorithm = state["_algorithm"]
        self._lock = threading.Lock()
        self._forget(None)

    def reseed_rng(self) -> None:
        # With `n_jobs`, Optuna calls this before every trial. A search without a seed may go on,
        # since no copy of the sampler and no forked process shares it.
        with self._lock:
            if self._seed is not None:
                self._seed = self._search = None

    def infer_relative_search_space(self, study: Study, trial: FrozenTrial) -> Distributions:
        with self._lock:
            self._catch_up(study)
            return self._space.distributions()

    def sample_relative(
        self, study: Study, trial: FrozenTrial, search_space: Distributions
    ) -> dict[str, Any]:
        if not search_space:
            return {}

        def others() -> list[FrozenTrial]:
            return [each for each in self._unfinished.values() if each.number != trial.number]

        def claim(fingerprint: str) -> list[FrozenTrial]:
            # Optuna has no public call for this; its own samplers use the same one.
            study._storage.set_trial_system_attr(trial._trial_id, CLAIM, fingerprint)
            self._catch_up(study)
            return others()

        with self._lock:
            self._catch_up(study)
            search, space = self._search, (search_space, self._conditions.absences())
            if search is None or (search.space, search.absences) != space or search.is_overtaken:
                maximise = [each == StudyDirection.MAXIMIZE for each in study.directions]
                search = self._search = TrialSearch(
                    *space, maximise, self._algorithm, self._finished, self._random(trial)
                )
            return search.ask(trial.number, others(), claim)

    def sample_independent(
        self,
        study: Study,
        trial: FrozenTrial,
        param_name: str,
        param_distribution: BaseDistribution,
    ) -> Any:
        # In a huge range, Optuna's check in floats refuses some values that are valid.
        if (search := self._search) and (proposal := search.proposals.get(trial.number)):
            is_same_study = self._owner == (study.study_name, os.getpid())
            if is_same_study and search.space.get(param_name) == param_distribution:
                return proposal[param_name]
        parameter = parameter_of(param_name, param_distribution)
        return parameter.decode(parameter.from_unit(self._random(trial, param_name).random()))

    def _random(self, trial: FrozenTrial, name: str = "") -> np.random.Generator:
        """Each trial has its own streams, so samplers with one seed do not repeat each other."""
        key = trial.number, *name.encode()
        return np.random.default_rng(np.random.SeedSequence(self._seed, spawn_key=key))

    def _forget(self, owner: tuple[str, int] | None) -> None:
        self._owner, self._listed = owner, 0
        self._unfinished: dict[int, FrozenTrial] = {}  # by their places in the study's list
        self._finished: list[FrozenTrial] = []
        self._space, self._conditions, self._search = SearchSpace(), Conditions(), None

    def _catch_up(self, study: Study) -> None:
        """Take in the trials that have finished since the last look."""
        if not 2 <= (count := len(study.directions)) <= MAX_OBJECTIVES:
            raise ValueError(f"R2Sampler takes 2 to {MAX_OBJECTIVES} objectives, not {count}")
        trials, owner = study.get_trials(deepcopy=False), (study.study_name, os.getpid())
        if owner != self._owner or len(trials) < self._listed:
            self._forget(owner)
        places = [*self._unfinished, *range(self._listed, len(trials))]
        self._unfinished, self._listed = {}, len(trials)
        for place in places:
            if not (trial := trials[place]).state.is_finished():
                self._unfinished[place] = trial
                continue
            self._finished.append(trial)
            if trial.state == TrialState.COMPLETE:
                self._space.add(trial.distributions)
                self._conditions.add(trial)
            if self._search:
                self._search.tell(trial)
