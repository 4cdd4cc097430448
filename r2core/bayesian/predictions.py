"""BayesianR2 for someone who wants to know what its models expect."""

from typing import NamedTuple

from scipy import special

from r2core.algorithms import Evaluation
from r2core.bayesian.algorithm import BayesianR2, one_thread
from r2core.bayesian.estimates import Estimates
from r2core.bayesian.inputs import Inputs
from r2core.bayesian.observations import Observations
from r2core.bayesian.warped import WarpedProcess
from r2core.checks import Floats

# The models of fewer results than these say nothing.
_LEAST_RESULTS = 5
# The share of the measurements that an interval is meant to hold.
COVERAGE = 0.9
# Models that were fitted to n results are too sure of the designs that they favour. So an interval
# is widened by this number over n, which was chosen on eight problems.
_WIDENING = 15


class Prediction(NamedTuple):
    """The median of a measurement and the ends of its interval, for each of some designs."""

    median: Floats
    low: Floats
    high: Floats


class PredictingR2(BayesianR2):
    """It never hands over to AdaptiveR2, so whoever uses it must limit the results."""

    def _hand_over(self) -> None:
        pass

    def _modelled(self) -> list[Evaluation]:
        return [*self._inside, *self._outside]

    def estimates(self) -> Estimates:
        """The results within the bounds; on a noisy problem, what the models make of them."""
        return self._estimates()

    def predictions(self, X: Floats) -> list[Prediction] | None:
        """Predict each objective, then each constraint and equality; None for too few results."""
        if not (rows := self._modelled()):
            return None
        seen, space = Observations(rows, self.problem.space), self.problem.space
        if seen.has_values.sum() < _LEAST_RESULTS:
            return None
        U, signs, F = space.to_unit(X), self.evaluations.signs, seen.F[seen.has_values]
        data = [
            (seen.U[seen.has_values], y, y.min(), sign) for y, sign in zip(F.T, signs, strict=True)
        ]
        data += [
            (*each, 0.0, 1.0)
            for kind in ("constraints", "equalities")
            for each in seen.outputs(kind)
        ]
        with one_thread():
            return [self._predicted(U, *each) for each in data]

    def _predicted(
        self, U: Floats, known: Floats, y: Floats, origin: float, sign: float
    ) -> Prediction:
        model = WarpedProcess(Inputs(self.problem.space), self.problem.noisy)
        model.update(known, y, origin)
        mean, deviation = model.predict_measurement(U)
        reach = special.ndtri((1 + COVERAGE) / 2) * (1 + _WIDENING / len(y)) * deviation * sign
        return Prediction(*(sign * model.warp.inverse(mean + k * reach) for k in (0, -1, 1)))
