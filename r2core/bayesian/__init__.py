"""BayesianR2, for expensive evaluations.

The `algorithm` turns its results into `observations`, and `proposals` finds each next design. It
fits `surrogates`: for each objective and constraint a `gaussian_process`, which sees `inputs` and
`warped` outputs. Of the `candidates` it takes the one with the largest expected `improvement` of
R2, on the `scale` of the front so far. On a noisy problem, the result has the models' `estimates`.
`r2core suggest` also shows their `predictions`.
"""

from r2core.bayesian.algorithm import BayesianR2
from r2core.bayesian.predictions import COVERAGE, PredictingR2, Prediction

__all__ = ["COVERAGE", "BayesianR2", "PredictingR2", "Prediction"]
