"""One search, with many evaluations side by side, in a folder that it can go on from."""

import contextlib
import shlex
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import r2core
from r2core.algorithms import Algorithm
from r2core.campaign.evaluation import UNDELIVERED, Evaluate, PythonProblem, folder_of
from r2core.campaign.folder import DESIGNS, REPORT, Folder
from r2core.campaign.pools import Pool, local_pool
from r2core.campaign.progress import Throttle, display
from r2core.choosing import explorer, preferences
from r2core.problems import Problem, Program
from r2core.search import SMALL_BUDGET, Result, Search, SearchError, Workers
from r2core.study.config import AlgorithmEntry, Emoa, ProblemEntry
from r2core.study.plan import Setting, load_problem, make_algorithm, source_digest
from r2core.text import plural

__all__ = ["Pool", "Request", "optimize"]

_MU, _REPORT_SECONDS = 20, 5
_ENDINGS = {
    "budget": "Finished",
    "exhausted": "Finished, since no other design is possible,",
    "algorithm": "Finished, since the algorithm proposes no more,",
}


@dataclass(frozen=True)
class Request:
    """What the user has asked for. `problem` and `algorithm` are named as in a study's config.

    `priorities` are as for `Result.best`, and `flags` has the command's other words, to repeat it.
    """

    problem: str
    evaluations: int
    folder: Path
    algorithm: str | None = None
    seed: int | None = None
    workers: int = 1
    priorities: Any = None
    flags: Sequence[str] = ()


def optimize(request: Request, cluster: Callable[[Problem], Pool] | None = None) -> None:
    """Run the search, or go on with it. The workers are local, unless `cluster` gives them."""
    entry = ProblemEntry.model_validate(request.problem)
    problem = _problem(entry)
    folder, evaluator = Folder(request.folder, problem, _continuation(request)), problem.evaluator()
    algorithm, reason = _algorithm(request, problem, folder.journal.algorithm_name())
    if request.priorities is not None:
        algorithm = _with_priorities(algorithm, request.priorities, problem)
    is_program = isinstance(problem.function, Program)
    source = evaluator if is_program else PythonProblem(entry.name, source_digest(entry))
    pool = cluster(problem) if cluster else local_pool(problem, request.workers)
    with pool.executor, folder.journal.locked():
        options: dict[str, Any] = {"on_failure": "skip", "checkpoint": folder.journal}
        search = Search(
            problem, algorithm, request.evaluations, request.seed, archive=True, **options
        )
        # With a smaller budget than before, no evaluation must be left out of the files.
        budget = max(request.evaluations, *folder.journal.rows, 0)
        if budget > request.evaluations:
            search.extend(budget - request.evaluations)
        name = getattr(algorithm, "name", type(algorithm).__name__)
        _say(f"Searching {problem.name} with {name}{reason}, on {plural(pool.size, 'worker')}.")
        if request.priorities is not None:
            _say("The new designs will lie near the best one for your priorities.")
        if search.evaluations:
            _say(
                f"Going on from the {plural(search.evaluations, 'evaluation')} in {request.folder}."
            )
        settings = f"{name} · seed {folder.journal.seed} · r2core {r2core.__version__}"
        monitor = _Monitor(search, folder, budget, settings)
        ending = "Stopped by an error"
        try:
            with monitor.showing() as look:
                evaluate = Evaluate(source, folder.path)
                workers = Workers(pool.executor, pool.size, evaluator, evaluate, pool.cancel, look)
                result = search.run(executor=workers, asynchronous=True)
            ending = _ENDINGS.get(result.stop_reason or "", "Finished")
        except KeyboardInterrupt:
            ending = "Interrupted"
            raise
        except SearchError as error:
            raise ValueError(error.args[0]) from None
        finally:
            pool.cancel()
            print(monitor.conclude(ending))
            print(f"See {request.folder / DESIGNS} and {request.folder / REPORT}.")
            if ending == "Interrupted":
                print("The same command goes on from here.")


def _problem(entry: ProblemEntry) -> Problem:
    if Path(entry.name).is_file() and not (entry.is_problem_file or entry.name.endswith(".py")):
        raise ValueError(f"the name of a problem file must end in .yaml, unlike {entry.name}")
    try:
        problem = load_problem(entry)
    except ValueError as error:
        raise ValueError(str(error.__cause__ or error)) from None
    if problem.function is None:
        raise ValueError(f"{entry.name} has no function that would evaluate a design")
    if isinstance(problem.function, Program):
        problem.function.check_start()
    return problem


def _algorithm(request: Request, problem: Problem, earlier: str | None) -> tuple[Algorithm, str]:
    """Return the algorithm, and the end of a sentence that says why it is this one."""
    if request.algorithm:
        entry = AlgorithmEntry.model_validate(request.algorithm)
        weights = r2core.uniform_weights(500, problem.n_objectives)
        indicator = r2core.R2(weights, problem.ideal, problem.maximise)
        try:
            return make_algorithm(Setting(entry, problem, _MU, Emoa(), True, indicator)), ""
        except ValueError as error:
            raise ValueError(f"--algorithm {request.algorithm}: {error}") from None
    if earlier in ("BayesianR2", "AdaptiveR2"):
        return getattr(r2core, earlier)(), ", as before"
    if request.evaluations > SMALL_BUDGET:
        return r2core.AdaptiveR2(), f", since the budget is above {SMALL_BUDGET}"
    try:
        Search(problem, r2core.BayesianR2())
    except ValueError:
        return r2core.AdaptiveR2(), ", since the variables are too many for BayesianR2"
    return r2core.BayesianR2(), f", since the budget is at most {SMALL_BUDGET}"


def _with_priorities(algorithm: Algorithm, priorities: Any, problem: Problem) -> Algorithm:
    kind: Any = type(algorithm)
    if kind not in (r2core.BayesianR2, r2core.AdaptiveR2):
        raise ValueError("--priorities is for the algorithms bayesianr2 and adaptiver2")
    wanted = preferences.weights_of(priorities, problem.objectives)
    weights = r2core.sobol_weights(256, problem.n_objectives)
    return kind(weights=r2core.restrict_weights(weights, explorer.FOCUS * wanted / wanted.sum()))


def _continuation(request: Request) -> explorer.Continuation:
    words = ["r2core", "optimize", request.problem, "-o", str(request.folder), *request.flags]
    text = (
        f"{shlex.join(words)} --evaluations {2 * request.evaluations} --priorities {{priorities}}"
    )
    sentence = "This doubles the budget, and spends the new evaluations near the star."
    return explorer.Continuation(sentence, text)


def _say(sentence: str) -> None:
    print(sentence, file=sys.stderr, flush=True)


class _Monitor:
    """Keeps the display and the folder's files up to date."""

    def __init__(self, search: Search, folder: Folder, budget: int, settings: str) -> None:
        self._search, self._folder, self._budget, self._settings = search, folder, budget, settings
        self._has_named_a_failure = False

    @contextlib.contextmanager
    def showing(self) -> Iterator[Callable[[], None]]:
        """Yield the function to call while the workers are busy."""
        search = self._search
        with display(self._budget) as (show, pause):
            showing, writing = Throttle(pause), Throttle(_REPORT_SECONDS)

            def look() -> None:
                count = search.evaluations
                showing(count, lambda: show(count, self._standing(search.result())))
                writing(count, lambda: self._write("Running,"))

            yield look

    def conclude(self, ending: str) -> str:
        """Write the files for the last time, and return the sentence that sums them up."""
        self._has_named_a_failure = True  # The search has summed them up.
        status = self._write(ending)
        with contextlib.suppress(OSError):
            (self._folder.path / UNDELIVERED).rmdir()
        return status

    def _write(self, state: str) -> str:
        result = self._search.result()
        count = f"{result.evaluations:,} of {plural(self._budget, 'evaluation')}"
        status = f"{state} after {count}: {self._standing(result)}."
        self._folder.forget_delivered()
        self._folder.write(result, status, self._settings)
        return status

    def _standing(self, result: Result) -> str:
        if result.failures and not self._has_named_a_failure:
            self._has_named_a_failure = True
            number, error = next(
                (row.number, row.outcome.error)
                for row in self._folder.finished
                if row.outcome and row.outcome.error
            )
            own = folder_of(self._folder.path, number)
            warnings.warn(f"design {number}{f' ({own})' * bool(own)} failed: {error}", stacklevel=2)
        front = f"{plural(len(result.archive or ()), 'design')} on the front"
        return front + f", {len(result.failures):,} failed" * bool(result.failures)
