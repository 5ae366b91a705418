"""Where fish start: uniform over the wet part of the start region, or as given."""

import math
from dataclasses import dataclass

import numpy as np

from ..domain.layout import Layout
from ..domain.regions import Region
from ..errors import InputError, format_point, warn
from ..mesh.sizing import SCENT_REACH
from ..school.randomness import uniforms
from .habitat import Habitat

_HINT = "`fem-forage mesh` draws the water with axes to pick coordinates from."


@dataclass(eq=False)
class Starts:
    """Draws by rejection from a box, so a finer mesh of the same water gives the same starts."""

    region: Region | None
    low: np.ndarray
    high: np.ndarray
    given: np.ndarray | None = None

    def accepts(self, habitat: Habitat, points: np.ndarray) -> np.ndarray:
        accepted = self.region.near(points) if self.region else np.ones(points.shape[:-1], bool)
        accepted[accepted] = habitat.contains(points[accepted])
        return accepted

    def draw(self, habitat: Habitat, keys: np.ndarray) -> np.ndarray:
        dimension = len(self.low)
        if self.given is not None:
            return np.array(np.broadcast_to(self.given, (*keys.shape, dimension)))
        points, waiting, tried = np.empty((keys.size, dimension)), np.arange(keys.size), 0
        while len(waiting):
            tries = min(tried + 1, 1 + 500_000 // len(waiting))
            shares = uniforms(keys.ravel()[waiting], tried * dimension, tries * dimension)
            candidates = self.low + (self.high - self.low) * shares.reshape(-1, tries, dimension)
            accepted = self.accepts(habitat, candidates)
            found = accepted.any(axis=1)
            points[waiting[found]] = candidates[found, accepted[found].argmax(axis=1)]
            waiting, tried = waiting[~found], tried + tries
        return points.reshape(*keys.shape, dimension)


def _given(layout: Layout, habitat: Habitat) -> Starts:
    points = np.array(layout.scenario.school.positions)
    for fish in np.flatnonzero(~habitat.contains(points))[:1]:
        raise InputError(
            f"school.positions[{fish}]: {format_point(points[fish])} is outside the water. {_HINT}"
        )
    return Starts(None, points.min(axis=0), points.max(axis=0), points)


def _wet_sample(starts: Starts, habitat: Habitat) -> np.ndarray:
    for count in (2_000, 500_000) if (starts.high > starts.low).all() else ():
        points = np.random.default_rng(0).uniform(starts.low, starts.high, (count, len(starts.low)))
        if len(wet := points[starts.accepts(habitat, points)]) >= 10:
            return np.asarray(wet)
    raise InputError(f"school.start: it lies outside the water, or all but a sliver does. {_HINT}")


def plan_starts(layout: Layout, habitat: Habitat) -> Starts:
    """Also warns if the food cannot be reached or smelt from the start."""
    if layout.scenario.school.positions is not None:
        starts = _given(layout, habitat)
        sample = np.array(starts.given)
    else:
        boxes = [layout.start.bounds] if layout.start else []
        if habitat.field and habitat.bounded:
            boxes.append(layout.outline.bounds if layout.outline else habitat.field.mesh.bounds)
        lows, highs = zip(*boxes, strict=True)
        starts = Starts(layout.start, np.max(lows, axis=0), np.min(highs, axis=0))
        sample = _wet_sample(starts, habitat)
    if layout.food:
        _warn_if_out_of_reach(habitat, sample)
    return starts


def _warn_if_out_of_reach(habitat: Habitat, sample: np.ndarray) -> None:
    field = habitat.field
    assert field is not None
    if not (strongest := field.values.max()) > 0:
        return
    part = field.mesh.parts
    scented = np.bincount(part, abs(field.values[field.nodes]).max(axis=1)) > 0
    cut_off = ~scented[part[field.locator.cells(sample)]]
    if cut_off.any():
        warn(
            f"school.start: {'all' if cut_off.all() else 'part'} of it is cut off from the food by "
            "walls or obstacles: fish that start there can neither smell nor reach it."
        )
    elif np.median(field.value(sample)) < strongest * math.exp(2 - SCENT_REACH):
        warn(
            "school.start: the scent cannot reach it. It is too many decay lengths, "
            "sqrt(diffusion / decay), from the food: less than 1e-10 of the scent is left there. "
            "Raise scent.diffusion, lower scent.decay, or start nearer."
        )
