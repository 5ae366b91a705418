"""A field's equation in time, M U' + A U = load. See schemes.py for its steps."""

import logging
import threading
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np
import scipy.sparse
from scipy.sparse import spmatrix

from ...mesh.mesh import Mesh
from ..quadratic import shape_values
from ..solver import factorise
from .emission import Emission
from .lane_solver import Stepper

Shapes = Callable[[np.ndarray], np.ndarray]  # shape functions, at barycentric coordinates

_LOCK = threading.Lock()
_MATRICES, _PARTS = ("operator", "mass", "loads"), ("data", "indices", "indptr")
_ARRAYS, _NUMBERS = ("constant", "impulse", "is_free", "upwind_shift"), ("radius",)
_TABLES = [each.name for each in fields(Emission)]
_SLOW_IN_3D = 50_000  # unknowns
_MOST_STEPPERS = 4  # a run needs one, and another if its last interval is shorter


@dataclass(eq=False)
class Evolution:
    operator: spmatrix
    mass: spmatrix
    loads: spmatrix  # (node, source), of those that stay in place
    constant: np.ndarray  # the load of the walls and of a user's form
    impulse: np.ndarray  # takes out what setting the walls' values added to the cells next to them
    is_free: np.ndarray  # 0 at nodes that a wall holds
    upwind_shift: np.ndarray  # see `Equation.upwind_shift`
    radius: float  # within which a fish releases and absorbs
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

    def constant_between(self, start: float, end: float, order: int) -> np.ndarray:
        """Implicit Euler goes without the impulse, so that its stored trials replay."""
        return self.constant + self.impulse / end if order == 2 and start == 0 else self.constant

    def loads_between(
        self, start: float, end: float, mesh: Mesh, nodes: np.ndarray, shapes: Shapes = shape_values
    ) -> spmatrix:
        """As (node, source), with the mean of each moving one over the time that it is on."""
        loads = self.loads
        for number in self.emission.movers:
            cells, barycentric, amounts = self.emission.moving_points(number, start, end, mesh)
            tests = shapes(barycentric + self.upwind_shift[cells])
            places, values = nodes[cells].ravel(), (amounts[:, None] * tests).ravel()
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
