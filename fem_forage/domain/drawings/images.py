"""Masks and sketches, traced. One pixel is one unit, and y points up from the lower edge."""

import io
import warnings
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ... import limits
from ...errors import InputError
from ..files.reader import Drawing, Mark, Opened, Paint, Reader, Remarks, counted, note, warning
from ..geometry import outlines
from ..geometry.flat import polygons_of

_FORMATS = ("PNG", "JPEG", "TIFF", "BMP", "GIF", "WEBP")
_WHITE, _BLACK = Paint("light", (1, 1, 1)), Paint("dark", (0, 0, 0))
_BLUE = Paint("blue", (0.5, 0.7, 1))
_MOST_PIXELS_ACROSS = 3000  # a larger image is shrunk before it is traced
_FEWEST_PIXELS_ACROSS = 80  # in a smaller one, pixels are meant as squares


def opened_image(data: bytes) -> Any:
    """Upright, and in eight-bit RGBA."""
    from PIL import Image, ImageOps

    too_large = InputError(f"it has more than {limits.PIXELS:,} pixels, the limit. Shrink it.")
    try:
        with warnings.catch_warnings(action="ignore", category=Image.DecompressionBombWarning):
            opened = Image.open(io.BytesIO(data), formats=_FORMATS)
    except Image.DecompressionBombError:
        raise too_large from None
    if opened.width * opened.height > limits.PIXELS:
        raise too_large
    image = ImageOps.exif_transpose(opened)
    if image.mode.startswith(("I", "F")):  # more than 8 bits, which convert() would clip
        grey = np.nan_to_num(np.asarray(image, np.float32))
        image = Image.fromarray(((grey - grey.min()) / (np.ptp(grey) or 1) * 255).astype("u1"))
    return image.convert("RGBA")


def _pixels(data: bytes) -> tuple[np.ndarray, tuple[int, int]]:
    """Red, green and blue from 0 to 1, the lowest row first; and the image's own size."""
    from PIL import Image

    image = opened_image(data)
    size = image.size
    if max(size) < _FEWEST_PIXELS_ACROSS:
        image = image.resize((8 * size[0], 8 * size[1]), Image.Resampling.NEAREST)
    image.thumbnail((_MOST_PIXELS_ACROSS,) * 2, Image.Resampling.BOX)
    values = np.asarray(image, np.float32)[::-1] / 255
    colours, alpha = values[..., :3], values[..., 3:]
    is_light = (colours * alpha).sum() > 0.9 * 3 * alpha.sum()
    return colours * alpha + (1 - alpha) * (not is_light), size  # on a page that it shows on


def _two_levels(values: np.ndarray) -> tuple[float, float, float]:
    """By Otsu's method: the usual low and high value, and the share of variance they explain."""
    counts, edges = np.histogram(values, 256)
    levels = (edges[1:] + edges[:-1]) / 2
    below, total = counts.cumsum()[:-1] / counts.sum(), (counts * levels).cumsum() / counts.sum()
    between = (total[-1] * below - total[:-1]) ** 2 / (below * (1 - below))
    is_high = values >= edges[between.argmax() + 1]
    explained = between.max() / values.var()
    return float(np.median(values[~is_high])), float(np.median(values[is_high])), float(explained)


def _smoothed(ring: np.ndarray) -> np.ndarray:
    """Without the stairs of pixels. No vertex moves by more than they can be off."""
    from scipy.ndimage import gaussian_filter1d

    shift = gaussian_filter1d(ring[:-1], 2.5, axis=0, mode="wrap") - ring[:-1]
    distance = np.linalg.norm(shift, axis=1, keepdims=True)
    # A corner, or the end of a thin line, would move far, and is better left where it is.
    return np.asarray(ring[:-1] + shift * np.clip(2 - distance / 0.35, 0, 1))


def _traced(level: np.ndarray, is_dark: bool) -> list[BaseGeometry]:
    """Where `level`, from 0 to 1, is high. Dark pixels that meet at a corner make a wall."""
    import contourpy

    height, width = level.shape
    x, y = (np.concatenate([[0], np.arange(count) + 0.5, [count]]) for count in (width, height))
    tracer = contourpy.contour_generator(x, y, np.pad(level, 1, "edge"), fill_type="OuterOffset")
    areas, page = [], shapely.box(0, 0, width, height)
    found: Any = tracer.filled(0.499 if is_dark else 0.501, 2)
    outlines.check_vertices(sum(map(len, found[0])) // 2)
    for points, starts in zip(*found, strict=True):
        rings = np.split(points, starts[1:-1])
        on_edge = [((r == 0) | (r == (width, height))).any(axis=1)[:-1, None] for r in rings]
        pairs = zip(rings, on_edge, strict=True)
        shell, *holes = (np.where(stays, ring[:-1], _smoothed(ring)) for ring, stays in pairs)
        area = shapely.make_valid(shapely.Polygon(shell, holes), method="structure")
        areas += polygons_of(area.simplify(0.3).intersection(page))
    return areas


def _without_specks(areas: list[BaseGeometry], least: float) -> tuple[list[BaseGeometry], int]:
    kept, count = [], 0
    for area in areas:
        holes = [ring for ring in area.interiors if shapely.Polygon(ring).area >= least]
        count += len(area.interiors) - len(holes) + (area.area < least)
        kept += [shapely.Polygon(area.exterior, holes)] * (area.area >= least)
    return kept, count


def _figure(colours: np.ndarray) -> tuple[np.ndarray, Paint, Paint, float]:
    """How much each pixel is of what is drawn; its paint and the page's; and how clear that is."""
    blueness = colours[..., 2] - colours[..., 0]
    is_blue = (blueness > 0.12) & (colours.max(axis=2) > 0.45)
    if 0.02 < is_blue.mean() < 0.999:
        level = blueness / np.median(blueness[is_blue]) * (colours.max(axis=2) > 0.35)
        return level.clip(0, 1), _BLUE, _WHITE, 1.0
    values = colours.mean(axis=2)
    if not np.ptp(values):
        raise InputError("it is all of one colour. Draw the arena dark on light, or the reverse.")
    low, high, clarity = _two_levels(values)
    light = ((values - low) / (high - low)).clip(0, 1)
    rim = np.concatenate([light[0], light[-1], light[:, 0], light[:, -1]])
    if rim.mean() > 0.5:
        return 1 - light, _BLACK, _WHITE, clarity
    return light, _WHITE, _BLACK, clarity


def read_image(opened: Opened) -> Drawing:
    colours, (width, height) = _pixels(opened.data)
    level, paint, background, clarity = _figure(colours)
    areas, specks = _without_specks(_traced(level, paint.is_dark), (max(level.shape) / 250) ** 2)
    stretch = np.divide((width, height), level.shape[::-1])
    page = shapely.box(0, 0, width, height)
    drawn = [Mark(shapely.transform(area, lambda xy: xy * stretch), paint) for area in areas]
    remarks = Remarks()
    if opened.keys.scale == 1:
        remarks += note(
            f"Lengths are in its {width:,} by {height:,} pixels. "
            "Set scale (--scale) to the length of one pixel."
        )
    if specks:
        remarks += note(f"Left out, as too small: {counted(specks, 'speck')}.")
    if clarity < 0.75:
        remarks += warning(
            "it is not clearly light and dark, so its edges are uncertain. If it is a photograph, "
            "paint the water white and the rest black."
        )
    return Drawing([Mark(page, background), *drawn], remarks, page, has_page_units=True)


_SUFFIXES = (".png", ".jpg", ".jpeg", ".tif", ".tiff", ".bmp", ".gif", ".webp")
READER = Reader("PNG, JPEG", _SUFFIXES, read_image)
