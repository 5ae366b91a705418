"""The water with its walls, its current and its fields as they are at the start."""

import io
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..compiled.lanes import aligned
from ..field.field import FieldError, SolvedField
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
    current: np.ndarray | None = None  # the velocity, as (cell, corner, axis)
    schedule: Schedule = Schedule()  # of the fields that change
    is_adapted: bool = False  # see `Fields`; it is not stored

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

    def current_at(self, points: ArrayLike) -> np.ndarray:
        """NaN outside the water."""
        assert self.mesh is not None
        at_corners = np.zeros_like(self.mesh.corners) if self.current is None else self.current
        return self.locator.sample(self.mesh.affine_table(at_corners), points)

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
        """The fields and the current, as school/cells.py reads them."""
        if self.mesh is None or self.is_open:
            return np.zeros((0, 0, self.dimension))
        one_row, parts = (len(self.mesh.cells), 1, self.dimension), []
        for each in self.fields.values():
            at_first_corner = each.values[each.nodes[:, :1], None]
            parts += [each.gradient_table, np.broadcast_to(at_first_corner, one_row)]
        if self.current is not None:
            parts += [self.mesh.affine_table(self.current), np.zeros(one_row)]
        tables = aligned((one_row[0], sum(part.shape[1] for part in parts), self.dimension))
        return np.asarray(np.concatenate(parts, axis=1, out=tables))

    def to_arrays(self) -> dict[str, np.ndarray]:
        arrays = {"dimension": np.array(self.dimension)}
        if self.mesh:
            arrays |= {"points": self.mesh.points, "cells": self.mesh.cells}
            arrays["nodes"] = self.fields[SCENT].nodes
            arrays["open_water"] = np.array(self.is_open, np.int8)
            arrays["schedule"] = np.array(self.schedule, np.int64)
        if self.current is not None:
            arrays["current"] = self.current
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
        return cls(dimension, mesh, is_open, fields, arrays.get("current"), schedule)


def pack(arrays: dict[str, np.ndarray]) -> bytes:
    buffer = io.BytesIO()
    np.savez(buffer, **arrays)  # type: ignore[arg-type]
    return buffer.getvalue()


def unpack(data: bytes) -> dict[str, np.ndarray]:
    return dict(np.load(io.BytesIO(data), allow_pickle=False))
