"""A field's equation in time, M U' + A U = load. See schemes.py for its steps."""

import hashlib
import logging
import re
import threading
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np
import scipy.sparse
from scipy.sparse import spmatrix

from ...mesh.mesh import Mesh
from ..flow import Spells
from ..quadratic import shape_values
from ..solver import factorise
from .emission import Emission
from .lane_solver import Stepper
from .schemes import STAGE
from .terms import Term, matrix_arrays, stored_matrix

Shapes = Callable[[np.ndarray], np.ndarray]  # shape functions, at barycentric coordinates

_LOCK = threading.Lock()
_MATRICES = ("operator", "mass", "loads")
_ARRAYS, _NUMBERS = ("constant", "impulse", "is_free", "upwind_shift", "depths"), ("radius",)
_TABLES = [each.name for each in fields(Emission)]
_SLOW_IN_3D = 50_000  # unknowns
_MOST_SPELLS = 8  # so that threads which are nearly in step share them
_MOST_STEPPERS = 4  # a run needs one, and another if its last interval is shorter


@dataclass(eq=False)
class Evolution:
    operator: spmatrix  # at the start
    mass: spmatrix
    loads: spmatrix  # (node, source), of those that stay in place
    constant: np.ndarray  # the load of the walls and of a user's form
    impulse: np.ndarray  # takes out what setting the walls' values added to the cells next to them
    is_free: np.ndarray  # 0 at nodes that a wall holds
    upwind_shift: np.ndarray  # see `Equation.upwind_shift`
    depths: np.ndarray  # the mean of each cell, or 1
    radius: float  # within which a fish releases and absorbs
    emission: Emission
    terms: tuple[Term, ...] = ()
    # If the water changes, the matrices are made anew for each spell of time.
    spells: Spells | None = None
    in_water_of: Callable[[float], "Evolution"] | None = None
    _steppers: dict[tuple[float, bytes], Stepper] = field(default_factory=dict, init=False)
    _latest: dict[float, "Evolution"] = field(default_factory=dict, init=False)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_steppers": {}, "_latest": {}}

    def during(self, start: float, end: float) -> "Evolution":
        """The one for a step, with water that stands still."""
        if not (self.spells and self.in_water_of and end):
            return self
        time = self.spells.middle((start + end) / 2)
        with _LOCK:
            if time not in self._latest:
                if len(self._latest) == _MOST_SPELLS:
                    del self._latest[next(iter(self._latest))]
                self._latest[time] = self.in_water_of(time)
            return self._latest[time]

    @property
    def operator_changes(self) -> bool:
        return any(term.trial is not None for term in self.terms)

    @property
    def loads_change(self) -> bool:
        """Otherwise than by sources that come and go."""
        return bool(self.emission.movers) or any(term.source >= 0 for term in self.terms)

    def _coefficients(self, time: float) -> list[tuple[Term, np.ndarray]]:
        return [(term, term.values(time)) for term in self.terms if term.trial is not None]

    def coefficients_digest(self, time: float) -> bytes:
        """Equal at times with equal operators."""
        changing = (values.tobytes() for _, values in self._coefficients(time))
        return hashlib.sha256(b"".join(changing)).digest()

    def operator_at(self, time: float) -> spmatrix:
        changes = (term.matrix(now - term.at_start) for term, now in self._coefficients(time))
        return sum(changes, self.operator)

    def stepper(self, interval: float, time: float = 0.0) -> Stepper:
        """Factorised once for all trials, unless the operator changes."""
        key = interval, self.coefficients_digest(time)
        with _LOCK:
            if key not in self._steppers:
                is_large = self.upwind_shift.shape[1] > 3 and len(self.is_free) > _SLOW_IN_3D
                if is_large and not self._steppers:
                    logging.getLogger("fem_forage").info(
                        "Preparing a large 3D field to change (a minute or more)..."
                    )
                if len(self._steppers) == _MOST_STEPPERS:
                    del self._steppers[next(iter(self._steppers))]
                inertia = self.mass / interval
                factors = factorise(inertia + self.operator_at(time))
                self._steppers[key] = Stepper.of(inertia, factors)
            return self._steppers[key]

    def constants_between(self, start: float, end: float, order: int) -> list[np.ndarray]:
        """For each stage of a step, as at its end, so that walls hold their values of that time.

        Implicit Euler goes without the impulse, so that its stored trials replay.
        """
        constant = (
            self.constant + self.impulse / end if order == 2 and start == 0 else self.constant
        )
        of_walls = [term for term in self.terms if term.trial is None and term.source < 0]
        times = [start + STAGE * (end - start), end] if order == 2 else [end]
        return [sum((term.test @ term.values(t) for term in of_walls), constant) for t in times]

    def loads_between(
        self, start: float, end: float, mesh: Mesh, nodes: np.ndarray, shapes: Shapes = shape_values
    ) -> spmatrix:
        """As (node, source), with the mean of each over the time that it is on."""
        loads, densities = self.loads, {}
        for term in self.terms:
            if term.source >= 0:
                densities[term.source] = term.values(self.emission.middle(term.source, start, end))
                load = term.test @ densities[term.source]
                loads = loads + self._as_column(term.source, np.flatnonzero(load), load[load != 0])
        for number in self.emission.movers:
            density = densities.get(number, 1.0)
            moving = self.emission.moving_points(number, start, end, mesh, density)
            cells, barycentric, amounts = moving
            tests = shapes(barycentric + self.upwind_shift[cells]) * self.depths[cells, None]
            places, values = nodes[cells].ravel(), (amounts[:, None] * tests).ravel()
            loads = loads + self._as_column(number, places, values * self.is_free[places])
        return loads

    def _as_column(self, source: int, places: np.ndarray, values: np.ndarray) -> spmatrix:
        entries = values, (places, np.full(len(places), source))
        return scipy.sparse.csr_matrix(entries, self.loads.shape)

    def to_arrays(self) -> dict[str, np.ndarray]:
        arrays = {name: np.asarray(getattr(self, name)) for name in _ARRAYS + _NUMBERS}
        arrays |= {name: getattr(self.emission, name) for name in _TABLES}
        for name in _MATRICES:
            arrays |= matrix_arrays(name, getattr(self, name))
        for number, term in enumerate(self.terms):
            arrays |= term.to_arrays(f"term{number}")
        return arrays

    @classmethod
    def from_arrays(cls, arrays: dict[str, np.ndarray]) -> "Evolution":
        parts: dict[str, Any] = {name: stored_matrix(name, arrays) for name in _MATRICES}
        terms = [name for name in arrays if re.fullmatch(r"term\d+", name)]
        parts["terms"] = tuple(Term.from_arrays(name, arrays) for name in terms)
        arrays = {"depths": np.ones(len(arrays["upwind_shift"]))} | arrays  # stored without any
        parts |= {name: arrays[name] for name in _ARRAYS}
        parts |= {name: float(arrays[name]) for name in _NUMBERS}
        return cls(**parts, emission=Emission(*(arrays[name] for name in _TABLES)))
