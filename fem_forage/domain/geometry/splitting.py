"""Cells of any type cut into simplices on their corner nodes."""

from typing import TYPE_CHECKING

import numpy as np
import shapely

from ...errors import InputError

if TYPE_CHECKING:
    import meshio

_CORNERS = {"line": 2, "triangle": 3, "quad": 4, "tetra": 4, "pyramid": 5, "wedge": 6}
_CORNERS |= {"hexahedron": 8, "pixel": 4}
_ALIASES = {"quadrilateral": "quad", "tetrahedron": "tetra", "curve": "line"}
_FACES: dict[str, list[tuple[int, ...]]] = {
    "pyramid": [(0, 1, 2, 3), (0, 1, 4), (1, 2, 4), (2, 3, 4), (3, 0, 4)],
    "wedge": [(0, 1, 2), (3, 4, 5), (0, 1, 4, 3), (1, 2, 5, 4), (2, 0, 3, 5)],
    "hexahedron": [
        *[(0, 1, 2, 3), (4, 5, 6, 7), (0, 1, 5, 4)],
        *[(1, 2, 6, 5), (2, 3, 7, 6), (3, 0, 4, 7)],
    ],
}


class UnknownCellsError(InputError):
    """Another library may know them."""


def _halves(quads: np.ndarray, other_diagonal: np.ndarray) -> list[np.ndarray]:
    turned = np.where(other_diagonal[:, None], np.roll(quads, 1, axis=1), quads)
    return [turned[:, [0, 1, 2]], turned[:, [0, 2, 3]]]


def _in_space(points: np.ndarray) -> np.ndarray:
    return np.pad(points, [(0, 0)] * (points.ndim - 1) + [(0, 3 - points.shape[-1])])


def _polygon_triangles(points: np.ndarray, cell: np.ndarray) -> list[list[int]]:
    corners = _in_space(points[cell] - points[cell[0]])
    normal = np.cross(corners, np.roll(corners, -1, axis=0)).sum(axis=0)
    flat = np.delete(corners, np.argmax(abs(normal)), axis=1)
    number = dict(zip(map(tuple, flat), cell, strict=True))
    triangles = shapely.constrained_delaunay_triangles(shapely.Polygon(flat)).geoms
    return [[number[vertex] for vertex in each.exterior.coords[:3]] for each in triangles]


def split_block(
    nodal: np.ndarray, block: "meshio.CellBlock", points: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Nodal values with any new centres appended, the simplices, and the cell each came from.

    The values are the coordinates themselves, unless `points` gives those.
    """
    points = nodal if points is None else points
    kind = block.type.lower().removeprefix("vtk_lagrange_").rstrip("0123456789")
    kind = _ALIASES.get(kind, kind)
    if kind not in _CORNERS and kind != "polygon":
        raise UnknownCellsError(f"{block.type} cells are not supported. Tetrahedralise them.")
    cells = np.asarray(block.data)[:, : _CORNERS.get(kind)].astype(np.int64)
    if cells.min() < 0 or cells.max() >= len(points):
        raise InputError("its cells refer to nodes that it does not have. Export it again.")
    source = np.arange(len(cells))
    if kind == "polygon":
        fans = [_polygon_triangles(points, cell) for cell in cells]
        return nodal, np.array([t for fan in fans for t in fan]), source.repeat([*map(len, fans)])
    pieces = [cells]
    if kind in ("quad", "pixel"):
        cells = cells[:, [0, 1, 3, 2]] if kind == "pixel" else cells
        a, b, c, d = np.moveaxis(_in_space(points[cells]), 1, 0)
        folded = (np.cross(b - a, c - a) * np.cross(c - a, d - a)).sum(axis=1) <= 0
        pieces = _halves(cells, folded)
    elif kind in _FACES:
        # Both cells at a quad face cut it through its lowest node, so the pieces conform.
        centres, triangles = len(nodal) + source, list[np.ndarray]()
        nodal = np.concatenate([nodal, nodal[cells].mean(axis=1)])
        for corners in _FACES[kind]:
            face = cells[:, corners]
            triangles += [face] if len(corners) == 3 else _halves(face, face.argmin(axis=1) % 2 > 0)
        pieces = [np.column_stack([triangle, centres]) for triangle in triangles]
    return nodal, np.concatenate(pieces), np.tile(source, len(pieces))
