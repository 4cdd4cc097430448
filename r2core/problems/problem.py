"""An optimization problem: a function, its bounds, and what is known about its optimum."""

import copy
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from r2core.checks import Floats, as_count, as_flags, as_floats, as_rows, as_vector, frozen
from r2core.labels import by_labels, labels_of, match_labels
from r2core.problems.evaluator import Evaluator, Function
from r2core.problems.front import Front
from r2core.problems.limits import Limit
from r2core.problems.linear_rules import Linear
from r2core.problems.pymoo_problem import PymooFunctions, declared_variables
from r2core.problems.rules import Rules
from r2core.problems.space import Space, is_one_record
from r2core.problems.surface import Surface
from r2core.problems.variables import Variable
from r2core.text import unknown
from r2core.weights import MAX_OBJECTIVES


class Problem:
    """A function of real variables within bounds; `from_variables` takes other kinds too.

    Parameters
    ----------
    function
        Maps one decision vector to `n_objectives` numbers. If it is numba-compiled (and so are
        the constraints), the whole search stays compiled. None serves `Search`'s ask and tell.
        It may also return a mapping that has the names of `objectives`.
    lower, upper
        The bounds; one of them may be a single number. Equal bounds fix a variable.
    constraints
        Maps a decision vector to numbers that are all ≤ 0 where it is feasible. The *violation*
        is the sum of the positive ones. If `function` computes them too and returns a mapping,
        give their names in it instead. Where one is violated, `function` may return None.
    equalities, tolerance
        Likewise for numbers that must be 0; what they miss by beyond `tolerance` is a violation.
    rules
        What is known of a design before it is evaluated: a list of `Linear` rules, and of functions
        that are true where a design is allowed. A search proposes no design that breaks one.
    noisy
        Whether a design's values differ from one evaluation to the next. A search then repeats
        designs, and returns estimates with their standard errors.
    objectives, variables
        Their names, for results and reports; by default f1, f2, … and x1, x2, …
    vectorised
        Whether the functions take many decision vectors as rows, and return a row for each.
    maximise, maximize
        The names of the objectives to maximise; or one flag for all, or one for each.
    ideal
        The best value of each objective. Without it, a search estimates it.
    front
        The Pareto front, if there are two minimised objectives and it is known.

    Examples
    --------
    >>> problem = Problem(lambda x: (x[0] ** 2, (x[0] - 2) ** 2), lower=[-5], upper=[5])
    >>> problem.evaluate([[0], [1]]).tolist()
    [[0.0, 4.0], [1.0, 1.0]]
    """

    # A problem file's constraints, which are limits on its outputs.
    limits: tuple[Limit, ...] = ()

    def __init__(
        self,
        function: Function | None,
        lower: ArrayLike,
        upper: ArrayLike,
        n_objectives: int | None = None,
        *,
        constraints: Function | Sequence[str] | None = None,
        equalities: Function | Sequence[str] | None = None,
        tolerance: float = 1e-4,
        rules: Sequence[Linear | Function] = (),
        noisy: bool = False,
        objectives: Sequence[str] | None = None,
        variables: Sequence[str] | None = None,
        vectorised: bool = False,
        maximise: ArrayLike = False,
        maximize: ArrayLike | None = None,
        ideal: ArrayLike | None = None,
        front: Front | None = None,
        name: str | None = None,
    ) -> None:
        if function is not None and not callable(function):
            raise ValueError(f"function must be a function of one vector, not {function!r}")
        self.function, self.vectorised = function, bool(vectorised)
        self.constraints = _function_or_names(constraints, "constraints")
        self.equalities = _function_or_names(equalities, "equalities")
        self.tolerance = float(as_vector(tolerance, "tolerance", 1)[0])
        if self.tolerance < 0:
            raise ValueError(f"tolerance must not be negative, as {tolerance} is")
        labels = () if variables is None else _names(variables, "variables")
        # Without names, the labels of the lower bounds say which upper bound is whose.
        if all(order := labels or labels_of(lower)) and order:
            lower = by_labels(lower, labels, "lower") if labels else lower
            upper = by_labels(upper, order, "upper")
        self.n_variables = max(as_floats(lower, "lower").size, as_floats(upper, "upper").size)
        self.lower = frozen(as_vector(lower, "lower", self.n_variables))
        self.upper = frozen(as_vector(upper, "upper", self.n_variables))
        if (self.lower > self.upper).any():
            i = (self.lower > self.upper).argmax()
            raise ValueError(
                f"the bounds of variable {i} are reversed: "
                f"lower is {self.lower[i]}, upper is {self.upper[i]}"
            )
        if len(labels) not in (0, self.n_variables):
            raise ValueError(f"variables has {len(labels)} names for {self.n_variables} bounds")
        self.space = Space(self.lower, self.upper, labels=labels)
        self.takes_names, self.rules = False, Rules(rules, self.space, by_name=False)
        if not isinstance(noisy, bool | np.bool_):
            raise ValueError(f"noisy must be True or False, not {noisy!r}")
        self.noisy = bool(noisy)
        names = () if objectives is None else _names(objectives, "objectives")
        count = (len(names) or 2) if n_objectives is None else n_objectives
        m = self.n_objectives = as_count(count, "n_objectives", 2, MAX_OBJECTIVES)
        if len(names) not in (0, m):
            raise ValueError(f"objectives has {len(names)} names, but n_objectives is {m}")
        self.objectives = names or tuple(f"f{number}" for number in range(1, m + 1))
        if maximize is not None and maximise is not False:
            raise ValueError("`maximise` and `maximize` mean the same; give only one of them")
        self.maximise = frozen(_flags(maximise if maximize is None else maximize, self.objectives))
        ideal = by_labels(ideal, self.objectives, "ideal")
        self.ideal = None if ideal is None else frozen(as_vector(ideal, "ideal", m))
        if front is not None and (not isinstance(front, Front) or m != 2 or self.maximise.any()):
            raise ValueError("front must be a Front, and needs two minimised objectives")
        self._front = front
        self.name = name or getattr(function, "__name__", "problem")

    def __repr__(self) -> str:
        return (
            f"Problem({self.name!r}, {self.n_variables} variables, {self.n_objectives} objectives)"
        )

    @property
    def front(self) -> Front | None:
        return self._front

    @property
    def surface(self) -> Surface | None:
        """The front of a built-in problem with three or more objectives."""
        return None

    @property
    def variables(self) -> dict[str, Variable]:
        """The variables by name; x1, x2, … unless they were given."""
        return dict(self.space.variables)

    @staticmethod
    def from_variables(
        function: Function | None, variables: Mapping[str, Variable], **keywords: Any
    ) -> "Problem":
        """A problem of named `Real`, `Integer` and `Choice` variables, with `Problem`'s keywords.

        The functions take a dict of plain values, or of arrays if they are vectorised. Unless it
        is `noisy`, a search evaluates no design of such a problem twice.

        Examples
        --------
        >>> from r2core import Choice, Integer
        >>> problem = Problem.from_variables(
        ...     lambda design: (design["ribs"], len(design["wood"])),
        ...     {"ribs": Integer(0, 5), "wood": Choice(["oak", "larch"])},
        ...     objectives=["cost", "mass"],
        ... )
        >>> problem.evaluate({"ribs": 2, "wood": "larch"}).tolist()
        [2.0, 5.0]
        """
        problem = _declared(function, variables, keywords)
        problem.takes_names = True
        return problem

    @staticmethod
    def from_file(path: str | os.PathLike[str]) -> "Problem":
        """Read a problem file, which states a problem in YAML and names the program to run.

        Without a `command` in the file, the problem serves `Search`'s ask and tell. There, the
        `constraints` are the outputs as they were measured, and the file's limits apply to them.

        Parameters
        ----------
        path
            The file. The paths in it are relative to its folder.

        Examples
        --------
        >>> import tempfile
        >>> text = "variables: {salt: [NaCl, KBr]}\\nobjectives: {yield: maximise, cost: minimise}"
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     _ = Path(folder, "brine.yaml").write_text(text)
        ...     Problem.from_file(Path(folder, "brine.yaml"))
        Problem('brine', 1 variables, 2 objectives)
        """
        from r2core.problems.file.schema import read_problem_file

        program, variables, limits, keywords = read_problem_file(Path(path).expanduser())
        try:
            problem = Problem.from_variables(program, variables, **keywords)
        except ValueError as error:
            raise ValueError(f"{path}: {error}") from None
        problem.limits = limits
        return problem

    @staticmethod
    def from_pymoo(problem: Any) -> "Problem":
        """Adapt a pymoo problem: real, integer or mixed. It is given whole batches, as by pymoo."""
        adapter, variables = PymooFunctions(problem), declared_variables(problem)
        keywords = {
            "n_objectives": problem.n_obj,
            "constraints": adapter.constraints if problem.n_ieq_constr else None,
            "equalities": adapter.equalities if problem.n_eq_constr else None,
            "vectorised": True,
            "name": problem.name(),
        }
        if variables is None:
            ours = Problem(adapter.objectives, problem.xl, problem.xu, **keywords)
        else:
            ours = _declared(adapter.objectives, variables, keywords)
        adapter.space = ours.space
        return ours

    def evaluate(self, X: Any) -> Floats:
        """Return the objectives of each design, or of one. They are given as for `encode`."""
        F = self.evaluator().objectives(self.space.encode(X, "X"))
        return F[0] if _is_one(X) else F

    def encode(self, designs: Any) -> Floats:
        """Return the rows of `X` for designs given as dicts, as a DataFrame, or as such rows.

        A variable that does not apply is NaN.
        """
        return self.space.masked(self.space.encode(designs, "X"))

    def decode(self, X: ArrayLike) -> Any:
        """Return a dict of plain values for each row of `X`, or for one vector."""
        designs = [self.space.decode(x) for x in self.space.encode(X, "X")]
        return designs[0] if _is_one(X) else designs

    def from_unit(self, U: ArrayLike) -> Floats:
        """Return a row of `X` for each point of the unit cube; uniform points give uniform designs.

        Examples
        --------
        >>> Problem(None, lower=[0, 10], upper=[2, 20]).from_unit([[0.5, 1]]).tolist()
        [[1.0, 20.0]]
        """
        return self.space.from_unit(as_rows(U, "U", self.n_variables).clip(0, 1))

    def to_unit(self, X: ArrayLike) -> Floats:
        """Return the point of the unit cube for each row of `X`: the inverse of `from_unit`."""
        return self.space.to_unit(self.space.rows(X, "X"))

    def evaluator(self) -> Evaluator:
        """Return what calls the functions for one search."""
        functions = self.function, self.constraints, self.equalities
        manner = self.tolerance, self.vectorised, self.takes_names
        return Evaluator(*functions, self.name, self.objectives, self.space, *manner)

    def without_functions(self) -> "Problem":
        """Return a copy that describes the problem, and can be pickled but not evaluated."""
        bare = copy.copy(self)
        bare.function = bare._front = None
        bare.constraints, bare.equalities = (
            () if callable(given) else given for given in (self.constraints, self.equalities)
        )
        return bare


def _is_one(X: Any) -> bool:
    if isinstance(X, Sequence) and any(map(is_one_record, X)):
        return False
    return is_one_record(X) or np.ndim(X) == 1


def _declared(
    function: Function | None, variables: Mapping[str, Variable], keywords: dict[str, Any]
) -> Problem:
    if not isinstance(variables, Mapping):
        raise ValueError(f"variables must map names to variables, not {variables!r}")
    for name in _names(list(variables), "variables"):
        if not isinstance(variables[name], Variable):
            raise ValueError(f"{name} must be a Real, Integer or Choice, not {variables[name]!r}")
    space, rules = Space.of(variables), keywords.pop("rules", ())
    problem = Problem(function, space.lower, space.upper, **keywords)
    problem.space, problem.rules = space, Rules(rules, space, by_name=True)
    return problem


def _flags(maximise: Any, objectives: tuple[str, ...]) -> np.ndarray:
    """Whether each objective is maximised, given flags or names."""
    names = [maximise] if isinstance(maximise, str) else maximise
    if not (isinstance(names, list | tuple | set) and all(isinstance(n, str) for n in names)):
        return as_flags(by_labels(maximise, objectives, "maximise"), len(objectives))
    flags = np.zeros(len(objectives), bool)
    for name in names:
        if not (found := match_labels(objectives, (name,)).found):
            raise ValueError(f"maximise has an {unknown('objective', name, objectives)}")
        flags[found[name]] = True
    return flags


def _function_or_names(given: Any, role: str) -> Function | tuple[str, ...] | None:
    if given is None or callable(given):
        return given
    if isinstance(given, list | tuple) and all(isinstance(name, str) for name in given):
        return _names(given, role)
    raise ValueError(f"{role} must be a function of one vector, or a list of names, not {given!r}")


def _names(given: Any, role: str) -> tuple[str, ...]:
    names = tuple(given) if np.iterable(given) and not isinstance(given, str | set) else ()
    if not names or not all(isinstance(name, str) and name.strip() for name in names):
        raise ValueError(f"{role} must be a list of names, not {given!r}")
    for name in names:
        if not name.isprintable():
            raise ValueError(f"the name {name!r} of {role} holds a control character")
    if len(set(names)) < len(names):
        raise ValueError(f"{role} has a name twice: {given!r}")
    return tuple(map(str, names))
