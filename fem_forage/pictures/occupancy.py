"""Where the school spent its time, in one trial or in all of a sweep's. 3D is seen from above."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize, PowerNorm

from ..domain.geometry.figures import Bounds
from ..errors import InputError
from ..results.kinds import require
from ..results.points import designs_of, point_number
from ..results.result import Trial
from ..results.study import Study
from ..results.water import Field
from ..scenario.tables.fields import SCENT
from .parts import canvas
from .parts.backdrop import log_ticks
from .parts.colours import OCCUPANCY
from .parts.lettering import lettered
from .parts.marks import draw_walls, explain
from .parts.stage import view_bounds

_AT_ONCE = 500_000  # positions


def _of_trial(trial: Trial) -> Iterator[np.ndarray]:
    position = trial.position
    if "species" in trial.data:
        position = position[:, np.isin(trial.data["species"], list(trial.scenario.school_species))]
    stride = max(1, _AT_ONCE // max(position.shape[1], 1))
    for first in range(0, len(position), stride):
        yield position[first : first + stride].values


def has_positions(study: Study) -> bool:
    first = (0,) * (len(study.varied) + 1)
    return "visited" in study.data and bool(study.data["visited"][first].notnull().any())


def positions_at(study: Study, points: list[int]) -> Iterator[np.ndarray]:
    visited = study.data["visited"]
    stride = max(1, _AT_ONCE // visited.sizes["visit"])
    for point in points:
        own = visited[np.unravel_index(point, study.data["trials"].shape)]
        for first in range(0, len(own), stride):
            yield own[first : first + stride].values


def bounds_of(water: Field | None, pieces: Iterator[np.ndarray]) -> Bounds:
    if water and not water.habitat.is_open:
        return canvas.from_above(water.bounds[0]), canvas.from_above(water.bounds[1])
    points = canvas.from_above(next(pieces)).reshape(-1, 2)
    return np.nanmin(points, axis=0), np.nanmax(points, axis=0)


def pooled_scale() -> Normalize:
    """One school lingers in a few squares, and needs a log scale. Many trials even that out."""
    return PowerNorm(0.5, vmin=0)


def draw_shares(
    ax: Axes, pieces: Iterator[np.ndarray], bounds: Bounds, bins: int, scale: Normalize
) -> Any:
    """Gives the coloured squares, or None if there are no positions."""
    low, high = bounds
    side = np.max(high - low) / bins or 1.0
    squares = np.maximum(np.ceil((high - low) / side), 1)
    edges = [start + side * np.arange(n + 1) for start, n in zip(low, squares, strict=True)]
    counts, total = np.zeros([len(each) - 1 for each in edges]), 0
    for piece in pieces:
        places = canvas.from_above(piece).reshape(-1, 2)
        places = places[np.isfinite(places[:, 0])]
        counts, total = counts + np.histogramdd(places, edges)[0], total + len(places)
    if not counts.any():
        return None
    shares = np.ma.masked_equal(counts.T, 0) / total
    scale.vmax = max(scale.vmax or 0, shares.max())  # panels may share it
    return ax.pcolormesh(*edges, shares, norm=scale, cmap=OCCUPANCY, rasterized=True)


@lettered
def occupancy(
    trial: Trial | Study, ax: Axes | None = None, *, bins: int = 60, at: Any = None
) -> Axes:
    """The share of the school's time spent in each square.

    Args:
        trial: a trial, whose saved frames are counted; or a sweep, whose trials are pooled.
        ax: where to draw; by default in a new figure.
        bins: the number of squares along the longer side.
        at: a point of the sweep, as in `Study.compare`; by default all that have the first
            one's water.
    """
    require("plot.occupancy", trial, Trial, Study)
    if isinstance(trial, Trial):
        pieces, water, bounds = _of_trial(trial), trial.scent, view_bounds(trial)
        scale: Normalize = LogNorm()
    elif "visited" in trial.data and trial.data["trials"].any():
        points = designs_of(trial.data)[0] if at is None else [point_number(trial.data, at)]
        pieces, water = positions_at(trial, points), trial.fields_at(points[0]).get(SCENT)
        bounds, scale = bounds_of(water, positions_at(trial, points)), pooled_scale()
    else:
        raise InputError("this sweep kept no positions. Run it with measures.positions above 0.")
    ax = canvas.axes_or_new(ax)
    if squares := draw_shares(ax, pieces, bounds, bins, scale):
        log_ticks(ax.figure.colorbar(squares, ax=ax, label="share of time", pad=0.03))
    explain(ax, draw_walls(ax, water) if water else {})
    canvas.frame_axes(ax, *bounds, trial.scenario.units)
    return ax
