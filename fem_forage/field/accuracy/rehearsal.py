"""A changing field is run without fish, in several ways side by side, to measure its errors.

Cubic against quadratic elements gives the error of the mesh. Twice the step gives that of the
second-order scheme, which in turn gives that of implicit Euler.
"""

import math
from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import spmatrix

from ...progress import Report
from ...scenario.surroundings import Course
from ..assembly.cubic import CubicSpace
from ..assembly.space import Space
from ..assembly.system import System
from ..solver import Solver
from ..stepping.schemes import REACH, STAGE
from .estimate import MeshErrors, TimeErrors
from .norm import Blob, Norm
from .two_level import TwoLevel

_FEWEST_STEPS = 16
_WORK = {2: 2e7, 3: 3e6}  # steps times cells: about half a minute
_FACTORISING = 8  # a step costs so much more if its matrix is new
FOR_TIME = 0.05  # below this, the error of the second-order scheme follows the square of its step
FOR_MESH = 0.2  # and below this, it smears too little to hide the error of the mesh
_ROUGH_WATER = 0.1  # of the top speed: by so much may the current be off, for the mesh's error
_SETTLING = 1 / 16  # of a rehearsal: errors of its first moments count less, as they do not last
_SHORTEST = 200  # steps of the fish: no rehearsal of a trial is cut shorter
_MANY_LOOKS = 48  # after so many, no more than that again are spread over the run

# From one time until another, for each stage of a scheme of some order.
Load = Callable[[System[Any], float, float, int], list[np.ndarray]]


class Script(NamedTuple):
    """What happens to a field in a rehearsal."""

    quadratic: System[Space]
    cubic: System[CubicSpace]
    starts: tuple[np.ndarray, np.ndarray]  # on both kinds of element
    load: Load
    switches: np.ndarray  # the times at which a source comes or goes
    fewest_steps: int = 0  # that follow those, and its formulas
    blob: Blob | None = None

    @property
    def travels(self) -> bool:
        """Then long steps would smear it, and hide the detail that the mesh has to resolve."""
        system = self.quadratic
        is_carried = system.equation.current is not None or system.field.table.bilinear
        return bool(is_carried or system.evolution.emission.movers or system.evolution.terms)

    def for_mesh(self) -> "Script":
        """Each spell costs new matrices, and the error of the mesh shows as well in long ones."""
        if self.quadratic.evolution.spells is None:
            return self
        times = math.ceil(_ROUGH_WATER / self.quadratic.field.accuracy)
        return self._replace(
            quadratic=self.quadratic.in_longer_spells(times),
            cubic=self.cubic.in_longer_spells(times),
        )


class Pace(NamedTuple):
    steps: int
    duration: float  # it is less than the trial's if the field has come to rest by then


class _Look(NamedTuple):
    steps: int  # done by then
    values: np.ndarray
    before: np.ndarray  # one step earlier


class _Scheme:
    """One way of taking steps of one length."""

    def __init__(self, system: System[Any], load: Load, step: float, order: int = 2) -> None:
        self._system, self._load, self._step, self._order = system, load, step, order
        self._evolution = system.evolution  # in the water of the step in hand
        self._length = step * STAGE if order == 2 else step
        self._inertia = system.evolution.mass / self._length
        self._digest = b""  # of the coefficients that `_solver` is for

    def matrix(self, time: float) -> spmatrix:
        if (evolution := self._system.evolution.during(time, time)) is not self._evolution:
            self._evolution, self._inertia = evolution, evolution.mass / self._length
        return self._inertia + evolution.operator_at(time)

    def solver(self, time: float) -> Solver:
        """The same one for as long as the water and the coefficients stay the same."""
        evolution = self._system.evolution.during(time, time)
        digest = evolution.coefficients_digest(time)
        if digest != self._digest or evolution is not self._evolution:
            dimension, self._digest = self._system.space.mesh.dimension, digest
            self._solver = Solver(self.matrix(time), dimension, is_direct=True)
        return self._solver

    def _prepare(self, time: float) -> None:
        self.solver(time)

    def _solve(self, load: np.ndarray, guess: np.ndarray) -> np.ndarray:
        return self._solver.solve(load)

    def advance(self, values: np.ndarray, first: int, last: int) -> np.ndarray:
        """From so many steps done to so many."""
        for number in range(first, last):
            start, end = number * self._step, (number + 1) * self._step
            self._prepare((start + end) / 2)
            *first_stage, last_stage = self._load(self._system, start, end, self._order)
            guess = values
            for load in first_stage:
                change = self._solve(self._inertia @ values + load, values) - values
                values, guess = values + REACH * change, values + change / STAGE
            values = self._solve(self._inertia @ values + last_stage, guess)
        return values


class _IterativeScheme(_Scheme):
    """For cubic elements in 3D, whose matrix would take too long to factorise."""

    def __init__(
        self, system: System[Any], load: Load, step: float, quadratic: _Scheme, norm: Norm
    ) -> None:
        super().__init__(system, load, step)
        self._quadratic, self._norm = quadratic, norm
        self._coarse: Solver | None = None

    def _prepare(self, time: float) -> None:
        if (solver := self._quadratic.solver(time)) is not self._coarse:
            self._coarse, self._two_level = solver, TwoLevel(self.matrix(time), solver)

    def _solve(self, load: np.ndarray, guess: np.ndarray) -> np.ndarray:
        guess = self._two_level.with_quadratic_part(load, guess)
        return self._two_level.solve(load, guess, self._norm.at_nodes())


class Rehearsal:
    """Of one script, in so many steps or as near to that as can be afforded."""

    def __init__(self, script: Script, course: Course, pace: Pace, report: Report) -> None:
        mesh = script.quadratic.space.mesh
        evolution, affordable = script.quadratic.evolution, _WORK[mesh.dimension] / len(mesh.cells)
        matrices = evolution.spells.count(pace.duration) if evolution.spells else 1
        if evolution.operator_changes or _FACTORISING * matrices > affordable:
            affordable /= _FACTORISING
        affordable = 2 ** int(math.log2(affordable))
        self._most = max(_FEWEST_STEPS, affordable)
        fewest = max(_FEWEST_STEPS * (1 + course.is_trial), script.fewest_steps)
        self.steps = min(max(pace.steps, fewest), self._most)
        self.script, self._course, self._report = script, course, report
        self.pace, self._step = Pace(self.steps, pace.duration), pace.duration / self.steps
        self._plain = _Scheme(script.quadratic, script.load, self._step)

    def of(self, script: Script) -> "Rehearsal":
        """At the same pace."""
        if script is self.script:
            return self
        return Rehearsal(script, self._course, self.pace, self._report)

    @cached_property
    def _looks(self) -> list[_Look]:
        """Whenever the field has changed much, and at every doubling of the time."""
        values = self.script.starts[0]
        looks, peak = [_Look(0, values, values)], 0.0
        for done in range(1, self.steps + 1):
            self._report(0, 0)
            before, values = values, self._plain.advance(values, done - 1, done)
            last, seen, _ = looks[-1]
            is_due = done >= min(2 * last, last + self.steps / 8)
            peak = max(peak, size := abs(values).max())
            has_changed = abs(values - seen).max() > 0.25 * max(size, 0.01 * peak)
            has_time = len(looks) < _MANY_LOOKS or done - last >= self.steps / _MANY_LOOKS
            if done == self.steps or (done % 2 == 0 and has_time and (is_due or has_changed)):
                looks.append(_Look(done, values, before))
        return looks

    @property
    def states(self) -> list[tuple[float, np.ndarray]]:
        """Some times after the start, and the field at them."""
        return [(look.steps * self._step, look.values) for look in self._looks[:0:-4]]

    def _norm(self) -> Norm:
        script = self.script
        run = [look.values for look in self._looks]
        norm = Norm(script.cubic.space, script.cubic.equation.fading(), script.blob, run)
        norm.look_at(script.starts[0])
        return norm

    def _watched(self, norm: Norm) -> Iterator[tuple[int, _Look]]:
        """Each look, after the number of steps at the one before."""
        for earlier, look in pairwise(self._looks):
            self._report(0, 0)
            norm.look_at(look.values)
            yield earlier.steps, look

    def _counts(self, look: _Look) -> bool:
        return self._course.is_trial or look.steps == self.steps

    def _weight(self, look: _Look) -> float:
        """Just after a start or a switch, a field has detail that no mesh and no step resolve."""
        time = look.steps * self._step
        if self.script.blob or not self._course.is_trial:
            return time / self._course.duration
        edges = np.concatenate([[0], self.script.switches, [np.inf]])
        after = np.searchsorted(edges, time * (1 - 1e-9))
        began, ends = edges[after - 1], edges[after]
        settling = min(_SETTLING * self.pace.duration, (ends - began) / 2)
        return float(min(1, (time - began) / settling))

    def mesh_errors(self) -> MeshErrors:
        script, norm = self.script, self._norm()
        found, cubic = MeshErrors.blank(script.cubic.space.mesh), script.starts[1]
        found.is_anywhere = script.blob is not None
        if script.cubic.space.mesh.dimension == 2:
            scheme = _Scheme(script.cubic, script.load, self._step)
        else:
            scheme = _IterativeScheme(script.cubic, script.load, self._step, self._plain, norm)
        for first, look in self._watched(norm):
            cubic, weight = scheme.advance(cubic, first, look.steps), self._weight(look) ** 2
            found.add(norm, look.values, cubic, weight, counts=self._counts(look))
        return found

    @cached_property
    def time_errors(self) -> TimeErrors:
        script, norm, step = self.script, self._norm(), self._step
        doubled = _Scheme(script.quadratic, script.load, 2 * step)
        euler = _Scheme(script.quadratic, script.load, step, order=1)
        by_doubled = by_euler = script.starts[0]
        found = TimeErrors(script.cubic.space.mesh.points[0], 2 * step)
        peak = max(abs(look.values).max() for look in self._looks)
        # Where each spell costs new matrices, the cheaper steps of implicit Euler save little.
        # They are still taken at an interval that the user has set.
        tries_euler = script.quadratic.evolution.spells is None or bool(self._course.stride)
        found.euler = 0.0 if tries_euler else math.inf
        for first, look in self._watched(norm):
            by_doubled = doubled.advance(by_doubled, first // 2, look.steps // 2)
            if tries_euler:
                by_euler = euler.advance(by_euler, first, look.steps)
            if not self._counts(look):
                continue
            weight, values = self._weight(look), look.values
            errors = norm.of((by_doubled - values) / 3)
            if (factor := weight * errors.overall.max() / step**2) > found.second_order:
                found.second_order, found.place = factor, norm.place_of(errors)
            found.euler = max(found.euler, weight * norm.of(by_euler - values).overall.max() / step)
            if self._course.is_trial and peak:
                found.lag = max(found.lag, weight * abs(values - look.before).max() / peak / step)
        own = found.second_order * step**2
        if own > FOR_TIME or self.steps < script.fewest_steps:
            found.unresolved = max(own, FOR_TIME)
        return found

    def _time_to_rest(self) -> float:
        """After which nothing more happens, with room to spare."""
        values = np.array([look.values for look in self._looks])
        greatest = abs(values).max(axis=0)
        moves = (abs(values - values[-1]) > 0.01 * greatest + 1e-6 * greatest.max()).any(axis=1)
        rests_from = self._looks[np.flatnonzero(moves).max(initial=0) + 1].steps * self._step
        paths = self.script.quadratic.evolution.emission.paths
        last_event = max([0, *self.script.switches, *paths[:, 1]])
        return float(max(1.5 * rests_from, 1.5 * last_event, _SHORTEST * self._course.step))

    def within(self, allowed: float) -> "Rehearsal":
        """This one, or one that is shorter or has more steps, for so small an error in time."""
        script, duration = self.script, self.pace.duration
        evolution = script.quadratic.evolution
        may_be_cut = self._course.is_trial and not (
            script.blob or evolution.terms or evolution.spells
        )
        if may_be_cut and (rest := self._time_to_rest()) < duration / 2:
            pace = Pace(self.steps, rest)
        elif self.steps < self._most and (error := self.time_errors.unresolved) > allowed:
            pace = Pace(self.steps * (2 if error < 4 * allowed else 4), duration)
        else:
            return self
        return Rehearsal(self.script, self._course, pace, self._report).within(allowed)
