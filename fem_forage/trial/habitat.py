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

from .. import corrections
from ..domain.layout import Layout
from ..field.field import ScentField
from ..scenario.dotted_keys import flatten
from ..school.state import World
from ..walls.index import index_walls, no_walls
from ..walls.line_of_sight import no_target


def digest(data: Any) -> str:
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()[:24]


def habitat_key(layout: Layout) -> str:
    """Equal for scenarios that have the same mesh, scent and current."""
    table = layout.scenario.to_table()
    parts = {key: table.get(key) for key in ("domain", "food", "scent", "current")}
    for patch in parts["food"] or ():
        del patch["amount"]
    (parts["current"] or {}).pop("drift", None)
    text = json.dumps(parts)
    files = {name: value for name, value in layout.file_digests.items() if json.dumps(name) in text}
    # A field that was stored before a correction is solved again.
    return digest([parts, files, "feeding" in table, layout.dimension, corrections.LATEST])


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
        return Habitat(layout.dimension, None)
    from ..field.solving import solve_field

    def solve() -> Habitat:
        with layout.scenario.blamed():
            return Habitat(layout.dimension, solve_field(layout))

    # A function may read state that its digest does not see, so it is always asked again.
    keys = (key for key, _ in flatten(layout.scenario.to_table()))
    has_python = any(key.endswith(".python") and not key.startswith("forces.") for key in keys)
    return solve() if has_python else _solved.fetch(habitat_key(layout), solve)


@dataclass(eq=False)
class Habitat:
    dimension: int
    field: ScentField | None  # None in free space

    @property
    def bounded(self) -> bool:
        return self.field is not None and not self.field.open_water

    def contains(self, points: np.ndarray) -> np.ndarray:
        return self.field.contains(points) if self.field else np.ones(points.shape[:-1], bool)

    @cached_property
    def world(self) -> World:
        field, d = self.field, self.dimension
        walls = index_walls(field.mesh, water_is_outside=field.open_water) if field else no_walls(d)
        if field is None or field.open_water:
            cells = np.zeros((0, d + 2, d)), np.zeros((0, d + 1), np.int64)
            return World(*cells, np.zeros((1, 0, d + 1, d)), walls, no_target(d))
        tables = [field.gradient_table]
        if field.current_at_corners is not None:
            tables.append(field.mesh.affine_table(field.current_at_corners))
        fields = np.concatenate(tables, axis=1)[None]
        return World(field.mesh.frames, field.mesh.neighbours, fields, walls, no_target(d))

    def to_arrays(self) -> dict[str, np.ndarray]:
        return {
            "dimension": np.array(self.dimension),
            **(self.field.to_arrays() if self.field else {}),
        }

    @classmethod
    def from_arrays(cls, arrays: dict[str, np.ndarray]) -> "Habitat":
        field = ScentField.from_arrays(arrays) if "points" in arrays else None
        return cls(int(arrays["dimension"]), field)


def pack(arrays: dict[str, np.ndarray]) -> bytes:
    buffer = io.BytesIO()
    np.savez(buffer, **arrays)  # type: ignore[arg-type]
    return buffer.getvalue()


def unpack(data: bytes) -> dict[str, np.ndarray]:
    return dict(np.load(io.BytesIO(data), allow_pickle=False))
