"""Engineering problems as jMetalPy has them, a few others, and what peers reach there."""

import functools
import warnings
from collections.abc import Callable
from types import SimpleNamespace

import moocore
import numpy as np
import optuna
from jmetal.problem.multiobjective import re as suite
from jmetal.problem.multiobjective import rwa
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.core.problem import Problem as PymooProblem
from pymoo.optimize import minimize as pymoo_minimize
from pymoo.problems import get_problem as get_pymoo_problem

from benchmarks.measure import kept
from r2core import R2, Problem, best_subset, get_problem, sobol_weights, uniform_weights

# Tanabe and Ishibuchi's suite, but for RE91, which is noisy.
NAMES = tuple(f"RE{k}" for k in (21, 22, 23, 24, 25, 31, 32, 33, 34, 35, 36, 37, 41, 42, 61))
# BayesianR2 was not tuned on these. The first five are from Zapotecas-Martínez et al.'s suite.
UNSEEN = ("Subasi2016", "Ganesan2013", "Gao2020", "Xu2020", "Chen2015", "Kursawe", "ZDT3")
PEERS = ("NSGA-II", "NSGA-III")
# Up to these ratios of R2, a result is near the peers', and level with them.
NEAR, LEVEL = 1.01, 1.002
_PENALTY = 1e30


@functools.cache
def problem(name: str) -> Problem:
    if name == "Kursawe":
        return Problem(get_pymoo_problem("kursawe").evaluate, [-5] * 3, 5, name=name)
    if name == "ZDT1":
        return Problem(get_problem("zdt1").function, [0] * 30, 1, name=name)
    if name == "ZDT3":
        return Problem(get_problem("zdt3", 6).function, [0] * 6, 1, name=name)
    if name == "DTLZ2":  # Our algorithms try the centre first, which its own bounds make optimal.
        return Problem(get_problem("dtlz2", 6, 3).function, 0, [1, 1] + [1.3] * 4, 3, name=name)
    theirs = getattr(suite if name in NAMES else rwa, name)()
    m = theirs.number_of_objectives()

    def function(x: np.ndarray) -> list[float]:
        solution = SimpleNamespace(variables=x.tolist(), objectives=[0.0] * m, constraints=[])
        return theirs.evaluate(solution).objectives

    return Problem(function, theirs.lower_bound, theirs.upper_bound, m, name=name)


@functools.cache
def scale(name: str) -> tuple[np.ndarray, np.ndarray]:
    """The published nadir points disagree with the fronts, so long runs give the scale."""
    F = moocore.filter_dominated(np.vstack([peer_points(p, name, 20_000, 0) for p in PEERS]))
    return F.min(axis=0), np.ptp(F, axis=0)


def scaled(name: str, F: np.ndarray) -> np.ndarray:
    ideal, spans = scale(name)
    return np.maximum((F - ideal) / spans, 0)


@functools.cache
def indicator(m: int) -> R2:
    return R2(sobol_weights(1024, m), np.zeros(m))


def scores(points: np.ndarray) -> np.ndarray:
    """R2 and hypervolume of the best 20 of some scaled points."""
    m = points.shape[1]
    r2 = indicator(m)
    if len(points) > 20:
        points = points[best_subset(points, 20, r2).indices]
    return np.array([r2(points), moocore.hypervolume(points, np.full(m, 1.1))])


def nsga_r2(name: str) -> float:
    """The median R2 of the better NSGA after 5,000 evaluations."""
    return min(np.median([peer_scores(p, name, 5000, s)[0] for s in range(1, 6)]) for p in PEERS)


def peer_scores(peer: str, name: str, budget: int, seed: int) -> np.ndarray:
    def compute() -> np.ndarray:
        return scores(scaled(name, peer_points(peer, name, budget, seed)))

    return kept(_library(peer), f"{peer}-{name}-{budget}-{seed}-scores", compute)


def peer_points(peer: str, name: str, budget: int, seed: int) -> np.ndarray:
    """The non-dominated ones of all that "NSGA-II", "NSGA-III" or "TPE" has evaluated."""

    def compute() -> np.ndarray:
        ours, seen = problem(name), []

        def evaluate(x: np.ndarray) -> list[float] | None:
            try:
                seen.append(np.array(ours.function(x), float))
            except (ArithmeticError, ValueError, TypeError):
                return None
            return seen[-1].tolist()

        solve = tpe if peer == "TPE" else functools.partial(_nsga, peer)
        with warnings.catch_warnings(action="ignore"):
            solve(ours, evaluate, budget, seed)
        return moocore.filter_dominated(np.array([f for f in seen if np.isfinite(f).all()]))

    return kept(_library(peer), f"{peer}-{name}-{budget}-{seed}", compute)


def _library(peer: str) -> str:
    return "optuna" if peer == "TPE" else "pymoo"


def _nsga(peer: str, ours: Problem, evaluate: Callable, budget: int, seed: int) -> None:
    m = ours.n_objectives

    class Theirs(PymooProblem):
        def _evaluate(self, X: np.ndarray, out: dict) -> None:
            out["F"] = np.array([evaluate(x) or [_PENALTY] * m for x in X])

    algorithm = NSGA2(100) if peer == "NSGA-II" else NSGA3(uniform_weights(100, m))
    theirs = Theirs(n_var=ours.n_variables, n_obj=m, xl=ours.lower.copy(), xu=ours.upper.copy())
    pymoo_minimize(theirs, algorithm, ("n_eval", budget), seed=seed)


def tpe(ours: Problem, evaluate: Callable, budget: int, seed: int) -> None:
    def objective(trial: optuna.Trial) -> list[float]:
        x = [trial.suggest_float(key, v.lower, v.upper) for key, v in ours.variables.items()]
        return evaluate(np.array(x)) or [np.nan] * ours.n_objectives

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    sampler = optuna.samplers.TPESampler(seed=seed)
    study = optuna.create_study(directions=["minimize"] * ours.n_objectives, sampler=sampler)
    study.optimize(objective, budget)
