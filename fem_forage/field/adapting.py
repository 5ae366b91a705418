"""From a layout to its fields: solve, estimate the error, and split cells until it is small."""

from typing import NamedTuple

import numpy as np

from .. import limits
from ..domain.water_layout import WaterLayout
from ..mesh.mesh import Mesh
from ..mesh.refining import split_cells
from ..mesh.sizing import Sizing
from ..progress import Report, progress_bar
from ..scenario.surroundings import Course
from .accuracy.marking import pieces_of_cells, urgency
from .accuracy.rehearsal import Pace
from .accuracy.schedule import accurate_schedule, first_schedule, interval_error
from .accuracy.tempo import Tempo
from .assembly.cubic import CubicSpace
from .assembly.given import given_samples, given_values, warn_of_lost_detail
from .assembly.instant import MovingWater
from .assembly.space import Space
from .assembly.system import System
from .currents.building import FlowSources
from .currents.leaks import warn_of_leaks
from .field import FieldError, SolvedField
from .flow import Flow
from .solving import Attempt
from .stepping.schemes import Schedule

_MOST_ROUNDS = 24
_USUAL_STEPS = 10  # of the fish, between updates of the fields


class Fields(NamedTuple):
    mesh: Mesh
    fields: dict[str, SolvedField]
    flow: Flow | None
    schedule: Schedule
    is_adapted: bool  # whether the errors changed the first guess at the mesh or the schedule


class _Round(NamedTuple):
    space: Space
    water: MovingWater
    attempts: list[Attempt]


def _most_cells(layout: WaterLayout, first: Mesh) -> int:
    """Cells that the user has settled are not split."""
    limit = limits.ADAPTED_CHANGING_CELLS if layout.surroundings.course else limits.ADAPTED_CELLS
    with_room = max(limit[first.dimension], len(first.cells) * 5 // 4)
    most = min(with_room, limits.CELLS[first.dimension])
    if layout.imported and layout.domain.size_key == "domain.mesh":
        # Those that were added around sources and corners are not the user's, and may triple.
        added = len(first.cells) - len(layout.imported.cells)
        return min(len(first.cells) + 2 * added, most)
    return 0 if layout.domain.size_key else most


def _pieces(found: _Round, stricter: float, most_cells: int) -> np.ndarray:
    mesh, urgencies = found.space.mesh, []
    for each in found.attempts:
        goal = each.field.accuracy / stricter
        urgencies += [urgency(errors, goal, mesh) for errors in each.mesh_errors]
    return pieces_of_cells(urgencies, mesh, most_cells)


def _attempted(
    layout: WaterLayout,
    water: MovingWater,
    sizing: Sizing,
    paces: dict[str, dict[bool, Pace]],
    report: Report,
) -> _Round:
    space, attempts = Space(water.mesh), []
    cubic = CubicSpace(space)
    for name, field in layout.fields.items():
        report(0, 0)
        attempts.append(Attempt(space, cubic, field, water, sizing.radii.get(name, 0.0)))
        if course := layout.surroundings.course:
            attempts[-1].rehearse(course, paces.get(name, {}), report)
    return _Round(space, water, attempts)


def _adapted(layout: WaterLayout, sources: FlowSources, sizing: Sizing, report: Report) -> _Round:
    mesh = sources.mesh
    found, stricter = _attempted(layout, sources.on(mesh), sizing, {}, report), 1.0
    most_cells = _most_cells(layout, mesh)
    for _ in range(_MOST_ROUNDS):
        pieces = _pieces(found, stricter, most_cells)
        if pieces.max() == 1:
            for each in found.attempts:
                each.confirm()
            pieces = _pieces(found, stricter, most_cells)
        if pieces.max() == 1:
            break
        mesh = split_cells(mesh, pieces)
        paces = {each.field.name: each.paces for each in found.attempts}
        del found  # its matrices are large
        found = _attempted(layout, sources.on(mesh), sizing, paces, report)
        stricter = layout.domain.refinement  # so that it makes the split cells finer too
    return found


def _first_interval(system: System[Space], course: Course, tempo: Tempo) -> float:
    """A tide is slow beside the steps of fish, so what only that changes is left to its errors."""
    if system.evolution.spells and not (system.field.is_exchanged or course.eating_time):
        return min(tempo.interval(course), course.duration)
    return min(tempo.interval(course), system.equation.first_interval(), _USUAL_STEPS * course.step)


def _schedule(attempts: list[Attempt], course: Course) -> tuple[Schedule, Schedule]:
    """The first guess, and the one that is accurate."""
    demands = [(errors, each.field.accuracy) for each in attempts for errors in each.time_errors]
    guesses = [
        _first_interval(each.system, course, each.tempo)
        for each in attempts
        if each.system and (each.field.is_restless or each.field.is_exchanged)
    ]
    first = first_schedule(guesses, course)
    return first, first if course.stride else accurate_schedule(first, demands, course.step)


def _error(attempt: Attempt, schedule: Schedule, step: float) -> FieldError | None:
    of_mesh = [(each.overall.max(), each.place) for each in attempt.mesh_errors]
    in_time = [(interval_error(each, schedule, step), each.place) for each in attempt.time_errors]
    if not of_mesh:
        return None
    place = max(of_mesh + in_time, key=lambda each: each[0])[1]
    of_interval = max((error for error, _ in in_time), default=0.0)
    return FieldError(max(error for error, _ in of_mesh), of_interval, place)


def _warn_of_inputs(
    layout: WaterLayout, space: Space, water: MovingWater, attempt: Attempt
) -> None:
    field, table, current = attempt.field, attempt.field.table, layout.current
    if samples := given_samples(field, space.mesh.dimension):
        warn_of_lost_detail(samples, space.mesh, given_values(field, space)[space.nodes])
    if attempt.system is None:
        return
    evolution = attempt.system.evolution
    evolution.emission.warn_of_dry_paths(field, space.mesh)
    if water.flow and table.has_equation and (table.carried or not current):
        rehearsals = [each.rehearsal for each in attempt.rehearsed if not each.script.blob]
        states = (
            rehearsals[0].states if rehearsals else [(0.0, attempt.values)] * table.starts_steady
        )
        key, supply = (
            current.key if current else "domain.depth",
            abs(evolution.loads.sum(axis=0)).sum(),
        )
        warn_of_leaks(space, water, key, field.name, states, supply)


def solve_fields(layout: WaterLayout, mesh: Mesh, sizing: Sizing) -> Fields:
    """A field without sources is zero."""
    course, fields = layout.surroundings.course, {}
    sources = FlowSources(layout, mesh)
    with progress_bar("Solving the fields") as report:
        space, water, attempts = _adapted(layout, sources, sizing, report)
    first, schedule = _schedule(attempts, course) if course else (Schedule(), Schedule())
    for each in attempts:
        _warn_of_inputs(layout, space, water, each)
        evolution = each.system.evolution if each.system and each.field.is_changing else None
        error = _error(each, schedule, course.step if course else 0.0)
        fields[each.field.name] = SolvedField(
            space.mesh, space.nodes, each.values, evolution, error
        )
    is_adapted = space.mesh is not mesh or schedule != first
    return Fields(space.mesh, fields, water.flow, schedule, is_adapted)
