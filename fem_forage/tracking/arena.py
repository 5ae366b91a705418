"""The water that a film was taken in: as the user gives it, or inferred from the tracks."""

import logging
import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely import affinity

from ..domain.layout import read_layout
from ..domain.water import meshed_area
from ..errors import InputError, warn
from ..scenario.loading import as_scenario, geometry_scenario, names_geometry
from ..scenario.scenario import Scenario
from .film import Film
from .inferred_arena import as_shape, inferred_outline, share_of_walls_visited
from .maps import on_the_map

_IMAGES = (".png", ".jpg", ".jpeg", ".tif", ".tiff", ".bmp", ".gif")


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
        flipped = affinity.affine_transform(area, [1, 0, 0, -1, 0, height])
        ways = {"with y pointing down": flipped, **ways}
    if scale != 1:
        for way, each in list(ways.items()):
            scaled = affinity.scale(each, scale, scale, origin=(0, 0))
            ways[f"{way} scaled as the film is".strip()] = scaled
    points = film.sample(5000)

    def misfit(way: str) -> tuple[float, float]:
        outside = 1 - shapely.contains_xy(ways[way], *points.T).mean()
        return round(outside / 0.04), round(np.log(ways[way].area), 3)

    way = min(ways, key=misfit)
    width = float(np.ptp(np.reshape(ways[way].bounds, (2, 2)), axis=0).max())
    shape = as_shape(shapely.union_all(shapely.get_parts(ways[way])), width)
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


def _placed(film: Film, arena: Any, base: Scenario | None, scale: float) -> tuple[Film, str]:
    """On the water's map, if it has one."""
    water = base if arena is None else geometry_scenario(arena)
    if water is None or not water.domain.bounded:
        return film, ""
    layout = read_layout(water)
    if not layout.projection:
        return film, ""
    region = layout.imported.region() if layout.imported else layout.outline
    assert region is not None
    return on_the_map(film, layout.placement, region.bounds, scale)


def setting_of(
    film: Film, arena: Any, base: Scenario | None, scale: float
) -> tuple[Scenario, Film]:
    """A scenario with the film's water, and the film with a note on it."""
    film, placed = _placed(film, arena, base, scale)
    note, doubt = "", ""
    if arena is not None:
        water, note = _laid_over(arena, film, scale)
    elif base is None or not (base.domain.bounded or base.domain.obstacles):
        outline, name = inferred_outline(film)
        water = geometry_scenario(outline)
        note = f"The arena is inferred from the tracks, as {name}. Check it, or pass --arena."
        if (share := share_of_walls_visited(water, film)) < 0.75:
            doubt = f"the fish came near only {share:.0%} of the inferred walls. Pass the --arena."
    else:
        water = base
    if base is not None and water is not base:
        water = base.with_values({"domain": water.domain})
    notes = tuple(f"{film.name}: {text}" for text in (placed, note) if text)
    for text in notes:
        logging.getLogger("fem_forage").info("%s", text)
    doubts = (f"{film.name}: {doubt}",) * bool(doubt)
    return water, replace(film, notes=film.notes + notes, doubts=film.doubts + doubts)


def require_inside(film: Film, is_wet: np.ndarray) -> None:
    """From which of the film's positions are in the water."""
    outside = 1 - is_wet.mean()
    problem = f"{film.name}: {outside:.0%} of its positions are outside the arena."
    low, high = (np.round(each(film.sample(), axis=0), 2).tolist() for each in (np.min, np.max))
    cure = f"The tracks span {low} to {high}; check --scale, and that both have the same origin."
    cure += " On a map, --crs names the coordinate system of the tracks."
    if outside > 0.2:
        raise InputError(f"{problem} {cure}")
    if outside > 0.03:
        warn(f"{problem} {cure}")
