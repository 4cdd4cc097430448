"""The paper's empirical claims, each with the test that a study puts it to.

`design` says which runs count and how the paper's words are read, and `claim` turns cases into a
verdict. The other modules hold the claims, in the paper's order.

A criterion is a reading of the paper's words. Never change one to change its verdict.
"""

from r2core.analysis.paper.claims import disconnected, hypervolume, scatter, search, weights
from r2core.analysis.paper.claims.claim import DEPENDS, FAILS, HOLDS, NOT_COVERED, UNDECIDED, Claim
from r2core.analysis.paper.claims.design import CONVENTIONS

__all__ = ["CLAIMS", "CONVENTIONS", "DEPENDS", "FAILS", "HOLDS", "NOT_COVERED", "UNDECIDED"]

CLAIMS = [
    member
    for module in (scatter, weights, hypervolume, disconnected, search)
    for member in vars(module).values()
    if isinstance(member, Claim)
]
