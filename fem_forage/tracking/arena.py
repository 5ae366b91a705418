"""The water that a film was taken in: as the user gives it, or inferred from the tracks."""

import logging
import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from scipy.spatial import cKDTree
from shapely import affinity
from shapely.geometry.base import BaseGeometry

from ..domain.layout import read_layout
from ..domain.water import meshed_area
from ..errors import InputError, warn
from ..scenario import shapes
from ..scenario.loading import as_scenario, geometry_scenario, names_geometry
from ..scenario.scenario import Scenario
from .film import Film

_STRAYS = 2e-4  # the share of positions on any side that may be false detections
_MARGIN = 0.005  # of the width
_IMAGES = (".png", ".jpg", ".jpeg", ".tif", ".tiff", ".bmp", ".gif")


def sample_of(film: Film, most: int = 100_000) -> np.ndarray:
    points = film.position[film.is_seen]
    return np.asarray(points[:: 1 + len(points) // most])


def _without_strays(points: np.ndarray) -> np.ndarray:
    angles = np.arange(16) * np.pi / 8
    reaches = points[:, :2] @ [np.cos(angles), np.sin(angles)]
    limit = np.quantile(reaches, 1 - _STRAYS, axis=0) + 2 * _MARGIN * np.ptp(reaches, axis=0)
    return np.asarray(points[(reaches <= limit).all(axis=1)])


def _rounded(values: Any, width: float) -> Any:
    return np.round(values, 4 - int(np.floor(np.log10(width)))).tolist()


def _as_shape(area: BaseGeometry, width: float) -> shapes.BaseShape:
    if area.geom_type == "Polygon" and not area.interiors:
        return shapes.Polygon(_rounded(shapely.get_coordinates(area)[:-1], width))
    return shapes.Wkt(wkt=shapely.to_wkt(area, 4 - int(np.floor(np.log10(width)))))


def _visited(points: np.ndarray, width: float) -> BaseGeometry:
    """The outline of the tracks, with its bays and any large islands."""
    cell = width / 40
    corners = np.unique(np.floor(points / (cell / 4)), axis=0) * (cell / 4) + cell / 8
    area = shapely.union_all(shapely.buffer(shapely.points(corners), 2 * cell, quad_segs=3)).buffer(
        -1.7 * cell
    )
    largest = max(shapely.get_parts(area), key=lambda part: part.area)
    islands = [ring for ring in largest.interiors if shapely.Polygon(ring).area > 9 * cell**2]
    return shapely.Polygon(largest.exterior, islands).simplify(cell / 8)


def inferred_outline(film: Film) -> tuple[shapes.BaseShape, str]:
    """The simplest shape that the tracks fill, and its name."""
    points = _without_strays(sample_of(film))
    low, high = points.min(axis=0), points.max(axis=0)
    if not (high - low).min() > 1e-3 * (width := float(np.max(high - low))):
        raise InputError(
            f"{film.name}: its tracks span no area to infer an arena from. Pass --arena."
        )
    margin = _MARGIN * width
    corners = _rounded([low - margin, high + margin], width)
    if len(low) == 3:
        return shapes.Box(*corners), "a box"
    hull = shapely.convex_hull(shapely.multipoints(points))
    is_dense = len(points) > 5000  # a few tracks leave any arena mostly empty
    if (
        is_dense
        and (visited := _visited(points, width)).area < 0.75 * hull.area
        and shapely.contains_xy(visited, *points.T).mean() > 0.99
    ):
        return _as_shape(visited, width), "the outline of the tracks"
    circle, turned = shapely.minimum_bounding_circle(hull), shapely.oriented_envelope(hull)
    radius = _rounded(shapely.minimum_bounding_radius(hull) + margin, width)
    offers = {
        "a rectangle": (np.prod(high - low) * 0.95, shapes.Rectangle(*corners)),
        "a circle": (
            circle.area,
            shapes.Circle(_rounded(circle.centroid.coords[0], width), radius),
        ),
        "a turned rectangle": (
            turned.area,
            _as_shape(turned.buffer(margin, join_style="mitre"), width),
        ),
        "the convex hull": (
            hull.area / 0.85,
            _as_shape(hull.buffer(margin, quad_segs=1).simplify(margin / 3), width),
        ),
    }
    name = min(offers, key=lambda each: offers[each][0])
    return offers[name][1], name


def _share_of_walls_visited(water: Scenario, film: Film) -> float:
    """Seen from above."""
    outline, points = read_layout(water).outline, sample_of(film)[:, :2]
    assert outline is not None
    width = float(np.ptp(points, axis=0).max())
    is_flat = film.position.shape[2] == 2
    area = (
        outline.polygon(width / 200)
        if is_flat
        else shapely.box(*outline.bounds[0][:2], *outline.bounds[1][:2])
    )
    along = shapely.line_interpolate_point(area.boundary, np.linspace(0, 1, 200), normalized=True)
    return float(np.mean(cKDTree(points).query(shapely.get_coordinates(along))[0] < 0.06 * width))


def _page_height(path: Path) -> float | None:
    """What y was taken from to make it point up, in a drawing or an image."""
    if path.suffix.lower() in _IMAGES:
        from PIL import Image

        with Image.open(path) as image:
            return float(image.height)
    if path.suffix.lower() != ".svg":
        return None
    tag = re.search(r"<svg\b[^>]*>", path.read_text("utf-8", "replace"))
    numbers = r"[\s,]+".join([r"([-+.\deE]+)"] * 4)
    if box := re.search(rf"viewBox=[\"']\s*{numbers}", tag[0] if tag else ""):
        return 2 * float(box[2]) + float(box[4])
    height = re.search(r"\sheight=[\"']([.\d]+)(?:px)?[\"']", tag[0] if tag else "")
    return float(height[1]) if height else None


def _laid_over(source: Any, film: Film, scale: float) -> tuple[Scenario, str]:
    """A geometry may be in pixels or scaled already. In a film's pixels, y points down."""
    is_file = isinstance(source, str | os.PathLike)
    scenario = geometry_scenario(Path(source).absolute() if is_file else source)
    layout = read_layout(scenario)
    if layout.dimension != 2 or film.position.shape[2] != 2:
        return scenario, ""
    area = layout.imported.region().polygon(0) if layout.imported else meshed_area(layout)
    height = _page_height(Path(source)) if is_file else None
    ways = {"": area}
    if height is not None:
        ways = {
            "with y pointing down": affinity.affine_transform(area, [1, 0, 0, -1, 0, height]),
            **ways,
        }
    if scale != 1:
        ways |= {
            f"{way} scaled as the film is".strip(): affinity.scale(
                each, scale, scale, origin=(0, 0)
            )
            for way, each in ways.items()
        }
    points = sample_of(film, 5000)

    def misfit(way: str) -> tuple[float, float]:
        outside = 1 - shapely.contains_xy(ways[way], *points.T).mean()
        return round(outside / 0.04), round(np.log(ways[way].area), 3)

    way = min(ways, key=misfit)
    width = float(np.ptp(np.reshape(ways[way].bounds, (2, 2)), axis=0).max())
    shape = _as_shape(shapely.union_all(shapely.get_parts(ways[way])), width)
    return geometry_scenario(shape), f"The arena is taken {way}." * bool(way)


def arena_and_scenario(arena: Any, scenario: Any) -> tuple[Any, Scenario | None]:
    """A scenario may be given as the arena."""
    if isinstance(arena, Scenario) or (
        isinstance(arena, str | os.PathLike) and not names_geometry(arena)
    ):
        if scenario is not None:
            raise InputError("arena: it is a scenario, and another is given too. Keep one.")
        arena, scenario = None, arena
    return arena, None if scenario is None else as_scenario(scenario)


def setting_of(
    film: Film, arena: Any, base: Scenario | None, scale: float
) -> tuple[Scenario, Film]:
    """A scenario with the film's water, and the film with a note on it."""
    note, doubt = "", ""
    if arena is not None:
        water, note = _laid_over(arena, film, scale)
    elif base is None or not (base.domain.bounded or base.domain.obstacles):
        outline, name = inferred_outline(film)
        water = geometry_scenario(outline)
        note = f"The arena is inferred from the tracks, as {name}. Check it, or pass --arena."
        if (share := _share_of_walls_visited(water, film)) < 0.75:
            doubt = f"the fish came near only {share:.0%} of the inferred walls. Pass the --arena."
    else:
        water = base
    if base is not None and water is not base:
        water = base.with_values({"domain": water.domain})
    if note:
        logging.getLogger("fem_forage").info("%s: %s", film.name, note)
    notes, doubts = ((f"{film.name}: {text}",) * bool(text) for text in (note, doubt))
    return water, replace(film, notes=film.notes + notes, doubts=doubts)


def require_inside(film: Film, is_wet: np.ndarray) -> None:
    """From which of the film's positions are in the water."""
    outside = 1 - is_wet.mean()
    problem = f"{film.name}: {outside:.0%} of its positions are outside the arena."
    low, high = (np.round(each(sample_of(film), axis=0), 2).tolist() for each in (np.min, np.max))
    cure = f"The tracks span {low} to {high}; check --scale, and that both have the same origin."
    if outside > 0.2:
        raise InputError(f"{problem} {cure}")
    if outside > 0.03:
        warn(f"{problem} {cure}")
