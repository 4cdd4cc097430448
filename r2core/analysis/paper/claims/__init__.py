"""The paper's empirical claims, each with the test that this study puts it to.

A criterion is a reading of the paper's words. Never change one to change its verdict.
"""

from r2core.analysis.paper.claims import disconnected, hypervolume, search, weights
from r2core.analysis.paper.claims.claim import CONVENTIONS, Claim

__all__ = ["CLAIMS", "CONVENTIONS"]

CLAIMS = [
    member
    for module in (weights, hypervolume, disconnected, search)
    for member in vars(module).values()
    if isinstance(member, Claim)
]
