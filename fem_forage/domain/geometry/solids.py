"""What Manifold does to closed surfaces: finding their hollows, and dropping needless triangles."""

from typing import Any

import numpy as np

from ... import limits
from ...errors import InputError
from . import simplices
from .surfaces import Polyhedron

_FILL_LEVELS = (1e-6, 0.1, 0.3, 0.6)  # below the top, as shares of the height
_FINEST, _COARSEST = 3e-5, 0.02  # how far a simplified surface may stray, for its size


def _angle(apex: np.ndarray, first: np.ndarray, second: np.ndarray) -> float:
    one, other = first - apex, second - apex
    cosine = one @ other / np.sqrt((one @ one) * (other @ other))
    return float(np.arccos(np.clip(cosine, -1, 1)))


def _is_better_turned(corners: np.ndarray, tolerance: float) -> bool:
    """Whether cd is Delaunay's choice over ab, and passes within `tolerance` of it."""
    a, b, c, d = corners
    if _angle(c, a, b) + _angle(d, a, b) <= np.pi + 1e-3:
        return False
    normal = np.cross(b - a, d - c)
    return bool(abs(normal @ (c - a)) <= tolerance * np.linalg.norm(normal))


def _flipped(points: np.ndarray, triangles: np.ndarray, tolerance: float) -> np.ndarray:
    apex = {(t[k - 2], t[k - 1]): t[k] for t in triangles.tolist() for k in range(3)}
    pending = [edge for edge in apex if edge[0] < edge[1]]
    for _ in range(20 * len(triangles)):  # on a curved surface, turning might never end
        if not pending:
            break
        a, b = pending.pop()
        if (a, b) not in apex:
            continue
        c, d = apex[a, b], apex[b, a]
        if c != d and (c, d) not in apex and _is_better_turned(points[[a, b, c, d]], tolerance):
            del apex[a, b], apex[b, a]
            apex |= {(a, d): c, (d, c): a, (c, a): d, (d, b): c, (b, c): d, (c, d): b}
            pending += [(a, d), (d, b), (b, c), (c, a)]
    return np.array([(a, b, c) for (a, b), c in apex.items() if a < b and a < c])


def _without_short_edges(points: np.ndarray, triangles: np.ndarray, tolerance: float) -> np.ndarray:
    edges = triangles[:, simplices.face_corners(3)].reshape(-1, 2)
    short = edges[simplices.face_measures(points[edges]) < tolerance]
    labels = simplices.components(len(points), *short.T)
    welded = np.unique(labels, return_index=True)[1][labels][triangles]
    welded = welded[(welded != np.roll(welded, 1, axis=1)).all(axis=1)]
    is_closed = len(welded) and (np.bincount(simplices.face_labels(welded).ravel()) == 2).all()
    return welded if is_closed else triangles


def without_slivers(points: np.ndarray, triangles: np.ndarray, tolerance: float) -> np.ndarray:
    """Of triangles that are all wound the same way. The surface moves by about `tolerance`."""
    return _flipped(points, _without_short_edges(points, triangles, tolerance), tolerance)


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
