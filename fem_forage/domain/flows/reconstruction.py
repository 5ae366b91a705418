"""Values that a file gives for whole cells, made linear in each.

A cell keeps its own value at its centre, and gets the slope that fits its neighbours best. The
slope is then cut so that no corner passes the cells around it (Kuzmin's vertex-based limiter), as
the edge of a jet would otherwise gain a backflow. Corners on the shore have no cells all around
them, and set no limit.
"""

import numpy as np
import scipy.sparse

from ..geometry import simplices
from ..geometry.cells import Cells


class Reconstruction:
    def __init__(self, cells: Cells) -> None:
        self._cells, corners = cells, cells.points[cells.cells]
        self._used, self._owners = np.unique(cells.file_cells, return_inverse=True)
        measures, middles = abs(simplices.signed_measures(corners)), corners.mean(axis=1)
        sums = [np.bincount(self._owners, measures * each) for each in middles.T]
        centres = np.transpose(sums / np.bincount(self._owners, measures))
        self._offsets = corners - centres[self._owners, None]

        used_nodes, nodes = np.unique(cells.cells, return_inverse=True)
        self._nodes = nodes.reshape(cells.cells.shape)
        entries = np.ones(nodes.size), (nodes.ravel(), self._owners.repeat(corners.shape[1]))
        self._around = scipy.sparse.csr_matrix(entries)  # (node, cell)
        self._is_on_shore = np.isin(used_nodes, simplices.boundary_faces(cells.cells))
        self._slopes = self._least_squares(centres)

    def _least_squares(self, centres: np.ndarray) -> list[scipy.sparse.csr_matrix]:
        """For each axis, the matrix from values to slopes. Cells that share a node count."""
        own, other = scipy.sparse.triu(self._around.T @ self._around, 1).nonzero()
        own, other = np.append(own, other), np.append(other, own)
        ways = centres[other] - centres[own]
        weighted = ways / (ways**2).sum(axis=1, keepdims=True)
        count, dimension = centres.shape
        moments = np.zeros((count, dimension, dimension))
        np.add.at(moments, own, weighted[:, :, None] * ways[:, None])
        inverses = np.linalg.pinv(moments, rcond=1e-3, hermitian=True)
        places = np.append(own, own), np.append(other, own)
        return [
            scipy.sparse.csr_matrix((np.append(each, -each), places), (count, count))
            for each in np.einsum("pab,pb->ap", inverses[own], weighted)
        ]

    def at_corners(self, values: np.ndarray) -> np.ndarray:
        """From (file's cell, component) to (cell, corner, component)."""
        values, starts = values[self._used], self._around.indptr[:-1]
        slopes = np.nan_to_num(np.stack([each @ values for each in self._slopes], axis=1))
        rises, own = self._offsets @ slopes[self._owners], values[self._owners, None]
        around = values[self._around.indices]
        most, least = np.fmax.reduceat(around, starts), np.fmin.reduceat(around, starts)
        most[self._is_on_shore], least[self._is_on_shore] = np.inf, -np.inf
        room = np.where(rises > 0, most[self._nodes], least[self._nodes]) - own
        shares = np.divide(room, rises, out=np.ones_like(rises), where=abs(rises) > abs(room))
        kept = np.ones_like(values)
        np.minimum.at(kept, self._owners, shares.min(axis=1))
        return np.asarray(own + kept[self._owners, None] * rises)
