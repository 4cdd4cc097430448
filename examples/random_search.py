"""Random search. A study runs it as `algorithms: [examples/random_search.py:RandomSearch]`."""

from r2core import Algorithm


class RandomSearch(Algorithm):
    def ask(self):
        unit = self.random.random((self.offspring, self.problem.n_variables))
        return self.problem.from_unit(unit)
