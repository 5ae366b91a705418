"""Three dimensions in perspective."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ...errors import InputError
from ...results.kinds import require
from ...results.result import Trial
from ...results.water import Water
from ...scenario.tables.units import Units
from ..parts import canvas
from ..parts.colours import COLOURS
from ..parts.lettering import lettered, literal
from ..parts.marks import Entries, draw_marks, explain, wall_lines
from ..parts.state_colours import StateColours
from .fish_plots import draw_tracks, drawn_part


def axes_in_space(ax: Axes | None, caller: str) -> Any:
    if ax is not None and ax.name != "3d":
        raise InputError(f'{caller}: make its axes with add_subplot(projection="3d").')
    return canvas.axes_or_new(ax, projection="3d")


def frame_space(ax: Any, low: np.ndarray, high: np.ndarray, units: Units) -> None:
    extent = np.max(high - low) or 1.0
    padding = np.maximum(0.1 * extent - (high - low), 0) / 2
    low, high = low - padding, high + padding
    for axis, start, end in zip("xyz", low, high, strict=True):
        ax.set(**{f"{axis}lim": (start, end), f"{axis}label": literal(units.label(axis, "length"))})
        ax.locator_params(axis, nbins=1 + round(4 * (end - start) / extent))
        getattr(ax, f"{axis}axis").pane.set_visible(False)
    ax.set_proj_type("persp", focal_length=0.4)
    ax.set_box_aspect(high - low, zoom=0.88)
    ax.view_init(elev=26, azim=-62)
    ax.grid(False)


def draw_walls_in_space(ax: Any, water: Water, *, cells: bool = False) -> Entries:
    """See-through, with the marks. `cells` shows the mesh on them."""
    from mpl_toolkits.mplot3d.art3d import Line3DCollection, Poly3DCollection

    mesh, ax.computed_zorder = water.mesh, False
    edges = {"edgecolor": COLOURS[0], "linewidth": 0.2} if cells else {"linewidth": 0}
    faces = mesh.points[mesh.boundary.faces]
    walls = Poly3DCollection(faces, alpha=0.08, facecolor=COLOURS[0], rasterized=True, **edges)
    ax.add_collection3d(walls)
    creases = wall_lines(mesh, silhouette=False)
    ax.add_collection3d(Line3DCollection(creases, colors="0.2", linewidths=0.6))
    return draw_marks(ax, water, 3)


@lettered
def perspective(
    trial: Trial, ax: Axes | None = None, *, state: str | None = None, legend: bool = True
) -> Axes:
    """A 3D trial's tracks within see-through walls. `ax.view_init(elev, azim)` turns the view.

    Args:
        trial: a trial or a film in three dimensions.
        ax: axes made with `projection="3d"`; by default in a new figure.
        state: the one of the fish's states to colour them by.
        legend: whether to explain the marks.
    """
    from mpl_toolkits.mplot3d.art3d import Line3DCollection

    require("plot.perspective", trial, Trial)
    if trial.position.shape[2] != 3:
        raise InputError("plot.perspective: this trial is not in 3D. Use plot.tracks.")
    colouring = StateColours.of(trial, state)
    space: Axes = axes_in_space(ax, "plot.perspective")
    data, water = drawn_part(trial), trial.scent
    points = data["position"].values
    entries = draw_walls_in_space(space, water) if water else {}
    entries = draw_tracks(space, trial, data, points, Line3DCollection, colouring) | entries
    corners = np.concatenate([points.reshape(-1, 3), *([water.bounds] if water else [])])
    frame_space(space, np.nanmin(corners, 0), np.nanmax(corners, 0), trial.scenario.units)
    if legend:
        explain(space, entries)
    return space
