"""How fish start: uniform over the wet part of the start region, or as given."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from ..domain.geometry.figures import Geometry
from ..domain.layout import Layout
from ..errors import InputError, format_point, warn
from ..field.field import FAINTEST
from ..habitat.doubts import HINT
from ..habitat.habitat import Habitat
from ..scenario.tables.fields import SCENT
from ..scenario.tables.school import School
from ..school.parameters import CREEPING
from ..school.randomness import HEADING, uniforms


@dataclass(eq=False)
class Starts:
    """Draws by rejection from a box, so a finer mesh of the same water gives the same starts."""

    region: Geometry | None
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


def start_velocities(
    kind: School, speed: float | np.ndarray, keys: np.ndarray, dimension: int
) -> np.ndarray:
    """A fish that swims needs a heading of its own, or the faintest pull would give it one."""
    given = np.zeros((*keys.shape, dimension)) + np.array(kind.velocities or 0.0)
    if not (kind.cruising_speed or kind.darts):
        return given
    normals = ndtri(uniforms(keys.ravel() ^ HEADING, 0, dimension) + 2.0**-54).reshape(given.shape)
    cruising = speed * normals / np.linalg.norm(normals, axis=2, keepdims=True)
    is_moving = given.any(axis=2, keepdims=True)
    return np.where(is_moving, given, cruising * (CREEPING if kind.velocities else 1))


def _given(key: str, points: np.ndarray, habitat: Habitat) -> Starts:
    for fish in np.flatnonzero(~habitat.contains(points))[:1]:
        place = format_point(points[fish])
        raise InputError(f"{key}[{fish}]: {place} is outside the water. {HINT}")
    return Starts(None, points.min(axis=0), points.max(axis=0), points)


def _wet_sample(key: str, starts: Starts, habitat: Habitat) -> np.ndarray:
    for count in (2_000, 500_000) if (starts.high > starts.low).all() else ():
        points = np.random.default_rng(0).uniform(starts.low, starts.high, (count, len(starts.low)))
        if len(wet := points[starts.accepts(habitat, points)]) >= 10:
            return np.asarray(wet)
    raise InputError(f"{key}: it lies outside the water, or all but a sliver does. {HINT}")


def plan_starts(layout: Layout, habitat: Habitat, species: str) -> Starts:
    """Also warns if the food cannot be reached or smelt from the start."""
    scenario, start = layout.scenario, layout.starts[species]
    kind, key = scenario.all_species[species], scenario.key_of(species, "start")
    if kind.positions is not None:
        starts = _given(scenario.key_of(species, "positions"), np.array(kind.positions), habitat)
        sample = np.array(starts.given)
    else:
        boxes = [start.bounds] if start else []
        if habitat.mesh and habitat.bounded:
            boxes.append(layout.outline.bounds if layout.outline else habitat.mesh.bounds)
        lows, highs = zip(*boxes, strict=True)
        starts = Starts(start, np.max(lows, axis=0), np.min(highs, axis=0))
        sample = _wet_sample(key, starts, habitat)
    if layout.food and not (kind.hunts or layout.fields[SCENT].is_restless):
        _warn_if_out_of_reach(key, habitat, sample)
    return starts


def _warn_if_out_of_reach(key: str, habitat: Habitat, sample: np.ndarray) -> None:
    field = habitat.fields[SCENT]
    if not (strongest := field.values.max()) > 0:
        return
    part = field.mesh.parts
    scented = np.bincount(part, abs(field.values[field.nodes]).max(axis=1)) > 0
    cut_off = ~scented[part[field.locator.cells(sample)]]
    if cut_off.any():
        warn(
            f"{key}: {'all' if cut_off.all() else 'part'} of it is cut off from the food by "
            "walls or obstacles: fish that start there can neither smell nor reach it."
        )
    elif np.median(field.value(sample)) < strongest * FAINTEST:
        warn(
            f"{key}: the scent cannot reach it. It is too many decay lengths, "
            "sqrt(diffusion / decay), from the food: less than 1e-10 of the scent is left there. "
            "Raise scent.diffusion, lower scent.decay, or start nearer."
        )
