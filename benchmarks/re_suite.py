"""Tanabe and Ishibuchi's engineering problems, as jMetalPy has them, and what peers reach there.

A peer's points depend on its version and seed alone, and take minutes, so they are kept on disk.
"""

import functools
import warnings
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path
from types import SimpleNamespace

import moocore
import numpy as np
import optuna
from jmetal.problem.multiobjective import re as suite
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.core.problem import Problem as PymooProblem
from pymoo.optimize import minimize as pymoo_minimize

from r2core import Problem, uniform_weights

# RE91 is noisy.
NAMES = tuple(f"RE{k}" for k in (21, 22, 23, 24, 25, 31, 32, 33, 34, 35, 36, 37, 41, 42, 61))
CACHE = Path(__file__).parents[1] / ".cache/benchmarks"
_PENALTY = 1e30


@functools.cache
def problem(name: str) -> Problem:
    theirs = getattr(suite, name)()
    m = theirs.number_of_objectives()

    def function(x: np.ndarray) -> list[float]:
        solution = SimpleNamespace(variables=x.tolist(), objectives=[0.0] * m, constraints=[])
        return theirs.evaluate(solution).objectives

    return Problem(function, theirs.lower_bound, theirs.upper_bound, m, name=name)


def peer_points(peer: str, name: str, budget: int, seed: int) -> np.ndarray:
    """The non-dominated ones of all that "NSGA-II", "NSGA-III" or "TPE" has evaluated."""
    library = "optuna" if peer == "TPE" else "pymoo"
    file = CACHE / f"{library}-{version(library)}-{peer}-{name}-{budget}-{seed}.npy"
    if not file.exists():
        ours, seen = problem(name), []

        def evaluate(x: np.ndarray) -> list[float] | None:
            try:
                seen.append(np.array(ours.function(x), float))
            except (ArithmeticError, ValueError, TypeError):
                return None
            return seen[-1].tolist()

        with warnings.catch_warnings(action="ignore"):
            (_tpe if peer == "TPE" else functools.partial(_nsga, peer))(
                ours, evaluate, budget, seed
            )
        F = np.array([f for f in seen if np.isfinite(f).all()])
        CACHE.mkdir(parents=True, exist_ok=True)
        np.save(file, moocore.filter_dominated(F))
    return np.load(file)


def _nsga(peer: str, ours: Problem, evaluate: Callable, budget: int, seed: int) -> None:
    m = ours.n_objectives

    class Theirs(PymooProblem):
        def _evaluate(self, X: np.ndarray, out: dict) -> None:
            out["F"] = np.array([evaluate(x) or [_PENALTY] * m for x in X])

    algorithm = NSGA2(100) if peer == "NSGA-II" else NSGA3(uniform_weights(100, m))
    theirs = Theirs(n_var=ours.n_variables, n_obj=m, xl=ours.lower.copy(), xu=ours.upper.copy())
    pymoo_minimize(theirs, algorithm, ("n_eval", budget), seed=seed)


def _tpe(ours: Problem, evaluate: Callable, budget: int, seed: int) -> None:
    def objective(trial: optuna.Trial) -> list[float]:
        x = [trial.suggest_float(key, v.lower, v.upper) for key, v in ours.variables.items()]
        return evaluate(np.array(x)) or [np.nan] * ours.n_objectives

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    sampler = optuna.samplers.TPESampler(seed=seed)
    study = optuna.create_study(directions=["minimize"] * ours.n_objectives, sampler=sampler)
    study.optimize(objective, budget)
