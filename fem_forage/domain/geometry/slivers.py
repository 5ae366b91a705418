"""Ridding a closed surface of slivers, which would stall Gmsh: edges are dropped or turned."""

import numpy as np

from . import simplices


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
