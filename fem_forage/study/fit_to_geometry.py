"""A scenario that runs as it is, fitted to a geometry file."""

import math
from typing import Any

import numpy as np
import scipy.sparse
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import cKDTree

from ..domain.layout import Layout
from ..mesh.mesh import Mesh
from ..scenario.describing.file_text import inline
from .mesh_and_scent import make_mesh, solve_scent, water_of

_FASTEST = 0.5  # m/s, which most small fish can keep up for a while

_TEXT = """\
# Fitted to the geometry: lengths, speeds and the scent's reach are scaled to the water, and the
# school starts far from the food. These are starting values, not a species'. Edit them.
{notes}version = 1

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
attraction = {attraction:g}
alignment = {rate:g}
spacing = {spacing:g}
exponents = [3, 5]
wall_avoidance = {rate:g}
wall_range = {wall_range:g}
wall_exponents = [3, 5]
sensitivity = {sensitivity:g}
noise = {noise:g}
max_speed = {max_speed:g}

[time]
duration = {duration:g}
step = {step:g}
scheme = "stable"

[measures]
arrival_distance = {arrival:g}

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


def fitted_text(layout: Layout, domain: dict[str, Any], notes: list[str]) -> str:
    """`layout` holds only the domain, and `domain` is how the new file should name it."""
    geometry, mesh = layout.scenario, water_of(layout).mesh
    if len(mesh.cells) < 500:  # too few cells to choose places from
        mesh = make_mesh(geometry.with_values({"domain.refinement": 4})).mesh
    (start, food), (start_room, food_room), way = _far_apart(mesh)
    spacing = _two_digits(min(way / 40, min(start_room, food_room) / 4))
    bait, diffusion = _ball(food, min(way / 50, food_room / 2)), _two_digits(0.2 * (way / 4) ** 2)
    baited = geometry.with_values({"food": [{"shape": bait}], "scent.diffusion": diffusion})
    scent = solve_scent(baited)
    # A pull that would carry an unhindered fish the whole way in under half the time.
    nearby = start + start_room * np.random.default_rng(0).uniform(-0.5, 0.5, (200, len(start)))
    pull = np.nanmedian(np.linalg.norm(scent.gradient(nearby), axis=1))
    max_speed = 8 * spacing
    duration = max(100, _two_digits(4 * way / max_speed))  # a long way is swum at top speed
    # Slowing every rate alike changes the clock and nothing else.
    rate = _pace(max_speed, layout.metres)
    if layout.metres:
        speed = max_speed * rate * layout.metres
        notes = [*notes, f"With time in seconds, the fish swim at up to {speed:.2g} m/s."]
    return _TEXT.format(
        notes="".join(f"# {' '.join(note.split())}\n" for note in notes),
        domain="\n".join(f"{key} = {inline(value)}" for key, value in domain.items()),
        food=inline(bait),
        start=inline(_ball(start, min(way / 10, 0.8 * start_room))),
        density=50 * rate,
        diffusion=diffusion * rate,
        decay=0.2 * rate,
        attraction=rate**2,
        rate=rate,
        spacing=spacing,
        wall_range=2 * spacing,
        sensitivity=_two_digits(way / 1000 / pull) * rate**2,
        noise=_two_digits(spacing / 100 * math.sqrt(rate)),
        max_speed=max_speed * rate,
        duration=duration / rate,
        step=0.01 / rate,
        arrival=_two_digits(min(way / 10, food_room / 2)),
    )
