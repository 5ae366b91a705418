"""Pictures of the water."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..results.kinds import require
from ..results.water import Field, Water
from ..scenario.fields import SCENT
from . import canvas


def scent(field: Field, ax: Axes | None = None, *, z: float | None = None) -> Axes:
    """The scent in log colours or another field, with any current. In 3D, the slice at `z`."""
    require("plot.scent", field, Field)
    ax = canvas.axes_or_new(ax)
    image = canvas.draw_backdrop(ax, field, z=z)
    if canvas.has_values(field):
        ax.figure.colorbar(
            image, ax=ax, label="scent U" if field.name == SCENT else canvas.literal(field.name)
        )
    if field.points.shape[1] == 3:
        height = canvas.slice_height(field) if z is None else z
        ax.set_title(canvas.literal(f"z = {height:.4g}{field._units.suffix('length')}"))
    places, flow = canvas.current_arrows(field)
    if len(places):
        ax.quiver(*places.T, *flow.T, color="white", edgecolor="0.2", linewidth=0.3)
    return ax


def mesh(water: Water, ax: Axes | None = None) -> Axes:
    """The cells, with food and start. In 3D, the walls; `ax` must then be a 3D axes."""
    require("plot.mesh", water, Water)
    if water.points.shape[1] == 3:
        return _walls_in_space(water, canvas.axes_or_new(ax, projection="3d"))
    ax = canvas.axes_or_new(ax)
    many = len(water.cells) > 30_000
    x, y = water.points.T
    ax.triplot(
        x, y, water.cells, color=canvas.COLOURS[0], linewidth=0.1 if many else 0.25, rasterized=many
    )
    canvas.draw_walls(ax, water)
    canvas.frame_axes(ax, *water._mesh.bounds, water._units)
    ax.grid(color="0.6", linewidth=0.4, linestyle=":")
    return ax


def _walls_in_space(water: Water, ax: Any) -> Axes:
    from mpl_toolkits.mplot3d.art3d import Line3DCollection, Poly3DCollection

    cells, (low, high) = water._mesh, water._mesh.bounds
    walls = cells.points[cells.boundary.faces]
    ax.add_collection3d(
        Poly3DCollection(walls, alpha=0.1, edgecolor=canvas.COLOURS[0], linewidth=0.2)
    )
    ax.add_collection3d(Line3DCollection(canvas.wall_lines(cells), colors="black", linewidths=0.6))
    for axis, start, end in zip("xyz", low, high, strict=True):
        ax.set(
            **{
                f"{axis}lim": (start, end),
                f"{axis}label": canvas.literal(water._units.label(axis, "length")),
            }
        )
        ax.locator_params(axis, nbins=1 + round(4 * (end - start) / cells.extent))
    ax.set_box_aspect(np.maximum(high - low, 0.15 * cells.extent), zoom=0.85)
    finished: Axes = ax
    return finished
