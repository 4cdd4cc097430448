"""Reading a study's config.

`load` reads the files, lays them over each other and checks them against the keys in
`schema`, whose lists hold `entries` and whose values are `fields`. `stable` keeps new keys out
of old fingerprints.
"""

from r2core.study.config.entries import (
    AlgorithmEntry,
    ExternalEntry,
    ProblemEntry,
    SchemeEntry,
)
from r2core.study.config.fields import Section
from r2core.study.config.load import format_config, load_config, parse_config, validate_config
from r2core.study.config.schema import Baseline, Config, Emoa
from r2core.study.config.stable import stable_dump
from r2core.yaml_text import format_yaml, parse_setting

__all__ = [
    "AlgorithmEntry",
    "Baseline",
    "Config",
    "Emoa",
    "ExternalEntry",
    "ProblemEntry",
    "SchemeEntry",
    "Section",
    "format_config",
    "format_yaml",
    "load_config",
    "parse_config",
    "parse_setting",
    "stable_dump",
    "validate_config",
]
