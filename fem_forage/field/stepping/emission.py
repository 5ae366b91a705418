"""When a field's sources are on, and what those that move give off on their way."""

import math
from dataclasses import dataclass

import numpy as np

from ...domain.field_layout import FieldLayout, density_at
from ...domain.geometry.figures import Geometry
from ...errors import InputError, format_point, warn
from ...mesh.locator import locator_of
from ...mesh.mesh import Mesh
from ...scenario.formulas.tree import varies_in_time

_MOST_POINTS, _MOST_STOPS = 20_000, 64


def place_on(path: np.ndarray, times: np.ndarray) -> np.ndarray:
    """On rows of time and position, as (time, axis). It waits at both ends."""
    return np.column_stack([np.interp(times, path[:, 0], axis) for axis in path.T[1:]])


def _source_points(key: str, region: Geometry, density: object, mesh: Mesh) -> np.ndarray:
    """A moving shape as a lattice of points: rows of what each gives off, and of its offset.

    A density that changes is left out, and is a `Term` at these points.
    """
    (low, high), dimension = region.bounds, region.dimension
    finest = float(np.quantile(mesh.measures, 0.1))
    count = np.clip(6 * region.measure / finest, 100 * 2**dimension, _MOST_POINTS)
    spacing = max(region.measure / count, np.prod(high - low) / 2e6) ** (1 / dimension)
    counts = np.ceil((high - low) / spacing).astype(int)
    points = low + (np.indices(counts).reshape(dimension, -1).T + 0.5) / counts * (high - low)
    if not len(points := points[region.near(points)]):
        raise InputError(f"{key}.shape: it is too thin to be moved. Widen it.")
    densities = (
        np.ones(len(points)) if varies_in_time(density) else density_at(key, density, points)
    )
    amounts = densities * region.measure / len(points)
    return np.column_stack([amounts, points - region.centroid])


def _numbered(tables: dict[int, np.ndarray], width: int) -> np.ndarray:
    rows = [np.insert(table, 0, number, axis=1) for number, table in tables.items()]
    return np.concatenate([np.zeros((0, 1 + width)), *rows])


@dataclass(frozen=True, eq=False)
class Emission:
    """Each table's rows begin with the number of their source."""

    spells: np.ndarray  # then on and off
    paths: np.ndarray  # then time and position
    source_points: np.ndarray  # see `_source_points`

    @classmethod
    def of(cls, field: FieldLayout, mesh: Mesh) -> "Emission":
        spells, paths, source_points = {}, {}, {}
        for number, (key, region) in enumerate(field.sources.items()):
            source = field.table.sources[number]
            spells[number] = np.array(source.spells)
            if source.path:
                paths[number] = np.array(source.path)
                source_points[number] = _source_points(key, region, source.density, mesh)
        width = 1 + mesh.dimension
        return cls(_numbered(spells, 2), _numbered(paths, width), _numbered(source_points, width))

    @property
    def movers(self) -> list[int]:
        return sorted(set(self.paths[:, 0].astype(int).tolist()))

    def shares(self, start: float, end: float) -> np.ndarray:
        """Of the time from start to end, for which each source is on."""
        source, on, off = self.spells.T
        if start == end:
            return np.bincount(source.astype(int), (on <= start) & (start < off))
        overlaps = np.maximum(np.minimum(off, end) - np.maximum(on, start), 0)
        return np.bincount(source.astype(int), overlaps / (end - start))

    def middle(self, number: int, start: float, end: float) -> float:
        """Of the time from start to end for which a source is on."""
        spells = np.clip(self.spells[self.spells[:, 0] == number, 1:], start, end)
        lengths = spells[:, 1] - spells[:, 0]
        return float(np.average(spells.mean(axis=1), weights=lengths)) if lengths.any() else start

    def offsets(self, number: int) -> np.ndarray:
        """Of a moving source's points from its centre."""
        return np.asarray(self.source_points[self.source_points[:, 0] == number, 2:])

    def _stops(self, number: int, start: float, end: float) -> tuple[np.ndarray, np.ndarray]:
        """Places that stand for a source's way while it is on, and their shares of that time."""
        path, spells = (rows[rows[:, 0] == number, 1:] for rows in (self.paths, self.spells))
        if start == end:
            return place_on(path, np.array([start])), np.ones(1)
        stride = np.ptp(self.offsets(number), axis=0).max() / 3
        times, weights = [], []
        for on, off in np.clip(spells, start, end):
            if off > on:
                turns = place_on(path, np.concatenate([[on], np.clip(path[:, 0], on, off), [off]]))
                way = np.linalg.norm(np.diff(turns, axis=0), axis=1).sum()
                count = min(1 + math.floor(way / (stride + 1e-300)), _MOST_STOPS)
                times += list(on + (np.arange(count) + 0.5) / count * (off - on))
                weights += [(off - on) / count] * count
        return place_on(path, np.array(times)), np.divide(weights, sum(weights) or 1)

    def moving_points(
        self, number: int, start: float, end: float, mesh: Mesh, density: np.ndarray | float = 1.0
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Their cells, barycentric coordinates and rates, while it is on. Land gets nothing."""
        source_points = self.source_points[self.source_points[:, 0] == number, 1:]
        places, weights = self._stops(number, start, end)
        points = places[:, None] + source_points[:, 1:]
        amounts = np.outer(weights, density * source_points[:, 0])
        cells = locator_of(mesh).cells(points)
        points, amounts, cells = (each[cells >= 0] for each in (points, amounts, cells))
        return cells, mesh.barycentric(points, cells), amounts

    def warn_of_dry_paths(self, field: FieldLayout, mesh: Mesh) -> None:
        for number in self.movers:
            tables = self.paths, self.source_points
            path, source_points = (rows[rows[:, 0] == number, 1:] for rows in tables)
            _warn_if_dry(list(field.sources)[number], path, source_points, mesh)


def _warn_if_dry(key: str, path: np.ndarray, source_points: np.ndarray, mesh: Mesh) -> None:
    times = np.union1d(path[:200, 0], np.linspace(path[0, 0], path[-1, 0], 200))
    places, offsets = place_on(path, times), source_points[:: 1 + len(source_points) // 100, 1:]
    is_dry = (locator_of(mesh).cells(places[:, None] + offsets) < 0).all(axis=1)
    if is_dry.any():
        warn(
            f"{key}.path: at t = {times[is_dry][0]:.4g} it is outside the water, at "
            f"{format_point(places[is_dry][0])}, and gives off nothing. Its rows are [time, x, y]; "
            "add some to go round obstacles."
        )
