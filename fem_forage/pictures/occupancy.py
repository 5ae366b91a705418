"""Where the school spent its time, in one trial or in all of a sweep's. 3D is seen from above."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, PowerNorm

from ..errors import InputError
from ..results.kinds import require
from ..results.result import Trial
from ..results.study import Study
from ..results.water import Field
from ..scenario.fields import SCENT
from . import canvas

_AT_ONCE = 500_000  # positions


def _of_trial(trial: Trial) -> Iterator[np.ndarray]:
    position = trial.position
    if "species" in trial.data:
        position = position[:, np.isin(trial.data["species"], list(trial.scenario.school_species))]
    stride = max(1, _AT_ONCE // max(position.shape[1], 1))
    for first in range(0, len(position), stride):
        yield position[first : first + stride].values


def _of_study(study: Study, points: list[int]) -> Iterator[np.ndarray]:
    visited = study.data["visited"]
    stride = max(1, _AT_ONCE // visited.sizes["visit"])
    for point in points:
        own = visited[np.unravel_index(point, study.data["trials"].shape)]
        for first in range(0, len(own), stride):
            yield own[first : first + stride].values


def _pooled(study: Study, at: Any) -> tuple[list[int], Field | None]:
    """Without `at`, the points that have the first one's water."""
    if "visited" not in study.data or not study.data["trials"].any():
        raise InputError(
            "this sweep kept no positions. Run it anew, with measures.positions above 0."
        )
    geometries = study.data["geometry"].values.ravel()
    points = (
        np.flatnonzero(geometries == geometries[0]).tolist()
        if at is None
        else [study._point_number(at)]
    )
    return points, study._fields_of(int(geometries[points[0]])).get(SCENT)


def _bounds(water: Field | None, pieces: Iterator[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    if water and not water._solved.open_water:
        return canvas.from_above(water._mesh.bounds[0]), canvas.from_above(water._mesh.bounds[1])
    points = canvas.from_above(next(pieces)).reshape(-1, 2)
    return np.nanmin(points, axis=0), np.nanmax(points, axis=0)


def occupancy(
    trial: Trial | Study, ax: Axes | None = None, *, bins: int = 60, at: Any = None
) -> Axes:
    """The share of the school's time spent in each square, over a trial's saved frames.

    Of a study, it is pooled over the trials at the point `at` (as in `Study.compare`), or by
    default at all points that have the first one's mesh and fields.
    """
    require("plot.occupancy", trial, Trial, Study)
    water: Field | None
    if isinstance(trial, Study):
        points, water = _pooled(trial, at)
        pieces, (low, high) = _of_study(trial, points), _bounds(water, _of_study(trial, points))
    else:
        pieces, water, (low, high) = _of_trial(trial), trial.scent, canvas.view_bounds(trial)
    ax, side = canvas.axes_or_new(ax), np.max(high - low) / bins or 1.0
    edges = [
        a + side * np.arange(max(np.ceil((b - a) / side), 1) + 1)
        for a, b in zip(low, high, strict=True)
    ]
    counts, total = np.zeros([len(each) - 1 for each in edges]), 0
    for piece in pieces:
        places = canvas.from_above(piece).reshape(-1, 2)
        places = places[np.isfinite(places[:, 0])]
        counts, total = counts + np.histogramdd(places, edges)[0], total + len(places)
    if counts.any():
        shares = np.ma.masked_equal(counts.T, 0) / total
        # One school lingers in a few squares. Many trials even that out.
        scale = LogNorm() if isinstance(trial, Trial) else PowerNorm(0.5, vmin=0)
        cells = ax.pcolormesh(*edges, shares, norm=scale, cmap="magma_r", rasterized=True)
        ax.figure.colorbar(cells, ax=ax, label="share of time")
    if water:
        canvas.draw_walls(ax, water)
    canvas.frame_axes(ax, low, high, trial.scenario.units)
    return ax
