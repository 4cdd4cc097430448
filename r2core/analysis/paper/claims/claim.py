"""What a claim is, and how its cases become a verdict that survives other seeds and choices."""

import zlib
from collections import defaultdict
from collections.abc import Callable, Container, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from r2core.analysis.paper.claims.design import (
    MU,
    RUNS,
    SIGMAS,
    NotCoveredError,
    has_paper_grid,
    require_paper_cmaes,
)
from r2core.analysis.results import Results
from r2core.analysis.statistics import ALPHA
from r2core.checks import Floats

HOLDS = "holds"
FAILS = "does not hold"
UNDECIDED = "undecided by these runs"
DEPENDS = "depends on our choices"
NOT_COVERED = "not covered by this config"

RESAMPLES = 2000
AGREEMENT = 1 - ALPHA / 2
# One miss among up to ten cases decides a claim, so a miss must be that much surer.
AGREEMENT_ON_A_MISS = 1 - ALPHA / 10

_HEADINGS = {FAILS: "Not met", UNDECIDED: "Undecided", HOLDS: "Met"}


def resampled(runs: ArrayLike, size: int | None = None) -> Floats:
    """Stack the (first `size`) runs, and then many draws of as many from all, with replacement.

    A criterion that is computed along the new first axis is thereby computed for other seeds too.
    The draws follow from the runs alone, so a verdict repeats, and other cases do not move it.
    """
    runs = np.asarray(runs, dtype=float)
    size = min(size or len(runs), len(runs))
    random = np.random.default_rng(zlib.crc32(runs.tobytes()))
    return runs[np.vstack([np.arange(size), random.integers(len(runs), size=(RESAMPLES, size))])]


class Case(NamedTuple):
    """A claim's figure on one problem or setting, and whether it has `met` the criterion.

    A case that rests on random runs computes `met` from `resampled` ones, and gives the size of
    its smallest sample in `runs`. If the paper leaves something open, there are cases for each
    `choice` of ours.
    """

    where: str
    measured: str
    met: ArrayLike
    runs: int | None = None
    choice: str = ""

    @property
    def met_as_run(self) -> bool:
        """The outcome before any resampling."""
        return bool(np.ravel(self.met)[0])

    @property
    def verdict(self) -> str:
        """Definite if nothing is random, or if enough runs and nearly all resamples agree."""
        agreement = np.mean(np.equal(self.met, self.met_as_run))
        needed = AGREEMENT if self.met_as_run else AGREEMENT_ON_A_MISS
        if self.runs is not None and (self.runs < RUNS or agreement < needed):
            return UNDECIDED
        return HOLDS if self.met_as_run else FAILS

    def __str__(self) -> str:
        doubt = ""
        if self.runs is not None and self.runs < RUNS:
            doubt = f" (only {self.runs} runs)"
        elif self.verdict == UNDECIDED:
            doubt = f" (met in {np.mean(np.asarray(self.met)):.0%} of resamples)"
        return f"{self.where}: {self.measured}{doubt}"


class Judgement(NamedTuple):
    """A verdict, all figures behind it, and those of them that stand in the way of "holds"."""

    verdict: str
    measured: str
    obstacles: str = ""
    cases: Sequence[Case] = ()


Measure = Callable[[Results], Iterator[Case]]


@dataclass(frozen=True)
class Claim:
    """A statement of the paper, the test it is put to, and the data that the test `needs`.

    A claim `on_cmaes` is measured at each of the study's step sizes. `stand_ins` names tools of
    ours that its outcome hangs on, and that cannot be varied.
    """

    section: str
    statement: str
    criterion: str
    needs: str
    measure: Measure
    on_cmaes: bool = False
    stand_ins: str = ""

    @property
    def name(self) -> str:
        """The claim's `id` in claims.csv."""
        return self.measure.__name__

    def judge(self, results: Results) -> Judgement:
        """Return the verdict with its figures, or else with what the config lacks."""
        try:
            cases = list(self._cases(results))
        except NotCoveredError as lack:
            return Judgement(NOT_COVERED, f"Needs {lack}.")
        if not cases:
            return Judgement(NOT_COVERED, f"Needs {self.needs}.")
        by_choice = defaultdict(list)
        for case in cases:
            by_choice[case.choice].append(case)
        verdict, note = _across_choices(list(by_choice.values())), ""
        if verdict == FAILS and (untried := self._untried(results, by_choice)):
            verdict, note = DEPENDS, f" This is no evidence against the paper: {untried}."
        measured, obstacles = (
            " ".join(_describe(*group, brief) for group in by_choice.items()) + note
            for brief in (False, True)
        )
        return Judgement(verdict, measured, "" if verdict == HOLDS else obstacles, cases)

    def _cases(self, results: Results) -> Iterator[Case]:
        if results.mu != MU:
            raise NotCoveredError(f"μ = {MU}")
        if not self.on_cmaes:
            yield from self.measure(results)
            return
        require_paper_cmaes(results)
        for sigma, at_sigma in results.by_sigma.items():
            yield from (case._replace(choice=_with(sigma)) for case in self.measure(at_sigma))

    def _untried(self, results: Results, choices: Container[str]) -> str:
        if self.on_cmaes:
            tried = [sigma for sigma in results.by_sigma if _with(sigma) in choices]
            if min(tried) > min(SIGMAS) or max(tried) < max(SIGMAS):
                return f"it gives no σ, and these runs do not span {min(SIGMAS)} to {max(SIGMAS)}"
            if not has_paper_grid(results):
                return "these runs have only a part of its numbers of weights"
        return self.stand_ins


def claim(
    section: str,
    statement: str,
    criterion: str,
    needs: str,
    *,
    on_cmaes: bool = False,
    stand_ins: str = "",
) -> Callable[[Measure], Claim]:
    """Turn a function that yields cases into a claim."""
    return lambda measure: Claim(section, statement, criterion, needs, measure, on_cmaes, stand_ins)


def _with(sigma: float) -> str:
    return f"With σ = {sigma:g}"


def _across_cases(cases: Sequence[Case]) -> str:
    return next(verdict for verdict in _HEADINGS if any(c.verdict == verdict for c in cases))


def _across_choices(choices: Sequence[Sequence[Case]]) -> str:
    """A choice matters if the verdict is definite under one, and another's runs say otherwise."""
    verdicts = {_across_cases(cases) for cases in choices}
    if len(verdicts) == 1:
        return verdicts.pop()
    as_run = {all(case.met_as_run for case in cases) for cases in choices}
    return DEPENDS if len(as_run) > 1 else UNDECIDED


def _describe(choice: str, cases: Sequence[Case], brief: bool) -> str:
    """List the cases by verdict; if `brief`, only those that decide it."""
    parts = []
    for verdict, heading in _HEADINGS.items():
        if some := [str(case) for case in cases if case.verdict == verdict]:
            share = f" in {len(some)} of {len(cases)}" * (len(cases) > 1)
            listed = not (brief and verdict == HOLDS and len(cases) > 2)
            parts.append(f"{heading}{share}." + f" {'; '.join(some)}." * listed)
    text = parts[0] if brief else " ".join(parts)
    return f"{choice}: {text[0].lower()}{text[1:]}" if choice else text
