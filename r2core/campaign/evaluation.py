"""What a worker does for one design."""

import contextlib
import dataclasses
import functools
import itertools
import json
from collections.abc import Iterator
from pathlib import Path

from r2core.checks import Floats
from r2core.problems import Evaluator, Outcome, Program
from r2core.search import evaluate_design
from r2core.study.config import ProblemEntry
from r2core.study.plan import load_problem, source_digest
from r2core.study.store import replacing

RUNS, UNDELIVERED = "runs", ".undelivered"
# To keep an outcome on disk would cost about as much as an evaluation of so many seconds.
_WORTH_KEEPING = 1e-3


@dataclasses.dataclass(frozen=True)
class PythonProblem:
    """A problem that each worker loads for itself, since a user's functions may not be pickled."""

    name: str
    digest: str


@dataclasses.dataclass(frozen=True)
class Evaluate:
    """Evaluates a design of the search in `folder`, given its number.

    An outcome lies on disk until the journal has it. So it is not lost with a worker or a command
    that is killed in between.
    """

    source: Evaluator | PythonProblem
    folder: Path

    def __call__(self, number: int, x: Floats) -> Outcome | ValueError:
        kept = self.folder / UNDELIVERED / f"{number}.json"
        with contextlib.suppress(OSError, ValueError, TypeError):
            design, values = json.loads(kept.read_bytes())
            if design == x.tolist():
                return Outcome(*values)
        try:
            outcome = evaluate_design(self._evaluator(number), number, x)
        except (ValueError, OSError) as error:
            return ValueError(str(error))
        if isinstance(outcome, Outcome) and not outcome.error and outcome.seconds > _WORTH_KEEPING:
            with contextlib.suppress(OSError), replacing(kept) as draft:
                draft.write_text(json.dumps([x.tolist(), outcome]))
        return outcome

    def _evaluator(self, number: int) -> Evaluator:
        if isinstance(self.source, PythonProblem):
            return _loaded(self.source)
        program = self.source.function
        assert isinstance(program, Program)
        own = functools.partial(program, folder=_new_folder(self.folder, number))
        return dataclasses.replace(self.source, function=own)


def folder_of(search: Path, number: int) -> str:
    """The folder of a design's last attempt, within that of the search; empty if it has none."""
    names = itertools.takewhile(lambda name: (search / name).is_dir(), _names(number))
    return ["", *names][-1]


def _new_folder(search: Path, number: int) -> Path:
    """Each attempt has its own, since the program of a lost one may still be writing."""
    for name in _names(number):
        with contextlib.suppress(FileExistsError):
            (search / name).mkdir(parents=True)
            break
    return search / name


def _names(number: int) -> Iterator[str]:
    first = f"{RUNS}/{number:04d}"
    return itertools.chain([first], (f"{first}-{attempt}" for attempt in itertools.count(2)))


@functools.cache
def _loaded(problem: PythonProblem) -> Evaluator:
    entry = ProblemEntry.model_validate(problem.name)
    if source_digest(entry) != problem.digest:
        raise ValueError(f"{entry.file} was edited after the search started; start it again")
    return load_problem(entry).evaluator()
