"""Quadratic (P2) functions on a mesh. Nodes are in the order of both scikit-fem and VTK."""

import numpy as np

from ..mesh.mesh import Mesh

EDGES = {2: [(0, 1), (1, 2), (0, 2)], 3: [(0, 1), (1, 2), (0, 2), (0, 3), (1, 3), (2, 3)]}
EDGE_ENDS = tuple(EDGES[3])  # for compiled code; a triangle has the first three


def shape_values(barycentric: np.ndarray) -> np.ndarray:
    """Each node's shape function, at points given as (..., corner)."""
    first, second = np.transpose(EDGES[barycentric.shape[-1] - 1])
    on_edges = 4 * barycentric[..., first] * barycentric[..., second]
    return np.concatenate([barycentric * (2 * barycentric - 1), on_edges], axis=-1)


def shape_derivatives(barycentric: np.ndarray) -> np.ndarray:
    """Their derivatives by each barycentric coordinate, as (point, node, coordinate)."""
    unit = np.eye(barycentric.shape[1])
    first, second = np.transpose(EDGES[len(unit) - 1])
    values = barycentric[..., None]
    on_edges = 4 * (values[:, first] * unit[second] + values[:, second] * unit[first])
    return np.concatenate([(4 * values - 1) * unit, on_edges], axis=1)


def corner_gradients(mesh: Mesh, nodal: np.ndarray) -> np.ndarray:
    """The gradient at each corner of each cell, from values given as (cell, node)."""
    weights = shape_derivatives(np.eye(mesh.dimension + 1))
    # Subtracting a constant changes no gradient, and spares a flat field's digits.
    return np.asarray(np.tensordot(nodal - nodal[:, :1], weights, (1, 1)) @ mesh.slopes)


def shape_laplacians(mesh: Mesh) -> np.ndarray:
    """The Laplacian of each shape function, constant in each cell, as (cell, node)."""
    first, second = np.transpose(EDGES[mesh.dimension])
    slopes = mesh.slopes
    on_edges = 8 * (slopes[:, first] * slopes[:, second]).sum(axis=2)
    return np.concatenate([4 * (slopes**2).sum(axis=2), on_edges], axis=1)


def values_at(mesh: Mesh, nodal: np.ndarray, points: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """From the values at the nodes of each point's cell, given as (..., node)."""
    return np.asarray((shape_values(mesh.barycentric(points, cells)) * nodal).sum(axis=-1))


def node_weights(mesh: Mesh, nodes: np.ndarray, depth: np.ndarray | None = None) -> np.ndarray:
    """The integral of each node's shape function, times any depth, given as (cell, corner)."""
    if depth is not None:
        own = np.vstack([np.eye(3), np.eye(3)[EDGES[2]].sum(axis=1)])  # (node, corner)
        moments = np.vstack([(3 * own[:3] - 1) / 60, (1 + own[3:]) / 15])
        return np.bincount(nodes.ravel(), (mesh.measures[:, None] * depth @ moments.T).ravel())
    shares = [0] * 3 + [1 / 3] * 3 if mesh.dimension == 2 else [-1 / 20] * 4 + [1 / 5] * 6
    return np.bincount(nodes.ravel(), np.outer(mesh.measures, shares).ravel())


def with_midpoints(at_corners: np.ndarray) -> np.ndarray:
    """What is linear in each cell and given as (cell, corner, ...), at all of the cell's nodes."""
    midpoints = at_corners[:, EDGES[at_corners.shape[1] - 1]].mean(axis=2)
    return np.concatenate([at_corners, midpoints], axis=1)


def node_points(mesh: Mesh, nodes: np.ndarray) -> np.ndarray:
    points = np.empty((nodes.max() + 1, mesh.dimension))
    points[nodes] = with_midpoints(mesh.corners)
    return points
