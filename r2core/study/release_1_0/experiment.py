from r2core.study.plan import METHODS

REVISIONS = METHODS
"""The rules only go through it, to make one rule for each method."""
