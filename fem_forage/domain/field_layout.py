"""One field of a scenario, with its shapes as geometry, and its coefficients at points."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from ..errors import InputError, format_point
from ..scenario.tables.fields import ACCURACY, NamedField
from .geometry.cells import Cells
from .geometry.figures import Geometry

Sign = Literal["positive", "zero or more", "finite"]


@dataclass(frozen=True, eq=False)
class FieldLayout:
    """Its regions are listed by the keys of their tables."""

    name: str
    key: str  # of the table that holds its coefficients
    table: NamedField
    sources: dict[str, Geometry]
    zones: dict[str, Geometry]
    walls: dict[str, Geometry]
    file: Cells | None  # with its array as the only scalar
    is_exchanged: bool  # with the fish
    is_changing: bool

    @property
    def is_solved(self) -> bool:
        """Otherwise it is zero, or stays as it was given."""
        table = self.table
        is_driven = self.sources or self.walls or table.linear or self.is_changing
        return table.has_equation and bool(is_driven)

    @property
    def accuracy(self) -> float:
        return self.table.accuracy or ACCURACY

    @property
    def fixed_sources(self) -> list[Geometry]:
        pairs = zip(self.table.sources, self.sources.values(), strict=True)
        return [region for source, region in pairs if source.path is None]


def evaluate(
    key: str, given: Any, points: np.ndarray, sign: Sign, each: tuple[int, ...] = ()
) -> np.ndarray:
    """A number or a user's function at points of shape (..., d). `each` is a value's shape."""
    if not callable(given):
        return np.full(points.shape[:-1], float(given))
    flat = points.reshape(-1, points.shape[-1])
    try:
        values = np.broadcast_to(np.asarray(given(flat.copy()), float), (len(flat), *each))
    except InputError as error:
        raise InputError(f"{key}: {error}") from None
    except Exception as error:
        raise InputError(
            f"{key}: the function failed ({type(error).__name__}: {error}). It gets points of "
            f"shape (n, {flat.shape[1]}) and should return n {'vectors' if each else 'numbers'}."
        ) from error
    has_sign = {"positive": values > 0, "zero or more": values >= 0, "finite": True}[sign]
    for place in np.argwhere(~(np.isfinite(values) & has_sign))[:1]:
        raise InputError(
            f"{key}: the function gives {values[tuple(place)]:g} at "
            f"{format_point(flat[place[0]])}. It should be {sign} throughout the water."
        )
    return np.array(values).reshape(points.shape[:-1] + each)


def density_at(key: str, density: Any, points: np.ndarray) -> np.ndarray:
    """Of the source with that key. Any but food may be a sink."""
    sign: Sign = "zero or more" if key.startswith("food") else "finite"
    return evaluate(f"{key}.density", density, points, sign)


def coefficient(field: FieldLayout, name: str, points: np.ndarray) -> np.ndarray:
    """`diffusion` or `decay` at points."""
    sign: Sign = "positive" if name == "diffusion" else "zero or more"
    values = evaluate(f"{field.key}.{name}", getattr(field.table, name) or 0, points, sign)
    for zone, region in zip(field.table.zones, field.zones.values(), strict=True):
        if getattr(zone, name) is not None:
            values[region.near(points)] = getattr(zone, name)
    return values
