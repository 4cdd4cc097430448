"""The experiments that a design asks for."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from r2core.hashing import digest
from r2core.study.config import Config, SchemeEntry, stable_dump
from r2core.study.plan.algorithms import recipe
from r2core.study.plan.design import MAX_EXPERIMENTS, MAX_HV_OBJECTIVES, Case, Design, about
from r2core.study.plan.experiment import Experiment
from r2core.study.plan.external import external_files
from r2core.study.plan.own_algorithms import algorithm_digest
from r2core.study.plan.problems import has_named_objectives, is_builtin, source_digest
from r2core.study.plan.revisions import revision
from r2core.study.plan.schemes import weights_digest
from r2core.study.store import path_part

ATLAS_INDICATORS = ("r2_weight", "r2_angle", "r2_exact", "hv")
_CMAES = ("cmaes", "restarts")
_SEEDED = (*_CMAES, "r2emoa", "refine", "smsemoa", "rival")


@dataclass(frozen=True)
class _Cell:
    """Experiments that differ only in their seed."""

    method: str
    key: dict[str, Any]
    settings: dict[str, Any]

    def count(self, config: Config) -> int:
        if self.method in _CMAES:
            return config.cmaes_seeds
        return config.seeds if self.method in _SEEDED else 1

    def experiments(self, config: Config, case: Case) -> Iterator[Experiment]:
        name = "/".join([self.method, *(path_part(str(part)) for part in self.key.values())])
        number = revision(self.method, case, self.key | self.settings)
        if self.method not in _SEEDED:
            yield Experiment(name, self.key, self.settings, number)
            return
        for seed in range(1, self.count(config) + 1):
            yield Experiment(f"{name}/seed{seed}", self.key | {"seed": seed}, self.settings, number)


def list_experiments(design: Design) -> list[Experiment]:
    """Every experiment of the design; a grid beyond the limit is refused before it is built."""
    config, cells, count = design.config, [], 0
    for case in design.cases:
        for cell in _cells(design, case):
            cells.append((cell, case))
            count += cell.count(config)
            if count > MAX_EXPERIMENTS:
                raise ValueError(
                    f"the grid has more than {MAX_EXPERIMENTS:,} experiments, the limit; "
                    "use fewer seeds, or split the problems over several studies"
                )
    with about("external"):
        for external in config.external:
            config.problem(external.problem)
    if not cells:
        raise ValueError("nothing to run; these problems need a search in `algorithms`")
    return [experiment for cell, case in cells for experiment in cell.experiments(config, case)]


def refined_run(name: str) -> str:
    """The name of the R2-EMOA run that a `refine` experiment starts from."""
    return f"r2emoa/{name.partition('/')[2]}"


def _cells(design: Design, case: Case) -> Iterator[_Cell]:
    entry = case.entry.model_dump(mode="json", exclude_defaults=True, exclude={"hv_reference"})
    shared = {"problem": entry, "mu": design.config.mu}
    if source := source_digest(case.entry):
        shared["problem_files"] = source
    if case.reference_kind != "pooled":
        yield from _front_cells(design, case, shared)
    yield from _search_cells(design, case, shared)
    yield from _external_cells(design, case)


def _front_cells(design: Design, case: Case, shared: dict[str, Any]) -> Iterator[_Cell]:
    config, key = design.config, {"problem": case.label}
    if is_builtin(case.entry):
        # The front does not depend on the number of variables.
        shared = shared | {"problem": _without(shared["problem"], "n_variables")}
    if case.hv_reference and case.problem.n_objectives <= MAX_HV_OBJECTIVES:
        reference = {"hv_reference": list(case.hv_reference)}
        yield _Cell("optimum", key | {"indicator": "hv"}, shared | reference)
    for scheme in case.schemes:
        settings = shared | _scheme_settings(scheme)
        for size in design.sizes(case, scheme):
            yield _Cell("optimum", _key(case, scheme, size), settings)
        if any(algorithm.name == "cmaes" for algorithm in case.algorithms):
            for size in design.cmaes_sizes(case, scheme):
                yield from _cmaes_cells(config, _key(case, scheme, size), settings)
        if config.baseline and case.problem.front is not None:
            cell = _key(case, scheme, design.comparison_size[scheme.name])
            yield _Cell("local", cell, settings)
            restarted = _cmaes_settings(config, restarts=config.baseline.restarts)
            yield _Cell("restarts", cell, settings | restarted)
    yield from _atlas_cells(config, case, _without(shared, "mu"))


def _atlas_cells(config: Config, case: Case, shared: dict[str, Any]) -> Iterator[_Cell]:
    atlas, m = config.atlas, case.problem.n_objectives
    if atlas is None or m > 3:
        return
    weights = {"n_weights": _json_size(config.comparison_weights)}
    reference = {"hv_reference": list(case.hv_reference or ())}
    needs: dict[str, Any] = dict(
        zip(ATLAS_INDICATORS, (weights, weights, {}, reference), strict=True)
    )
    settings = shared | stable_dump(atlas, exclude={"mu_3d"})
    if m == 3:
        sizes = sorted({mu for mu in atlas.mu_3d if mu <= atlas.max_mu})
        if not sizes:
            return
        settings = shared | {"sizes": sizes}
        del needs["r2_angle"]
        if not case.hv_reference:
            del needs["hv"]
    for indicator, more in needs.items():
        yield _Cell("atlas", {"problem": case.label, "indicator": indicator}, settings | more)


def _cmaes_cells(config: Config, key: dict[str, Any], settings: dict[str, Any]) -> Iterator[_Cell]:
    """A cell for each first step size; only the further ones have it in their key."""
    yield _Cell("cmaes", key, settings | _cmaes_settings(config))
    only = [config.problem(label).label for label in config.cmaes.other_sigmas_on or ()]
    for sigma in config.cmaes.other_sigmas if not only or key["problem"] in only else ():
        yield _Cell(
            "cmaes", key | {"sigma": sigma}, settings | _cmaes_settings(config, sigma=sigma)
        )


def _cmaes_settings(config: Config, **more: float) -> dict[str, Any]:
    return {"cmaes": config.cmaes.model_dump(include={"sigma", "max_evaluations"}) | more}


def _search_cells(design: Design, case: Case, shared: dict[str, Any]) -> Iterator[_Cell]:
    config = design.config
    for algorithm in case.algorithms:
        if algorithm.name == "cmaes":
            continue
        settings = shared | {"evaluations": config.evaluations}
        method, key = algorithm.name, {"problem": case.label}
        if algorithm.is_rival:
            method, key = "rival", {"algorithm": algorithm.label} | key
            settings["algorithm"] = stable_dump(algorithm)
        if source := algorithm_digest(algorithm):
            settings["algorithm_files"] = source
        settings |= recipe(algorithm).emoa_settings(config.emoa)
        if method == "r2emoa":
            yield from _r2emoa_cells(design, case, settings)
        else:
            yield _Cell(method, key, settings)


def _r2emoa_cells(design: Design, case: Case, search: dict[str, Any]) -> Iterator[_Cell]:
    for scheme in case.schemes:
        settings = search | _scheme_settings(scheme)
        for size in design.r2emoa_sizes(case, scheme):
            yield _Cell("r2emoa", _key(case, scheme, size), settings)
        if design.config.baseline and case.problem.front is not None:
            cell = _key(case, scheme, design.comparison_size[scheme.name])
            started = {"r2emoa": revision("r2emoa", case, cell | settings)}
            yield _Cell("refine", cell, settings | started)


def _external_cells(design: Design, case: Case) -> Iterator[_Cell]:
    seen = set()
    for entry in design.config.external:
        if entry.problem.casefold() != case.label.casefold():
            continue
        with about(f"external {entry.label!r}"):
            if entry.label.casefold() in seen:
                raise ValueError(f"listed twice for {case.label!r}; one entry takes many `files`")
            seen.add(entry.label.casefold())
            files = external_files(entry)
            settings = {
                "external": entry.model_dump(mode="json", exclude_defaults=True),
                "contents": digest(files),
                "maximise": case.problem.maximise.tolist(),
            }
            if has_named_objectives(case.problem):
                settings["objectives"] = list(case.problem.objectives)
        yield _Cell("external", {"algorithm": entry.label, "problem": case.label}, settings)


def _key(case: Case, scheme: SchemeEntry, size: float) -> dict[str, Any]:
    return {"problem": case.label, "scheme": scheme.name, "n_weights": _json_size(size)}


def _json_size(size: float) -> int | str:
    return "inf" if math.isinf(size) else int(size)


def _scheme_settings(scheme: SchemeEntry) -> dict[str, Any]:
    settings = {"scheme": stable_dump(scheme)}
    return settings | ({"weights_file": weights_digest(scheme)} if scheme.file else {})


def _without(settings: dict[str, Any], key: str) -> dict[str, Any]:
    return {name: value for name, value in settings.items() if name != key}
