"""A field's equation in time, M U' + A U = load, stepped by implicit Euler.

That is first order. Higher orders give negative concentrations after a source is switched off.
"""

import logging
import threading
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np
import scipy.sparse
from scipy.sparse import spmatrix

from ...mesh.mesh import Mesh
from ..solver import factorise
from .emission import Emission
from .lane_solver import Stepper

_LOCK = threading.Lock()
_MATRICES, _PARTS = ("operator", "mass", "loads"), ("data", "indices", "indptr")
_ARRAYS, _NUMBERS = ("constant", "is_free", "upwind_shift"), ("radius", "longest_interval")
_TABLES = [each.name for each in fields(Emission)]
_SLOW_IN_3D = 50_000  # unknowns
_MOST_STEPPERS = 4  # a run needs one, and another if its last interval is shorter


@dataclass(eq=False)
class Evolution:
    operator: spmatrix
    mass: spmatrix
    loads: spmatrix  # (node, source), of those that stay in place
    constant: np.ndarray  # the load of the walls and of a user's form
    is_free: np.ndarray  # 0 at nodes that a wall holds
    upwind_shift: np.ndarray  # see `Equation.lead`
    radius: float  # within which a fish releases and absorbs
    longest_interval: float  # see `Equation.longest_interval`
    emission: Emission
    _steppers: dict[float, Stepper] = field(default_factory=dict)

    def stepper(self, interval: float) -> Stepper:
        """Factorised once for all trials."""
        with _LOCK:
            if interval not in self._steppers:
                if len(self._steppers) == _MOST_STEPPERS:
                    del self._steppers[next(iter(self._steppers))]
                if self.upwind_shift.shape[1] > 3 and len(self.is_free) > _SLOW_IN_3D:
                    logging.getLogger("fem_forage").info(
                        "Preparing a large 3D field to change (a minute or more)..."
                    )
                inertia = self.mass / interval
                self._steppers[interval] = Stepper.of(inertia, factorise(inertia + self.operator))
            return self._steppers[interval]

    def loads_between(self, start: float, end: float, mesh: Mesh, nodes: np.ndarray) -> spmatrix:
        """As (node, source), with the mean of each moving one over the time that it is on."""
        loads = self.loads
        for number in self.emission.movers:
            shift = self.upwind_shift
            places, values = self.emission.moving_load(number, start, end, mesh, nodes, shift)
            entries = values * self.is_free[places], (places, np.full(len(places), number))
            loads = loads + scipy.sparse.csr_matrix(entries, loads.shape)
        return loads

    def to_arrays(self) -> dict[str, np.ndarray]:
        arrays = {name: np.asarray(getattr(self, name)) for name in _ARRAYS + _NUMBERS}
        arrays |= {name: getattr(self.emission, name) for name in _TABLES}
        for name in _MATRICES:
            matrix = getattr(self, name)
            arrays |= {f"{name}_{part}": getattr(matrix, part) for part in _PARTS}
            arrays[f"{name}_shape"] = np.array(matrix.shape)
        return arrays

    @classmethod
    def from_arrays(cls, arrays: dict[str, np.ndarray]) -> "Evolution":
        def matrix(name: str) -> spmatrix:
            parts = tuple(arrays[f"{name}_{part}"] for part in _PARTS)
            return scipy.sparse.csr_matrix(parts, tuple(arrays[f"{name}_shape"]))

        parts: dict[str, Any] = {name: matrix(name) for name in _MATRICES}
        parts |= {name: arrays[name] for name in _ARRAYS}
        parts |= {name: float(arrays[name]) for name in _NUMBERS}
        return cls(**parts, emission=Emission(*(arrays[name] for name in _TABLES)))
