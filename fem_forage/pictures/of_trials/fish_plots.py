"""Pictures of one trial. A 3D school is seen from above."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from ...results.kinds import require
from ...results.result import Trial, species_names, species_numbers, thinned
from ..parts import canvas, colours
from ..parts.backdrop import Backdrop, has_values
from ..parts.lettering import lettered, literal
from ..parts.marks import Entries, explain, explain_panels, sample
from ..parts.stage import Stage, view_bounds
from ..parts.state_colours import StateColours

if TYPE_CHECKING:
    import xarray

_FILM: dict[str, Any] = {"color": colours.COLOURS[2], "linewidth": 0.9, "linestyle": (0, (3, 1))}


def _headings(velocity: ArrayLike) -> np.ndarray:
    flat = canvas.from_above(velocity)
    return np.asarray(flat / np.maximum(np.linalg.norm(flat, axis=-1, keepdims=True), 1e-300))


def each_species(data: "xarray.Dataset") -> Iterator[tuple[str, np.ndarray, dict[str, Any]]]:
    """Its name, which fish are of it, and its look. Without species, all are "fish"."""
    numbers = species_numbers(data)
    for number, name in enumerate(species_names(data) or ["fish"]):
        yield name, numbers == number, colours.species_look(number)


class FishMarkers:
    """Fish as dots with their headings, which can be moved on."""

    def __init__(
        self, ax: Axes, frame: "xarray.Dataset", state: StateColours | None = None
    ) -> None:
        (x, y), (u, v) = canvas.from_above(frame["position"]).T, _headings(frame["velocity"]).T
        small = len(x) > 200
        self._arrows = ax.quiver(
            *(x, y, u, v), angles="xy", scale=20 if small else 7, scale_units="inches",
            units="inches", width=0.004 if small else 0.009, color="black", zorder=3,
        )  # fmt: skip
        self._dots: list[tuple[np.ndarray, PathCollection]] = []
        self._state, self.entries = state, Entries()
        for name, own, look in each_species(frame):
            size = 2 if own.sum() > 200 else 6 if state else 4.5
            look |= {"linestyle": "", "color": "0.4" if state else look["color"]}
            shape = {"marker": look["marker"], "color": look["color"], "linewidths": 0}
            self._dots.append((own, ax.scatter(x[own], y[own], size**2, **shape, zorder=6)))
            self.entries[name] = sample(**look, markersize=4)
        self.entries["heading"] = sample(color="black", marker=">", markevery=[1], linewidth=0.8)
        self.move_to(frame)

    def move_to(self, frame: "xarray.Dataset") -> None:
        position = canvas.from_above(frame["position"])
        self._arrows.set_offsets(position)
        self._arrows.set_UVC(*_headings(frame["velocity"]).T)
        for own, dots in self._dots:
            dots.set_offsets(position[own])
            if self._state:
                dots.set(facecolor=self._state.to_rgba(self._state.values(frame)[own]))


def explain_stage(
    ax: Axes, backdrop: Backdrop | None, entries: Entries, state: StateColours | None = None
) -> None:
    if state:
        state.add_scale(ax)
    if backdrop:
        backdrop.add_scale(ax)
    explain(ax, entries | (backdrop.entries if backdrop else {}))


def _draw_frame(
    ax: Axes, trial: Trial, stage: Stage, time: float | None, state: StateColours | None = None
) -> tuple[Backdrop | None, Entries]:
    frame = trial.data.isel(time=trial.frame_at(time))
    ax.set_title(stage.title(time := float(frame["time"])))
    stage.place_food(backdrop := stage.draw(ax, time), time)
    return backdrop, FishMarkers(ax, frame, state).entries


@lettered
def snapshot(
    trial: Trial,
    time: float | None = None,
    ax: Axes | None = None,
    *,
    field: str | None = None,
    state: str | None = None,
    legend: bool = True,
) -> Axes:
    """The fish and their headings at one moment.

    Args:
        trial: a simulated trial or a film.
        time: the saved frame nearest to this is shown; by default the last.
        ax: where to draw; by default in a new figure.
        field: the field behind the fish; by default the scent, or else the first.
        state: the one of the fish's states to colour them by.
        legend: whether to explain the marks and the field's colours.
    """
    require("plot.snapshot", trial, Trial)
    stage, _ = Stage(trial, field), trial.frame_at(time)  # a mistake leaves no empty figure open
    colouring = StateColours.of(trial, state)
    backdrop, entries = _draw_frame(ax := canvas.axes_or_new(ax), trial, stage, time, colouring)
    if legend:
        explain_stage(ax, backdrop, entries, colouring)
    return ax


def snapshots(
    trial: Trial, times: Sequence[float] | None = None, field: str | None = None
) -> Figure:
    """Four moments; by default from the start to the end."""
    width, height = np.subtract(*view_bounds(trial)[::-1])
    figure = canvas.new_figure(8.4, 1.6 + 6.6 * float(np.clip(height / (width or 1), 0.25, 1)))
    instants = np.linspace(0, trial.time.values[-1], 4) if times is None else times
    stage, panels = Stage(trial, field), list(figure.subplots(2, 2).flat)
    for ax, time in zip(panels, instants, strict=True):
        backdrop, entries = _draw_frame(ax, trial, stage, time)
        ax.label_outer()
    if backdrop:
        backdrop.add_scale(panels)
    explain_panels(figure, entries | (backdrop.entries if backdrop else {}))
    return figure


def drawn_part(trial: Trial) -> "xarray.Dataset":
    """Of a trial whose tracks are drawn."""
    return thinned(trial, max(1000, 20_000 // trial.position.shape[1]), 200)


def _mark_ends(ax: Axes, data: "xarray.Dataset", points: np.ndarray, is_filmed: bool) -> Entries:
    """A fish that was caught gets a cross where it was last seen."""
    last = len(points) - 1 - np.isfinite(points[::-1, :, 0]).argmax(axis=0)
    ends, is_left = points[last, np.arange(len(last))], (last == len(points) - 1) | is_filmed
    dot: dict[str, Any] = {"linestyle": "", "markersize": 4.5, "mec": "white", "mew": 0.5}
    cross: dict[str, Any] = {"linestyle": "", "markersize": 7, "marker": "x", "mew": 1.6}
    for _, own, look in each_species(data):
        ax.plot(*ends[own & is_left].T, **look | dot, zorder=3)
    colour = "black" if "species" in data else colours.species_colour(0)
    entries: Entries = {"at the end": sample(**dot, marker="o", color=colour)}
    if not is_left.all():
        (entries["caught"],) = ax.plot(*ends[~is_left].T, **cross, color="black", zorder=3)
    return entries


def _lines_by_species(ax: Axes, data: "xarray.Dataset", points: np.ndarray) -> Entries:
    entries: Entries = {}
    for name, own, look in each_species(data):
        is_few = own.sum() <= 3
        width, alpha = (1.3, 1.0) if is_few else (0.7, 0.7)
        gapped = np.pad(points[:, own], ((0, 1), (0, 0), (0, 0)), constant_values=np.nan)
        ax.plot(*gapped.T.reshape(points.shape[2], -1), **look, markersize=0, lw=width, alpha=alpha)
        entries[name] = sample(**look, linewidth=1)
    return entries


def draw_tracks(
    ax: Axes,
    trial: Trial,
    data: "xarray.Dataset",
    points: np.ndarray,
    collection: type[LineCollection] = LineCollection,
    state: StateColours | None = None,
) -> Entries:
    """Of `points` (frame, fish, axis): by a state, by species if there are any, or by time."""
    if "species" in data and not state:
        entries = _lines_by_species(ax, data, points)
    else:
        times, entries = data["time"].values, {}
        pieces: Any = np.stack([points[:-1], points[1:]], axis=2).reshape(-1, 2, points.shape[2])
        lines = collection(pieces, linewidths=0.8, rasterized=len(pieces) > 20_000)
        if state:
            lines.set(cmap=state.cmap, norm=state.norm, array=state.values(data)[1:].ravel())
        else:
            lines.set(cmap=colours.TRACK_TIME, array=times[1:].repeat(points.shape[1]))
            lines.set_clim(0, times[-1] or 1)
        ax.add_collection(lines, autolim=False)
        label = literal(state.name if state else trial.scenario.units.label("track time", "time"))
        room: dict[str, Any] = {"pad": 0.08, "shrink": 0.6} if ax.name == "3d" else {"pad": 0.03}
        ax.figure.colorbar(lines, ax=ax, label=label, **room)
    return entries | _mark_ends(ax, data, points, is_filmed=bool(trial.quality))


def _draw_film(ax: Axes, film: Trial, until: float) -> Entries:
    require("plot.tracks", film, Trial)
    position = film.position.sel(time=slice(until)).values
    x, y = np.moveaxis(canvas.from_above(position[:: 1 + len(position) // 2000, :200]), 2, 0)
    return {"filmed": ax.plot(x, y, **_FILM, scalex=False, scaley=False)[0]}


def _along_a_line(
    ax: Axes, trial: Trial, data: "xarray.Dataset", state: StateColours | None
) -> Entries:
    x, units = data["position"].values, trial.scenario.units
    times = np.broadcast_to(data["time"].values[:, None, None], x.shape)
    ax.set(xlabel=literal(units.label("time", "time")), ylabel=literal(units.label("x", "length")))
    points = np.dstack([times, x])
    if state is None:
        return _lines_by_species(ax, data, points)
    ax.update_datalim(points[np.isfinite(x[..., 0])])
    return draw_tracks(ax, trial, data, points, state=state)


@lettered
def tracks(
    trial: Trial,
    ax: Axes | None = None,
    *,
    field: str | None = None,
    state: str | None = None,
    film: Trial | None = None,
    legend: bool = True,
) -> Axes:
    """Each fish's path and its end, coloured by time or species. At most about 200 are drawn.

    Args:
        trial: a simulated trial or a film.
        ax: where to draw; by default in a new figure.
        field: the field behind the tracks; by default the scent, or else the first.
        state: the one of the fish's states to colour them by.
        film: filmed fish to draw over them in green dashes, for as long as the trial lasts.
        legend: whether to explain the marks and the field's colours.
    """
    require("plot.tracks", trial, Trial)
    stage, data, backdrop = Stage(trial, field), drawn_part(trial), None
    colouring = StateColours.of(trial, state)
    ax, end = canvas.axes_or_new(ax), float(data["time"][-1])
    if data.sizes["space"] == 1:
        entries = _along_a_line(ax, trial, data, colouring)
    else:
        backdrop = stage.draw(ax, 0 if has_values(stage.field) else end)
        entries = draw_tracks(ax, trial, data, canvas.from_above(data["position"]), state=colouring)
        entries |= _draw_film(ax, film, end) if film is not None else {}
    if legend:
        explain_stage(ax, backdrop, entries)
    return ax
