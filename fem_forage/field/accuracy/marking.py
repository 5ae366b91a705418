"""Which cells to split."""

import numpy as np

from ...domain.geometry.simplices import longest_edges
from ...mesh.mesh import Mesh
from .estimate import MeshErrors

# A cell is split if its worst point has so many times the goal, for the value and the gradient.
_THRESHOLDS = {2: np.array([0.5, 1.0]), 3: np.array([0.5, 2.0])}
# About so many cells come of splitting one into two, and into four, with its neighbours'.
_NEW_CELLS = {2: (5, 5), 3: (4, 10)}


def urgency(errors: MeshErrors, goal: float, mesh: Mesh) -> np.ndarray:
    """Of splitting each cell. Those above 1 are to be halved, and those above 2 quartered."""
    is_failing = errors.overall > goal
    if not is_failing.any():
        return np.zeros(len(mesh.cells))
    if errors.is_anywhere:
        sizes = longest_edges(mesh.corners)
        return np.asarray(sizes / (0.6 * sizes.max()))
    # An error can be carried far from cells that are each within the goal, so the worst of them
    # are split in any case.
    reduction = np.maximum(0.5, goal / np.maximum(errors.overall, goal))
    allowed = np.minimum(goal, reduction * errors.of_cells) * _THRESHOLDS[mesh.dimension]
    allowed = np.minimum(allowed, 0.9 * errors.local.max(axis=1))
    found = (errors.local / (allowed[:, None] + 1e-300))[is_failing].max(axis=0)
    if mesh.dimension == 3 and errors.overall.max() < 2 * goal:
        # Tetrahedra are dear, and halving the worst fifth of them is then enough.
        return np.asarray(np.minimum(found / max(1, np.quantile(found, 0.8)), 2))
    return np.asarray(found)


def pieces_of_cells(urgencies: list[np.ndarray], mesh: Mesh, most_cells: int) -> np.ndarray:
    """Into how many to split each: the most urgent first, as far as the limit allows."""
    highest = np.max([np.zeros(len(mesh.cells)), *urgencies], axis=0)
    marked = np.argsort(-highest, kind="stable")[: np.count_nonzero(highest > 1)]
    is_urgent, room = highest[marked] > 2, most_cells - len(mesh.cells)
    fits = np.take(_NEW_CELLS[mesh.dimension], is_urgent).cumsum() <= room
    pieces = np.ones(len(mesh.cells))
    if fits.all() or room > len(mesh.cells) / 5:  # or it would change too little
        pieces[marked[fits]] = np.where(is_urgent[fits], 4, 2)
    return pieces
