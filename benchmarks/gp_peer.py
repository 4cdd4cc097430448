"""Optuna's GPSampler or BoTorch, as a program for the peers' own environment, which has torch.

It reads a line of JSON with its task. Then it prints a point of the unit cube and reads its values,
in turns. It imports nothing of r2core.
"""

import json
import resource
import sys
import time
import warnings
from collections.abc import Generator
from typing import Any

import torch

# The point's objectives and constraints, or None if it has failed.
Values = tuple[list[float], list[float]] | None
Sampler = Generator[list[float], Values, None]


def gp_sampler(n: int, m: int, seed: int, known: list[Any]) -> Sampler:
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    sampler = optuna.samplers.GPSampler(seed=seed)
    study = optuna.create_study(directions=["minimize"] * m, sampler=sampler)
    space = {f"x{j}": optuna.distributions.FloatDistribution(0, 1) for j in range(n)}
    for u, f in known:
        design = dict(zip(space, u, strict=True))
        study.add_trial(optuna.trial.create_trial(params=design, distributions=space, values=f))
    while True:
        trial = study.ask(space)
        if (values := (yield [trial.params[name] for name in space])) is None:
            study.tell(trial, state=optuna.trial.TrialState.FAIL)
            continue
        for j, value in enumerate(values[1]):
            trial.set_constraint(f"g{j}", value)
        study.tell(trial, values[0])


def botorch(n: int, m: int, seed: int, known: list[Any]) -> Sampler:
    """qLogNEHVI, or qLogNParEGO from five objectives, with the settings of BoTorch's tutorial."""
    from botorch.acquisition.multi_objective.logei import qLogNoisyExpectedHypervolumeImprovement
    from botorch.acquisition.multi_objective.parego import qLogNParEGO
    from botorch.fit import fit_gpytorch_mll
    from botorch.models import ModelListGP, SingleTaskGP
    from botorch.optim import optimize_acqf
    from botorch.utils.multi_objective import infer_reference_point, is_non_dominated
    from gpytorch.mlls import SumMarginalLogLikelihood

    torch.manual_seed(seed)
    torch.set_default_dtype(torch.double)
    sobol = torch.quasirandom.SobolEngine(n, scramble=True, seed=seed)
    bounds = torch.stack([torch.zeros(n), torch.ones(n)])
    while True:
        point = sobol.draw(1)
        if len(known) >= min(2 * (n + 1), 13):
            X, Y = torch.tensor([u for u, _ in known]), -torch.tensor([f for _, f in known])
            model = ModelListGP(*(SingleTaskGP(X, Y[:, [j]]) for j in range(m)))
            fit_gpytorch_mll(SumMarginalLogLikelihood(model.likelihood, model))
            if m < 5:
                reference = infer_reference_point(Y[is_non_dominated(Y)])
                acquisition = qLogNoisyExpectedHypervolumeImprovement(
                    model, reference, X, prune_baseline=True
                )
            else:
                acquisition = qLogNParEGO(model, X, prune_baseline=True)
            point, _ = optimize_acqf(acquisition, bounds, 1, 10, 512, {"maxiter": 200})
        if (values := (yield point[0].tolist())) is not None:
            known.append((point[0].tolist(), values[0]))


def main() -> None:
    task, answers = json.loads(input()), sys.stdout
    sys.stdout = sys.stderr
    warnings.simplefilter("ignore")
    torch.set_num_threads(1)
    resource.setrlimit(resource.RLIMIT_CPU, (task["seconds"],) * 2)
    resource.setrlimit(resource.RLIMIT_DATA, (task["bytes"],) * 2)
    kind = {"GPSampler": gp_sampler, "BoTorch": botorch}[task["peer"]]
    sampler, values = kind(task["n"], task["m"], task["seed"], task["known"]), None
    while True:
        began = time.process_time()
        point = sampler.send(values)
        print(json.dumps([point, time.process_time() - began]), file=answers, flush=True)
        if not (line := sys.stdin.readline()):
            return
        values = json.loads(line)


if __name__ == "__main__":
    main()
