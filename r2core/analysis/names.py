"""How problems, algorithms and numbers are called in tables, figures and sentences."""

import math
import re
from collections.abc import Iterable, Sequence
from decimal import Decimal

from r2core.text import plural as plural

_ALGORITHMS = {
    "cmaes": "CMA-ES",
    "r2emoa": "R2-EMOA",
    "smsemoa": "SMS-EMOA",
    "adaptiver2": "AdaptiveR2",
    "bayesianr2": "BayesianR2",
    "moead": "MOEA/D",
    "msops": "MSOPS",
    "nsga2": "NSGA-II",
    "nsga3": "NSGA-III",
}
_SOURCES = {
    "cmaes": "CMA-ES",
    "local": "local search",
    "cmaes+local": "CMA-ES + local",
    "r2emoa+local": "R2-EMOA + local",
}
_INDICATORS = {
    "r2_weight": "R2 (weight)",
    "r2_angle": "R2 (angle)",
    "r2_exact": "exact R2",
    "hv": "HV",
}
_REFERENCES = {
    "certified": "the proven optimum",
    "best_found": "the best set found",
    "pooled": "the best of all runs together",
}
VARIANTS = {
    "own_units": "in the objectives' own units",
    "normalised": "with normalised objectives",
    "with_strays": "with stray points in the scale",
    "without_extremes": "with the front's extremes left out of the scale",
    "without_strays": "with stray points left out of their runs",
    "equal_budget": "with all runs cut to the smallest budget",
}
OTHER_SCALES = ("own_units", "normalised", "with_strays", "without_extremes")
PLAIN_SCHEMES = ("weight", "angle")


def problem_name(label: str) -> str:
    """Write the test suites' problems in capitals, and leave a user's own label as it is."""
    return label.upper() if re.fullmatch(r"(zdt|dtlz)\d", label) else label


def algorithm_name(label: str) -> str:
    """Return an algorithm's usual spelling.

    >>> algorithm_name("r2emoa_angle"), algorithm_name("nsga2"), algorithm_name("my tool")
    ('R2-EMOA (angle)', 'NSGA-II', 'my tool')
    """
    if label.startswith("r2emoa_"):
        return f"R2-EMOA ({label.removeprefix('r2emoa_')})"
    return _ALGORITHMS.get(label, label)


def some_algorithms(labels: Sequence[str]) -> str:
    """Name up to three algorithms, and count more."""
    return listing(map(algorithm_name, labels)) if len(labels) <= 3 else f"{len(labels)} algorithms"


def leading(labels: Sequence[str]) -> str:
    """Say who leads.

    >>> leading(["nsga2"]), leading(["a", "b"])
    ('NSGA-II leads', 'a and b lead')
    """
    return f"{some_algorithms(labels)} {'lead' if labels[1:] else 'leads'}"


def some_problems(labels: Sequence[str]) -> str:
    """Name up to six problems; of more, the first five."""
    named = list(map(problem_name, labels))
    return listing(named if len(named) <= 6 else [*named[:5], f"{len(named) - 5} more"])


def scheme_name(label: str) -> str:
    """Return "weight space", "angle space", or a named scheme's own name."""
    return f"{label} space" if label in PLAIN_SCHEMES else label


def setting_name(problem: str, scheme: str) -> str:
    """Name a problem under one scheme of weights."""
    return f"{problem_name(problem)}, {scheme_name(scheme)}"


def source_name(label: str) -> str:
    """Name one of the searches that make up the paper's baseline."""
    return _SOURCES.get(label, label)


def indicator_name(label: str) -> str:
    """Name one of the atlas's indicators."""
    return _INDICATORS.get(label, label)


def reference_name(kind: str) -> str:
    """Name a kind of reference."""
    return kind.replace("_", " ")


def reference_words(kinds: Iterable[str]) -> str:
    """Say in a sentence what the gaps of some problems are measured from."""
    first, *others = set(kinds)
    return "the best known set" if others else _REFERENCES[first]


def count(number: float) -> str:
    """Write a whole number; an infinite count of weights is the exact R2."""
    return "∞" if math.isinf(number) else f"{number:,.0f}"


def small(number: float) -> str:
    """Write a gap with three significant digits.

    >>> small(0.0000123456), small(0), small(math.inf)
    ('1.23e-5', '0', '∞')
    """
    if math.isinf(number):
        return "∞" if number > 0 else "-∞"
    return re.sub(r"e\+?(-?)0*(\d)", r"e\1\2", f"{number:.2e}") if number else "0"


def vector(values: Iterable[float]) -> str:
    """Write a point with six significant digits."""
    return f"({', '.join(f'{value:.6g}' for value in values)})"


def percent(share: float) -> str:
    """Write a share with two significant digits.

    >>> percent(0.0000123), percent(1), percent(12.34)
    ('0.0012%', '100%', '1,200%')
    """
    return f"{Decimal(f'{100 * share:.2g}'):,f}%"


def listing(words: Iterable[str]) -> str:
    """Join words as a sentence does.

    >>> listing(["a", "b", "c"]), listing(["a"])
    ('a, b and c', 'a')
    """
    *others, last = words
    return f"{', '.join(others)} and {last}" if others else last
