"""The water with its walls, its current and its fields as they are at the start."""

import io
from dataclasses import dataclass, field, fields as keys_of
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..compiled.lanes import aligned
from ..field.field import FieldError, SolvedField
from ..field.flow import Flow
from ..field.quadratic import node_weights
from ..field.stepping.evolution import Evolution
from ..field.stepping.schemes import Schedule
from ..mesh.locator import Locator, locator_of
from ..mesh.mesh import Mesh
from ..scenario.tables.fields import SCENT
from ..walls.nearest import Pieces
from ..walls.rays import index_walls, merged_boundary, no_walls
from ..walls.reflection import Enclosure

ERROR = "error:"  # begins the name of a field's `FieldError`
EVOLUTION = "evolution:"  # begins the names of the arrays that only running needs


def array_name(field: str) -> str:
    """Of its values at the nodes, in stored files."""
    return field if field == SCENT else f"field:{field}"


@dataclass(eq=False)
class Habitat:
    dimension: int
    mesh: Mesh | None = None  # none in free space
    is_open: bool = False  # so the mesh fills the obstacles, and the water lies around it
    fields: dict[str, SolvedField] = field(default_factory=dict)  # the scent first
    flow: Flow | None = None  # its current and its depth
    schedule: Schedule = Schedule()  # of the fields that change
    is_adapted: bool = False  # see `Fields`; it is not stored
    is_bare: bool = False  # whether only its mesh was made

    @property
    def bounded(self) -> bool:
        return self.mesh is not None and not self.is_open

    @property
    def locator(self) -> Locator:
        assert self.mesh is not None
        return locator_of(self.mesh)

    def contains(self, points: ArrayLike) -> np.ndarray:
        if self.mesh is None:
            return np.ones(np.shape(points)[:-1], bool)
        return (self.locator.cells(points) >= 0) != self.is_open

    @property
    def has_current(self) -> bool:
        return bool(self.flow and self.flow.has_current)

    @property
    def has_depth(self) -> bool:
        return bool(self.flow and self.flow.has_depth)

    @property
    def flow_changes(self) -> bool:
        return bool(self.flow and self.flow.changes)

    def _flow_at(self, points: ArrayLike, time: float) -> np.ndarray:
        assert self.flow is not None
        points = self.locator.checked(points)
        return self.flow.sample(self.locator.cells(points), points, time)

    def current_at(self, points: ArrayLike, time: float = 0.0) -> np.ndarray:
        """NaN outside the water."""
        if self.has_current:
            return self._flow_at(points, time)[..., : self.dimension]
        is_wet = self.locator.cells(points) >= 0
        return np.where(is_wet[..., None], np.zeros(self.dimension), np.nan)

    def depth_at(self, points: ArrayLike, time: float = 0.0) -> np.ndarray:
        """NaN outside the water, and everywhere if it has no depth."""
        if self.has_depth:
            return self._flow_at(points, time)[..., -1]
        return np.full(self.locator.checked(points).shape[:-1], np.nan)

    def weights(self, time: float) -> np.ndarray:
        """Of a field's values, in its total."""
        if self.has_depth and self.flow_changes:
            return self._weights(time)
        return self._weights_at_start

    def _weights(self, time: float) -> np.ndarray:
        scent = self.fields[SCENT]
        return node_weights(scent.mesh, scent.nodes, self.flow.depth(time) if self.flow else None)

    @cached_property
    def _weights_at_start(self) -> np.ndarray:
        return self._weights(0.0)

    @cached_property
    def enclosure(self) -> Enclosure:
        if self.mesh is None:
            return Enclosure.open_water(no_walls(self.dimension))
        walls = index_walls(self.mesh, water_is_outside=self.is_open)
        if self.is_open:
            return Enclosure.open_water(walls)
        return Enclosure(self.mesh.frames, self.mesh.neighbours, self.locator.index.hints, walls)

    @cached_property
    def shore(self) -> Pieces:
        """The walls, indexed for finding the nearest."""
        if (mesh := self.mesh) is None:
            return Pieces.none(self.dimension)
        is_flat = self.dimension == 2
        return Pieces.of(merged_boundary(mesh)[0] if is_flat else mesh.points[mesh.boundary.faces])

    @cached_property
    def cell_tables(self) -> np.ndarray:
        """The fields, as school/cells.py reads them."""
        if self.mesh is None or self.is_open:
            return np.zeros((0, 0, self.dimension))
        one_row, parts = (len(self.mesh.cells), 1, self.dimension), []
        for each in self.fields.values():
            at_first_corner = each.values[each.nodes[:, :1], None]
            parts += [each.gradient_table, np.broadcast_to(at_first_corner, one_row)]
        tables = aligned((one_row[0], sum(part.shape[1] for part in parts), self.dimension))
        return np.asarray(np.concatenate(parts, axis=1, out=tables))

    @property
    def fits_in_arrays(self) -> bool:
        """Whether `to_arrays` holds all that trials need. Pictures need no more than that."""
        is_rebuilt = any(each.evolution and each.evolution.spells for each in self.fields.values())
        return not is_rebuilt and (self.flow is None or self.flow.is_small)

    def __reduce__(self) -> tuple[Any, ...]:
        """Without what follows from it."""
        return Habitat, tuple(getattr(self, key.name) for key in keys_of(self))

    def to_arrays(self) -> dict[str, np.ndarray]:
        arrays = {"dimension": np.array(self.dimension)}
        if self.mesh:
            arrays |= {"points": self.mesh.points, "cells": self.mesh.cells}
            arrays["nodes"] = self.fields[SCENT].nodes
            arrays["open_water"] = np.array(self.is_open, np.int8)
            arrays["schedule"] = np.array(self.schedule, np.int64)
        if self.flow:
            arrays |= self.flow.to_arrays()
        for name, each in self.fields.items():
            arrays[array_name(name)] = each.values
            if each.error:
                arrays[ERROR + name] = each.error.to_array()
            parts = each.evolution.to_arrays() if each.evolution else {}
            arrays |= {f"{EVOLUTION}{name}:{part}": values for part, values in parts.items()}
        return arrays

    @classmethod
    def from_arrays(cls, stored: dict[str, np.ndarray]) -> "Habitat":
        arrays = {name: np.array(stored[name]) for name in stored}
        dimension = int(stored["dimension"])

        def below(prefix: str) -> dict[str, np.ndarray]:
            return {k.removeprefix(prefix): v for k, v in arrays.items() if k.startswith(prefix)}

        if "points" not in arrays:
            return cls(dimension)
        mesh, fields, errors = Mesh(arrays["points"], arrays["cells"]), {}, below(ERROR)
        for name, values in {SCENT: arrays[SCENT], **below(array_name(""))}.items():
            parts = below(f"{EVOLUTION}{name}:")
            evolution = Evolution.from_arrays(parts) if parts else None
            error = FieldError.from_array(errors[name]) if name in errors else None
            fields[name] = SolvedField(mesh, arrays["nodes"], values, evolution, error)
        schedule = Schedule(*map(int, arrays.get("schedule", ())))
        is_open = bool(arrays["open_water"])
        return cls(dimension, mesh, is_open, fields, Flow.from_arrays(mesh, arrays), schedule)


def pack(arrays: dict[str, np.ndarray]) -> bytes:
    buffer = io.BytesIO()
    np.savez(buffer, **arrays)  # type: ignore[arg-type]
    return buffer.getvalue()


def unpack(data: bytes) -> dict[str, np.ndarray]:
    return dict(np.load(io.BytesIO(data), allow_pickle=False))
