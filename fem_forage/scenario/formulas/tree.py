"""A formula as a tree, and the one walk by which trees are worked out.

The walk is given an *arithmetic*, which applies an operation to its operands. Here that builds
trees and folds plain numbers. Others work on NumPy's arrays, or write instructions for the kernels.
"""

import math
import operator
from collections.abc import Callable, Iterator, Mapping
from typing import Any, Literal, TypeAlias, TypeGuard

# A number, a name, or an operation and its operands: ("add", "x", 1.0).
Tree: TypeAlias = float | str | tuple[Any, ...]
Arithmetic: TypeAlias = Callable[..., Any]
Sign = Literal["positive", "zero or more", "finite"]

AXES = ("x", "y", "z")
COMPARISONS = ("less", "less_equal", "equal", "not_equal")


def _divide(a: float, b: float) -> float:
    return a / b if b else a * math.copysign(math.inf, b)


def _power(base: float, exponent: float) -> float:
    if base == 0 and exponent < 0:
        return math.inf
    try:
        return math.pow(base, exponent)
    except OverflowError:
        return -math.inf if base < 0 and exponent % 2 else math.inf


def _either(choose: Callable[[float, float], float]) -> Callable[[float, float], float]:
    return lambda a, b: math.nan if math.isnan(a) or math.isnan(b) else choose(a, b)


# Each has the name and the meaning of a function of NumPy.
OPERATIONS: dict[str, Callable[..., float]] = {
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": _divide,
    "power": _power,
    "negative": operator.neg,
    "less": operator.lt,
    "less_equal": operator.le,
    "equal": operator.eq,
    "not_equal": operator.ne,
    "logical_and": lambda a, b: bool(a and b),
    "logical_or": lambda a, b: bool(a or b),
    "where": lambda condition, a, b: a if condition else b,
    "abs": abs,
    "minimum": _either(min),
    "maximum": _either(max),
    "sqrt": math.sqrt,
    "exp": math.exp,
    "log": lambda a: math.log(a) if a else -math.inf,
    "sin": math.sin,
    "cos": math.cos,
    "tanh": math.tanh,
}


def joined(operation: str, *operands: Tree) -> Tree:
    """The arithmetic of trees. Plain numbers give a plain number."""
    if not all(isinstance(each, float) for each in operands):
        return (operation, *operands)
    try:
        return float(OPERATIONS[operation](*operands))
    except ValueError:  # such as the root of a negative number
        return math.nan
    except OverflowError:
        return math.inf


def worked_out(tree: Tree, value_of: Callable[[str], Any], arithmetic: Arithmetic) -> Any:
    if isinstance(tree, float):
        return tree
    if isinstance(tree, str):
        return value_of(tree)
    operation, *operands = tree
    return arithmetic(operation, *(worked_out(each, value_of, arithmetic) for each in operands))


def substituted(tree: Tree, values: Mapping[str, Tree]) -> Tree:
    found: Tree = worked_out(tree, lambda name: values.get(name, name), joined)
    return found


def branches(tree: Tree) -> Iterator[Tree]:
    """The tree and all its parts."""
    yield tree
    for operand in tree[1:] if isinstance(tree, tuple) else ():
        yield from branches(operand)


def names_in(tree: Tree) -> list[str]:
    return list(dict.fromkeys(each for each in branches(tree) if isinstance(each, str)))


def jumps_with(tree: Tree, *names: str) -> bool:
    """Whether it compares something that depends on one of the names."""
    compared = (each for each in branches(tree) if isinstance(each, tuple))
    return any(each[0] in COMPARISONS and {*names} & {*names_in(each)} for each in compared)


class Formula:  # pydantic would take a dataclass apart
    """A key's value that differs with place, time or fish. The parameters are put in.

    Names other than the built-in ones tell their kind: "field:light", "state:hunger",
    "inside:pool", and "uniform:0:KEY" or "normal:1:KEY" for its first two random draws.
    """

    def __init__(self, text: str, tree: Tree, sign: Sign = "finite", key: str = "") -> None:
        self.text = text
        self.tree = tree
        self.sign = sign  # that its values must have
        self.key = key  # where it was written

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Formula) and self.tree == other.tree

    def __hash__(self) -> int:
        return hash(self.tree)

    def __repr__(self) -> str:
        return repr(self.text)

    def place_at(self, key: str) -> None:
        """Its draws are named after the key, so that no other formula can change them."""
        draws = [name for name in names_in(self.tree) if name.startswith(("uniform:", "normal:"))]
        self.key = key
        self.tree = substituted(self.tree, {name: f"{name}:{key.casefold()}" for name in draws})

    def uses(self, *names: str) -> bool:
        """A kind, such as "field", stands for all its names."""
        return any(each in names or each.partition(":")[0] in names for each in names_in(self.tree))


def tree_of(value: float | Formula) -> Tree:
    return value.tree if isinstance(value, Formula) else float(value)


def varies_in_time(value: object) -> TypeGuard[Formula]:
    return isinstance(value, Formula) and value.uses("t")
