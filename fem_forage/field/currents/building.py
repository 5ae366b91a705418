"""From a layout to its flow, on any of the meshes that the fields go through."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from ...domain.flows.flow_file import FlowFile
from ...domain.water_layout import WaterLayout
from ...errors import InputError, percent
from ...mesh.mesh import Mesh
from ...mesh.patches import wall_patch, whole_wall
from ...scenario.keys.from_python import Solution
from ..assembly.given import covering_cells, of_solution
from ..assembly.instant import MovingWater, Passage
from ..flow import Flow, frames_of
from .detail import lost_detail, resolved
from .openings import Openings
from .potential import PotentialFlow
from .sources import Formulas, InTime, OnMesh, Sampled, Source
from .timing import times_of_rise, times_to_follow

_SHALLOWEST = 1e-4  # of the greatest depth. A depth of 0, as on a shore, counts as this


def _positive(key: str, depth: InTime, time: float) -> np.ndarray:
    if not (values := depth(time)).max() > 0:
        raise InputError(f"{key}: it is 0 throughout. Give the water a depth, or remove the key.")
    return np.asarray(np.maximum(values, _SHALLOWEST * values.max()))


def _frame(parts: list[InTime], kept: np.ndarray, times: np.ndarray, frame: int) -> np.ndarray:
    values = np.concatenate([part(times[frame]) for part in parts], axis=2)
    return np.asarray(values.reshape(-1, values.shape[2])[kept])


def _dry_water(file: FlowFile, source: OnMesh, mesh: Mesh) -> Iterator[str]:
    is_dry = ~file.wet[covering_cells(source.key, source.mesh, mesh.corners.mean(axis=1))]
    if (share := mesh.measures @ is_dry / mesh.measures.sum()) > 0.01:
        yield (
            f"{source.key}: {percent(share)} of the water lies in cells that are dry in this file, "
            "where it is taken as shallow and still. Give the file as domain.mesh too."
        )


def _merged_times(sources: list[Source], duration: float) -> np.ndarray:
    """Those of all, with each that repeats written out."""
    times = [np.array([0, duration])]
    for each in sources:
        turns = np.arange(0, duration, each.period or duration)
        times.append((each.times + turns[:, None]).ravel())
    return np.unique(np.clip(np.concatenate(times), 0, duration))


class FlowSources:
    """The current's and the depth's. `mesh` is the one given, with cells split for them."""

    def __init__(self, layout: WaterLayout, mesh: Mesh) -> None:
        self._layout, self.mesh, self._span = layout, mesh, layout.surroundings.span
        self._doubts: list[str] = []
        self._depth = self._depth_source()
        self._moment = self._span.step / 2 if self._span and self._depth_changes else 0.0
        self._split_for(self._depth, layout.depth_file)
        self._current = self._current_source()
        self._split_for(self._current, layout.current_file)

    @property
    def _depth_changes(self) -> bool:
        return self._depth is not None and len(self._depth.times) > 1

    def _split_for(self, source: Source | None, file: FlowFile | None) -> None:
        layout = self._layout
        if not isinstance(source, Sampled) or (file and layout.is_meshed_by(file)):
            return
        if file and isinstance(source, OnMesh):
            self._doubts += _dry_water(file, source, self.mesh)
        self.mesh = resolved(source, self.mesh, layout)
        self._doubts += lost_detail(source, self.mesh, layout)

    def _depth_source(self) -> Sampled | None:
        given, file = self._layout.domain.depth, self._layout.depth_file
        if given is not None:
            times = times_to_follow([given], self.mesh.points, self._span)
            return Formulas("domain.depth", (given,), times, "zero or more")
        key = "current.file" if file is self._layout.current_file else "domain.mesh"
        return OnMesh.of_file(key, file, file.depth) if file else None

    def _depth_on(self, mesh: Mesh) -> InTime | None:
        if self._depth is None:
            return None
        return partial(_positive, self._depth.key, self._depth.on(mesh, None))

    def _current_source(self) -> Source | None:
        layout, mesh = self._layout, self.mesh
        if (current := layout.current) is None:
            return None
        if file := layout.current_file:
            return OnMesh.of_file(current.key, file, file.velocity)
        if isinstance(current.values, Solution):
            samples = of_solution(current.key, current.values, mesh.dimension)
            if samples.nodal.shape[2] < mesh.dimension:
                raise InputError(f"{current.key}: it should hold {mesh.dimension}D vectors.")
            return OnMesh(current.key, samples.mesh, lambda _: samples.nodal[..., : mesh.dimension])
        if current.values is not None:
            times = times_to_follow(current.numbers, mesh.points, self._span)
            return Formulas(current.key, current.values, times)
        inlet = layout.openings[0]
        points = wall_patch(mesh, inlet.region, inlet.key).pieces.mean(axis=1)
        times = times_to_follow(current.numbers, points, self._span)
        if self._depth and self._span and (depth := self._depth_on(mesh)) and self._depth_changes:
            knots = _merged_times([self._depth], self._span.duration)
            times = np.union1d(times, times_of_rise(depth, knots))
        potential = PotentialFlow(current.key, layout.openings, times, self._moment)
        return self._with_viscosity(potential) if current.viscosity else potential

    def _with_viscosity(self, potential: PotentialFlow) -> PotentialFlow:
        """Taylor-Hood elements conserve water only on average, so their flow is corrected."""
        from .viscous.solving import viscous_flow

        viscous, doubts = viscous_flow(self._layout, potential.times, self._openings_on)
        self._doubts += doubts
        self._split_for(viscous, None)
        return replace(potential, times=np.union1d(potential.times, viscous.times), nearly=viscous)

    def _openings_on(self, mesh: Mesh) -> Openings:
        return Openings(self._layout.openings, mesh, self._depth_on(mesh), self._moment)

    def _times(self, sources: list[Source]) -> tuple[np.ndarray, float]:
        """Of all the frames, and their period if they have one."""
        changing = [each for each in sources if len(each.times) > 1]
        if not (changing and self._span):
            return np.zeros(1), 0.0
        if all(each.period for each in changing):  # they are from one file
            return changing[0].times, changing[0].period
        return _merged_times(changing, self._span.duration), 0.0

    def on(self, mesh: Mesh) -> MovingWater:
        sources = [each for each in (self._current, self._depth) if each]
        if not sources:
            return MovingWater(mesh)
        depth = self._depth_on(mesh)
        parts = [each for each in (self._current and self._current.on(mesh, depth), depth) if each]
        kept = np.arange(mesh.cells.size)
        rows = kept.reshape(mesh.cells.shape)
        if all(each.is_continuous for each in sources):
            rows, kept = mesh.cells, np.unique(mesh.cells, return_index=True)[1]
        times, period = self._times(sources)
        frames = frames_of(partial(_frame, parts, kept, times), len(times))
        flow = Flow(mesh, rows, times, frames, period, doubts=tuple(dict.fromkeys(self._doubts)))
        if isinstance(self._current, PotentialFlow):
            return MovingWater(mesh, flow, self._openings_on(mesh).passages)
        openings = [wall_patch(mesh, each.region, each.key) for each in self._layout.openings]
        passages = tuple(map(Passage, openings or [whole_wall(mesh)]))
        return MovingWater(mesh, flow, lambda time: passages)
