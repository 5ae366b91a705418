"""From a layout to its habitat. Scenarios with equal surroundings share one."""

from collections.abc import Callable

from ..domain.layout import Layout
from ..domain.water_layout import WaterLayout
from ..recent import Recent
from .habitat import Habitat

_solved = Recent[Habitat]()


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

    habitat = solve() if layout.has_python else _solved.fetch(layout.key + make.__name__, solve)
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
