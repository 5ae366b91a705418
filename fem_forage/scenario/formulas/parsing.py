"""From text to a tree. Python's parser reads it, and only what is listed here is taken over."""

import ast
import math
import re
from collections.abc import Callable, Iterable
from difflib import get_close_matches
from functools import reduce
from itertools import pairwise
from typing import NoReturn

from ... import limits
from ...errors import InputError
from .tree import Tree, joined

_BINARY = {
    ast.Add: "add",
    ast.Sub: "subtract",
    ast.Mult: "multiply",
    ast.Div: "divide",
    ast.Pow: "power",
}
_COMPARED = {ast.Lt: "less", ast.LtE: "less_equal", ast.Eq: "equal", ast.NotEq: "not_equal"}
_REVERSED = {ast.Gt: "less", ast.GtE: "less_equal"}
_OF_ONE = ("abs", "sqrt", "exp", "log", "sin", "cos", "tanh")
_OF_SEVERAL = {"min": "minimum", "max": "maximum"}
DRAWS = {"uniform": "low, high", "normal": "mean, sd", "lognormal": "median, log_sd"}
FUNCTIONS = (*_OF_ONE, *_OF_SEVERAL, *DRAWS, "inside")
_ALLOWED = "A formula has numbers, names, functions, + - * / **, comparisons, and, or, not and if."
# Looked for outside quotes. Python would misread most of these, or explain them in its own terms.
_SLIPS = {
    r"\^": "write a power with **, as in x**2.",
    r"(?<![<>=!])=(?!=)": "compare with ==, or leave out the name before the formula.",
    r"(?<![\w.])(?>\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?+[^\W\d]": "write a product with *.",
    r"(?<=^\d),(?=\d+$)": "write decimals with a point.",
    r"[^\w ()+*/<>=!.,-]": f"this character is not allowed. {_ALLOWED}",
}

# Gives what a name stands for, or raises a LookupError that says what is wrong. The second argument
# is "name", "region", or "draw".
Resolve = Callable[[str, str], Tree]


def nearest(name: str, known: Iterable[str]) -> str:
    spellings = {each.casefold(): each for each in known}
    if close := get_close_matches(name.casefold(), spellings, n=1, cutoff=0.5):
        return f"Did you mean '{spellings[close[0]]}'?"
    return f"Choose from: {', '.join(spellings.values())}." if spellings else "Add it."


class _Reader:
    def __init__(self, text: str, resolve: Resolve) -> None:
        self._text, self._resolve = text, resolve
        self._draws: list[ast.Call] = []
        self._parts = 0

    def refuse(self, problem: str, place: int) -> NoReturn:
        first = max(place - 40, 0)
        shown = self._text[first : place + 40]
        shown = f"{'...' if first else ''}{shown}{'...' if len(self._text) > place + 40 else ''}"
        raise InputError(f"in {shown!r}, at character {place + 1}: {problem}")

    def _refuse_at(self, node: ast.expr, problem: str) -> NoReturn:
        self.refuse(problem, len(self._text.encode()[: node.col_offset].decode()))

    def _resolved(self, node: ast.expr, name: str, kind: str) -> Tree:
        try:
            return self._resolve(name, kind)
        except LookupError as error:
            self._refuse_at(node, error.args[0])

    def tree(self, node: ast.expr, depth: int) -> Tree:
        self._parts += 1
        if depth > limits.FORMULA_DEPTH or self._parts > 2 * limits.FORMULA_CHARACTERS:
            self._refuse_at(node, f"it is nested too deeply; the limit is {limits.FORMULA_DEPTH}.")

        def parts(*nodes: ast.expr) -> list[Tree]:
            return [self.tree(each, depth + max(len(nodes) - 1, 1)) for each in nodes]

        match node:
            case ast.Constant(value=int() | float() as number) if not isinstance(number, bool):
                return float(number) if abs(number) < 1e308 else math.inf
            case ast.Name(id="pi"):
                return math.pi
            case ast.Name(id=name):
                return self._resolved(node, name, "name")
            case ast.BinOp(left, operator, right) if type(operator) in _BINARY:
                return joined(_BINARY[type(operator)], *parts(left, right))
            case ast.UnaryOp(ast.USub(), operand):
                return joined("negative", *parts(operand))
            case ast.UnaryOp(ast.UAdd(), operand):
                return parts(operand)[0]
            case ast.UnaryOp(ast.Not(), operand):
                return joined("equal", *parts(operand), 0.0)
            case ast.BoolOp(operator, operands):
                is_and = isinstance(operator, ast.And)
                return _all_joined("logical_and" if is_and else "logical_or", parts(*operands))
            case ast.IfExp(condition, one, other):
                return joined("where", *parts(condition, one, other))
            case ast.Compare(left, operators, others):
                pairs = zip(operators, pairwise([left, *others]), strict=True)
                deeper = depth + len(others)
                tests = [self._compared(node, operator, pair, deeper) for operator, pair in pairs]
                return _all_joined("logical_and", tests)
            case ast.Call(ast.Name(id="inside"), [ast.Constant(value=str() as region)], []):
                return self._resolved(node, region, "region")
            case ast.Call(ast.Name(id=function), arguments, []):
                self._require_arguments(node, function)
                return self._called(node, function, parts(*arguments))
        return self._refuse_at(node, f"this is not allowed. {_ALLOWED}")

    def _compared(
        self, node: ast.expr, operator: ast.cmpop, pair: tuple[ast.expr, ast.expr], depth: int
    ) -> Tree:
        left, right = (self.tree(each, depth) for each in pair)
        if type(operator) in _REVERSED:
            return joined(_REVERSED[type(operator)], right, left)
        if type(operator) not in _COMPARED:
            self._refuse_at(node, "compare with <, <=, >, >=, == or !=.")
        return joined(_COMPARED[type(operator)], left, right)

    def _require_arguments(self, call: ast.Call, function: str) -> None:
        count = len(call.args)
        if function not in FUNCTIONS:
            self._refuse_at(call, f"unknown function '{function}'. {nearest(function, FUNCTIONS)}")
        if function == "inside":
            self._refuse_at(call, "inside takes a region's name in quotes: inside('pool').")
        if function in _OF_ONE and count != 1:
            self._refuse_at(call, f"{function} takes one value.")
        if function in _OF_SEVERAL and count < 2:
            self._refuse_at(call, f"{function} takes two values or more.")
        if function in DRAWS and count != 2:
            self._refuse_at(call, f"write it as {function}({DRAWS[function]}).")

    def _called(self, call: ast.Call, function: str, values: list[Tree]) -> Tree:
        if function in _OF_ONE:
            return joined(function, *values)
        if function in _OF_SEVERAL:
            return _all_joined(_OF_SEVERAL[function], values)
        if call not in self._draws:  # the middle of a < b < c is read twice
            self._draws.append(call)
        kind = "uniform" if function == "uniform" else "normal"
        drawn = self._resolved(call, f"{kind}:{self._draws.index(call)}", "draw")
        first, spread = values
        if function == "uniform":
            spread = joined("subtract", spread, self.tree(call.args[0], 0))
        if isinstance(spread, float) and spread < 0:
            self._refuse_at(call, f"its spread is negative. It is {function}({DRAWS[function]}).")
        deviation = joined("multiply", spread, drawn)
        if function == "lognormal":
            return joined("multiply", first, joined("exp", deviation))
        return joined("add", first, deviation)


def _all_joined(operation: str, operands: list[Tree]) -> Tree:
    return reduce(lambda one, other: joined(operation, one, other), operands)


def parsed(text: str, resolve: Resolve) -> Tree:
    if len(text) > limits.FORMULA_CHARACTERS:
        raise InputError(
            f"the formula has {len(text):,} characters; the limit is "
            f"{limits.FORMULA_CHARACTERS:,}. Move parts of it into [parameters]."
        )
    text = re.sub(r"\s", " ", text).strip()
    reader = _Reader(text, resolve)
    unquoted = re.sub(r"""(['"])[^'"\\]*\1""", lambda match: " " * len(match[0]), text)
    for pattern, cure in _SLIPS.items():
        if slip := re.search(pattern, unquoted):
            reader.refuse(cure, slip.start())
    try:
        expression = ast.parse(text, mode="eval")
    except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
        place = min(getattr(error, "offset", 0) or len(text), len(text))
        problem = "it is not a number or a formula. Look for a missing sign or bracket."
        reader.refuse(problem, max(place - 1, 0))
    return reader.tree(expression.body, 0)
