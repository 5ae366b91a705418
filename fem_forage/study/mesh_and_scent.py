"""The water and its scent, before any fish."""

from typing import Any

from ..domain.layout import Layout, read_layout
from ..errors import InputError
from ..folders import PathLike
from ..results.water import Field, Water, marks_of
from ..scenario.loading import as_scenario, geometry_scenario
from ..scenario.scenario import Scenario
from ..trial.habitat import solve_habitat


def water_of(layout: Layout) -> Water:
    from ..mesh.build import build_mesh

    require_walls(layout, or_obstacles=True)
    with layout.scenario.blamed():
        return Water(build_mesh(layout)[0], marks_of(layout))


def make_mesh(source: Any, *, trust_script: bool = False) -> Water:
    """Mesh a scenario, geometry file, shape, shapely polygon, meshio mesh or pygmsh model."""
    return water_of(read_layout(geometry_scenario(source, trust_script=trust_script)))


def solve_scent(scenario: Scenario | PathLike) -> Field:
    """Mesh the water and solve for the steady scent."""
    layout = read_layout(as_scenario(scenario))
    require_walls(layout)
    solved = solve_habitat(layout).field
    assert solved is not None
    return Field(solved, marks_of(layout))


def require_walls(layout: Layout, *, or_obstacles: bool = False) -> None:
    if not (layout.scenario.domain.bounded or (or_obstacles and layout.obstacles)):
        with layout.scenario.blamed():
            raise InputError("domain: the space is unbounded. Add domain.outline or domain.mesh.")
