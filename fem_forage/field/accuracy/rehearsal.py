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

FEWEST_STEPS = 16
_WORK = {2: 2e7, 3: 3e6}  # steps times cells: about half a minute
FOR_TIME = 0.05  # below this, the error of the second-order scheme follows the square of its step
FOR_MESH = 0.2  # and below this, it smears too little to hide the error of the mesh
_SETTLING = 1 / 16  # of a trial: errors of its first moments count for less, as they do not last
_MOST_LOOKS = 64

Load = Callable[
    [System[Any], float, float, int], np.ndarray
]  # from, until, for a scheme of that order


class Script(NamedTuple):
    """What happens to a field in a rehearsal."""

    quadratic: System[Space]
    cubic: System[CubicSpace]
    starts: tuple[np.ndarray, np.ndarray]  # on both kinds of element
    load: Load
    switches: np.ndarray  # the times at which a source comes or goes
    blob: Blob | None = None

    @property
    def travels(self) -> bool:
        """Then long steps would smear it, and hide the detail that the mesh has to resolve."""
        system = self.quadratic
        is_carried = system.equation.current is not None or system.field.table.bilinear
        return bool(is_carried or system.evolution.emission.movers)


class _Look(NamedTuple):
    steps: int  # done by then
    values: np.ndarray
    before: np.ndarray  # one step earlier


class _Scheme:
    """One way of taking steps of one length."""

    def __init__(self, system: System[Any], load: Load, step: float, order: int = 2) -> None:
        self._system, self._load, self._step, self._order = system, load, step, order
        self._inertia = system.evolution.mass / (step * STAGE if order == 2 else step)
        self.matrix = self._inertia + system.evolution.operator
        self.solver = Solver(self.matrix, system.space.mesh.dimension, is_direct=True)

    def _solve(self, load: np.ndarray, guess: np.ndarray) -> np.ndarray:
        return self.solver.solve(load)

    def advance(self, values: np.ndarray, first: int, last: int) -> np.ndarray:
        """From so many steps done to so many."""
        for number in range(first, last):
            start, end = number * self._step, (number + 1) * self._step
            load = self._load(self._system, start, end, self._order)
            guess = values
            if self._order == 2:
                change = self._solve(self._inertia @ values + load, values) - values
                values, guess = values + REACH * change, values + change / STAGE
            values = self._solve(self._inertia @ values + load, guess)
        return values


class _IterativeScheme(_Scheme):
    """For cubic elements in 3D, whose matrix would take too long to factorise."""

    def __init__(
        self, system: System[Any], load: Load, step: float, quadratic: Solver, norm: Norm
    ) -> None:
        super().__init__(system, load, step)
        self._two_level, self._norm = TwoLevel(self.matrix, quadratic), norm

    def _solve(self, load: np.ndarray, guess: np.ndarray) -> np.ndarray:
        guess = self._two_level.with_quadratic_part(load, guess)
        return self._two_level.solve(load, guess, self._norm.at_nodes())


class Rehearsal:
    """Of one script, in so many steps or as near to that as can be afforded."""

    def __init__(self, script: Script, course: Course, steps: int, report: Report) -> None:
        mesh = script.quadratic.space.mesh
        affordable = 2 ** int(math.log2(_WORK[mesh.dimension] / len(mesh.cells)))
        self._most = max(FEWEST_STEPS, affordable)
        fewest = max(FEWEST_STEPS * (1 + course.is_trial), 4 * len(script.switches))
        self.steps = min(max(steps, fewest), self._most)
        self.script, self._course, self._report = script, course, report
        self._step = course.duration / self.steps
        self._plain = _Scheme(script.quadratic, script.load, self._step)

    @cached_property
    def _looks(self) -> list[_Look]:
        """Whenever the field has changed much, and at every doubling of the time."""
        values = self.script.starts[0]
        looks = [_Look(0, values, values)]
        for done in range(1, self.steps + 1):
            self._report(0, 0)
            before, values = values, self._plain.advance(values, done - 1, done)
            last, seen, _ = looks[-1]
            is_due = done >= min(2 * last, last + self.steps / 8)
            has_changed = abs(values - seen).max() > 0.25 * abs(values).max()
            is_possible = done % 2 == 0 and done - last >= self.steps / _MOST_LOOKS
            if done == self.steps or (is_possible and (is_due or has_changed)):
                looks.append(_Look(done, values, before))
        return looks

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
        if self.script.blob or not self._course.is_trial:
            return look.steps / self.steps
        time, edges = (
            look.steps * self._step,
            np.concatenate([[0], self.script.switches, [np.inf]]),
        )
        after = np.searchsorted(edges, time * (1 - 1e-9))
        began, ends = edges[after - 1], edges[after]
        settling = min(_SETTLING * self._course.duration, (ends - began) / 2)
        return float(min(1, (time - began) / settling))

    def mesh_errors(self) -> MeshErrors:
        script, norm = self.script, self._norm()
        found, cubic = MeshErrors.blank(script.cubic.space.mesh), script.starts[1]
        found.is_anywhere = script.blob is not None
        if script.cubic.space.mesh.dimension == 2:
            scheme = _Scheme(script.cubic, script.load, self._step)
        else:
            scheme = _IterativeScheme(
                script.cubic, script.load, self._step, self._plain.solver, norm
            )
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
        for first, look in self._watched(norm):
            by_doubled = doubled.advance(by_doubled, first // 2, look.steps // 2)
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
        if own > FOR_TIME or self.steps < 4 * len(script.switches):
            found.unresolved = max(own, FOR_TIME)
        return found

    def within(self, allowed: float) -> "Rehearsal":
        """This one, or one with enough more steps for so small an error in time."""
        error = self.time_errors.unresolved
        if error <= allowed or self.steps == self._most:
            return self
        steps = self.steps * (2 if error < 4 * allowed else 4)
        return Rehearsal(self.script, self._course, steps, self._report).within(allowed)
