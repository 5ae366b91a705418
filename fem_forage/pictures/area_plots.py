"""The areas of a drawing, numbered, for choosing the water among them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib.figure import Figure
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path

from ..domain.areas.labels import MOST_NUMBERED, Label, spelt
from ..domain.geometry.flat import polygons_of, rings_of
from ..scenario.tables.units import Units
from .parts import canvas, colours

_WATER_COLOUR = "#A6D4F2"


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
