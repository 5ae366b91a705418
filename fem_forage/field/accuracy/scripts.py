"""What stands for the fish in the rehearsals of a field."""

from functools import lru_cache, partial
from typing import Any

import numpy as np
import skfem
from skfem.assembly.form.form import FormExtraParams
from skfem.helpers import dot, grad

from ...scenario.surroundings import Course
from ...scenario.tables.fields import SCENT
from ..assembly.cubic import CubicSpace
from ..assembly.space import Space
from ..assembly.system import System
from ..stepping.evolution import Evolution
from .norm import Blob
from .rehearsal import Script
from .tempo import Tempo


def own_course(
    quadratic: System[Space],
    cubic: System[CubicSpace],
    starts: tuple[np.ndarray, np.ndarray],
    course: Course,
    tempo: Tempo,
) -> Script | None:
    """Its sources and walls, with the food eaten from the start and as fast as it can be."""
    field = quadratic.field
    eating_time = course.eating_time if field.name == SCENT else None
    if not (field.is_restless or eating_time):
        return None
    evolution = quadratic.evolution
    if not (starts[1].any() or field.table.is_driven or evolution.terms):
        return None

    def load(system: System[Any], start: float, end: float, order: int) -> list[np.ndarray]:
        if not eating_time:
            return system.loads(start, end, order)
        before, after = np.maximum(1 - np.array([start, end]) / eating_time, 0)
        mean = (before**2 - after**2) / 2 * eating_time / (end - start)
        return system.loads(start, end, order, mean if order == 2 else after)

    times = np.union1d(evolution.emission.spells[:, 1:], tempo.jumps)
    switches = times[(times > 0) & (times < course.duration)]
    return Script(quadratic, cubic, starts, load, switches, max(4 * len(switches), tempo.steps))


@skfem.LinearForm
def _tested(v: skfem.DiscreteField, w: FormExtraParams) -> np.ndarray:
    return w.height * (v + dot(w.upwind, grad(v)))


def _blob(space: Space, evolution: Evolution, centre: np.ndarray) -> np.ndarray:
    """The load of one fish, as in stepping/exchange.py."""
    distances = np.linalg.norm(space.points() - centre, axis=2)
    height = np.maximum(1 - (distances / evolution.radius) ** 4, 0)
    height /= (height * space.basis.dx).sum() or 1
    upwind = np.einsum("ck,cka->ac", evolution.upwind_shift, space.mesh.corners - centre)
    load = space.assemble(_tested, height=height, upwind=upwind[..., None])
    return np.asarray(load * evolution.is_free)


def resting_fish(quadratic: System[Space], cubic: System[CubicSpace]) -> Script:
    """It releases into clean water, in a large cell near the middle. Absorbing is the negative."""
    mesh = quadratic.space.mesh
    centres = mesh.corners.mean(axis=1)
    middle = np.average(centres, axis=0, weights=mesh.measures)
    large = centres[mesh.measures >= np.average(mesh.measures, weights=mesh.measures) / 1.001]
    centre = large[np.linalg.norm(large - middle, axis=1).argmin()]
    blob = lru_cache(2)(partial(_blob, centre=centre))

    def load(system: System[Any], start: float, end: float, order: int) -> list[np.ndarray]:
        return [blob(system.space, system.evolution.during(start, end))] * order

    starts = np.zeros(quadratic.space.size), np.zeros(cubic.space.size)
    radius = quadratic.evolution.radius
    return Script(
        quadratic,
        cubic,
        starts,
        load,
        np.zeros(0),
        blob=Blob(centre, radius),
    )
