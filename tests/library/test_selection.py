"""Each selection, step by step, against its pseudocode written naively."""

import numpy as np
import pytest

from r2core import (
    MOEAD,
    MSOPS,
    R2,
    R2EMOA,
    SMSEMOA,
    ExactR2,
    Hypervolume,
    Problem,
    Search,
    lattice_weights,
    uniform_weights,
)

# The values that are told here have nothing to do with the designs.
pytestmark = pytest.mark.filterwarnings("ignore:two evaluations at")
STEPS = 120


def stream(m, seed, constrained):
    """Objectives on a coarse grid that slowly improves, so ties and all front sizes occur."""
    random = np.random.default_rng(seed)
    F = np.floor(random.dirichlet(np.ones(m), STEPS) * 12)
    F += random.integers(0, 3, (STEPS, m)) * (random.random((STEPS, 1)) < 0.5)
    F += 3 * np.linspace(5, 0, STEPS).astype(int)[:, None]
    chance = np.linspace(0.9, 0.1, STEPS) * constrained
    return F, random.integers(1, 4, STEPS) * (random.random(STEPS) < chance)


def follow(algorithm, F, violations, ideal):
    """Feed the stream to a search; yield the newcomers' and the survivors' places in it."""
    problem = Problem(None, [0], [1], F.shape[1], ideal=ideal)
    search, told = Search(problem, algorithm, STEPS, seed=0), 0
    while not search.done:
        new = list(range(told, told + len(search.ask())))
        search.tell(F[new], violations[new])
        told += len(new)
        population = search._core.algorithm.engine.population
        yield new, sorted(population.birth[population.members[: algorithm.mu]]), search.result()


def scorers(naive, m):
    """Weights in sixteenths keep the arithmetic exact, so that ties are true ties."""
    weights = lattice_weights(16, 2)[1:] if m == 2 else lattice_weights(4, m)
    weights = np.vstack([weights, weights[:1]]) if m == 3 else weights
    reference = np.full(m, 20.0)
    return {
        "r2": (lambda **k: R2EMOA(R2(weights), **k), lambda p, z, _: naive.r2(p, weights, z)),
        "sms": (SMSEMOA, lambda p, _, whole: naive.hypervolume(p, whole.max(axis=0) + 1)),
        "fixed": (
            lambda **k: SMSEMOA(indicator=Hypervolume(reference), **k),
            lambda p, *_: naive.hypervolume(p, reference),
        ),
    }


@pytest.mark.parametrize("kind", ["r2", "sms", "fixed"])
@pytest.mark.parametrize(("mu", "offspring"), [(1, 1), (2, 1), (5, 1), (9, 1), (5, 4)])
@pytest.mark.parametrize("m", [2, 3])
def test_algorithm_1(naive, kind, mu, offspring, m):
    sizes = [
        check_algorithm_1(naive, kind, mu, offspring, m, seed) for seed in range(4 if m > 2 else 16)
    ]
    assert {1, 2, mu + 1} <= set().union(*sizes)


def check_algorithm_1(naive, kind, mu, offspring, m, seed):
    """Compare each step, and return the sizes that the worst front had."""
    make, score = scorers(naive, m)[kind]
    F, violations = stream(m, seed, constrained=seed % 4 == 3)
    known = np.zeros(m) if seed % 2 == 0 else None
    alive, front_sizes = [], set()
    for new, survivors, _ in follow(make(mu=mu, offspring=offspring), F, violations, known):
        alive += new
        seen = F[: new[-1] + 1][violations[: new[-1] + 1] == 0]
        ideal = seen.min(axis=0, initial=np.inf) if known is None else known
        while len(alive) > mu:
            if violations[alive].any():
                alive.pop(violations[alive].argmax())
                continue
            ranks = naive.ranks(F[alive])
            worst = np.flatnonzero(ranks == ranks.max())
            front = F[alive][worst]
            losses = naive.losses(lambda p, z=ideal, whole=front: score(p, z, whole), front)
            alive.pop(worst[losses.argmin()])  # the oldest of equals
            front_sizes.add(len(worst))
        assert survivors == alive
    return front_sizes


@pytest.mark.parametrize("m", [2, 3, 4])
@pytest.mark.parametrize("seed", range(3))
def test_exact_r2_removes_a_least_contributor_of_the_worst_front(naive, m, seed):
    F, violations = stream(m, seed, constrained=False)
    exact, alive = ExactR2(np.zeros(m)), []
    for new, survivors, _ in follow(R2EMOA(exact, mu=6), F, violations, None):
        alive += new
        if len(alive) > 6:
            ranks = naive.ranks(F[alive])
            worst = np.array(alive)[ranks == ranks.max()]
            losses = naive.losses(lambda p: exact(p) if len(p) else np.inf, F[worst])
            (gone,) = set(alive) - set(survivors)
            assert gone in worst[losses <= losses.min() + 1e-13]
        alive = survivors


@pytest.mark.parametrize("m", [2, 4])
@pytest.mark.parametrize("offspring", [1, 3])
def test_the_ranks_that_tournaments_use_stay_right(naive, m, offspring):
    F, _ = stream(m, 7, constrained=False)
    algorithm = R2EMOA(R2(uniform_weights(20, m)), mu=15, offspring=offspring)
    search = Search(Problem(None, [0], [1], m), algorithm, STEPS, seed=0)
    while not search.done:
        search.tell(F[search.evaluations :][: len(search.ask())])
        population = search._core.algorithm.engine.population
        members = population.members[:15]
        assert np.array_equal(population.rank[members], naive.ranks(population.F[members, :m]))


def test_duplicates_share_a_rank():
    search = Search(Problem(None, [0], [1]), SMSEMOA(mu=4), 10, seed=0)
    search.tell([(1, 3), (2, 2), (2, 2), (3, 3)])
    assert search._core.algorithm.engine.population.rank[:4].tolist() == [0, 0, 0, 1]


@pytest.mark.parametrize("m", [2, 3])
@pytest.mark.parametrize("seed", range(3))
def test_msops_removes_the_last_in_order_of_sorted_ranks(m, seed):
    weights = lattice_weights(4, m) + 0.25
    F, violations = stream(m, seed, constrained=seed == 2)
    known, alive = np.zeros(m) if seed else None, []
    for new, survivors, _ in follow(MSOPS(weights, mu=6), F, violations, known):
        alive += new
        if len(alive) > 6 and violations[alive].any():
            alive.pop(violations[alive].argmax())
        elif len(alive) > 6:
            ideal = F[: new[-1] + 1].min(axis=0) if known is None else known
            scores = ((F[alive] - ideal)[:, None] * weights).max(axis=2)
            ranks = np.sort(scores.argsort(axis=0, kind="stable").argsort(axis=0)).tolist()
            alive.pop(ranks.index(max(ranks)))
        assert survivors == alive


@pytest.mark.parametrize("seed", range(3))
def test_moead_gives_a_child_to_each_neighbour_it_improves(seed):
    weights = uniform_weights(9) + 0.125
    F, violations = stream(2, seed, constrained=seed == 2)
    holders = list(range(9))
    for new, _, result in follow(MOEAD(weights, neighbours=3), F, violations, (0, 0)):
        if len(new) == 1:
            centre = min(max(new[0] % 9, 1), 7)
            for i in range(centre - 1, centre + 2):
                child, holder = (
                    (violations[k], 0 if violations[k] else (weights[i] * F[k]).max())
                    for k in (new[0], holders[i])
                )
                if child < holder or (child == holder and child[0] == 0):
                    holders[i] = new[0]
        assert sorted(result.F.tolist()) == sorted(F[holders].tolist())
