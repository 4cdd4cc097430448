"""One search over a fixed space, whose evaluations are a study's trials."""

import hashlib
import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from optuna.trial import FrozenTrial, TrialState

from r2core.algorithms import MAX_EVALUATIONS, Algorithm, Evaluation
from r2core.checks import Floats
from r2core.optuna.conditions import Absences
from r2core.optuna.parameters import parameter_of
from r2core.optuna.space import Distributions, are_compatible
from r2core.problems import Outcome, Problem
from r2core.search import Core, Start

Params = dict[str, Any]
# The system attribute in which a trial names its design, before it has asked for its parameters.
CLAIM = "r2core:design"
# After so many repeats in a row from the algorithm, a trial is drawn at random.
_ATTEMPTS = 50


class TrialSearch:
    """It begins from the finished trials, and learns from all later ones, whoever sampled them.

    A parameter with `absences` is a conditional variable. Any other has a value in every design,
    whether its trial uses it or not. So two designs may make the same trial, as they may by
    rounding. The second then gets the result of the first, and costs no trial.
    """

    def __init__(
        self,
        space: Distributions,
        absences: Absences,
        maximise: list[bool],
        algorithm: Algorithm,
        finished: Sequence[FrozenTrial],
        random: np.random.Generator,
    ) -> None:
        self.space, self._random, self._n_objectives = dict(space), random, len(maximise)
        self.absences = absences
        self._parameters = {name: parameter_of(name, each) for name, each in space.items()}
        # By the number of a running trial: what it was given, and the designs that wait for it.
        self.proposals: dict[int, Params] = {}
        self._waiting: dict[int, list[Evaluation]] = defaultdict(list)
        # By the names of the parameters that a trial has used, and then by their values.
        self._outcomes: dict[tuple[str, ...], dict[tuple[float, ...], Outcome]] = {tuple(space): {}}

        problem = Problem.from_variables(
            None, self._variables(), n_objectives=len(maximise), maximise=maximise
        )
        self._variable_space = problem.space
        self._begin(problem, algorithm, finished)

    @property
    def is_overtaken(self) -> bool:
        """Whether others' trials would fill the first population, which it is still drawing."""
        table, mu = self._core.table, self._core.algorithm.mu
        return self._n_known + table.asked < mu <= table.given + table.asked

    def ask(
        self, number: int, running: list[FrozenTrial], claim: Callable[[str], list[FrozenTrial]]
    ) -> Params:
        """Return the parameters for a trial; random ones if the algorithm has nothing new.

        `claim` stores their fingerprint with the trial, and then returns the others that are
        running. Of two workers with the same design, at least one thus sees the other's claim.
        """
        for attempt in range(2 * _ATTEMPTS):
            rows = self._core.hand_out(1) if attempt < _ATTEMPTS else []
            params = self._decode(rows[0].x if rows else self._anywhere())
            if self._settle_repeat(params, rows, running):
                continue
            running = claim(_fingerprint(params))
            if not self._settle_repeat(params, rows, running):
                self._waiting[number] += rows
                break
        self.proposals[number] = params
        return dict(params)

    def tell(self, trial: FrozenTrial) -> None:
        """Learn from a finished trial."""
        params, outcome = self._params(trial), self._outcome(trial)
        is_whole = self._remember(trial, params, outcome)
        self.proposals.pop(trial.number, None)
        if rows := self._waiting.pop(trial.number, None):
            for row in rows:
                is_as_asked = self._agree(params, self._decode(row.x))
                x = None if is_as_asked else self._encode(params, row.x)
                self._core.finish(row.number, outcome, x)
        elif is_whole:
            x = self._encode(params, self._anywhere())
            self._core.add(-self._core.table.given - 1, x, outcome)

    def _variables(self) -> dict[str, Any]:
        """A conditional one applies under each value of its parent that has not shown otherwise."""
        labels = {name: f"x{j}" for j, name in enumerate(self._parameters, 1)}
        variables = {labels[name]: each.variable for name, each in self._parameters.items()}
        for name, (parent, absent) in self.absences.items():
            is_searched = name in labels and parent in labels
            if is_searched and (values := self._parameters[parent].indices_except(absent)):
                when = {labels[parent]: values}
                variables[labels[name]] = self._parameters[name].conditional(when)
        return variables

    def _begin(self, problem: Problem, algorithm: Algorithm, trials: Sequence[FrozenTrial]) -> None:
        designs, outcomes = [], []
        for trial in trials:
            params, outcome = self._params(trial), self._outcome(trial)
            if self._remember(trial, params, outcome):
                designs.append(self._encode(params, self._anywhere()))
                outcomes.append(outcome)
        X = np.reshape(designs, (-1, problem.n_variables))
        # A study's first trial is drawn before the space is known. It counts as the search's own
        # first design, since a result from elsewhere would pause AdaptiveR2's descents.
        is_first = len(X) == 1 and problem.space.contains(X[0])
        known = [] if is_first else [(*each.objectives, each.violation) for each in outcomes]
        self._n_known = len(known)
        self._core = Core(
            problem,
            algorithm,
            Start(X, np.reshape(known, (-1, problem.n_objectives + 1))),
            budget=MAX_EVALUATIONS,
            seed=int(self._random.integers(2**63)),
            on_failure="skip",
            stop=None,
            archive_limit=0,
        )
        for row in self._core.hand_out(int(is_first)):
            self._core.finish(row.number, outcomes[0], X[0])

    def _remember(self, trial: FrozenTrial, params: Params, outcome: Outcome) -> bool:
        """Note a trial as tried, and return whether it has got as far as all its parameters."""
        names = tuple(params)
        if not (params and trial.state == TrialState.COMPLETE) and len(names) < len(self.space):
            return names in self._outcomes
        for fewer, outcomes in self._outcomes.items():
            if set(fewer) < set(names):  # The objective has gained a parameter since.
                outcomes.pop(self._key(params, fewer), None)
        self._outcomes.setdefault(names, {})[self._key(params, names)] = outcome
        return True

    def _settle_repeat(
        self, params: Params, rows: list[Evaluation], running: list[FrozenTrial]
    ) -> bool:
        """Return whether another trial has these parameters. If so, the rows get its result."""
        for names, outcomes in self._outcomes.items():
            if outcome := outcomes.get(self._key(params, names)):
                for row in rows:
                    self._core.finish(row.number, outcome)
                return True
        fingerprint = _fingerprint(params)
        for trial in running:
            own = self._params(trial)
            is_same = tuple(own) in self._outcomes and self._agree(own, params)
            if is_same or trial.system_attrs.get(CLAIM) == fingerprint:
                self._waiting[trial.number] += rows
                return True
        return False

    def _agree(self, some: Params, params: Params) -> bool:
        return self._key(some, some) == self._key(params, some)

    def _key(self, params: Params, names: Iterable[str]) -> tuple[float, ...]:
        """The values as a storage holds them."""
        return tuple(self.space[name].to_internal_repr(params[name]) for name in names)

    def _params(self, trial: FrozenTrial) -> Params:
        """Those of a trial's parameters that are in the space, in its order."""
        params, distributions = trial.params, trial.distributions
        return {
            name: params[name]
            for name, each in self.space.items()
            if name in params and are_compatible(each, distributions.get(name))
        }

    def _outcome(self, trial: FrozenTrial) -> Outcome:
        if trial.state == TrialState.COMPLETE:
            violation = sum((max(value, 0.0) for value in trial.constraints.values()), 0.0)
            if all(map(math.isfinite, (*trial.values, violation))):
                return Outcome(trial.values, violation)
        error = f"trial {trial.number} has no finite values"
        return Outcome([math.nan] * self._n_objectives, math.inf, error=error)

    def _anywhere(self) -> Floats:
        draw = self._random.random
        return np.array([each.from_unit(draw()) for each in self._parameters.values()], float)

    def _decode(self, x: Floats) -> Params:
        pairs = zip(self._parameters.items(), x.tolist(), strict=True)
        return {name: each.decode(value) for (name, each), value in pairs}

    def _encode(self, params: Params, unused: Floats) -> Floats:
        """The design of a trial, with the values of `unused` for the parameters that it lacks."""
        pairs = zip(self._parameters.items(), unused.tolist(), strict=True)
        x = [each.encode(params[name]) if name in params else own for (name, each), own in pairs]
        return self._variable_space.filled(np.array(x, float))


def _fingerprint(params: Params) -> str:
    """It has one length for any number of parameters, since storages limit an attribute's size."""
    return hashlib.sha256(repr(params).encode()).hexdigest()[:16]
