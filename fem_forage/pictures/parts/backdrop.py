"""A field in colours, with its current, its walls and its scale."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, LogNorm, Normalize
from matplotlib.image import AxesImage
from matplotlib.patches import Patch
from matplotlib.quiver import Quiver
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from ...domain.geometry.figures import Bounds
from ...results.water import Field, Water
from ...scenario.tables.fields import SCENT
from . import colours
from .arrows import draw_arrows
from .canvas import frame_axes
from .lettering import literal
from .marks import Entries, draw_walls

_backdrops = WeakKeyDictionary[Field, dict[object, np.ndarray]]()
_LAND: dict[str, Any] = {"facecolor": colours.LAND, "edgecolor": "0.65", "hatch": "////", "lw": 0}
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def has_values(field: Field | None) -> bool:
    return field is not None and bool(field.coefficients.any())


def slice_height(water: Water) -> float:
    """A 3D scent is shown in the level plane through its strongest point; all else at mid-depth."""
    if not (isinstance(water, Field) and water.name == SCENT):
        return float(np.mean(water.bounds, axis=0)[2])
    strongest = water.solved.values[water.solved.nodes].mean(axis=1).argmax()
    return float(water.mesh.corners[strongest, :, 2].mean())


def pixel_grid(
    water: Water, pixels: int, z: float | None = None, window: Bounds | None = None
) -> np.ndarray:
    """As (row, column, axis), over a window; by default the mesh's bounds."""
    low, high = window or water.bounds
    counts = np.maximum(pixels * (high - low)[:2] / np.max((high - low)[:2]), 40).astype(int)
    x, y = (low[k] + (np.arange(n) + 0.5) / n * (high - low)[k] for k, n in enumerate(counts))
    heights = [slice_height(water) if z is None else z] if len(low) == 3 else None
    grid = np.stack(np.meshgrid(x, y, *([heights] if heights else [])), axis=-1)
    return grid.reshape(len(y), len(x), -1)


def raster(
    field: Field, pixels: int, z: float | None = None, window: Bounds | None = None
) -> np.ndarray:
    """U on `pixel_grid`; NaN where there are no cells."""
    strips = np.array_split(pixel_grid(field, pixels, z, window), 10)  # for a low peak of memory
    return np.concatenate([field.value(strip) for strip in strips])


def _kept_raster(field: Field, pixels: int, z: float | None) -> np.ndarray:
    """Kept, as the panels of a figure often show the same."""
    known = _backdrops.setdefault(field, {})
    if (pixels, z) not in known:
        known.clear()
        known[pixels, z] = raster(field, pixels, z)
    return known[pixels, z]


def scale_of(fields: Sequence[Field], pixels: int, z: float | None = None) -> Normalize | None:
    """One for them all. None if they are zero."""
    drawn = filter(has_values, fields)
    shown = [_kept_raster(f, pixels, z) if f.name == SCENT else f.coefficients for f in drawn]
    if not shown:
        return None
    return colours.colour_scale(fields[0].name, np.concatenate([each.ravel() for each in shown]))


def _plain_number(tick: float, _: object) -> str:
    if 1e-3 <= tick < 1e5:
        return f"{tick:.3g}" if tick < 1000 else f"{tick:.0f}"
    digits, power = f"{tick:.2e}".split("e")
    factor = f"{float(digits):g}×" * (float(digits) != 1)
    return f"{factor}10{str(int(power)).translate(_RAISED)}"


def log_ticks(bar: Any) -> None:
    """In plain text, since matplotlib's mathematics takes long to start."""
    if isinstance(bar.norm, LogNorm):
        ratio = bar.vmax / bar.vmin
        steps = (1,) if ratio > 300 else (1, 2, 5)
        bar.locator = LogLocator(subs=steps) if ratio > 6 else MaxNLocator(4)
        bar.formatter, bar.minorlocator = FuncFormatter(_plain_number), NullLocator()


@dataclass
class Backdrop:
    """What was drawn."""

    field: Field
    image: AxesImage
    is_coloured: bool
    entries: Entries
    height: float | None  # of the slice, in 3D
    arrows: Quiver | None

    def add_scale(self, axes: Axes | Sequence[Axes]) -> None:
        if not self.is_coloured:
            return
        label = self.field.name
        if self.height is not None:
            label += f" at z = {self.height:.3g}{self.field.units.suffix('length')}"
        figure: Any = self.image.axes.figure
        log_ticks(figure.colorbar(self.image, ax=axes, label=literal(label), pad=0.03))


def draw_land(ax: Axes, values: np.ndarray) -> Entries:
    """Behind a picture of those values."""
    ax.patch.set(**_LAND)
    return {"not water": Patch(**_LAND)} if np.isnan(values).any() else {}


def draw_backdrop(
    ax: Axes,
    field: Field,
    *,
    pixels: int = 700,
    z: float | None = None,
    pale: bool = False,
    scale: Normalize | None = None,
) -> Backdrop:
    """`pale` is for fish to be drawn on. A field that is zero and has no `scale` is plain water."""
    (left, bottom, *depth), (right, top, *_) = field.bounds
    values, is_open = _kept_raster(field, pixels, z), field.habitat.is_open
    options: dict[str, Any] = {"origin": "lower", "extent": (left, right, bottom, top)}
    options |= {"interpolation": "nearest", "interpolation_stage": "data"}
    if scale := scale or scale_of([field], pixels, z):
        ramp = colours.PALE_FIELD if pale else "viridis"
        image = ax.imshow(np.maximum(values, scale.vmin or 0), norm=scale, cmap=ramp, **options)
    else:
        image = ax.imshow(values, cmap=ListedColormap(["0.7" if is_open else "white"]), **options)
    arrows, of_current = draw_arrows(ax, field)
    entries = draw_walls(ax, field) | of_current
    if is_open:
        entries["obstacle"] = Patch(facecolor="0.7", edgecolor="black")
    else:
        entries |= draw_land(ax, values)
    frame_axes(ax, *field.bounds, field.units)
    height = (slice_height(field) if z is None else z) if depth else None
    return Backdrop(field, image, scale is not None, entries, height, arrows)
