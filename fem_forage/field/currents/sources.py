"""Where a current or a depth comes from: formulas, a function, or values on another mesh."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from ...domain.field_layout import evaluate
from ...domain.flows.flow_file import FlowFile
from ...errors import InputError, format_point
from ...mesh.mesh import Mesh
from ...scenario.formulas.tree import Sign
from ..assembly.given import covering_cells
from ..flow import between_frames
from ..quadratic import shape_values, with_midpoints

InTime = Callable[[float], np.ndarray]
_NUDGE = 1e-6  # of the way to a cell's centre: how far in a point is looked up

# From a quadratic's nodes to the corners of the linear function that is nearest to it.
_LINEAR_FIT = np.array([[2, -1, -1, 3, -1, 3], [-1, 2, -1, 3, 3, -1], [-1, -1, 2, -1, 3, 3]]) / 5


class Source(ABC):
    """It is linear in time between its `times`."""

    key: str
    times: np.ndarray
    period: float = 0.0
    is_continuous: bool = True  # whether cells that share a corner agree on it

    @abstractmethod
    def on(self, mesh: Mesh, depth: InTime | None) -> InTime:
        """Its values, as (cell, corner, component). A current that is solved needs the depth."""


class Sampled(Source):
    """One that can be asked anywhere, and is the same on any mesh."""

    error: float = 0.0  # of its own, relative. It need not be followed more closely

    @abstractmethod
    def at(self, points: np.ndarray, nearby: np.ndarray) -> InTime:
        """As (point, component). Where it jumps, it is taken on the side of the point `nearby`."""

    def finest(self, points: np.ndarray) -> np.ndarray | float:
        """The size below which cells gain nothing."""
        return 0.0

    def in_cells(self, points: np.ndarray) -> InTime:
        """At some points of each cell, such as its corners. Both are (cell, point, ...)."""
        nearby = points + _NUDGE * (points.mean(axis=1, keepdims=True) - points)
        found = self.at(np.concatenate(points), np.concatenate(nearby))
        return lambda time: found(time).reshape(*points.shape[:2], -1)

    def fitted(self, mesh: Mesh) -> InTime:
        """In each triangle, by least squares. Values at the corners would cut every peak short."""
        at_nodes = self.in_cells(with_midpoints(mesh.corners))
        return lambda time: _LINEAR_FIT @ at_nodes(time)

    def on(self, mesh: Mesh, depth: InTime | None) -> InTime:
        if not self.is_continuous:
            return self.in_cells(mesh.corners)
        at_points = self.at(mesh.points, mesh.points)
        return lambda time: at_points(time)[mesh.cells]


@dataclass
class Formulas(Sampled):
    """A number, formula or function for each component, or one function for all."""

    key: str
    given: Any
    times: np.ndarray
    sign: Sign = "finite"

    def _values(self, points: np.ndarray, time: float) -> np.ndarray:
        if not isinstance(self.given, tuple):
            return evaluate(self.key, self.given, points, self.sign, points.shape[1:])
        parts = [evaluate(self.key, each, points, self.sign, time=time) for each in self.given]
        return np.column_stack(parts)

    def at(self, points: np.ndarray, nearby: np.ndarray) -> InTime:
        return partial(self._values, points)


@dataclass
class OnMesh(Sampled):
    """`read` gives a frame as (cell, node, component), with linear or quadratic nodes."""

    key: str
    mesh: Mesh
    read: Callable[[int], np.ndarray]
    times: np.ndarray = field(default_factory=lambda: np.zeros(1))
    period: float = 0.0
    is_continuous: bool = True
    is_linear: bool = False
    error: float = 0.0

    @classmethod
    def of_file(cls, key: str, file: FlowFile, read: Callable[[int], np.ndarray]) -> "OnMesh":
        """`read` takes the number of one of the file's own times."""
        clock, mesh = file.clock, Mesh(file.cells.points, file.cells.cells)

        def frame(number: int) -> np.ndarray:
            try:
                return read(int(clock.frames[number]))
            except InputError as error:
                raise InputError(f"{key}: {error}") from None
            except (OSError, KeyError, IndexError, ValueError) as error:
                raise InputError(
                    f"{key}: it is read as the trials go, and that failed ({error!s:.200}). Leave "
                    "it unchanged, and where every machine that runs trials can reach it."
                ) from None

        return cls(key, mesh, frame, clock.times, clock.period, file.is_continuous, is_linear=True)

    def finest(self, points: np.ndarray) -> np.ndarray | float:
        if not self.is_linear:
            return 0.0
        sizes = self.mesh.measures ** (1 / self.mesh.dimension)
        return np.asarray(sizes[covering_cells(self.key, self.mesh, points)])

    def at(self, points: np.ndarray, nearby: np.ndarray) -> InTime:
        cells = covering_cells(self.key, self.mesh, nearby)
        weights = self.mesh.barycentric(points, cells)
        weights = weights if self.is_linear else shape_values(weights)
        latest: dict[int, np.ndarray] = {}  # times mostly come in order, so two frames will do

        def frame(number: int) -> np.ndarray:
            if number not in latest:
                values = np.einsum("pn,pnc->pc", weights, self.read(number)[cells])
                for point in points[~np.isfinite(values).all(axis=1)][:1]:
                    place = format_point(point)
                    raise InputError(f"{self.key}: it is not finite near {place}. Fill its gaps.")
                for old in list(latest)[:-1]:
                    del latest[old]
                latest[number] = values
            return latest[number]

        return partial(between_frames, frame, self.times, self.period)
