"""One field of a scenario, with its shapes as geometry, and its coefficients at points."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError, format_point
from ..scenario.formulas.tree import AXES, Formula, Sign, jumps_with, varies_in_time
from ..scenario.tables.fields import ACCURACY, NamedField
from .evaluation import has_sign, tree_at
from .geometry.cells import Cells
from .geometry.figures import Geometry


class FieldFile(NamedTuple):
    cells: Cells
    values: np.ndarray  # (cell, corner)


@dataclass(frozen=True, eq=False)
class FieldLayout:
    """Its regions are listed by the keys of their tables."""

    name: str
    key: str  # of the table that holds its coefficients
    table: NamedField
    sources: dict[str, Geometry]
    zones: dict[str, Geometry]
    walls: dict[str, Geometry]
    file: FieldFile | None
    is_exchanged: bool  # with the fish
    is_restless: bool  # it changes without them
    is_changing: bool

    @property
    def is_solved(self) -> bool:
        """Otherwise it is zero, or stays as it was given."""
        table = self.table
        is_driven = table.is_driven or self.is_changing
        return is_driven if table.has_equation else varies_in_time(table.values)

    @property
    def has_edge(self) -> bool:
        """Whether it is a formula that jumps from place to place. No mesh resolves that."""
        values = self.table.values
        if self.table.has_equation or not isinstance(values, Formula):
            return False
        return jumps_with(values.tree, *AXES)

    @property
    def accuracy(self) -> float:
        return self.table.accuracy or ACCURACY

    @property
    def fixed_sources(self) -> list[Geometry]:
        pairs = zip(self.table.sources, self.sources.values(), strict=True)
        return [region for source, region in pairs if source.path is None]


def _of_function(function: Any, points: np.ndarray, each: tuple[int, ...]) -> np.ndarray:
    try:
        return np.broadcast_to(np.asarray(function(points.copy()), float), (len(points), *each))
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"the function failed ({type(error).__name__}: {error}). It gets points of "
            f"shape (n, {points.shape[1]}) and should return n {'vectors' if each else 'numbers'}."
        ) from error


def evaluate(
    key: str,
    given: Any,
    points: np.ndarray,
    sign: Sign,
    each: tuple[int, ...] = (),
    time: float = 0.0,
) -> np.ndarray:
    """A number, formula or function at points of shape (..., d). `each` is a value's shape."""
    if isinstance(given, int | float):
        return np.full(points.shape[:-1], float(given))
    flat, kind = points.reshape(-1, points.shape[-1]), "function"
    try:
        if isinstance(given, Formula):
            kind, sign = "formula", given.sign
            values = np.broadcast_to(tree_at(given.tree, flat, time), len(flat))
        else:
            values = _of_function(given, flat, each)
    except InputError as error:
        raise InputError(f"{key}: {error}") from error.__cause__
    for place in np.argwhere(~has_sign(values, sign))[:1]:
        when = f" and t = {time:.6g}" if varies_in_time(given) else ""
        raise InputError(
            f"{key}: the {kind} gives {values[tuple(place)]:g} at "
            f"{format_point(flat[place[0]])}{when}. It should be {sign} throughout the water."
        )
    return np.array(values).reshape(points.shape[:-1] + each)


def density_at(key: str, density: Any, points: np.ndarray) -> np.ndarray:
    """Of the source with that key. Any but food may be a sink."""
    sign: Sign = "zero or more" if key.startswith("food") else "finite"
    return evaluate(f"{key}.density", density, points, sign)


def coefficient_parts(
    field: FieldLayout, name: str, points: np.ndarray
) -> Iterator[tuple[str, Any, np.ndarray]]:
    """For `diffusion` or `decay`: each key that gives it, its value, and at which points."""
    is_left = np.ones(points.shape[:-1], bool)
    zones = list(zip(field.table.zones, field.zones.items(), strict=True))
    for zone, (key, region) in reversed(zones):
        if getattr(zone, name) is not None:
            is_inside = is_left & region.near(points)
            is_left = is_left & ~is_inside
            yield f"{key}.{name}", getattr(zone, name), is_inside
    yield f"{field.key}.{name}", getattr(field.table, name) or 0, is_left


def coefficient(field: FieldLayout, name: str, points: np.ndarray) -> np.ndarray:
    """`diffusion` or `decay` at points, at the start."""
    sign: Sign = "positive" if name == "diffusion" else "zero or more"
    values = np.empty(points.shape[:-1])
    for key, given, is_there in coefficient_parts(field, name, points):
        if is_there.any():
            values[is_there] = evaluate(key, given, points[is_there], sign)
    return values
