"""Optuna's own tests for samplers.

Most of them make a study of one objective, which R2Sampler refuses. Here such a study has its
objective twice. Two tests do not apply to a multiobjective sampler:

- `test_nan_objective_value` reads `study.best_value`, which needs a single objective.
- `SingleOnlySamplerTestCase` has one test, which demands that several objectives be refused.
"""

import optuna
import pytest
from optuna.testing import pytest_samplers

from r2core.optuna import R2Sampler


class DoubledStudy(optuna.Study):
    def optimize(self, func, *arguments, **keywords):
        super().optimize(lambda trial: [func(trial)] * 2, *arguments, **keywords)

    def tell(self, trial, values):
        return super().tell(trial, [values] * 2)

    def add_trial(self, trial):
        trial.values = trial.values * 2
        super().add_trial(trial)


@pytest.fixture
def doubled(monkeypatch, create=optuna.create_study):
    def create_study(sampler):
        storage = optuna.storages.InMemoryStorage()
        name = create(storage=storage, directions=["minimize"] * 2).study_name
        return DoubledStudy(name, storage, sampler)

    for module in (optuna, optuna.study):
        monkeypatch.setattr(module, "create_study", create_study)


class Seeded:
    @pytest.fixture
    def sampler(self):
        return lambda: R2Sampler(seed=1)


@pytest.mark.usefixtures("doubled")
class TestBasic(Seeded, pytest_samplers.BasicSamplerTestCase):
    test_nan_objective_value = None


@pytest.mark.usefixtures("doubled")
class TestRelative(Seeded, pytest_samplers.RelativeSamplerTestCase):
    pass


class TestMultiObjective(Seeded, pytest_samplers.MultiObjectiveSamplerTestCase):
    pass
