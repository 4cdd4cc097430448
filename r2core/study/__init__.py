"""A study, in one package for each thing that happens to it. Each states its own contract.

config      its config is read and checked
plan        the config becomes a list of experiments
run         one experiment is computed
store       its result, its log and the folder's lock are kept on disk
merge       the results become datasets
workflow    Snakemake's rules drive all of that
"""

from pathlib import Path

__all__ = ["config", "merge", "plan", "run", "store", "workflow"]

# The modules in this folder are found as if they stood here.
__path__.append(str(Path(__file__).with_name("release_1_0")))
