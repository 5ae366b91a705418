"""The water of a closed surface: what it bounds, or what it holds if it is the tank's material."""

from dataclasses import replace

import numpy as np
import shapely
from scipy.spatial import ConvexHull

from ...errors import InputError, format_point
from ...scenario.tables.shapes import File
from ..files.reader import Remarks, warning
from ..geometry import simplices
from ..geometry.cells import Cells
from ..geometry.simplices import plane_of
from ..geometry.solids import hollows, joined
from ..geometry.surfaces import Polyhedron
from .labels import as_water_at, round_point


def with_lid(surface: Cells) -> Cells:
    """A surface that is closed, or open in any other way, is given back as it is."""
    rim = simplices.boundary_faces(surface.cells)
    axes = plane_of(surface.points[np.unique(rim)])[0] if len(rim) > 2 else None
    if axes is None:
        return surface
    flat = surface.points @ axes.T
    number = {tuple(flat[vertex]): vertex for vertex in np.unique(rim)}
    opening = shapely.build_area(shapely.multilinestrings(flat[rim]))
    if opening.is_empty or not opening.is_valid:
        return surface
    corners = shapely.get_coordinates(shapely.constrained_delaunay_triangles(opening))
    lid = np.reshape([number[tuple(corner)] for corner in corners], (-1, 4))[:, :3]
    notes = (*surface.notes, "It is open on one side, and is closed there by a flat lid.")
    return replace(surface, cells=np.concatenate([surface.cells, lid]), variables={}, notes=notes)


def _inner_point(solid: Polyhedron) -> list[float]:
    """A little way in from its largest triangle."""
    corners = solid.corners[simplices.face_measures(solid.corners).argmax()]
    normal = np.cross(corners[1] - corners[0], corners[2] - corners[0])
    for depth in solid.extent / 2.0 ** np.arange(3, 30):
        centre = corners.mean(axis=0) - depth * normal / np.linalg.norm(normal)
        point = round_point(centre, depth / 2)
        if solid.near(np.array([point, centre])).all():
            break
    return point


def _pointed_at(options: list[Polyhedron], keys: File) -> Polyhedron:
    chosen = {}
    for point in keys.water_at:
        around = [s for s in options if len(point) == 3 and s.near(np.array([point]))[0]]
        if not around:
            raise InputError(
                f"water_at: {format_point(point)} is neither in the solid nor in a hollow of it. "
                f"Give three numbers, as in {as_water_at([_inner_point(options[-1])])}."
            )
        chosen[id(around[0])] = around[0]
    if len(chosen) > 1 and id(options[0]) in chosen:
        raise InputError("water_at: it points at both the solid and its hollow. Keep one.")
    return joined(list(chosen.values()))


def _doubt(water: Polyhedron, reason: str, others: list[Polyhedron]) -> Remarks:
    points, size = [_inner_point(each) for each in others], sum(each.measure for each in others)
    return warning(
        f"the water is guessed, with a volume of {water.measure:.6g}. If {reason}, set "
        f"{as_water_at(points)}, for a volume of {size:.6g}. Any water_at ends this warning."
    )


def choose_volume(solid: Polyhedron, keys: File) -> tuple[Polyhedron, Remarks]:
    if keys.water_at:
        return _pointed_at([solid, *hollows(solid)], keys), Remarks()
    hull = ConvexHull(solid.corners.reshape(-1, 3) - solid.bounds[0]).volume
    held = hollows(solid) if solid.measure < 0.95 * hull else []
    capacity = sum(each.measure for each in held)
    if capacity > solid.measure:
        water = joined(held)
        reading = "the surface bounds the water, and not the tank's walls"
        return water, _doubt(water, reading, [solid])
    if capacity > 0.1 * solid.measure:
        return solid, _doubt(solid, "it is the tank's material", held)
    thickness = 2 * solid.measure / simplices.face_measures(solid.corners).sum()
    if thickness < 0.15 * np.ptp(solid.bounds, axis=0).min() and solid.measure < 0.3 * hull:
        return solid, warning(
            "the surface bounds a thin shell that holds no water, and that shell is taken as the "
            "water. If it is the tank's material, close its drains, or export the water as a solid."
        )
    return solid, Remarks()
