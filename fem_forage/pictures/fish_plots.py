"""Pictures of one trial. A 3D school is seen from above."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LogNorm
from numpy.typing import ArrayLike

from ..errors import InputError
from ..results.frames import scent_at, thinned
from ..results.kinds import require
from ..results.result import Trial
from . import canvas


def draw_stage(ax: Axes, trial: Trial, frame: int, pixels: int = 500) -> Any:
    """The pale backdrop for fish. Gives its image, if any."""
    field = scent_at(trial, frame)
    image = field and canvas.draw_backdrop(ax, field, pixels=pixels, alpha=0.45)
    if (
        image and trial.scent and "scent" in trial.data
    ):  # one scale for all frames, with room to fade
        image.set_norm(canvas.scent_scale(np.outer([1, 0.1], trial.scent._solved.values)))
    canvas.frame_axes(ax, *canvas.view_bounds(trial))
    return image


def headings(velocity: ArrayLike) -> np.ndarray:
    flat = canvas.from_above(velocity)
    return np.asarray(flat / np.maximum(np.linalg.norm(flat, axis=-1, keepdims=True), 1e-300))


def draw_fish(ax: Axes, position: ArrayLike, velocity: ArrayLike) -> tuple[Any, Any]:
    (x, y), (u, v) = canvas.from_above(position).T, headings(velocity).T
    small = len(x) > 200
    arrows = ax.quiver(
        *(x, y, u, v), angles="xy", scale=20 if small else 7, scale_units="inches", units="inches",
        width=0.004 if small else 0.009, color="black", zorder=3,
    )  # fmt: skip
    return ax.scatter(x, y, s=1 if small else 9, color=canvas.FISH_COLOUR, zorder=4), arrows


def snapshot(trial: Trial, time: float | None = None, ax: Axes | None = None) -> Axes:
    """The fish and their headings at the saved frame nearest `time` (by default the last)."""
    require("plot.snapshot", trial, Trial)
    times = trial.time.values
    if time is not None and not times[0] <= time <= times[-1]:
        raise InputError(f"time: {time} is outside the trial, which runs from 0 to {times[-1]:g}.")
    ax, frame = canvas.axes_or_new(ax), -1 if time is None else int(abs(times - time).argmin())
    draw_stage(ax, trial, frame)
    draw_fish(ax, trial.position[frame], trial.velocity[frame])
    ax.set_title(f"t = {times[frame]:g}")
    return ax


def tracks(trial: Trial, ax: Axes | None = None) -> Axes:
    """Each fish's path, coloured by time, and where it ends. At most 200 fish are drawn."""
    require("plot.tracks", trial, Trial)
    ax, data = canvas.axes_or_new(ax), thinned(trial, 1000, 200)
    position, times = data["position"].values, data["time"].values
    if position.shape[2] == 1:
        ax.plot(times, position[..., 0], linewidth=0.8)
        ax.set(xlabel="time", ylabel="x")
        return ax
    draw_stage(ax, trial, 0)
    points = canvas.from_above(position)
    pieces: Any = np.stack([points[:-1], points[1:]], axis=2).reshape(-1, 2, 2)
    lines = LineCollection(
        pieces, cmap="inferno_r", linewidths=0.7, rasterized=len(pieces) > 20_000
    )
    lines.set(array=times[1:].repeat(points.shape[1]), clim=(-0.2 * times[-1], times[-1]))
    ax.add_collection(lines, autolim=False)
    ax.scatter(points[-1, :, 0], points[-1, :, 1], s=5, color=canvas.FISH_COLOUR, zorder=3)
    ax.figure.colorbar(lines, ax=ax, label="time").ax.set_ylim(0, times[-1] or 1)
    return ax


def occupancy(trial: Trial, ax: Axes | None = None, *, bins: int = 60) -> Axes:
    """The share of the fish's time spent in each square, over all saved frames."""
    require("plot.occupancy", trial, Trial)
    ax, (low, high) = canvas.axes_or_new(ax), canvas.view_bounds(trial)
    side = np.max(high - low) / bins or 1.0
    edges = [
        a + side * np.arange(max(np.ceil((b - a) / side), 1) + 1)
        for a, b in zip(low, high, strict=True)
    ]
    frames, size, _ = trial.position.shape
    stride, counts = max(1, 500_000 // size), np.zeros([len(each) - 1 for each in edges])
    for first in range(0, frames, stride):
        points = canvas.from_above(trial.position[first : first + stride]).reshape(-1, 2)
        counts += np.histogramdd(points, edges)[0]
    shares = np.ma.masked_equal(counts.T, 0) / (frames * size)
    cells = ax.pcolormesh(*edges, shares, norm=LogNorm(), cmap="magma_r", rasterized=True)
    ax.figure.colorbar(cells, ax=ax, label="share of time")
    if trial.scent:
        canvas.draw_walls(ax, trial.scent)
    canvas.frame_axes(ax, low, high)
    return ax
