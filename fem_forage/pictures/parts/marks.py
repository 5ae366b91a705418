"""Walls, food, start and regions in a picture, and the legend that explains them."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke
from matplotlib.transforms import ScaledTranslation

from ...domain.geometry import simplices
from ...mesh.mesh import Mesh
from ...results.marks import lines_of
from ...results.water import Water
from ...walls.rays import merged_boundary
from . import colours
from .canvas import from_above
from .lettering import literal

Entries = dict[str, Artist]  # of a legend: what is said, and a sample of the mark
# Each shows on light and on dark.
_EDGED: dict[str, Any] = {"color": colours.FOOD, "zorder": 5, "linewidth": 1.5}
_EDGED["path_effects"] = [withStroke(linewidth=2.7, foreground="black")]
_BROKEN: dict[str, Any] = {"color": "0.15", "gapcolor": "white", "linewidth": 0.9}
_LOOKS: dict[str, dict[str, Any]] = {
    "food": {"label": "food", **_EDGED},
    "route": {"label": "path of the food", **_BROKEN, "gapcolor": colours.FOOD, "linestyle": "-."},
    "start": {"label": "start", **_BROKEN, "linestyle": "--"},
    "region": {"label": "region", **_BROKEN, "linestyle": ":"},
}
_LABEL_BOX = {"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 1}
_LEGEND: dict[str, Any] = {"fontsize": "small", "columnspacing": 1.2, "handletextpad": 0.5}
_BELOW_AXIS_LABEL = 0.42  # inches


def sample(**look: Any) -> Line2D:
    return Line2D([], [], **{"markersize": 4, **look})


def wall_lines(mesh: Mesh, *, silhouette: bool = True) -> np.ndarray:
    """Wall segments. In 3D, the creases, and the `silhouette` as it is seen from above."""
    if mesh.dimension == 2:
        return merged_boundary(mesh)[0]
    faces, normals = mesh.boundary
    others = normals[simplices.neighbours(faces)]
    creased = (others * normals[:, None]).sum(axis=2) < 0.8
    turns_over = (others[..., 2] > 1e-6) != (normals[:, None, 2] > 1e-6)
    face, edge = np.nonzero(creased | (turns_over & silhouette))
    return np.asarray(mesh.points[faces[face[:, None], simplices.face_corners(3)[edge]]])


def draw_marks(ax: Axes, water: Water, axes: int = 2) -> Entries:
    entries: Entries = {}
    for kind, points in lines_of(water.marks, axes).items():
        (entries[_LOOKS[kind]["label"]],) = ax.plot(*points.T, **_LOOKS[kind])
    return entries


def draw_walls(ax: Axes, water: Water) -> Entries:
    """From above, with the marks and the regions' names."""
    lines = from_above(wall_lines(water.mesh)).tolist()
    ax.add_collection(LineCollection(lines, colors="black", lw=1, capstyle="round", zorder=2.1))
    style: dict[str, Any] = {"size": "x-small", "ha": "center", "va": "center", "bbox": _LABEL_BOX}
    names, points = (water.marks.get(f"region_{part}", ()) for part in ("name", "point"))
    for name, (x, y) in zip(names, points, strict=True):
        ax.text(x, y, literal(name), clip_on=True, **style)
    return draw_marks(ax, water)


def _columns(entries: Entries, inches: float) -> int:
    """As few rows as fit the width, evenly filled."""
    needed = sum(0.5 + 0.065 * len(text) for text in entries)
    rows = int(np.ceil(1.15 * needed / inches))
    return -(-len(entries) // rows)


def explain(ax: Axes, entries: Entries) -> None:
    """Below the axes; or within them, if the figure would make no room for it."""
    figure = ax.get_figure(root=True)
    if not entries or figure is None:
        return
    place: dict[str, Any] = {"loc": "upper right", "framealpha": 0.7}
    if figure.get_layout_engine():
        drop = _BELOW_AXIS_LABEL * (ax.name != "3d")
        below = ax.transAxes + ScaledTranslation(0, -drop, figure.dpi_scale_trans)
        place = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "bbox_transform": below}
        inches = ax.get_position(original=True).width * figure.get_figwidth()
        place |= {"frameon": False, "ncols": _columns(entries, inches)}
    ax.legend(list(entries.values()), list(map(literal, entries)), **place, **_LEGEND)


def explain_panels(figure: Figure, entries: Entries) -> None:
    """One legend below them all."""
    if entries:
        handles, labels = list(entries.values()), list(map(literal, entries))
        style = {**_LEGEND, "frameon": False, "ncols": _columns(entries, figure.get_figwidth())}
        figure.legend(handles, labels, loc="outside lower center", **style)
