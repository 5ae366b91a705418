"""Cutting and meshing solids with Gmsh's OpenCASCADE kernel."""

from collections.abc import Sequence
from typing import Any

import gmsh
import numpy as np
import pygmsh

from . import session

Volumes = list[tuple[int, int]]
occ = gmsh.model.occ


def _prism(geometry: Any, faces: list[list[np.ndarray]], low: float, high: float) -> Volumes:
    volumes = []
    for rings in faces:
        lifted = [[(x, y, low) for x, y in ring[:-1]] for ring in rings]
        loops = [geometry.add_polygon(ring, make_surface=False).curve_loop for ring in lifted]
        base = geometry.add_plane_surface(loops[0], holes=loops[1:])
        volumes += [part for part in occ.extrude(base.dim_tags, 0, 0, high - low) if part[0] == 3]
    return volumes


def _polyhedron(points: np.ndarray, facets: list[list[list[int]]]) -> Volumes:
    """The inside of one closed shell. Each facet is its rings of point numbers."""
    used = {vertex for facet in facets for ring in facet for vertex in ring}
    tags = {vertex: occ.addPoint(*points[vertex]) for vertex in sorted(used)}
    lines: dict[tuple[int, int], int] = {}

    def line(a: int, b: int) -> int:
        if (b, a) in lines:
            return -lines[b, a]
        lines[a, b] = occ.addLine(tags[a], tags[b])
        return lines[a, b]

    def loop(ring: list[int]) -> int:
        return int(occ.addCurveLoop(list(map(line, ring, ring[1:] + ring[:1]))))

    surfaces = [occ.addPlaneSurface([loop(ring) for ring in facet]) for facet in facets]
    return [(3, occ.addVolume([occ.addSurfaceLoop(surfaces)]))]


def _build(geometry: Any, kind: str, *values: Any) -> Volumes:
    if kind == "prism":
        return _prism(geometry, *values)
    if kind == "shells":
        volumes: Volumes = []
        points, shells = values
        for facets, is_cavity in shells:
            shell = _polyhedron(points, facets)
            volumes = occ.cut(volumes, shell)[0] if is_cavity else volumes + shell
        return volumes
    return list(getattr(geometry, f"add_{kind}")(*values).dim_tags)


def tetrahedralise(
    filled: list[Any],
    removed: list[Any],
    conforming: list[Any],
    largest: float,
    gradings: Sequence[Any],
    cells_per_turn: int,
) -> tuple[np.ndarray, np.ndarray] | None:
    """The union of `filled` minus `removed`, with faces along `conforming`; None if empty."""
    session.start()
    geometry = pygmsh.occ.Geometry()

    def build(solids: list[Any]) -> Volumes:
        return [volume for solid in solids for volume in _build(geometry, *solid)]

    water = build(filled)
    if len(water) > 1:
        water = occ.fuse(water[:1], water[1:])[0] or water
    for obstacle in removed:
        water = occ.cut(water, build([obstacle]))[0]
        if not water:
            return None
    if conforming:
        pieces, origins = occ.fragment(water, build(conforming))
        wet = {piece for origin in origins[: len(water)] for piece in origin}
        occ.remove([piece for piece in pieces if piece not in wet], recursive=True)
    session.grade(occ, largest, gradings)
    gmsh.option.setNumber("Mesh.MeshSizeFromCurvature", cells_per_turn)
    return session.generate(occ, 3)
