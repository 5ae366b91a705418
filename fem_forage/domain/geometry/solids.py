"""What Manifold does to closed surfaces: finding their hollows, and dropping needless triangles."""

from typing import Any

import numpy as np

from ... import limits
from ...errors import InputError
from .slivers import without_slivers
from .surfaces import Polyhedron

_FILL_LEVELS = (1e-6, 0.1, 0.3, 0.6)  # below the top, as shares of the height
_FINEST, _COARSEST = 3e-5, 0.02  # how far a simplified surface may stray, for its size


def _manifold(solid: Polyhedron) -> Any:
    """Centred on the origin, for the sake of rounding."""
    import manifold3d

    used, triangles = np.unique(solid.triangles, return_inverse=True)
    points = solid.points[used] - np.mean(solid.bounds, axis=0)
    mesh = manifold3d.Mesh64(points, triangles.reshape(-1, 3).astype(np.uint64))
    return manifold3d.Manifold(mesh)


def _polyhedron(manifold: Any, like: Polyhedron, tolerance: float) -> Polyhedron:
    mesh = manifold.to_mesh64()
    points = np.array(mesh.vert_properties[:, :3]) + np.mean(like.bounds, axis=0)
    faces = np.array(mesh.tri_verts, np.int64)
    return Polyhedron(points, without_slivers(points, faces, tolerance))


def simplified(solid: Polyhedron) -> Polyhedron:
    """With so few triangles that Gmsh can cut and mesh it in seconds."""
    if len(solid.triangles) <= limits.FACETS:
        return solid
    whole = _manifold(solid)
    for share in np.geomspace(_FINEST, _COARSEST, 16):
        coarse = whole.simplify(share * solid.extent)
        if coarse.num_tri() <= limits.FACETS:
            if abs(coarse.volume() / solid.measure - 1) < 0.01:
                return _polyhedron(coarse, solid, share * solid.extent)
            break
    if len(solid.triangles) <= limits.UNSIMPLIFIED_FACETS:
        return solid
    raise InputError(
        f"the surface has too much detail to keep its volume with {limits.FACETS:,} triangles. "
        "Smooth it, or give a tetrahedral mesh as domain.mesh."
    )


def _held(body: Any, half: np.ndarray, axis: int, sign: int, depth: float) -> list[Any]:
    """The spaces that are shut in below a share of its height, with `sign` times `axis` up."""
    import manifold3d

    low, high = -1.1 * half, 1.1 * half
    (high if sign > 0 else low)[axis] = sign * half[axis] * (1 - 2 * depth)
    around = manifold3d.Manifold.cube(tuple(high - low)).translate(tuple(low))
    within = 1.05 * np.tile(half, 2)
    return [
        part - body  # since an obstacle that floats in it came out as a part of its own
        for part in (around - body).decompose()
        if part.volume() > 1e-3 * half.prod() and (np.abs(part.bounding_box()) < within).all()
    ]


def _held_when_full(body: Any, half: np.ndarray, axis: int, sign: int) -> list[Any]:
    """Filled to the level at which it overflows."""
    spilling = 0.0
    for depth in _FILL_LEVELS:
        if held := _held(body, half, axis, sign, depth):
            break
        spilling = depth
    while held and depth - spilling > 1e-3:
        middle = (depth + spilling) / 2
        if more := _held(body, half, axis, sign, middle):
            held, depth = more, middle
        else:
            spilling = middle
    return held


def hollows(solid: Polyhedron) -> list[Polyhedron]:
    """What a vessel holds, standing the way in which it holds most. The largest comes first."""
    body, half = _manifold(solid), np.ptp(solid.bounds, axis=0) / 2
    best: list[Any] = []
    for axis, sign in ((2, 1), (1, 1), (0, 1), (2, -1), (1, -1), (0, -1)):
        held = _held_when_full(body, half, axis, sign)
        if sum(part.volume() for part in held) > 1.01 * sum(part.volume() for part in best):
            best = held
    # A cut just below the rim leaves edges too short for Gmsh.
    rounding = 10 * _FINEST * solid.extent
    ordered = sorted(best, key=lambda part: -part.volume())
    return [_polyhedron(part.simplify(rounding), solid, rounding) for part in ordered]


def joined(solids: list[Polyhedron]) -> Polyhedron:
    """Of solids that do not touch."""
    if len(solids) == 1:
        return solids[0]
    starts = np.cumsum([0, *(len(solid.points) for solid in solids)])
    triangles = [solid.triangles + start for solid, start in zip(solids, starts, strict=False)]
    return Polyhedron(np.concatenate([solid.points for solid in solids]), np.concatenate(triangles))
