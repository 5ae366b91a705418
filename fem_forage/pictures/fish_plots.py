"""Pictures of one trial. A 3D school is seen from above."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike

from ..results.frames import species_names, species_numbers, thinned
from ..results.kinds import require
from ..results.result import Trial
from . import canvas
from .stage import Stage

if TYPE_CHECKING:
    import xarray


def headings(velocity: ArrayLike) -> np.ndarray:
    flat = canvas.from_above(velocity)
    return np.asarray(flat / np.maximum(np.linalg.norm(flat, axis=-1, keepdims=True), 1e-300))


def fish_colours(data: "xarray.Dataset") -> list[str]:
    return [canvas.species_colour(number) for number in species_numbers(data)]


def name_species(ax: Axes, data: "xarray.Dataset") -> None:
    if names := species_names(data):
        dots = [
            Line2D([], [], color=canvas.species_colour(n), marker="o", markersize=4, linestyle="")
            for n in range(len(names))
        ]
        ax.legend(
            dots, map(canvas.literal, names), loc="upper right", fontsize="x-small", framealpha=0.6
        )


def draw_fish(ax: Axes, frame: "xarray.Dataset") -> tuple[Any, Any]:
    (x, y), (u, v) = canvas.from_above(frame["position"]).T, headings(frame["velocity"]).T
    small = len(x) > 200
    arrows = ax.quiver(
        *(x, y, u, v), angles="xy", scale=20 if small else 7, scale_units="inches", units="inches",
        width=0.004 if small else 0.009, color="black", zorder=3,
    )  # fmt: skip
    name_species(ax, frame)
    return ax.scatter(x, y, s=1 if small else 9, c=fish_colours(frame), zorder=4), arrows


def snapshot(
    trial: Trial, time: float | None = None, ax: Axes | None = None, *, field: str | None = None
) -> Axes:
    """The fish and their headings at the saved frame nearest `time` (by default the last).

    `field` names what is shown behind them.
    """
    require("plot.snapshot", trial, Trial)
    frame, stage = trial.data.isel(time=trial._frame(time)), Stage(trial, field)
    ax, time = canvas.axes_or_new(ax), float(frame["time"])
    stage.draw(ax, time)
    draw_fish(ax, frame)
    ax.set_title(stage.title(time))
    return ax


def _mark_ends(ax: Axes, points: np.ndarray, colours: np.ndarray, *, is_filmed: bool) -> None:
    """A fish that was caught gets a cross where it was last seen."""
    last = len(points) - 1 - np.isfinite(points[::-1, :, 0]).argmax(axis=0)
    ends, is_left = points[last, np.arange(len(last))], (last == len(points) - 1) | is_filmed
    ax.scatter(ends[is_left, 0], ends[is_left, 1], s=5, c=list(colours[is_left]), zorder=3)
    if not is_left.all():
        ax.scatter(
            ends[~is_left, 0],
            ends[~is_left, 1],
            s=25,
            c=list(colours[~is_left]),
            marker="x",
            zorder=3,
        )


def _draw_film(ax: Axes, film: Trial, until: float) -> None:
    require("plot.tracks", film, Trial)
    position = film.position.sel(time=slice(until)).values
    x, y = np.moveaxis(canvas.from_above(position[:: 1 + len(position) // 2000, :200]), 2, 0)
    lines = ax.plot(x, y, color=canvas.COLOURS[0], linewidth=0.7, scalex=False, scaley=False)
    key = Legend(ax, lines[:1], ["filmed"], loc="lower right", bbox_to_anchor=(1, 1), frameon=False)
    ax.add_artist(key).set_clip_on(False)  # beside any legend of species


def tracks(
    trial: Trial, ax: Axes | None = None, *, field: str | None = None, film: Trial | None = None
) -> Axes:
    """Each fish's path and its end, coloured by time or species. At most about 200 are drawn.

    A `film` is drawn over them in blue, for as long as the trial lasts.
    """
    require("plot.tracks", trial, Trial)
    ax = canvas.axes_or_new(ax)
    data = thinned(trial, max(1000, 20_000 // trial.position.shape[1]), 200)
    units = trial.scenario.units
    position, times, colours = data["position"].values, data["time"].values, fish_colours(data)
    time_label = canvas.literal(units.label("time", "time"))
    name_species(ax, data)
    if position.shape[2] == 1:
        if "species" in data:
            ax.set_prop_cycle(color=colours)
        ax.plot(times, position[..., 0], linewidth=0.8)
        ax.set(xlabel=time_label, ylabel=canvas.literal(units.label("x", "length")))
        return ax
    stage = Stage(trial, field)
    stage.draw(ax, 0 if canvas.has_values(stage.field) else times[-1])
    points = canvas.from_above(position)
    pieces: Any = np.stack([points[:-1], points[1:]], axis=2).reshape(-1, 2, 2)
    lines = LineCollection(pieces, linewidths=0.7, rasterized=len(pieces) > 20_000)
    ax.add_collection(lines, autolim=False)
    if film is not None:
        _draw_film(ax, film, times[-1])
    _mark_ends(ax, points, np.array(colours), is_filmed=bool(trial.quality))
    if "species" in data:
        lines.set(color=colours, alpha=0.6)
        return ax
    lines.set(
        cmap="inferno_r",
        array=times[1:].repeat(points.shape[1]),
        clim=(-0.2 * times[-1], times[-1]),
    )
    ax.figure.colorbar(lines, ax=ax, label=time_label).ax.set_ylim(0, times[-1] or 1)
    return ax
