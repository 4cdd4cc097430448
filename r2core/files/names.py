"""What a column's name says about its content."""

import re
import unicodedata
from enum import Enum

_RUN = r"set|(run|(random_)?seed|replicate|repetition|rep)(_?(id|no|number))?"


class Role(Enum):
    """The kinds of column that are known by name, each with the pattern of its `plain` names."""

    OBJECTIVE = r"(f|obj|objective|value)_?\d+|values_.+"
    LABEL = (
        r"(algorithm|algo|alg|method|optimi[sz]er|solver|problem|instance|study|experiment)(_name)?"
        rf"|{_RUN}|file|set_.+|scheme|n_weights"
    )
    INDEX = r"|unnamed_\d+|index|idx|id|no|nr|number|row|line|point"
    COUNTER = r"(n_|trial_)?(gen|generation|iter|iteration|step|eval|evaluation|nfe|trial|rank)s?"
    VARIABLE = r"(x|var|variable)_?\d+|(params|user_attrs|datetime)_.+"
    VIOLATION = r"cv|(constraint_)?violation|system_attrs_constraints"
    FEASIBLE = r"(is_)?feasible"
    CONSTRAINT = r"(g|con|constr|constraint)_?\d+"
    STATE = r"state"


def plain(name: str) -> str:
    """A name without the differences of case, spacing and punctuation.

    >>> plain(" Values 0"), plain("f₁")
    ('values_0', 'f1')
    """
    return re.sub(r"[\W_]+", "_", unicodedata.normalize("NFKC", name).casefold()).strip("_")


def names_a_run(label: str) -> bool:
    """Whether this label counts the repeats of one experiment."""
    return bool(re.fullmatch(_RUN, label))


def role_of(name: str) -> Role | None:
    """The role of a column with this name, if the name tells."""
    word = plain(name) or name.strip().removeprefix("#")
    return next((role for role in Role if re.fullmatch(role.value, word)), None)
