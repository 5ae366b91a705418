"""What all pictures share: figures, axes, and saving."""

import base64
import io
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from ...folders import replacing
from ...scenario.tables.units import Units
from .lettering import find_fonts, literal

Sketch = Callable[[], Figure]  # a figure that is yet to be made


class Picture(NamedTuple):
    name: str  # of its file
    sketch: Sketch
    caption: str  # sentences that say what to see in it


class Image(NamedTuple):
    """A picture as a page holds it."""

    address: str
    caption: str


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
    # Journals refuse Type 3 fonts, but only those can hold the outlines of any font at all.
    font_type = 3 if find_fonts(figure) else 42
    options: dict[str, Any] = {"pil_kwargs": {"compress_level": 3}} if kind == "png" else {}
    if engine := figure.get_layout_engine():
        FigureCanvasAgg(figure)
        engine.execute(figure)
        figure.set_layout_engine(None)
        options["bbox_inches"] = figure.get_tightbbox().padded(0.06)
    with matplotlib.rc_context({"pdf.fonttype": font_type}):
        figure.savefig(target, format=kind, dpi=dpi, **options)


def save(figure: Figure, path: Path) -> None:
    with replacing(path) as partial:
        _render(figure, partial, path.suffix[1:], 150 if path.suffix == ".png" else 300)


def png_address(figure: Figure, dpi: int = 110) -> str:
    _render(figure, buffer := io.BytesIO(), "png", dpi)
    return image_address(buffer.getvalue())


def image_address(png: bytes) -> str:
    return "data:image/png;base64," + base64.b64encode(png).decode()


def from_above(vectors: ArrayLike) -> np.ndarray:
    """Two coordinates: z is dropped, and a line gets y = 0."""
    vectors = np.asarray(vectors)[..., :2]
    return np.concatenate([vectors, 0 * vectors], axis=-1)[..., :2]


def frame_axes(ax: Axes, low: np.ndarray, high: np.ndarray, units: Units) -> None:
    margin = 0.02 * np.max(high - low) or 1.0
    ax.set(xlim=(low[0] - margin, high[0] + margin), ylim=(low[1] - margin, high[1] + margin))
    ax.set(xlabel=literal(units.label("x", "length")), ylabel=literal(units.label("y", "length")))
    ax.set_aspect("equal")
    ax.ticklabel_format(useOffset=False, scilimits=(-3, 8))
    ax.locator_params(nbins=4 if abs(np.array([low, high])).max() > 1e4 else 8)
