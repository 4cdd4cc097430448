"""BayesianR2, for expensive evaluations.

The `algorithm` turns its results into `observations`, and `proposals` finds each next design. It
fits `surrogates`: for each objective and constraint a `gaussian_process`, which sees `inputs` and
`warped` outputs. Of the `candidates` it takes the one with the largest expected `improvement` of
R2, on the `scale` of the front so far. On a noisy problem, the result has the models' `estimates`.
"""

from r2core.bayesian.algorithm import BayesianR2

__all__ = ["BayesianR2"]
