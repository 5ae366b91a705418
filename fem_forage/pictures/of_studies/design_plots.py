"""A sweep whose points differ in their water, food, start or regions: a panel for each design."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure

from ...domain.geometry.figures import Bounds
from ...errors import InputError
from ...results.kinds import require
from ...results.points import designs_of, waters_of
from ...results.study import Study
from ...results.water import Field, field_named
from ...scenario.tables.fields import SCENT
from ..occupancy import bounds_of, draw_shares, pooled_scale, positions_at
from ..parts import canvas
from ..parts.backdrop import draw_backdrop, has_values, scale_of
from ..parts.colours import OCCUPANCY
from ..parts.curves import value_labels
from ..parts.lettering import lettered
from ..parts.marks import Entries, draw_walls, explain_panels
from .study_plots import axis_label

_MOST_PANELS, _PIXELS = 24, 320


def _shown(study: Study) -> list[list[int]]:
    count = len(designs_of(study.data))
    picked = np.linspace(0, count - 1, min(count, _MOST_PANELS)).round().astype(int)
    return [designs_of(study.data)[number] for number in picked]


def _title(study: Study, point: int) -> str:
    """Its values of the keys along which the design changes."""
    shape = study.data["trials"].shape
    waters, lines = waters_of(study.data).reshape(*shape, 2), []
    places = np.unravel_index(point, shape)
    for axis, (key, place) in enumerate(zip(study.varied, places, strict=True)):
        if np.diff(waters, axis=axis).any():
            lines.append(f"{axis_label(study, key)}: {value_labels(study.data, key)[place]}")
    return "\n".join(lines)


def _windows(own: list[Bounds]) -> list[Bounds]:
    """The same for all, so that sizes can be compared, unless the designs lie far apart."""
    low, high = np.min(own, axis=(0, 1)), np.max(own, axis=(0, 1))
    is_close = np.max(high - low) <= 1.5 * np.ptp(own, axis=1).max()
    return [(low, high)] * len(own) if is_close else own


def _panels(study: Study, windows: list[Bounds]) -> tuple[Figure, list[Axes]]:
    count, (width, height) = len(windows), np.ptp(windows[0], axis=0)
    columns = count if count <= 3 else min(math.ceil(math.sqrt(count)), 4)
    rows, inches = -(-count // columns), min(3.6, 10 / columns)
    tall = 0.8 + inches * float(np.clip(height / (width or 1), 0.3, 1.2))
    figure = canvas.new_figure(1.4 + inches * columns, 0.7 + tall * rows)
    axes = [figure.add_subplot(rows, columns, 1 + number) for number in range(count)]
    for ax, points in zip(axes, _shown(study), strict=True):
        ax.set_title(_title(study, points[0]), size="small")
    if len(designs_of(study.data)) > count:
        figure.suptitle(f"{count} of {len(designs_of(study.data)):,} designs")
    return figure, axes


def _finish(study: Study, axes: list[Axes], windows: list[Bounds]) -> None:
    for ax, window in zip(axes, windows, strict=True):
        canvas.frame_axes(ax, *window, study.scenario.units)
        ax.locator_params(nbins=4)


def _fields(study: Study, name: str | None) -> list[Field]:
    each = [study.fields_at(points[0]) for points in _shown(study)]
    if not all(each):
        raise InputError("plot.designs: some points of this sweep have no walls to draw.")
    coloured = (field.name for fields in each for field in fields.values() if has_values(field))
    name = name or next(coloured, SCENT)
    return [field_named(name, fields) for fields in each]


@lettered
def designs(study: Study, field: str | None = None) -> Figure:
    """A figure with the water of each design of a sweep, on one scale of colours. At most 24.

    Args:
        study: a sweep over walls, food, fields, starts or regions.
        field: the one to show; by default the scent, or else the first.
    """
    require("plot.designs", study, Study)
    fields = _fields(study, field)
    windows = _windows([tuple(canvas.from_above(each.bounds)) for each in fields])
    (figure, axes), scale, drawn = _panels(study, windows), scale_of(fields, _PIXELS), []
    for ax, each in zip(axes, fields, strict=True):
        own = scale if has_values(each) else None
        drawn.append(draw_backdrop(ax, each, pixels=_PIXELS, pale=True, scale=own))
    max(drawn, key=lambda backdrop: backdrop.is_coloured).add_scale(axes)
    _finish(study, axes, windows)
    explain_panels(figure, dict(entry for each in drawn for entry in each.entries.items()))
    return figure


def occupancies(study: Study) -> Figure:
    shown, waters = _shown(study), _fields(study, SCENT)
    pairs = list(zip(shown, waters, strict=True))
    windows = _windows([bounds_of(water, positions_at(study, points)) for points, water in pairs])
    (figure, axes), scale, entries = _panels(study, windows), pooled_scale(), Entries()
    for ax, (points, water), window in zip(axes, pairs, windows, strict=True):
        draw_shares(ax, positions_at(study, points), window, 60, scale)
        entries |= draw_walls(ax, water)
    figure.colorbar(ScalarMappable(scale, OCCUPANCY), ax=axes, label="share of time", pad=0.03)
    _finish(study, axes, windows)
    explain_panels(figure, entries)
    return figure
