"""Better-shaped triangles on a closed surface, by turning edges. Slivers would stall Gmsh."""

import numpy as np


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


def flipped(points: np.ndarray, triangles: np.ndarray, tolerance: float) -> np.ndarray:
    """Of triangles that are all wound the same way."""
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
