"""One field on one mesh: its values at the start, and estimates of its errors."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..domain.field_layout import FieldLayout
from ..errors import InputError, warn
from ..progress import Report
from ..scenario.formulas.tree import Formula
from ..scenario.surroundings import Course
from .accuracy.estimate import MeshErrors, TimeErrors
from .accuracy.norm import Norm
from .accuracy.rehearsal import FOR_MESH, FOR_TIME, Pace, Rehearsal, Script
from .accuracy.scripts import own_course, resting_fish
from .accuracy.tempo import Tempo, tempo_of
from .accuracy.two_level import TwoLevel
from .assembly.cubic import CubicSpace
from .assembly.given import given_values
from .assembly.instant import MovingWater
from .assembly.space import Space
from .assembly.system import System
from .field import FAINTEST
from .solver import Solver
from .stepping.emission import Emission


class Rehearsed(NamedTuple):
    script: Script
    rehearsal: Rehearsal
    errors: MeshErrors


def _on_cubic_elements(
    space: CubicSpace, field: FieldLayout, water: MovingWater, emission: Emission, radius: float
) -> System[CubicSpace] | None:
    try:
        return System.of(space, field, water, emission, radius)
    except InputError as error:
        if not str(error).startswith((f"{field.key}.bilinear", f"{field.key}.linear")):
            raise
    warn(
        f"{field.key}: its error cannot be estimated, since its form only works on one basis. "
        "Let the form compute its coefficients from w.x."
    )
    return None


class Attempt:
    """`system` is None for a field that is zero or stays as it was given."""

    def __init__(
        self, space: Space, cubic: CubicSpace, field: FieldLayout, water: MovingWater, radius: float
    ) -> None:
        self.field, self.values = field, np.zeros(space.size)
        self.system: System[Space] | None = None
        self._cubic: System[CubicSpace] | None = None
        self._errors: MeshErrors | None = None  # of its start
        self.rehearsed: list[Rehearsed] = []
        self.tempo = Tempo()
        if field.is_solved:
            emission = Emission.of(field, space.mesh)
            self.system = System.of(space, field, water, emission, radius)
            self._cubic = _on_cubic_elements(cubic, field, water, emission, radius)
            if field.table.starts_steady:
                self._solve_steady(self.system)
            else:
                self.values = self.system.held(self.system.initial)
                self._better = self._cubic.held(self._cubic.initial) if self._cubic else self.values
        elif not field.table.starts_steady:
            self.values = given_values(field, space)
            given = field.table.values  # detail that a file loses has a warning of its own
            if callable(given) or isinstance(given, Formula):
                self._better = given_values(field, cubic)
                self._judge(self._norm(cubic, np.zeros(len(cubic.nodes))), cubic)

    def _norm(self, space: CubicSpace, fading: np.ndarray) -> Norm:
        norm = Norm(space, fading)
        norm.look_at(self.values)
        return norm

    def _judge(self, norm: Norm, space: CubicSpace) -> None:
        self._errors = MeshErrors.blank(space.mesh)
        self._errors.add(norm, self.values, self._better)

    def _solve_steady(self, system: System[Space]) -> None:
        system.require_a_way_out()
        cubic, dimension = self._cubic, system.space.mesh.dimension
        solver = Solver(system.evolution.operator, dimension, symmetric=system.is_symmetric)
        try:
            self.values = values = system.held(solver.solve(system.loads(0, 0)[0]))
        except RuntimeError as error:
            problem = f"its equation has no one solution ({error})"
            raise InputError(f"{self.field.key}: {problem}.") from None
        if cubic is None:
            return
        norm = self._norm(cubic.space, cubic.equation.fading())
        two_level = TwoLevel(cubic.evolution.operator, solver)
        guess = cubic.space.padded(values)
        self._better = two_level.solve(cubic.loads(0, 0)[0], guess, norm.at_nodes())
        self._judge(norm, cubic.space)
        # Far below what is judged, large cells leave ripples of either sign.
        is_faint = abs(values) < FAINTEST / 1000 * abs(values).max()
        if (abs(self._better[: len(values)] - values) > abs(values))[is_faint].any():
            values[is_faint] = 0

    def _scripts(self, course: Course) -> list[Script]:
        if not (self.system and self._cubic and self.field.is_changing):
            return []
        starts = self.values, self._better
        scripts = [own_course(self.system, self._cubic, starts, course, self.tempo)]
        if course.is_trial and self.field.is_exchanged:
            scripts.append(resting_fish(self.system, self._cubic))
        return [each for each in scripts if each]

    @property
    def paces(self) -> dict[bool, Pace]:
        """Of its rehearsals, by whether they are of a fish."""
        return {bool(each.script.blob): each.rehearsal.pace for each in self.rehearsed}

    def rehearse(self, course: Course, paces: dict[bool, Pace], report: Report) -> None:
        """At the pace of an earlier mesh, which saves finding out how many steps are needed."""
        if self.system:
            self.tempo = tempo_of(self.system.evolution, self.field.accuracy, course)
        for script in self._scripts(course):
            known = paces.get(bool(script.blob))
            pace = known or Pace(0, course.duration)
            rehearsal = Rehearsal(script.for_mesh(), course, pace, report)
            if script.travels and not known:
                rehearsal = rehearsal.within(FOR_MESH)
            self.rehearsed.append(Rehearsed(script, rehearsal, rehearsal.mesh_errors()))

    def confirm(self) -> None:
        """Repeats the rehearsals whose steps are too long for this mesh."""
        for number, (script, rehearsal, _) in enumerate(self.rehearsed):
            if rehearsal.script.travels and (finer := rehearsal.within(FOR_MESH)) is not rehearsal:
                self.rehearsed[number] = Rehearsed(script, finer, finer.mesh_errors())

    @property
    def mesh_errors(self) -> list[MeshErrors]:
        if self.field.has_edge:
            return []
        of_start = [self._errors] if self._errors else []
        return of_start + [each.errors for each in self.rehearsed]

    @cached_property
    def time_errors(self) -> list[TimeErrors]:
        rehearsals = [each.rehearsal.of(each.script) for each in self.rehearsed]
        return [each.within(FOR_TIME).time_errors for each in rehearsals]
