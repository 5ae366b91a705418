"""The parts of a scenario that only Python can give: functions, and meshes held in memory."""

import inspect
import math
from collections.abc import Callable, Mapping
from copy import copy
from dataclasses import dataclass, replace
from itertools import takewhile
from typing import Annotated, Any, Literal

from pydantic import PlainSerializer, PlainValidator, ValidationInfo
from pydantic.json_schema import SkipJsonSchema

from ...errors import InputError
from ...fingerprint import Fingerprint
from ..formulas.tree import Formula
from .table import Table, plain, refuse, suggestion


@dataclass(frozen=True)
class Detached:
    """What a stored result remembers of a Python object: enough to name and compare it."""

    python: str
    digest: str

    def __call__(self, *_: Any) -> Any:
        raise InputError(
            f"'{self.python}' was given in Python, and results store no code. Give it again."
        )


class Solution:
    """A field or a current that you computed, to give as `values`.

    Args:
        on: a scikit-fem basis on triangles or tetrahedra, or a `Water`.
        values: the coefficients in that basis; or a number or a vector for each of the water's
            `points`.
    """

    def __init__(self, on: Any, values: Any) -> None:
        if not (hasattr(on, "elem") or hasattr(on, "cells")):
            raise InputError(
                f"Solution: it needs a scikit-fem basis or an ff.Water first, not {on!r:.60}."
            )
        self.on, self.values = on, copy(values)  # which later changes cannot reach


def describe(thing: Any) -> dict[str, str]:
    """A name, and a digest that changes when the function or mesh does."""
    if isinstance(thing, Detached):
        return {"python": thing.python, "digest": thing.digest}
    if isinstance(thing, Solution):
        on = thing.on
        places = [on.mesh.p, on.element_dofs] if hasattr(on, "elem") else [on.points]
        name, content = "solution", [thing.values, *places]
    elif hasattr(thing, "cells") and not callable(thing):
        cells = [block.data for block in thing.cells]
        name, content = "mesh", [thing.points, cells, thing.cell_sets, thing.cell_data]
    else:
        name, content = getattr(thing, "__name__", type(thing).__name__), thing
    return {"python": name, "digest": Fingerprint(content).digest}


@dataclass(frozen=True)
class Force:
    """A user's force with values for its parameters. Call it to change them."""

    name: str
    kind: Literal["force", "pair_force"]
    function: Callable[..., Any]
    parameters: Mapping[str, float]
    fish: int = 0  # how many arguments after the time are fish to ask

    def __call__(self, **parameters: float) -> "Force":
        values = dict(self.parameters)
        for name, given in parameters.items():
            key, value = f"forces.{self.name}.{name}", plain(given)
            if name not in values:
                raise InputError(f"{key}: unknown parameter. {suggestion(name, values)}")
            if not isinstance(value, int | float) or not math.isfinite(value):
                raise InputError(f"{key}: should be a finite number, not {value!r}.")
            values[name] = float(value)
        return replace(self, parameters=values)

    def as_table(self) -> dict[str, Any]:
        return {**describe(self.function), "kind": self.kind, "parameters": dict(self.parameters)}


def _declare(function: Any, kind: Literal["force", "pair_force"], arguments: str) -> Force:
    function = getattr(function, "py_func", function)
    usage = f"Write it as def name({arguments}, *, strength=1.0)."
    if not inspect.isfunction(function):
        raise InputError(f"@{kind} takes a Python function. {usage}")
    listed = list(inspect.signature(function).parameters.values())
    leading = [p for p in listed[:3] if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD)]
    if len(leading) < 3 or any(p.default is not p.empty for p in leading):
        raise InputError(f"forces.{function.__name__}: needs three arguments first. {usage}")
    most = 3 + (1 if kind == "force" else 2)
    asking = takewhile(lambda p: p.default is p.empty and p.kind != p.KEYWORD_ONLY, listed[3:most])
    parameters = listed[3 + (fish := len(list(asking))) :]
    for parameter in parameters:
        if parameter.default is parameter.empty:
            raise InputError(
                f"forces.{function.__name__}.{parameter.name}: needs a default value. {usage}"
            )
    defaults = {parameter.name: parameter.default for parameter in parameters}
    return Force(function.__name__, kind, function, defaults, fish)(**defaults)


def force(function: Callable[..., Any]) -> Force:
    """A decorator that makes a function into a force on each fish. See docs/extending.md.

    Args:
        function: `function(x, v, t, *, parameter=default, ...)`, which gives one fish's
            acceleration. A fourth argument, as in `function(x, v, t, fish)`, can be asked for
            fields, the nearest wall and more.
    """
    return _declare(function, "force", "x, v, t")


def pair_force(function: Callable[..., Any]) -> Force:
    """A decorator that makes a function into a force between fish, summed over all the others.

    Args:
        function: `function(dx, dv, t, *, parameter=default, ...)`, which gives what fish j does to
            fish i. `dx` is x_i - x_j and `dv` is v_i - v_j. In `function(dx, dv, t, fish, other)`,
            both can be asked as in `force`.
    """
    return _declare(function, "pair_force", "dx, dv, t")


def detached(table: dict[str, Any], info: ValidationInfo) -> Detached:
    """The placeholder for a Python object, which only stored results may hold."""
    if not (info.context or {}).get("stored"):
        refuse("can only be given from Python: a scenario file never runs code.")
    return Detached(table["python"], table["digest"])


def storable(value: Any, keeps_empty: bool = False) -> Any:
    """As plain data. Empty tables stay only where they replace others."""
    if isinstance(value, Force):
        return value.as_table()
    if isinstance(value, Formula):
        return repr(value.tree)  # which, unlike its text, changes with the parameters
    if isinstance(value, Table):
        value = value.model_dump(by_alias=True)
    if isinstance(value, dict):
        return {
            key: storable(item, keeps_empty or key in ("species", "state", "design"))
            for key, item in value.items()
            if item not in (None, ()) and (keeps_empty or item != {})
        }
    if isinstance(value, list | tuple):
        return [storable(item) for item in value]
    return value if isinstance(value, int | float | str | None) else describe(value)


def _from_python(is_fit: Callable[[Any], bool], wanted: str) -> PlainValidator:
    def parse(given: Any, info: ValidationInfo) -> Any:
        if isinstance(given, dict) and "python" in given:
            return detached(given, info)
        if not (given is None or isinstance(given, Detached) or is_fit(given)):
            refuse(f"should be {wanted}, given from Python; not {given!r:.60}.")
        return given

    return PlainValidator(parse)


AS_IT_IS = PlainSerializer(lambda given: given)
Form = Annotated[Any, _from_python(callable, "a scikit-fem form"), AS_IT_IS, SkipJsonSchema()]
