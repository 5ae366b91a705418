"""Pictures of the water."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path

from ..domain.areas.labels import MOST_NUMBERED, Label, spelt
from ..domain.geometry.flat import polygons_of, rings_of
from ..results.kinds import require
from ..results.water import Field, Water
from ..scenario.tables.units import Units
from .of_trials.perspective import axes_in_space, draw_walls_in_space, frame_space
from .parts import canvas, colours
from .parts.backdrop import draw_backdrop
from .parts.colours import COLOURS
from .parts.lettering import lettered
from .parts.marks import draw_walls, explain

_WATER_COLOUR = "#A6D4F2"


@lettered
def scent(
    field: Field, ax: Axes | None = None, *, z: float | None = None, legend: bool = True
) -> Axes:
    """The scent in log colours, or another field, with any current.

    Args:
        field: from `solve_scent`, `solve_field` or a result.
        ax: where to draw; by default in a new figure.
        z: in 3D, the height of the slice; by default that of the strongest scent, or mid-depth.
        legend: whether to explain the marks.
    """
    require("plot.scent", field, Field)
    backdrop = draw_backdrop(ax := canvas.axes_or_new(ax), field, z=z)
    backdrop.add_scale(ax)
    if legend:
        explain(ax, backdrop.entries)
    return ax


@lettered
def mesh(water: Water, ax: Axes | None = None) -> Axes:
    """The cells, with food, start and regions. In 3D, the walls in perspective.

    Args:
        water: from `make_mesh`, or any field.
        ax: where to draw; by default in a new figure. In 3D it needs `projection="3d"`.
    """
    require("plot.mesh", water, Water)
    if water.points.shape[1] == 3:
        space: Axes = axes_in_space(ax, "plot.mesh")
        explain(space, draw_walls_in_space(space, water, cells=True))
        frame_space(space, *water.bounds, water.units)
        return space
    ax = canvas.axes_or_new(ax)
    many = len(water.cells) > 30_000
    x, y = water.points.T
    ax.triplot(x, y, water.cells, color=COLOURS[0], lw=0.1 if many else 0.25, rasterized=many)
    explain(ax, draw_walls(ax, water))
    canvas.frame_axes(ax, *water.bounds, water.units)
    ax.grid(color="0.6", linewidth=0.4, linestyle=":")
    return ax


def _style(label: Label) -> dict[str, Any]:
    colour = _WATER_COLOUR if label.is_water else colours.LAND
    return {"facecolor": colour, "edgecolor": "0.2", "linewidth": 0.5}


def _patch(label: Label) -> PathPatch:
    rings = [ring for polygon in polygons_of(label.polygon) for ring in rings_of(polygon)]
    path = Path.make_compound_path(*(Path(ring, closed=True) for ring in rings))
    return PathPatch(path, **_style(label))


def areas_figure(labels: Sequence[Label]) -> Figure:
    figure = canvas.new_figure(8.5, 5.2)
    ax, entries = figure.add_subplot(), []
    for label in labels:
        ax.add_artist(_patch(label))
    for number, label in enumerate(labels[:MOST_NUMBERED], 1):
        x, y = label.point
        ax.plot(x, y, "o", color="black", markersize=2.5)
        ax.annotate(str(number), (x, y), xytext=(2, 2), textcoords="offset points", fontsize=9)
        text = f"{number}:  {spelt(label.point)}{'  (water)' * label.is_water}"
        entries.append(Patch(label=text, **_style(label)))
    bounds = np.reshape(shapely.total_bounds([label.polygon for label in labels]), (2, 2))
    canvas.frame_axes(ax, bounds[0], bounds[1], Units())
    figure.legend(handles=entries, title="area:  --water-at", loc="outside right upper", fontsize=8)
    return figure
