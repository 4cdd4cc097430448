"""Other libraries' algorithms. Each takes a budget and a seed, and returns the last objectives."""

import logging
import random

import numpy as np
import pygmo
from jmetal.algorithm.multiobjective.smsemoa import SMSEMOA as JMetalSMSEMOA
from jmetal.operator.crossover import SBXCrossover
from jmetal.operator.mutation import PolynomialMutation
from jmetal.problem import ZDT1
from jmetal.util.termination_criterion import StoppingByEvaluations
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.algorithms.moo.sms import SMSEMOA
from pymoo.optimize import minimize
from pymoo.problems import get_problem

from r2core import uniform_weights

logging.getLogger("jmetal").setLevel(logging.WARNING)


def pymoo_sms_emoa(budget: int, seed: int) -> np.ndarray:
    algorithm = SMSEMOA(pop_size=10, n_offsprings=1)
    return minimize(get_problem("zdt1"), algorithm, ("n_eval", budget), seed=seed).pop.get("F")


def jmetal_sms_emoa(budget: int, seed: int) -> np.ndarray:
    random.seed(seed)
    algorithm = JMetalSMSEMOA(
        ZDT1(),
        population_size=10,
        mutation=PolynomialMutation(1 / 30, 20),
        crossover=SBXCrossover(0.9, 15),
        termination_criterion=StoppingByEvaluations(budget),
        rng=np.random.default_rng(seed),
    )
    algorithm.run()
    return np.array([solution.objectives for solution in algorithm.result()])


def pygmo_moead(budget: int, seed: int) -> np.ndarray:
    algorithm = pygmo.algorithm(pygmo.moead(gen=budget // 10 - 1, neighbours=5, seed=seed))
    return algorithm.evolve(pygmo.population(pygmo.zdt(1, 30), 10, seed=seed)).get_f()


def pymoo_nsga3(budget: int, seed: int) -> np.ndarray:
    problem, algorithm = get_problem("dtlz2", n_var=14, n_obj=5), NSGA3(uniform_weights(100, 5))
    return minimize(problem, algorithm, ("n_eval", budget), seed=seed).pop.get("F")
