"""The solved surroundings that many experiments share, and which scenarios can share them."""

import hashlib
import io
import json
import threading
from collections import OrderedDict
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..compiled.lanes import aligned
from ..domain.layout import Layout
from ..field.evolution import Evolution
from ..field.field import SolvedField
from ..mesh.hints import Hints
from ..mesh.mesh import Mesh
from ..scenario.dotted_keys import flatten
from ..scenario.fields import SCENT
from ..school.state import Changing, World
from ..version import __version__
from ..walls.index import index_walls, merged_boundary, no_walls
from ..walls.line_of_sight import no_target
from ..walls.nearest import Pieces

EVOLUTION = "evolution:"  # begins the names of the arrays that only running needs


def digest(data: Any) -> str:
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()[:24]


def habitat_key(layout: Layout) -> str:
    """Equal for scenarios that have the same mesh, fields and current."""
    scenario = layout.scenario
    table = scenario.to_table()
    parts = {key: table.get(key) for key in ("domain", "food", "scent", "field", "current")}
    for patch in parts["food"] or ():
        del patch["amount"]
    (parts["current"] or {}).pop("drift", None)
    text = json.dumps(parts)
    files = {name: value for name, value in layout.file_digests.items() if json.dumps(name) in text}
    # A field that another release stored is solved again.
    changes = list(scenario.all_fields), scenario.changing_fields, scenario.exchanged_fields
    return digest([parts, files, changes, layout.dimension, __version__])


class RecentHabitats(OrderedDict[str, "Habitat"]):
    """The last few habitats used."""

    def __init__(self) -> None:
        super().__init__()
        self._lock = threading.Lock()

    def fetch(self, key: str, make: Callable[[], "Habitat"]) -> "Habitat":
        with self._lock:
            self[key] = habitat = self.pop(key, None) or make()
            if len(self) > 3:
                self.popitem(last=False)
            return habitat


_solved = RecentHabitats()


def solve_habitat(layout: Layout) -> "Habitat":
    if not (layout.scenario.domain.bounded or layout.obstacles):
        return Habitat(layout.dimension, {})
    from ..field.solving import solve_fields
    from ..mesh.build import note_refinement

    def solve() -> Habitat:
        with layout.scenario.blamed():
            return Habitat(layout.dimension, solve_fields(layout))

    # A function may read state that its digest does not see, so it is always asked again.
    keys = (key for key, _ in flatten(layout.scenario.to_table()))
    has_python = any(key.endswith(".python") and not key.startswith("forces.") for key in keys)
    habitat = solve() if has_python else _solved.fetch(habitat_key(layout), solve)
    note_refinement(layout, habitat.fields[SCENT].mesh)
    return habitat


def array_name(field: str) -> str:
    """Of its values at the nodes, in stored files."""
    return field if field == SCENT else f"field:{field}"


def _table(field: SolvedField) -> np.ndarray:
    """See school/cells.py."""
    at_first_corner = field.values[field.nodes[:, :1], None].repeat(field.mesh.dimension, axis=2)
    return np.concatenate([field.gradient_table, at_first_corner], axis=1)


@dataclass(eq=False)
class Habitat:
    dimension: int
    fields: dict[str, SolvedField]  # the scent first; none in free space

    @property
    def field(self) -> SolvedField | None:
        """The scent, which has the mesh and the current as every field does."""
        return self.fields.get(SCENT)

    @property
    def bounded(self) -> bool:
        return self.field is not None and not self.field.open_water

    def contains(self, points: np.ndarray) -> np.ndarray:
        return self.field.contains(points) if self.field else np.ones(points.shape[:-1], bool)

    @cached_property
    def world(self) -> World:
        """As if no field changed, and without food or a shore."""
        field, d = self.field, self.dimension
        walls = index_walls(field.mesh, water_is_outside=field.open_water) if field else no_walls(d)
        frames = np.zeros((0, d + 2, d))
        neighbours = np.zeros((0, d + 1), np.int64)
        tables, hints = np.zeros((0, 0, d)), Hints.none(d)
        if field and not field.open_water:
            parts = [_table(each) for each in self.fields.values()]
            if field.current_at_corners is not None:
                parts += [
                    field.mesh.affine_table(field.current_at_corners),
                    np.zeros((len(field.nodes), 1, d)),
                ]
            frames, neighbours = field.mesh.frames, field.mesh.neighbours
            hints = field.locator.index.hints
            tables = aligned((len(frames), sum(part.shape[1] for part in parts), d))
            np.concatenate(parts, axis=1, out=tables)
        nodes = field.nodes if field else np.zeros((0, 0), np.int64)
        steady = Changing(np.zeros((0, 3), np.int64), np.zeros((0, 0, 0)), nodes)
        return World(frames, neighbours, hints, tables, steady, walls, Pieces.none(d), no_target(d))

    @cached_property
    def shore(self) -> Pieces:
        if self.field is None:
            return Pieces.none(self.dimension)
        mesh = self.field.mesh
        return Pieces.of(
            merged_boundary(mesh)[0] if self.dimension == 2 else mesh.points[mesh.boundary.faces]
        )

    def to_arrays(self) -> dict[str, np.ndarray]:
        arrays = {"dimension": np.array(self.dimension)}
        if field := self.field:
            arrays |= {"points": field.mesh.points, "cells": field.mesh.cells, "nodes": field.nodes}
            arrays["open_water"] = np.array(field.open_water, np.int8)
            if field.current_at_corners is not None:
                arrays["current"] = field.current_at_corners
        for name, field in self.fields.items():
            arrays[array_name(name)] = field.values
            parts = field.evolution.to_arrays() if field.evolution else {}
            arrays |= {f"{EVOLUTION}{name}:{part}": values for part, values in parts.items()}
        return arrays

    @classmethod
    def from_arrays(cls, stored: dict[str, np.ndarray]) -> "Habitat":
        arrays = {name: np.array(stored[name]) for name in stored}

        def below(prefix: str) -> dict[str, np.ndarray]:
            return {k.removeprefix(prefix): v for k, v in arrays.items() if k.startswith(prefix)}

        fields = {}
        if "points" in arrays:
            mesh, is_open = Mesh(arrays["points"], arrays["cells"]), bool(arrays["open_water"])
            for name, values in {SCENT: arrays[SCENT], **below(array_name(""))}.items():
                parts = below(f"{EVOLUTION}{name}:")
                evolution = Evolution.from_arrays(parts) if parts else None
                fields[name] = SolvedField(
                    mesh, arrays["nodes"], values, arrays.get("current"), evolution, is_open
                )
        return cls(int(arrays["dimension"]), fields)


def pack(arrays: dict[str, np.ndarray]) -> bytes:
    buffer = io.BytesIO()
    np.savez(buffer, **arrays)  # type: ignore[arg-type]
    return buffer.getvalue()


def unpack(data: bytes) -> dict[str, np.ndarray]:
    return dict(np.load(io.BytesIO(data), allow_pickle=False))
