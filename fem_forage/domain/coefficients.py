"""Diffusion, decay and a source's density at points, whether numbers, zones or functions."""

from typing import Any, Literal

import numpy as np

from ..errors import InputError, format_point
from .field_layout import FieldLayout
from .water_layout import WaterLayout

Sign = Literal["positive", "zero or more", "finite"]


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
            f"{format_point(flat[place[0]])}. "
            f"It should be {sign} throughout the water."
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


def _samples(layout: WaterLayout) -> np.ndarray:
    if layout.imported:
        return np.asarray(layout.imported.points[layout.imported.cells].mean(axis=1))
    assert layout.outline is not None
    points = np.random.default_rng(0).uniform(*layout.outline.bounds, (4000, layout.dimension))
    wet = layout.outline.near(points)
    for obstacle in layout.obstacles:
        wet &= ~obstacle.near(points)
    return points[wet] if wet.any() else points


def shortest_decay_length(layout: WaterLayout, field: FieldLayout) -> float:
    """The least sqrt(c / a), over a sample of the water if it varies."""
    table = field.table
    varies = table.zones or callable(table.diffusion) or callable(table.decay)
    points = _samples(layout) if varies else np.zeros((1, layout.dimension))
    diffusion, decay = (coefficient(field, name, points) for name in ("diffusion", "decay"))
    fades = (diffusion > 0) & (decay > 0)
    return float(np.sqrt((diffusion[fades] / decay[fades]).min(initial=np.inf)))
