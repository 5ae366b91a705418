"""The scent in time while food is eaten: implicit Euler, factorised once for all trials."""

import threading
from dataclasses import dataclass, field

import numpy as np
from scipy.sparse import spmatrix
from scipy.sparse.linalg import SuperLU

from .solver import factorise

_LOCK = threading.Lock()


@dataclass(eq=False)
class Evolution:
    operator: spmatrix
    mass: spmatrix
    loads: spmatrix  # (node, patch), for full patches
    _factors: dict[float, SuperLU] = field(default_factory=dict)

    def step(self, values: np.ndarray, remaining: np.ndarray, interval: float) -> np.ndarray:
        """The scent `interval` later, each patch emitting by the share of it that remains."""
        with _LOCK:
            if interval not in self._factors:
                self._factors[interval] = factorise(self.mass / interval + self.operator)
        load = self.mass @ values / interval + self.loads @ remaining
        return np.asarray(self._factors[interval].solve(load))
