"""A journal whose designs today's search would not breed, as after an upgrade."""

import pytest

from r2core import Integer, Problem, Search


@pytest.mark.filterwarnings("ignore:all 80 designs")
@pytest.mark.parametrize("count", [None, 3], ids=["in batches", "in any order"])
def test_no_discrete_design_is_evaluated_twice(tmp_path, count):
    problem = Problem.from_variables(
        lambda d: (d["a"] + d["b"], 9 - d["a"] + d["b"]), {"a": Integer(0, 9), "b": Integer(0, 7)}
    )
    for seed in range(1, 6):
        path = tmp_path / f"{seed}.csv"
        search = Search(problem, evaluations=80, seed=seed, checkpoint=path)
        while search.evaluations < 42:
            X = search.ask(count)[-2:]
            search.tell(problem.evaluate(X), X=X)
        # Under another seed, the replay breeds other designs than the rows hold.
        path.write_text(path.read_text().replace(f"# seed: {seed}", "# seed: 0"))
        Search(problem, evaluations=80, checkpoint=path).run()
        rows = [line.split(",") for line in path.read_text().splitlines() if line[0].isdigit()]
        assert len({tuple(row[4:6]) for row in rows}) == len(rows) == 80
