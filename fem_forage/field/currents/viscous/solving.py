"""A layout's viscous flow, on cells of its own that are split where the flow is rough."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from .... import limits
from ....domain.water_layout import WaterLayout
from ....errors import InputError, percent
from ....mesh.build import build_mesh
from ....mesh.mesh import Mesh
from ....mesh.refining import split_cells
from ....progress import Report, progress_bar
from ....recent import Recent
from ..detail import cure_for_cells, may_split
from ..openings import Openings
from ..sources import OnMesh
from .equations import NavierStokes
from .following import Followed, Mean, Settling, through_time
from .marching import Marching

_GOAL, _DOUBTFUL = 0.01, 0.1  # estimated errors: below one no cell is split, above one it warns
_SPLIT = 0.12  # of the cells in each round, which makes about half as many again
_ROUNDS, _ROUNDS_IF_STEADY = 2, 4
# From the jumps of the gradient to the velocity's error. With it, the estimate is about twice the
# change on cells of half the size, for a cylinder and for slot fishways.
_CALIBRATION = 0.3
_solved = Recent[tuple[OnMesh, list[str]]]()


def _error(mesh: Mesh, followed: Followed) -> float:
    *squares, whole = followed.roughness
    return float(_CALIBRATION * np.sqrt(np.average(squares, weights=mesh.measures) / (whole or 1)))


class _Solver:
    def __init__(self, layout: WaterLayout, openings_on: Callable[[Mesh], Openings]) -> None:
        assert layout.current is not None
        self._layout, self._current, self._openings_on = layout, layout.current, openings_on
        self.equations = self._equations_on(build_mesh(layout)[0])

    def _equations_on(self, mesh: Mesh) -> NavierStokes:
        if len(mesh.cells) > limits.VISCOUS_CELLS:
            raise InputError(
                f"current.viscosity: the water has {len(mesh.cells):,} cells, and the limit for "
                f"viscous flow is {limits.VISCOUS_CELLS:,}. Use fewer, or mesh a part of it."
            )
        return NavierStokes(self._openings_on(mesh), self._current.viscosity or 0.0)

    def _split(self, followed: Followed) -> bool:
        """Whether it was needed and allowed."""
        mesh, domain = self.equations.space.mesh, self._layout.domain
        has_room = 2 * len(mesh.cells) < limits.VISCOUS_CELLS
        is_allowed = has_room and may_split(self._layout)
        if not is_allowed or _error(mesh, followed) <= _GOAL / domain.refinement**2:
            return False
        # What is wrong in a small cell is carried on, so it counts for more than its area.
        urgency = followed.roughness[:-1] * np.sqrt(mesh.measures)
        pieces = np.where(urgency > np.quantile(urgency, 1 - _SPLIT), 2, 1)
        self.equations = self._equations_on(split_cells(mesh, pieces))
        return True

    def _settling(self, report: Report, earlier: Settling | None = None) -> Settling:
        now = self.equations.conditions(0.0)
        if earlier:
            return Settling(earlier.marching.on(self.equations), now, report, earlier.elapsed)
        return Settling(Marching.started(self.equations, now), now, report)

    def steady(self, report: Report) -> Followed:
        settling = self._settling(report)
        for number in range(_ROUNDS_IF_STEADY):
            followed = settling.begun(3 if number < _ROUNDS else 6)
            if not ((number < _ROUNDS or settling.is_steady) and self._split(followed)):
                break
            settling = self._settling(report, settling)
        return settling.settled(self._current.accuracy)

    def changing(self, knots: np.ndarray, report: Report) -> Followed:
        """It starts from what the first conditions make of the water."""
        for number in range(_ROUNDS + 1):
            (settling := self._settling(report)).begun(20)
            followed = through_time(settling.marching, knots, report)
            if number == _ROUNDS or not self._split(followed):
                break
        return followed


def _frame(frames: list[np.ndarray], nodes: np.ndarray, number: int) -> np.ndarray:
    return np.asarray(frames[number][nodes], float)


def _doubts(layout: WaterLayout, mean: Mean | None, error: float) -> Iterator[str]:
    if mean:
        duration = f"{mean.duration:.3g}{layout.surroundings.units.suffix('time')}"
        yield (
            f"current.viscosity: the flow does not become steady, so this is its mean over a time "
            f"of {duration}. It swings about that by {percent(mean.swing)}, which fish and fields "
            f"do not feel. So short a mean is uncertain by {percent(mean.error)}. Lower "
            "current.accuracy for a longer one, or raise the viscosity for a steady flow."
        )
    if error > _DOUBTFUL:
        yield (
            f"current.viscosity: its jets are too fine for the cells, so the flow is off by about "
            f"{percent(error)}. {cure_for_cells(layout)}, or raise the viscosity."
        )


def viscous_flow(
    layout: WaterLayout, knots: np.ndarray, openings_on: Callable[[Mesh], Openings]
) -> tuple[OnMesh, list[str]]:
    """With its doubts. `knots` are the times between which what drives it changes evenly."""
    layout = layout.without_fields()  # so that a sweep of those has one current

    def solve() -> tuple[OnMesh, list[str]]:
        solver = _Solver(layout, openings_on)
        with progress_bar("Solving the current") as report, np.errstate(all="ignore"):
            followed = solver.changing(knots, report) if len(knots) > 1 else solver.steady(report)
        space = solver.equations.space
        read, error = partial(_frame, followed.frames, space.nodes), _error(space.mesh, followed)
        source = OnMesh("current.viscosity", space.mesh, read, followed.times, error=error)
        return source, list(_doubts(layout, followed.mean, error))

    return solve() if layout.has_python else _solved.fetch(layout.key, solve)
