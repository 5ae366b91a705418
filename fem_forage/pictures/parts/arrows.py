"""The current as arrows, all to one scale, which holds for all times."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.quiver import Quiver

from ...results.water import Water
from .marks import Entries, sample

_ACROSS = 24  # arrows, along the longer side
_LONGEST = 0.75, 2.0  # in spacings: of those on the grid, and of the one in the fastest water
_LOOK: dict[str, Any] = {"color": "0.4", "edgecolor": "white", "linewidth": 0.3, "width": 0.004}


def has_current(water: Water) -> bool:
    flow = water.habitat.flow
    return bool(flow and flow.top_speed)


def arrow_places(water: Water) -> tuple[np.ndarray, float]:
    """In flat water, and the length of an arrow per unit of speed.

    A grid can miss a jet, and there is then one more where the water is fastest.
    """
    (low, high), flow = water.bounds, water.habitat.flow
    if len(low) == 3 or not (flow and has_current(water)):
        return np.zeros((0, 2)), 0.0
    spacing = np.max(high - low) / _ACROSS
    along = (np.arange(a + spacing / 2, b, spacing) for a, b in zip(low, high, strict=True))
    grid = np.stack(np.meshgrid(*along), axis=-1).reshape(-1, 2)
    cells, peaks = water.habitat.locator.cells(grid), flow.peak_speeds
    grid, cells = grid[cells >= 0], cells[cells >= 0]
    on_grid = (water.mesh.barycentric(grid, cells) * peaks[cells]).sum(axis=1)
    cell, corner = np.unravel_index(peaks.argmax(), peaks.shape)
    corners = water.mesh.corners[cell]
    fastest = 0.999 * corners[corner] + 0.001 * corners.mean(axis=0)
    speed_per_spacing = max(on_grid.max(initial=0) / _LONGEST[0], flow.top_speed / _LONGEST[1])
    places = grid[on_grid > 0]
    if on_grid.max(initial=0) < 0.9 * flow.top_speed:
        places = np.vstack([places, fastest])
    return places, float(spacing / speed_per_spacing)


def draw_arrows(ax: Axes, water: Water) -> tuple[Quiver | None, Entries]:
    (places, length), flow = arrow_places(water), water.habitat.flow
    if not (length and flow):
        return None, {}
    scale: dict[str, Any] = {"angles": "xy", "scale_units": "xy", "scale": 1 / length}
    arrows = ax.quiver(
        *places.T, *water.habitat.current_at(places, water.time).T, zorder=1.5, **_LOOK, **scale
    )
    text = f"current, up to {flow.top_speed:.2g}{water.units.suffix('length/time')}"
    return arrows, {text: sample(color="0.4", marker=">", markevery=[1], linewidth=1)}
