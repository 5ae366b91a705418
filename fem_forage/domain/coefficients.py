"""Diffusion, decay and food density at points, whether numbers, zones or functions."""

from typing import Any

import numpy as np

from ..errors import InputError, format_point
from .layout import Layout


def evaluate(key: str, given: Any, points: np.ndarray, *, may_be_zero: bool = False) -> np.ndarray:
    """A number or a user's function at points of shape (..., d)."""
    if not callable(given):
        return np.full(points.shape[:-1], given)
    flat = points.reshape(-1, points.shape[-1])
    try:
        values = np.broadcast_to(np.asarray(given(flat.copy()), float), len(flat))
    except InputError as error:
        raise InputError(f"{key}: {error}") from None
    except Exception as error:
        raise InputError(
            f"{key}: the function failed ({type(error).__name__}: {error}). It gets points of "
            f"shape (n, {flat.shape[1]}) and should return n numbers."
        ) from error
    valid = np.isfinite(values) & (values >= 0 if may_be_zero else values > 0)
    if not valid.all():
        raise InputError(
            f"{key}: the function gives {values[~valid][0]:g} at {format_point(flat[~valid][0])}. "
            f"It should be {'zero or more' if may_be_zero else 'positive'} throughout the water."
        )
    return np.array(values).reshape(points.shape[:-1])


def coefficient(layout: Layout, name: str, points: np.ndarray) -> np.ndarray:
    """`diffusion` or `decay` at points."""
    scent = layout.scenario.scent
    values = evaluate(f"scent.{name}", getattr(scent, name), points)
    for zone, region in zip(scent.zones, layout.zones, strict=True):
        if getattr(zone, name) is not None:
            values[region.near(points)] = getattr(zone, name)
    return values


def _samples(layout: Layout) -> np.ndarray:
    if layout.imported:
        return np.asarray(layout.imported.points[layout.imported.cells].mean(axis=1))
    assert layout.outline is not None
    points = np.random.default_rng(0).uniform(*layout.outline.bounds, (4000, layout.dimension))
    wet = layout.outline.near(points)
    for obstacle in layout.obstacles:
        wet &= ~obstacle.near(points)
    return points[wet] if wet.any() else points


def shortest_decay_length(layout: Layout) -> float:
    """The least sqrt(c / a), over a sample of the water if it varies."""
    scent = layout.scenario.scent
    varies = scent.zones or callable(scent.diffusion) or callable(scent.decay)
    points = _samples(layout) if varies else np.zeros((1, layout.dimension))
    ratio = coefficient(layout, "diffusion", points) / coefficient(layout, "decay", points)
    return float(np.sqrt(ratio.min()))
