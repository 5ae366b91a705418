"""Geometry and topology of triangles and tetrahedra, in any dimension."""

import math

import numpy as np
import scipy.sparse
from scipy.sparse.csgraph import connected_components

from ...errors import format_point


def signed_measures(corners: np.ndarray) -> np.ndarray:
    """Areas or volumes of cells given as (cell, corner, space)."""
    edges = corners[:, 1:] - corners[:, :1]
    return np.asarray(np.linalg.det(edges) / math.factorial(corners.shape[2]))


def face_measures(corners: np.ndarray) -> np.ndarray:
    """Lengths of segments in 2D, or areas of triangles in 3D."""
    edges = corners[:, 1:] - corners[:, :1]
    if edges.shape[1] == 1:
        return np.asarray(np.linalg.norm(edges[:, 0], axis=1))
    return np.asarray(np.linalg.norm(np.cross(edges[:, 0], edges[:, 1]), axis=1) / 2)


def longest_edges(corners: np.ndarray) -> np.ndarray:
    first, second = np.triu_indices(corners.shape[1], 1)
    return np.asarray(np.linalg.norm(corners[:, first] - corners[:, second], axis=2).max(axis=1))


def halved(corners: np.ndarray) -> np.ndarray:
    """Simplices cut through the middle of their longest edge: all first halves, then the second."""
    first, second = np.triu_indices(corners.shape[1], 1)
    longest = np.linalg.norm(corners[:, first] - corners[:, second], axis=2).argmax(axis=1)
    each, ends = np.arange(len(corners)), (first[longest], second[longest])
    halves = np.stack([corners, corners])
    for half, end in zip(halves, ends, strict=True):
        half[each, end] = (corners[each, ends[0]] + corners[each, ends[1]]) / 2
    return np.concatenate(halves)


def face_corners(count: int) -> np.ndarray:
    """Row k lists the corners of the face opposite corner k."""
    return np.array([[c for c in range(count) if c != k] for k in range(count)])


def row_labels(rows: np.ndarray) -> np.ndarray:
    """Numbers from 0, equal exactly where rows are equal."""
    order = np.lexsort(rows.T)
    is_new = np.ones(len(rows), bool)
    is_new[1:] = (rows[order[1:]] != rows[order[:-1]]).any(axis=1)
    labels = np.empty(len(rows), np.int64)
    labels[order] = np.cumsum(is_new) - 1
    return labels


def face_labels(cells: np.ndarray) -> np.ndarray:
    """A label for each (cell, face), shared by the cells that meet there."""
    faces = np.sort(cells[:, face_corners(cells.shape[1])], axis=2)
    return row_labels(faces.reshape(-1, faces.shape[2])).reshape(cells.shape)


def neighbours(cells: np.ndarray) -> np.ndarray:
    """The cell across the face opposite each corner, or -1 at the boundary."""
    labels = face_labels(cells).ravel()
    order = np.argsort(labels, kind="stable")
    shared = np.flatnonzero(labels[order[1:]] == labels[order[:-1]])
    across = np.full(cells.size, -1)
    across[order[shared]] = order[shared + 1] // cells.shape[1]
    across[order[shared + 1]] = order[shared] // cells.shape[1]
    return across.reshape(cells.shape)


def components(count: int, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Component labels of the graph with edges first[i] - second[i]."""
    graph = scipy.sparse.coo_matrix((np.ones(len(first), bool), (first, second)), (count, count))
    return np.asarray(connected_components(graph, directed=False)[1], np.int64)


def parts(across: np.ndarray) -> np.ndarray:
    """A label for each cell, shared by those connected through faces."""
    cell, face = np.nonzero(across >= 0)
    return components(len(across), cell, across[cell, face])


def boundary_faces(cells: np.ndarray) -> np.ndarray:
    cell, face = np.nonzero(neighbours(cells) < 0)
    return np.asarray(cells[cell[:, None], face_corners(cells.shape[1])[face]])


def distinct(cells: np.ndarray) -> np.ndarray:
    """Cells without repeats, in their first order."""
    _, first = np.unique(row_labels(np.sort(cells, axis=1)), return_index=True)
    return np.asarray(cells[np.sort(first)])


def split_pinches(points: np.ndarray, cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Give cells that meet only at a vertex a copy each, so no scent passes. Drops orphans."""
    across, count = neighbours(cells), cells.shape[1]
    cell, face = np.nonzero(across > np.arange(len(cells))[:, None])
    other = across[cell, face]
    pair, here, there = np.nonzero(cells[cell][:, :, None] == cells[other][:, None, :])
    fans = components(cells.size, cell[pair] * count + here, other[pair] * count + there)
    original = np.empty(fans.max() + 1, np.int64)
    original[fans] = cells.ravel()
    order = np.argsort(original, kind="stable")
    return points[original[order]], np.argsort(order)[fans].reshape(cells.shape)


def plane_of(points: np.ndarray) -> tuple[np.ndarray | None, str]:
    """The axes, of shape (2, 3), and what to say of them. None if the points are not flat."""
    spread = np.ptp(points, axis=0)
    if spread.min() <= 1e-9 * spread.max():
        kept = [axis for axis in range(3) if axis != 2 - np.argmin(spread[::-1])]
        first, second = ("xyz"[axis] for axis in kept)
        note = f"It lies in the {first}-{second} plane: x is its {first}, y its {second}."
        return np.eye(3)[kept], "" if kept == [0, 1] else note
    centred = points - points.mean(axis=0)
    normal = np.linalg.svd(centred, full_matrices=False)[2][-1]
    if np.ptp(centred @ normal) > 1e-4 * spread.max():
        return None, ""
    normal = normal * np.sign(normal[np.argmax(abs(normal))])
    level = np.cross([0, 0, 1], normal) if abs(normal[2]) < 0.999 else np.eye(3)[0]
    level = level - normal * (level @ normal)
    axes = np.array([level, np.cross(normal, level)]) / np.linalg.norm(level)
    first, second = (format_point(axis.round(9)) for axis in axes)
    return axes, f"It lies in a tilted plane: x runs along {first}, y along {second}."
