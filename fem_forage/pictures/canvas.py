"""What all pictures share: axes, the water as a backdrop, and saving."""

import base64
import io
from collections.abc import Callable
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap, LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from numpy.typing import ArrayLike

from ..domain import simplices
from ..domain.regions import Bounds
from ..folders import replacing
from ..mesh.mesh import Mesh
from ..results.frames import thinned
from ..results.result import Trial
from ..results.water import Field, Water
from ..scenario.fields import SCENT
from ..scenario.units import Units
from ..walls.index import merged_boundary

# Okabe and Ito's colours, which stay apart for colour-blind readers.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9", "#F0E442", "#000000")
FISH_COLOUR, LAND_COLOUR = "#B2182B", "#E8E4DC"
_SPECIES_COLOURS = (FISH_COLOUR, "#0072B2", "#000000", "#E69F00", "#CC79A7", "#009E73", "#56B4E9")
Sketch = Callable[[], Figure]  # a figure that is yet to be made
_backdrops = WeakKeyDictionary[Field, dict[object, np.ndarray]]()
_DECADES = 10
_LABEL_BOX = {"facecolor": "white", "alpha": 0.6, "linewidth": 0, "pad": 1}


def species_colour(number: int) -> str:
    return _SPECIES_COLOURS[number % len(_SPECIES_COLOURS)]


def literal(text: object) -> str:
    """Users' text as it is, where matplotlib would read $...$ as mathematics."""
    return str(text).replace("$", r"\$")


def axes_or_new(ax: Axes | None, **options: Any) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    made: Axes = pyplot.figure(layout="compressed").add_subplot(**options)
    return made


def new_figure(width: float = 6.4, height: float = 4.6) -> Figure:
    return Figure((width, height), layout="compressed")


def _render(figure: Figure, target: Path | io.BytesIO, kind: str, dpi: int) -> None:
    """Left to lay itself out, a figure is drawn twice."""
    figure.set_dpi(dpi)
    if engine := figure.get_layout_engine():
        FigureCanvasAgg(figure)
        engine.execute(figure)
        figure.set_layout_engine(None)
    quick: dict[str, Any] = {"pil_kwargs": {"compress_level": 3}} if kind == "png" else {}
    figure.savefig(target, format=kind, dpi=dpi, **quick)


def save(figure: Figure, path: Path) -> None:
    with replacing(path) as partial:
        _render(figure, partial, path.suffix[1:], 150)


def png_address(figure: Figure, dpi: int = 110) -> str:
    _render(figure, buffer := io.BytesIO(), "png", dpi)
    return image_address(buffer.getvalue())


def image_address(png: bytes) -> str:
    return "data:image/png;base64," + base64.b64encode(png).decode()


def from_above(vectors: ArrayLike) -> np.ndarray:
    """Two coordinates: z is dropped, and a line gets y = 0."""
    vectors = np.asarray(vectors)[..., :2]
    return np.concatenate([vectors, 0 * vectors], axis=-1)[..., :2]


def wall_lines(mesh: Mesh) -> np.ndarray:
    """Wall segments; in 3D, the creases and the silhouette seen from above."""
    if mesh.dimension == 2:
        return merged_boundary(mesh)[0]
    faces, normals = mesh.boundary
    others = normals[simplices.neighbours(faces)]
    creased = (others * normals[:, None]).sum(axis=2) < 0.8
    face, edge = np.nonzero(creased | ((others[..., 2] > 1e-6) != (normals[:, None, 2] > 1e-6)))
    return np.asarray(mesh.points[faces[face[:, None], simplices.face_corners(3)[edge]]])


def draw_walls(ax: Axes, water: Water) -> None:
    lines = from_above(wall_lines(water._mesh)).tolist()
    ax.add_collection(LineCollection(lines, colors="black", linewidths=0.9, capstyle="round"))
    food, start = water._marks["food_outline"], water._marks["start_outline"]
    ax.plot(*food.T, color="#E69F00", linewidth=1.8, label="food")
    ax.plot(*start.T, color="0.25", linewidth=0.8, linestyle="--", label="start")
    if "region_outline" in water._marks:
        ax.plot(*water._marks["region_outline"].T, color="0.15", linewidth=0.7, linestyle=":")
        for name, (x, y) in zip(
            water._marks["region_name"], water._marks["region_point"], strict=True
        ):
            ax.text(
                x,
                y,
                literal(name),
                size="x-small",
                ha="center",
                va="center",
                clip_on=True,
                bbox=_LABEL_BOX,
            )


def frame_axes(ax: Axes, low: np.ndarray, high: np.ndarray, units: Units) -> None:
    margin = 0.02 * np.max(high - low) or 1.0
    ax.set(xlim=(low[0] - margin, high[0] + margin), ylim=(low[1] - margin, high[1] + margin))
    ax.set(
        xlabel=literal(units.label("x", "length")),
        ylabel=literal(units.label("y", "length")),
        aspect="equal",
    )
    ax.ticklabel_format(useOffset=False, scilimits=(-3, 8))
    ax.locator_params(nbins=4 if abs(np.array([low, high])).max() > 1e4 else 8)


def has_values(field: Field | None) -> bool:
    return field is not None and bool(field._solved.values.any())


def slice_height(field: Field) -> float:
    """A 3D scent is shown in the level plane through its strongest point; others at mid-depth."""
    solved = field._solved
    if field.name != SCENT:
        return float(np.mean(solved.mesh.bounds, axis=0)[2])
    return float(
        solved.mesh.corners[solved.values[solved.nodes].mean(axis=1).argmax(), :, 2].mean()
    )


def raster(
    field: Field, pixels: int, z: float | None = None, window: Bounds | None = None
) -> np.ndarray:
    """U on a grid over a window, by default the mesh's bounds; NaN where there are no cells."""
    low, high = window or field._mesh.bounds
    counts = np.maximum(pixels * (high - low)[:2] / np.max((high - low)[:2]), 40).astype(int)
    x, y = (low[k] + (np.arange(n) + 0.5) / n * (high - low)[k] for k, n in enumerate(counts))
    heights = [slice_height(field) if z is None else z] if len(low) == 3 else None
    grid = np.stack(np.meshgrid(x, y, *([heights] if heights else [])), axis=-1)
    strips = np.array_split(grid.reshape(len(y), len(x), -1), 10)  # to keep the peak of memory low
    return np.concatenate([field.value(strip) for strip in strips])


def _backdrop(field: Field, pixels: int, z: float | None) -> np.ndarray:
    """Kept, as the panels of a figure often show the same."""
    known = _backdrops.setdefault(field, {})
    if (pixels, z) not in known:
        known.clear()
        known[pixels, z] = raster(field, pixels, z)
    return known[pixels, z]


def current_arrows(field: Field) -> tuple[np.ndarray, np.ndarray]:
    """Places on a grid in flat water, and the current there. Empty if there is none to draw."""
    low, high = field._mesh.bounds
    if len(low) == 3 or field._solved.current_at_corners is None:
        return np.zeros((0, 2)), np.zeros((0, 2))
    stride = np.max(high - low) / 24
    along = (np.arange(a + stride / 2, b, stride) for a, b in zip(low, high, strict=True))
    places = np.stack(np.meshgrid(*along), axis=-1).reshape(-1, 2)
    flow = field.current(places)
    flows = np.nan_to_num(flow).any(axis=1)
    return places[flows], flow[flows]


def colour_scale(name: str, values: np.ndarray) -> Normalize:
    """Logarithmic for the scent, which fish follow where it is faintest."""
    values = values[np.isfinite(values)]
    if name != SCENT or values.min(initial=0) < -0.1 * values.max(initial=0):
        return Normalize(values.min(initial=np.inf), values.max(initial=-np.inf), clip=True)
    positive = values[values > 0] if (values > 0).any() else np.ones(1)
    return LogNorm(
        max(positive.min(), positive.max() / 10**_DECADES) / 1.01, positive.max(), clip=True
    )


def draw_backdrop(
    ax: Axes,
    field: Field,
    *,
    pixels: int = 700,
    z: float | None = None,
    alpha: float = 1.0,
    scale: Normalize | None = None,
) -> AxesImage:
    """The field in colours, or plain water if it is zero and has no `scale`. Gives the image."""
    (left, bottom, *_), (right, top, *_) = field._mesh.bounds
    values = _backdrop(field, pixels, z)
    options: dict[str, Any] = {"origin": "lower", "extent": (left, right, bottom, top)}
    options |= {"interpolation": "nearest", "interpolation_stage": "data"}
    is_open = field._solved.open_water
    if not is_open:
        ax.set_facecolor(LAND_COLOUR)
    if scale or has_values(field):
        scale = scale or colour_scale(
            field.name, values if field.name == SCENT else field._solved.values
        )
        image = ax.imshow(
            np.maximum(values, scale.vmin or 0), norm=scale, cmap=pale_viridis(alpha), **options
        )
    else:
        image = ax.imshow(values, cmap=ListedColormap(["0.7" if is_open else "white"]), **options)
    draw_walls(ax, field)
    frame_axes(ax, *field._mesh.bounds, field._units)
    return image


def pale_viridis(strength: float) -> ListedColormap:
    return ListedColormap(1 - strength * (1 - colormaps["viridis"](np.arange(256))[:, :3]))


def view_bounds(trial: Trial) -> tuple[np.ndarray, np.ndarray]:
    """What a picture of a trial should span."""
    field = trial.scent
    corners = [from_above(field._mesh.bounds)] if field else []
    if field is None or field._solved.open_water:
        corners.append(from_above(thinned(trial, 200, 2000)["position"]).reshape(-1, 2))
    low = np.nanmin(np.concatenate(corners), axis=0)
    high = np.nanmax(np.concatenate(corners), axis=0)
    if field and not field._solved.open_water:
        return low, high
    padding = np.maximum(0.3 * np.max(high - low) - (high - low), 0) / 2
    return low - padding, high + padding
