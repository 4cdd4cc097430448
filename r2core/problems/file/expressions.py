"""Rules that are written as text, such as `a + b <= 1` or `not (salt == KBr and heat > 80)`.

Python's parser reads them, but they never run as Python: the tree becomes functions of a design,
and only what is listed here may be in it.
"""

import ast
import math
import operator
import re
from collections.abc import Callable, Mapping
from itertools import pairwise
from typing import Any

from r2core.problems.linear_rules import Linear
from r2core.problems.variables import Choice, Variable
from r2core.text import quoted, unknown

Term = Callable[[Mapping[str, Any]], Any]
# The weight of each variable in a sum; the constant has the key "".
Weights = dict[str, float]

_LONGEST = 10_000
_SPELLINGS = {"≤": "<=", "≥": ">=", "≠": "!=", "−": "-", "×": "*", "^": "**", "=": "=="}
_ARITHMETIC: dict[type, Callable[[float, float], float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Mod: operator.mod,
    ast.Pow: math.pow,
}
_FUNCTIONS: dict[str, Callable[..., float]] = {
    "abs": abs,
    "min": min,
    "max": max,
    "sqrt": math.sqrt,
    "exp": math.exp,
    "log": math.log,
    "log10": math.log10,
}
# For each comparison, the signs of left − right for which it is true.
_COMPARISONS: dict[type, tuple[int, ...]] = {
    ast.Lt: (-1,),
    ast.LtE: (-1, 0),
    ast.Eq: (0,),
    ast.GtE: (0, 1),
    ast.Gt: (1,),
    ast.NotEq: (-1, 1),
}


def rules_from(text: str, variables: Mapping[str, Variable]) -> list["Linear | Expression"]:
    """Return the rules that a text stands for. Limits on sums become `Linear` rules.

    >>> from r2core import Real
    >>> rules_from("a + 2 * b <= 1 + a / 2", {"a": Real(0, 1), "b": Real(0, 1)})
    [Linear({'a': 0.5, 'b': 2.0}, at_most=1.0)]
    """
    expression = Expression(text, variables)
    return [*expression.as_linear()] or [expression]


class Expression:
    """A rule as a function of a design. A number that does not apply counts as 0."""

    def __init__(self, source: str, variables: Mapping[str, Variable]) -> None:
        if len(source) > _LONGEST:
            raise ValueError(f"a rule may have at most {_LONGEST:,} characters")
        self.source = self.__name__ = source
        self._variables = variables
        # The names of variables and options need not be Python's, so each gets a stand-in.
        self._names: dict[str, str] = {}
        try:
            self._tree = ast.parse(self._as_python(), mode="eval").body
            self._holds = self._condition(self._tree)
        except (SyntaxError, RecursionError, OverflowError, MemoryError):
            raise ValueError(
                f"{quoted(source)} cannot be read as a rule; one looks like `2 * a + b <= 1`"
            ) from None

    def __reduce__(self) -> tuple[Any, ...]:
        return Expression, (self.source, self._variables)

    def __call__(self, design: Mapping[str, Any]) -> bool:
        try:
            return bool(self._holds(design))
        except (ArithmeticError, ValueError):  # A design for which it has no value is not allowed.
            return False

    def as_linear(self) -> list[Linear]:
        """Return the same as `Linear` rules, or none if it is more than limits on sums."""
        tree, rules = self._tree, []
        kinds = {ast.LtE: "at_most", ast.GtE: "at_least", ast.Eq: "equals"}
        if not isinstance(tree, ast.Compare):
            return []
        for op, (left, right) in zip(
            tree.ops, pairwise([tree.left, *tree.comparators]), strict=True
        ):
            weights = self._weights(ast.BinOp(left, ast.Sub(), right))
            if weights is None or type(op) not in kinds:
                return []
            bound = 0.0 - weights.pop("", 0.0)
            if not any(weights.values()):
                return []
            rules.append(Linear(weights, **{kinds[type(op)]: bound}))
        return rules

    def _as_python(self) -> str:
        options = [v.labels for v in self._variables.values() if isinstance(v, Choice)]
        labels = {label for each in options for label in each if re.match(r"[^\W\d]", label)}
        # An option such as A-1 is one word, unless it could be a difference of variables.
        words = {label for label in labels if re.split(r"\W", label)[0] not in self._variables}
        words = words - {"and", "or", "not", "in", *_FUNCTIONS} | set(self._variables)
        names = "|".join(map(re.escape, sorted(words, key=len, reverse=True)))

        def replaced(match: re.Match[str]) -> str:
            if match["name"]:
                self._names[stand_in := f"_{len(self._names)}"] = match["name"]
                return stand_in
            if match[0] == "#":  # Python would drop the rest as a comment.
                raise SyntaxError
            return _SPELLINGS.get(match[0], match[0])

        pattern = rf"""'[^']*'|"[^"]*"|(?<![\w.])(?P<name>{names})(?!\w)|[<>=!]=|[≤≥≠−×^=#]"""
        self._python = re.sub(pattern, replaced, " ".join(self.source.splitlines())).strip()
        return self._python

    def _condition(self, node: ast.expr) -> Term:
        match node:
            case ast.BoolOp(op, values):
                parts = [self._condition(value) for value in values]
                combined = all if isinstance(op, ast.And) else any
                return lambda design: combined(part(design) for part in parts)
            case ast.UnaryOp(ast.Not(), operand):
                opposite = self._condition(operand)
                return lambda design: not opposite(design)
            case ast.Compare(left, ops, others):
                pairs = zip(ops, pairwise([left, *others]), strict=True)
                parts = [self._comparison(op, *sides) for op, sides in pairs]
                return lambda design: all(part(design) for part in parts)
        raise ValueError(
            f"{self._shown(node)} is neither true nor false; compare it with something"
        )

    def _comparison(self, op: ast.cmpop, left: ast.expr, right: ast.expr) -> Term:
        if isinstance(op, ast.In | ast.NotIn):
            items = getattr(right, "elts", [right])
            parts = [self._comparison(ast.Eq(), left, item) for item in items]
            return lambda design: any(part(design) for part in parts) == isinstance(op, ast.In)
        if type(op) not in _COMPARISONS:
            raise ValueError("a rule compares with ==, !=, <, <=, >, >=, `in` or `not in`")
        if isinstance(op, ast.Eq | ast.NotEq) and (self._choice(left) or self._choice(right)):
            is_same = self._sameness(*((left, right) if self._choice(left) else (right, left)))
            return lambda design: is_same(design) == isinstance(op, ast.Eq)
        one, other, signs = self._number(left), self._number(right), _COMPARISONS[type(op)]
        return lambda design: _sign(one(design), other(design)) in signs

    def _sameness(self, node: ast.expr, other: ast.expr) -> Term:
        """Whether the choice `node` has an option, or the same one as another choice."""
        name, word, choice = self._word(node), self._word(other), self._choice(node)
        assert choice is not None
        if word in self._variables and word not in choice.labels:
            return lambda design: name in design and design[name] == design.get(word)
        number = getattr(other, "value", None)
        option = choice.options[choice.position(number if number in choice.options else word)]
        return lambda design: design.get(name) == option

    def _number(self, node: ast.expr) -> Term:
        match node:
            case ast.Constant(int() | float() as value) if not isinstance(value, bool):
                number = float(value)
                return lambda _: number
            case ast.Name():
                name, choice = self._word(node), self._choice(node)
                if name not in self._variables:
                    raise unknown("variable", name, self._variables)
                if choice and isinstance(choice.options[0], str):
                    raise ValueError(f"{quoted(name)} is a choice; compare it by ==, != or `in`")
                return lambda design: float(design.get(name, 0))
            case ast.UnaryOp(ast.USub() | ast.UAdd() as op, operand):
                inner, sign = self._number(operand), -1 if isinstance(op, ast.USub) else 1
                return lambda design: sign * inner(design)
            case ast.BinOp(left, op, right) if type(op) in _ARITHMETIC:
                one, other, apply = self._number(left), self._number(right), _ARITHMETIC[type(op)]
                return lambda design: apply(one(design), other(design))
            case ast.Call(ast.Name() as called, arguments, []):
                if (name := self._word(called)) not in _FUNCTIONS:
                    raise unknown("function", name, _FUNCTIONS)
                takes_several = name in ("min", "max")
                if not arguments or takes_several != (len(arguments) > 1):
                    count = "two or more numbers" if takes_several else "one number"
                    raise ValueError(f"{name} takes {count}")
                terms, function = [*map(self._number, arguments)], _FUNCTIONS[name]
                return lambda design: function(*(term(design) for term in terms))
        raise ValueError(f"{self._shown(node)} is no number, and no variable that holds one")

    def _weights(self, node: ast.expr) -> Weights | None:
        """The weighted sum that a part of the tree is, if it is one."""
        match node:
            case ast.Constant(int() | float() as value):
                return {"": float(value)}
            case ast.Name() if self._word(node) in self._variables and not self._choice(node):
                return {self._word(node): 1.0}
            case ast.UnaryOp(ast.USub(), operand):
                return self._weights(ast.BinOp(ast.Constant(0), ast.Sub(), operand))
            case ast.BinOp(left, op, right):
                one, other = self._weights(left), self._weights(right)
                if one is None or other is None:
                    return None
                if isinstance(op, ast.Add | ast.Sub):
                    apply = _ARITHMETIC[type(op)]
                    return {n: apply(one.get(n, 0.0), other.get(n, 0.0)) for n in one | other}
                if isinstance(op, ast.Mult) and [*one] == [""]:
                    one, other = other, one
                if isinstance(op, ast.Mult | ast.Div) and [*other] == [""] and other[""]:
                    return {n: _ARITHMETIC[type(op)](w, other[""]) for n, w in one.items()}
        return None

    def _choice(self, node: ast.expr) -> Choice | None:
        variable = self._variables.get(self._word(node)) if isinstance(node, ast.Name) else None
        return variable if isinstance(variable, Choice) else None

    def _word(self, node: ast.expr) -> str:
        """A part of the rule as it was typed; a quoted text without its quotes."""
        if isinstance(node, ast.Constant) and isinstance(node.value, str):
            return node.value
        typed = ast.get_source_segment(self._python, node) or ""
        return re.sub(r"\b_\d+\b", lambda match: self._names.get(match[0], match[0]), typed)

    def _shown(self, node: ast.expr) -> str:
        return quoted(self._word(node))


def _sign(left: float, right: float) -> int:
    """The sign of their difference, which is 0 for 0.1 + 0.2 and 0.3."""
    return 0 if math.isclose(left, right, rel_tol=1e-12) else 1 if left > right else -1
