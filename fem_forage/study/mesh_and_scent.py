"""The water and its fields, before any fish."""

import math
from numbers import Real
from typing import Any

from .. import limits
from ..compiled.lanes import aligned
from ..compiled.types import WIDTH
from ..domain.layout import Layout, read_layout
from ..errors import InputError, warn
from ..field.transient import Transient
from ..folders import PathLike
from ..habitat.doubts import doubts_of_fields
from ..habitat.habitat import Habitat
from ..habitat.solving import solve_flow, solve_habitat
from ..results.marks import marks_of
from ..results.water import Field, Water, at_time, field_named, fields_of
from ..scenario.effects import keys_without_effect
from ..scenario.loading import as_scenario, geometry_scenario
from ..scenario.scenario import Scenario
from ..scenario.tables.fields import SCENT


def water_of(layout: Layout) -> Water:
    from ..mesh.build import build_mesh, note_refinement

    require_walls(layout, or_obstacles=True)
    with layout.scenario.blamed():
        note_refinement(layout, mesh := build_mesh(layout)[0])
        habitat = Habitat(layout.dimension, mesh, not layout.domain.bounded, is_bare=True)
        return Water(habitat, marks_of(layout), layout.scenario.units)


def make_mesh(source: Any, *, trust_script: bool = False) -> Water:
    """Cut the water into cells.

    Args:
        source: a scenario, a geometry file, a shape, a shapely polygon, a meshio mesh or a pygmsh
            model.
        trust_script: whether Gmsh .geo scripts may be run. They can run shell commands.
    """
    return water_of(read_layout(geometry_scenario(source, trust_script=trust_script)))


def _evolved(field: Field, scenario: Scenario, habitat: Habitat, time: float) -> Field:
    if field.name in scenario.exchanged_fields or (field.name == SCENT and scenario.feeding):
        warn(f"{field.name}: fish change it, and this leaves them out. To see that, run a trial.")
    count = math.ceil(time / scenario.time.after(habitat.schedule.stride) - 1e-9)
    if count > limits.STEPS:
        raise InputError(f"time: that takes {count:.3g} updates; the limit is {limits.STEPS:,}.")
    values = aligned((1, len(field.coefficients), WIDTH))
    changing = Transient(field.solved, values, 1, None, is_at_rest=False)
    for number in range(count):
        changing.advance(number * time / count, time / count, habitat.schedule)
    return at_time(field, time, changing.values[0, :, 0].copy())


def _layout_until(scenario: Scenario | PathLike, time: float) -> Layout:
    if isinstance(time, bool) or not isinstance(time, Real) or not 0 <= time < math.inf:
        raise InputError(f"time: should be a number from 0 on, not {time!r}.")
    layout = read_layout(as_scenario(scenario), until=float(time))
    require_walls(layout)
    return layout


def _warn_of_idle_keys(scenario: Scenario, *beginnings: str) -> None:
    for key, doubt in keys_without_effect(scenario).items():
        if key.startswith(beginnings):
            warn(doubt)


def solve_current(scenario: Scenario | PathLike, time: float = 0.0) -> Water:
    """Mesh the water and find its current and its depth, without fields or fish.

    Args:
        scenario: a `Scenario`, or a file or name that `load` takes.
        time: for water that changes, when to look at it.
    """
    layout = _layout_until(scenario, time)
    water = Water(solve_flow(layout), marks_of(layout), layout.scenario.units)
    _warn_of_idle_keys(layout.scenario, "current.", "domain.")
    for doubt in water.habitat.flow.doubts if water.habitat.flow else ():
        warn(doubt)
    water.time = float(time)
    return water


def solve_field(scenario: Scenario | PathLike, name: str = SCENT, *, time: float = 0.0) -> Field:
    """Mesh the water and solve for a field, without fish.

    Args:
        scenario: a `Scenario`, or a file or name that `load` takes.
        name: of the field.
        time: for a field or a current that changes, when to look at it.
    """
    layout = _layout_until(scenario, time)
    scenario, habitat = layout.scenario, solve_habitat(layout)
    _warn_of_idle_keys(scenario, "scent.", "field.", "current.", "domain.")
    for doubt in doubts_of_fields(layout, habitat):
        warn(doubt)
    field = field_named(name, fields_of(habitat, marks_of(layout), scenario.units))
    if time and field.solved.evolution:
        return _evolved(field, scenario, habitat, time)
    return at_time(field, time)


def solve_scent(scenario: Scenario | PathLike) -> Field:
    """Mesh the water and solve for the scent at the start.

    Args:
        scenario: a `Scenario`, or a file or name that `load` takes.
    """
    return solve_field(scenario)


def require_walls(layout: Layout, *, or_obstacles: bool = False) -> None:
    if not (layout.scenario.domain.bounded or (or_obstacles and layout.obstacles)):
        with layout.scenario.blamed():
            raise InputError("domain: the space is unbounded. Add domain.outline or domain.mesh.")
