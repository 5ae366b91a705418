"""From a layout to its habitat. Scenarios with equal surroundings share one."""

import hashlib
import json
import threading
from collections import OrderedDict
from collections.abc import Callable
from typing import Any

from ..domain.layout import Layout
from ..domain.water_layout import WaterLayout
from ..scenario.keys.from_python import storable
from ..version import __version__
from .habitat import Habitat


def digest(data: Any) -> str:
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()[:24]


def habitat_key(layout: WaterLayout) -> str:
    """Of all that goes into it. With the version, what another release stored is solved again."""
    given = storable(layout.surroundings), layout.water_file_digests, layout.dimension
    return digest([*given, __version__])


class RecentHabitats(OrderedDict[str, Habitat]):
    """The last few habitats used."""

    def __init__(self) -> None:
        super().__init__()
        self._lock = threading.Lock()

    def fetch(self, key: str, make: Callable[[], Habitat]) -> Habitat:
        with self._lock:
            self[key] = habitat = self.pop(key, None) or make()
            if len(self) > 3:
                self.popitem(last=False)
            return habitat


_solved = RecentHabitats()


def _with_fields(layout: WaterLayout) -> Habitat:
    from ..field.adapting import solve_fields
    from ..mesh.build import build_mesh

    solved = solve_fields(layout, *build_mesh(layout))
    return Habitat(layout.dimension, is_open=not layout.domain.bounded, **solved._asdict())


def _with_flow_alone(layout: WaterLayout) -> Habitat:
    from ..field.currents.building import FlowSources
    from ..mesh.build import build_mesh

    sources = FlowSources(layout, build_mesh(layout)[0])
    return Habitat(layout.dimension, sources.mesh, flow=sources.on(sources.mesh).flow)


def _habitat_of(layout: Layout, make: Callable[[WaterLayout], Habitat]) -> Habitat:
    from threadpoolctl import threadpool_limits

    from ..mesh.build import note_refinement

    def solve() -> Habitat:
        # BLAS's threads would only wait on so many small products, and could change last digits.
        with threadpool_limits(1), layout.scenario.blamed():
            return make(layout)

    # A function may read a file or the clock, which no digest sees, so it is always asked again.
    has_python = '"python":' in json.dumps(storable(layout.surroundings))
    habitat = solve() if has_python else _solved.fetch(habitat_key(layout) + make.__name__, solve)
    assert habitat.mesh is not None
    note_refinement(layout, habitat.mesh)
    return habitat


def solve_habitat(layout: Layout) -> Habitat:
    if not (layout.domain.bounded or layout.obstacles):
        return Habitat(layout.dimension)
    return _habitat_of(layout, _with_fields)


def solve_flow(layout: Layout) -> Habitat:
    """Without fields, and so without the cells that their errors would add."""
    return _habitat_of(layout, _with_flow_alone)
