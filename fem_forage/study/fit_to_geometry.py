"""A scenario that runs as it is, fitted to a geometry file."""

import math
from typing import Any

import numpy as np
import scipy.sparse
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import cKDTree

from ..domain.layout import Layout
from ..mesh.mesh import Mesh
from ..results.water import Field
from ..scenario.describing.file_text import inline
from ..scenario.loading import BUILT_IN, load
from ..scenario.tables.school import School
from .mesh_and_scent import make_mesh, solve_scent, water_of

_FASTEST = 0.5  # m/s, which most small fish can keep up for a while
_PULL = 1.0  # of the scent in most of the water, in spacings per second squared

_TEXT = """\
# Fitted to the geometry: lengths, speeds and the scent's reach are scaled to the water, and the
# school starts far from the food. These are starting values, not a species'. Edit them.
{notes}version = 3

[domain]
{domain}

[[food]]
shape = {food}
density = {density:g}

[scent]
diffusion = {diffusion:g}
decay = {decay:g}

[school]
size = 10
start = {start}
{fish}
sensitivity = {sensitivity:g}

[time]
duration = {duration:g}
step = {step:g}
scheme = "stable"

[measures]
arrival_distance = {arrival:g}
group_distance = {group_distance:g}

[[outcome]]
name = "success"
arrived = true

[[outcome]]
name = "failure"
"""


def _two_digits(value: float) -> float:
    return float(f"{value:.2g}")


def _clearances(mesh: Mesh, centres: np.ndarray) -> np.ndarray:
    """About how far each centre is from the walls."""
    corners = mesh.points[mesh.boundary.faces]
    weights = np.random.default_rng(0).dirichlet(np.ones(mesh.dimension), 24)
    samples = np.concatenate([weights @ corners, corners], axis=1).reshape(-1, mesh.dimension)
    return np.asarray(cKDTree(samples).query(centres)[0])


def _far_apart(mesh: Mesh) -> tuple[np.ndarray, np.ndarray, float]:
    """Two roomy places in the largest part, their clearances, and the swim between them."""
    centres = mesh.corners.mean(axis=1)
    in_largest = mesh.parts == np.bincount(mesh.parts, mesh.measures).argmax()
    clearance = _clearances(mesh, centres) * in_largest
    roomy = np.flatnonzero(clearance >= 0.35 * clearance.max())
    cell, face = np.nonzero(mesh.neighbours >= 0)
    other = mesh.neighbours[cell, face]
    lengths = np.linalg.norm(centres[cell] - centres[other], axis=1)
    graph = scipy.sparse.csr_matrix((lengths, (cell, other)), (len(centres),) * 2)
    ends = [int(clearance.argmax())]
    for _ in range(2):
        distances = dijkstra(graph, indices=ends[-1])
        ends.append(roomy[distances[roomy].argmax()])
    return centres[ends[1:]], clearance[ends[1:]], max(distances[ends[-1]], clearance.max())


def _ball(centre: np.ndarray, radius: float) -> dict[str, Any]:
    digits = 2 - math.floor(math.log10(radius))
    values = {"center": centre.round(digits).tolist(), "radius": _two_digits(radius)}
    return {"circle" if len(centre) == 2 else "sphere": values}


def _pace(speed: float, metres: float | None) -> float:
    """The factor on all rates, 1, 2 or 5 times a power of ten, that gives a speed of real fish."""
    if metres is None or speed * metres <= _FASTEST:
        return 1.0
    wanted = _FASTEST / (speed * metres)
    decade = 10.0 ** math.floor(math.log10(wanted))
    return max(digit * decade for digit in (1, 2, 5) if digit * decade <= wanted)


def _usual_gradient(scent: Field, mesh: Mesh) -> float:
    """The median over the water that the scent reaches."""
    slopes = np.nan_to_num(np.linalg.norm(scent.gradient(mesh.corners.mean(axis=1)), axis=1))
    weights = mesh.measures * (slopes > 0)
    return float(np.quantile(slopes, 0.5, weights=weights, method="inverted_cdf"))


def _lines(keys: dict[str, Any]) -> str:
    return "\n".join(f"{key} = {inline(value)}" for key, value in keys.items())


def _scaled(fish: School, length: float, rate: float) -> dict[str, Any]:
    """The keys of fish that are `length` times as long, and do all `rate` times as fast."""

    def times(value: Any, factor: float) -> float:
        return float(f"{value * factor:.4g}")

    kicks = dict(fish.kicks or {})
    kicks["interval"] = times(kicks["interval"], 1 / rate)
    kicks["speed"] = times(kicks["speed"], length * rate)
    return {
        "attention": fish.attention,
        "kicks": kicks,
        "drag": times(fish.drag, rate),
        "max_speed": times(fish.max_speed, length * rate),
        "noise": fish.noise,
        "spacing": times(fish.spacing, length),
        "core": fish.core,
        "exponents": list(fish.exponents),
        "attraction": times(fish.attraction, rate**2),
        "alignment": times(fish.alignment, rate),
        "wall_avoidance": times(fish.wall_avoidance, rate),
        "wall_range": times(fish.wall_range, length),
    }


def fitted_text(layout: Layout, domain: dict[str, Any], notes: list[str]) -> str:
    """`layout` holds only the domain, and `domain` is how the new file should name it."""
    geometry, mesh = layout.scenario, water_of(layout).mesh
    if len(mesh.cells) < 500:  # too few cells to choose places from
        mesh = make_mesh(geometry.with_values({"domain.refinement": 4})).mesh
    (start, food), (start_room, food_room), way = _far_apart(mesh)
    spacing = _two_digits(min(way / 40, min(start_room, food_room) / 4))
    bait, diffusion = _ball(food, min(way / 50, food_room / 2)), _two_digits(0.2 * (way / 2) ** 2)
    baited = geometry.with_values({"food": [{"shape": bait}], "scent.diffusion": diffusion})
    gradient = _usual_gradient(solve_scent(baited), mesh)
    recommended = load(BUILT_IN["shoal"])
    length = spacing / recommended.typical(recommended.school.spacing)
    max_speed = length * recommended.typical(recommended.school.max_speed)
    duration = max(100, _two_digits(20 * way / max_speed))  # they cruise at about a quarter of it
    # Slowing every rate alike changes the clock and nothing else.
    rate = _pace(max_speed, layout.metres)
    if layout.metres:
        speed = max_speed * rate * layout.metres
        notes = [*notes, f"With time in seconds, the fish swim at up to {speed:.2g} m/s."]
    return _TEXT.format(
        notes="".join(f"# {' '.join(note.split())}\n" for note in notes),
        domain=_lines(domain),
        food=inline(bait),
        start=inline(_ball(start, min(way / 10, 0.8 * start_room))),
        density=50 * rate,
        diffusion=diffusion * rate,
        decay=0.2 * rate,
        fish=_lines(_scaled(recommended.school, length, rate)),
        sensitivity=_two_digits(_PULL * spacing / gradient) * rate**2,
        duration=duration / rate,
        step=recommended.time.step / rate,
        arrival=_two_digits(min(way / 10, food_room / 2)),
        group_distance=3 * spacing,
    )
