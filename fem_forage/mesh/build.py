"""From a layout to a mesh: by Gmsh for shapes, by refinement for an imported mesh."""

import logging
import math
from functools import partial

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from .. import limits
from ..domain import water
from ..domain.geometry import simplices
from ..domain.geometry.flat import polygons_of, rings_of
from ..domain.water_layout import WaterLayout
from ..errors import InputError, format_point, warn
from ..mesher.process import JobError, run_job
from ..progress import Report, progress_bar
from .lattice import lattice_cells
from .locator import Locator
from .mesh import Mesh, turns
from .patches import wall_patch
from .refining import refined
from .sizing import Grading, Sizing, check_count, grade_to_corners, plan

_FRONTAL_DELAUNAY, _MESH_ADAPT = 6, 1
_LONG_SHORE = 5000  # vertices


def build_mesh(layout: WaterLayout) -> tuple[Mesh, Sizing]:
    """The water's cells. In open water, the cells of the obstacles."""
    build = _imported if layout.imported else _plane if layout.dimension == 2 else _solid
    with progress_bar("Meshing") as report:
        mesh, sizing = build(layout, report)
        mesh = _refined_at_patch_ends(mesh, layout)
        report(1, 1)
    check_count(len(mesh.cells), layout)
    return mesh, sizing


def note_refinement(layout: WaterLayout, mesh: Mesh) -> None:
    """If the user's own mesh was split, that goes into the layout's notes and the log, once."""
    if layout.imported and len(mesh.cells) > len(layout.imported.cells):
        note = (
            f"domain.mesh: its {len(layout.imported.cells):,} cells are split into "
            f"{len(mesh.cells):,} to resolve the fields. Its own nodes and walls are kept."
        )
        if note not in layout.notes:
            layout.notes.append(note)
            logging.getLogger("fem_forage").info("%s", note)


def _unit(layout: WaterLayout) -> float:
    """Gmsh's tolerances are absolute, so it gets a shape of size near 1. A power of 2 is exact."""
    return 2.0 ** math.ceil(math.log2(layout.extent))


def _failure(reason: object) -> InputError:
    return InputError(
        f"domain: Gmsh could not mesh it ({reason}). Look for shapes that nearly touch, "
        "and try simplify or a larger domain.cell_size."
    )


def _grade_to_outline(sizing: Sizing, layout: WaterLayout, area: BaseGeometry) -> None:
    rings = [ring[:-1] for polygon in polygons_of(area) for ring in rings_of(polygon)]
    vertices = np.concatenate(rings)
    before = np.concatenate([ring - np.roll(ring, 1, axis=0) for ring in rings]) @ [1, 1j]
    after = np.concatenate([np.roll(ring, -1, axis=0) - ring for ring in rings]) @ [1, 1j]
    # Cells next to short edges stay well shaped only if they grow gradually.
    sizing.add(vertices, np.maximum(1.5 * np.sqrt(abs(before * after)), sizing.largest / 500), 0.45)
    if layout.solved_fields:
        refinement = layout.domain.refinement
        grade_to_corners(sizing, vertices, np.angle(after / before), refinement)


def _plane(layout: WaterLayout, report: Report) -> tuple[Mesh, Sizing]:
    area = water.with_patch_ends(water.meshed_area(layout), layout.wall_patches.values())
    sizing = plan(layout, area.area)
    _grade_to_outline(sizing, layout, area)
    origin, unit = np.array(area.bounds[:2]), _unit(layout)
    faces, seconds = water.faces(area, layout.conforming), limits.MESHING_SECONDS / 2

    def by_gmsh(algorithm: int) -> tuple[np.ndarray, np.ndarray]:
        job = sizing.scaled(origin, unit) | {"algorithm": algorithm}
        job["faces"] = [[(ring - origin) / unit for ring in rings_of(face)] for face in faces]
        points, cells = run_job("plane.triangulate", seconds, lambda: report(0, 0), **job)
        return origin + unit * points, cells

    def join(points: np.ndarray, edges: np.ndarray) -> np.ndarray:
        check_count(2 * len(points) - len(edges), layout)
        job = {"points": (points - origin) / unit, "edges": edges}
        return np.asarray(run_job("plane.join", seconds, lambda: report(0.7, 1), **job))

    ways = [partial(by_gmsh, _FRONTAL_DELAUNAY), partial(by_gmsh, _MESH_ADAPT)]
    if shapely.get_num_coordinates(area) > _LONG_SHORE:
        ways.insert(0, partial(lattice_cells, area, faces, sizing, join, report))
    for way in ways:
        try:
            points, cells = way()
        except JobError as error:
            reason = str(error)
            continue
        measures = abs(simplices.signed_measures(points[cells]))
        if measures.all() and math.isclose(measures.sum(), shapely.area(faces).sum(), rel_tol=1e-7):
            return Mesh.cleaned(points, cells), sizing
        reason = "its cells do not add up to the outline's area"
    raise _failure(reason)


def _solid(layout: WaterLayout, report: Report) -> tuple[Mesh, Sizing]:
    filled = [layout.outline] if layout.outline else layout.obstacles
    sizing = plan(layout, sum(region.measure for region in filled))
    origin, unit = filled[0].bounds[0], _unit(layout)
    solids = {
        "filled": filled,
        "removed": layout.obstacles if layout.outline else [],
        "conforming": layout.conforming + [r for r in layout.wall_patches.values() if r.measure],
    }
    try:
        made = run_job(
            "solid.tetrahedralise",
            limits.MESHING_SECONDS,
            lambda: report(0, 0),
            cells_per_turn=round(20 * layout.domain.refinement),
            **{role: [r.solid(origin, unit) for r in regions] for role, regions in solids.items()},
            **sizing.scaled(origin, unit),
        )
    except JobError as error:
        raise _failure(error) from None
    if made is None:
        raise InputError(water.NO_WATER)
    mesh = Mesh.cleaned(origin + unit * made[0], made[1])
    most = sum(region.measure for region in filled)
    least = max(r.measure for r in filled) - sum(r.measure for r in solids["removed"])
    if not (mesh.measures.all() and 0.95 * least <= mesh.measures.sum() <= 1.05 * most):
        raise _failure("its cells do not add up to the shape's volume")
    return mesh, sizing


def _imported(layout: WaterLayout, report: Report) -> tuple[Mesh, Sizing]:
    assert layout.imported is not None
    mesh = Mesh.cleaned(layout.imported.points, layout.imported.cells)
    domain = layout.domain
    _warn_of_seams(mesh)
    report(0, 0)
    sizing = plan(layout, mesh.measures.sum(), float(simplices.longest_edges(mesh.corners).max()))
    if layout.solved_fields and mesh.dimension == 2:
        corners = mesh.points[mesh.boundary.faces[:, 1]]
        grade_to_corners(sizing, corners, turns(mesh)[1], domain.refinement)
    return _refined(mesh, sizing, layout), sizing


def _warn_of_seams(mesh: Mesh) -> None:
    faces, normals = mesh.boundary
    corners = mesh.points[faces]
    step = np.maximum(1e-4 * simplices.longest_edges(corners), 1e-7 * mesh.extent)
    beyond = corners.mean(axis=1) + step[:, None] * normals
    wet = Locator(mesh).cells(beyond) >= 0
    if wet.any():
        warn(
            f"domain.mesh: cells touch without sharing nodes near {format_point(beyond[wet][0])}, "
            "which acts as a thin wall. If none is meant, write outline = { file = ... } instead."
        )


def _refined_at_patch_ends(mesh: Mesh, layout: WaterLayout) -> Mesh:
    """What passes the wall jumps there, which makes gradients singular."""
    if not layout.wall_patches:
        return mesh
    refinement, ends = layout.domain.refinement, Sizing(math.inf)
    for key, region in layout.wall_patches.items():
        patch = wall_patch(mesh, region, key)
        size = patch.measure / 64 if mesh.dimension == 2 else math.sqrt(patch.measure) / 6
        if len(patch.rim):
            ends.gradings.append(Grading(patch.rim, size / refinement, 0.3 / refinement))
    return _refined(mesh, ends, layout)


def _refined(mesh: Mesh, sizing: Sizing, layout: WaterLayout) -> Mesh:
    def is_too_large(corners: np.ndarray) -> np.ndarray:
        longest = simplices.longest_edges(corners)
        # Gmsh's longest edges are about 1.4 (2D) or 2 (3D) times the size it is asked for.
        asked = sizing.near(corners.mean(axis=1), longest / 4)
        found = longest > (1.4 if mesh.dimension == 2 else 2) * asked
        check_count(len(corners) + int(found.sum()), layout)
        return np.asarray(found)

    return refined(mesh, layout.extent, is_too_large)
