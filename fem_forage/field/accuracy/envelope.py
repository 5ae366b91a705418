"""The strongest value nearby, fading with the distance through the water."""

import numpy as np
import scipy.sparse
from scipy.sparse.csgraph import dijkstra


class Envelope:
    """In each cell it falls by a factor of e over the distance 1 / `rates`."""

    def __init__(self, centres: np.ndarray, neighbours: np.ndarray, rates: np.ndarray) -> None:
        cells, faces = np.nonzero(neighbours >= 0)
        others = neighbours[cells, faces]
        lengths = np.linalg.norm(centres[cells] - centres[others], axis=1)
        self.rates, self._losses = rates, lengths * (rates[cells] + rates[others]) / 2
        # One more node, the last, leads to every cell.
        self._ends = np.append(others, np.arange(len(rates))).astype(np.int32)
        counts = np.append((neighbours >= 0).sum(axis=1), len(rates))
        self._starts = np.append(0, counts.cumsum()).astype(np.int32)

    def of(self, peaks: np.ndarray) -> np.ndarray:
        """From each cell's own greatest value. In logarithms, this is a shortest path."""
        count, top = len(peaks), peaks.max()
        if not top:
            return peaks
        losses = np.append(self._losses, 1 - np.log(np.maximum(peaks / top, 1e-300)))
        graph = scipy.sparse.csr_matrix((losses, self._ends, self._starts), (count + 1, count + 1))
        return np.asarray(top * np.exp(1 - dijkstra(graph, indices=count)[:count]))
