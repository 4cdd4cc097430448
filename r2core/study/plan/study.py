"""A study as a whole: its experiments, the datasets they merge into, and the state of its files."""

from collections import defaultdict
from contextlib import chdir
from functools import cached_property
from pathlib import Path

from r2core.study.config import Config, format_config
from r2core.study.plan.design import Design, about
from r2core.study.plan.experiment import Experiment, fingerprint
from r2core.study.plan.grid import list_experiments
from r2core.study.plan.problems import is_builtin
from r2core.study.store import Layout, data_fault, path_part, run_fault

MERGE_REVISION = 5
"""Raise this when the merged datasets change: they are then made again."""

SEARCHES = ("r2emoa", "smsemoa", "rival", "external")
BASELINE = ("restarts", "local", "refine")


class Study:
    """Everything that a config asks for.

    The files that it names are found from `home`, and its results from the working directory.

    Raises
    ------
    ValueError
        With one line, if the config names something that does not exist or does not fit.
    """

    def __init__(self, config: Config, home: Path = Path()) -> None:
        self.config = config
        self.home = home
        self.layout = Layout(config.results_dir)
        with about("config"), chdir(home):
            self.design = Design(config)
            self.experiments = {each.name: each for each in list_experiments(self.design)}

    @cached_property
    def fingerprint(self) -> str:
        """That of the merged datasets: it covers the config and every experiment."""
        runs = [each.fingerprint for each in self.experiments.values()]
        return fingerprint(MERGE_REVISION, format_config(self.config, design_only=True), runs)

    @cached_property
    def datasets(self) -> dict[str, list[Experiment]]:
        """The files under `data/`, `problems` first, each with the experiments that it reads."""
        cases = self.design.cases
        pooled = {c.label for c in cases if c.problem.front is None or not is_builtin(c.entry)}
        datasets: dict[str, list[Experiment]] = defaultdict(list, problems=[])
        for each in self.experiments.values():
            method, key = each.method, each.key
            if method == "optimum" or (method in SEARCHES and key["problem"] in pooled):
                datasets["problems"].append(each)
            if method in SEARCHES and self.is_compared(each):
                datasets["comparison"].append(each)
            if method in BASELINE:
                datasets["baseline"].append(each)
            elif "sigma" in key:
                datasets["cmaes_sigmas"].append(each)
            elif method == "rival":
                datasets[path_part(key["algorithm"])].append(each)
            elif method != "external":
                datasets[method].append(each)
        return dict(datasets)

    def datasets_before(self, dataset: str) -> list[str]:
        """The other datasets that merging this one reads."""
        needed = {"problems": [], "comparison": ["problems", "baseline"]}.get(dataset, ["problems"])
        return [name for name in needed if name in self.datasets]

    def is_compared(self, experiment: Experiment) -> bool:
        """Whether the experiment is at the comparison's number of weights, or has none."""
        key = experiment.key
        return "scheme" not in key or (
            float(key["n_weights"]) == self.design.comparison_size[key["scheme"]]
        )

    def run_faults(self) -> dict[str, str]:
        """For each experiment without a valid result, why not: `missing`, `outdated`, ...

        This rests on the files alone, so it holds for a copied folder too.
        """
        faults = (
            (name, run_fault(self.layout.run(name), each.fingerprint))
            for name, each in self.experiments.items()
        )
        return {name: fault for name, fault in faults if fault}

    def data_faults(self) -> dict[str, str]:
        """Like `run_faults`, for the merged datasets."""
        faults = (
            (name, data_fault(self.layout.data(name), self.fingerprint)) for name in self.datasets
        )
        return {name: fault for name, fault in faults if fault}
