"""Planning a study: from its config to its experiments.

`problems`, `schemes`, `algorithms`, `own_algorithms` and `external` turn the config's entries into
the library's objects, reading users' files through `sources`. `design` checks that they fit
together, `grid` lists each `experiment` with its number among the `revisions`, and `study` holds it
all.
"""

from r2core.study.plan.algorithms import Setting, make_algorithm
from r2core.study.plan.design import MAX_HV_OBJECTIVES, Case, Design, beyond_nadir
from r2core.study.plan.experiment import METHODS, Experiment
from r2core.study.plan.external import evaluations_used, external_files, read_external
from r2core.study.plan.grid import ATLAS_INDICATORS, refined_run
from r2core.study.plan.own_algorithms import algorithm_digest, load_algorithm
from r2core.study.plan.problems import (
    is_builtin,
    load_problem,
    names_of,
    source_digest,
    starting_designs,
)
from r2core.study.plan.schemes import (
    make_indicator,
    scheme_ideal,
    scheme_weights,
    weights_digest,
)
from r2core.study.plan.sources import UsersFile, working_in
from r2core.study.plan.study import Study

__all__ = [
    "ATLAS_INDICATORS",
    "MAX_HV_OBJECTIVES",
    "METHODS",
    "Case",
    "Design",
    "Experiment",
    "Setting",
    "Study",
    "UsersFile",
    "algorithm_digest",
    "beyond_nadir",
    "evaluations_used",
    "external_files",
    "is_builtin",
    "load_algorithm",
    "load_problem",
    "make_algorithm",
    "make_indicator",
    "names_of",
    "read_external",
    "refined_run",
    "scheme_ideal",
    "scheme_weights",
    "source_digest",
    "starting_designs",
    "weights_digest",
    "working_in",
]
