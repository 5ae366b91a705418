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
from ..errors import InputError
from ..results.kinds import require
from ..results.water import Field, Water
from ..scenario.tables.units import Units
from .of_trials.perspective import axes_in_space, draw_walls_in_space, frame_space
from .parts import canvas, colours
from .parts.arrows import has_current
from .parts.backdrop import draw_backdrop, draw_land, pixel_grid
from .parts.colours import COLOURS
from .parts.lettering import lettered, literal
from .parts.marks import Entries, draw_walls, explain, sample

_WATER_COLOUR, _PIXELS = "#A6D4F2", 600
_STILL = 0.002  # of the top speed. Slower water gets no streamlines, which would follow its errors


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


def _in_colours(ax: Axes, water: Water, values: np.ndarray, label: str, **look: Any) -> Entries:
    (left, bottom, *_), (right, top, *_) = water.bounds
    extent = left, right, bottom, top
    image = ax.imshow(values, origin="lower", extent=extent, interpolation="nearest", **look)
    if water.habitat.flow_changes:
        label += f" at t = {water.time:.5g}{water.units.suffix('time')}"
    ax.figure.colorbar(image, ax=ax, label=literal(label), pad=0.03)
    return draw_walls(ax, water) | draw_land(ax, values)


@lettered
def current(water: Water, ax: Axes | None = None, *, z: float | None = None) -> Axes:
    """The water's speed in colours, with streamlines. The colours hold for all times.

    Args:
        water: from `solve_current`, or any field.
        ax: where to draw; by default in a new figure.
        z: in 3D, the height of the slice; by default mid-depth.
    """
    require("plot.current", water, Water)
    if not ((flow := water.habitat.flow) and has_current(water)):
        raise InputError("plot.current: the water is still. Give ff.solve_current a [current].")
    label = water.units.label("speed", "length/time")
    if water.mesh.dimension == 3:
        z = float(np.mean(water.bounds, axis=0)[2]) if z is None else z
        label += f" at z = {z:.3g}{water.units.suffix('length')}"
    ax, grid = canvas.axes_or_new(ax), pixel_grid(water, _PIXELS, z)
    velocity = water.current(grid)
    speed = np.linalg.norm(velocity, axis=2)
    entries = _in_colours(ax, water, speed, label, cmap="YlGnBu", vmin=0, vmax=flow.top_speed)
    # Far from the origin, as on a map, rounding leaves the grid's own points unevenly spaced.
    x = np.linspace(grid[0, 0, 0], grid[0, -1, 0], grid.shape[1])
    y = np.linspace(grid[0, 0, 1], grid[-1, 0, 1], grid.shape[0])
    is_still = ~(speed > _STILL * flow.top_speed)
    east, north = (np.ma.masked_where(is_still, velocity[..., k]) for k in (0, 1))
    density = 2 * np.array([len(x), len(y)]) / _PIXELS + 0.3
    look: dict[str, Any] = {"color": "0.25", "linewidth": 0.5, "arrowsize": 0.6}
    ax.streamplot(x, y, east, north, density=tuple(density), **look)
    canvas.frame_axes(ax, *water.bounds, water.units)
    explain(ax, entries | {"streamline": sample(color="0.25", linewidth=0.5)})
    return ax


@lettered
def depth(water: Water, ax: Axes | None = None) -> Axes:
    """The depth of flat water, in colours.

    Args:
        water: from `solve_current`, or any field.
        ax: where to draw; by default in a new figure.
    """
    require("plot.depth", water, Water)
    if not water.habitat.has_depth:
        raise InputError("plot.depth: the water has none. Give ff.solve_current a domain.depth.")
    ax, values = canvas.axes_or_new(ax), water.depth(pixel_grid(water, _PIXELS))
    label = water.units.label("depth", "length")
    entries = _in_colours(ax, water, values, label, cmap="Blues", vmin=0)
    canvas.frame_axes(ax, *water.bounds, water.units)
    explain(ax, entries)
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
