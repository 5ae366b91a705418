"""Which areas of a map are water, if the user does not say: its polygons, unless they are land."""

import shapely

from ...geometry.outlines import filled
from ..cutting import Area, Partition, size_of, union_of
from .doubts import Doubt, Guess


def _is_clipped(water: list[Area]) -> bool:
    """Whether a polygon with a natural shore fills the corners of its frame, as land does."""
    area = union_of(water)
    frame = area.envelope.exterior
    on_frame = frame.intersection(area.boundary)
    natural = shapely.get_num_coordinates(area) - shapely.get_num_coordinates(on_frame)
    return bool(on_frame.length > 0.5 * frame.length and natural >= 30)


def guess_map(partition: Partition, is_geographic: bool) -> Guess:
    mapped = [area for area in partition.areas if area.owner and area.owner.is_filled]
    water = [area for area in mapped if area.owner and not area.owner.is_solid]
    unmapped = [area for area in partition.areas if not (area.owner and area.owner.is_filled)]
    if not water:
        return Guess(mapped, [Doubt("it is land, as its attributes say", unmapped)])
    if len(water) < len(mapped):
        return Guess(water, [Doubt("the features that are marked as land are water", mapped)])
    doubts = []
    if len(water) > 1:
        shores = [filled(area.polygon) for area in water]
        points = shapely.point_on_surface([area.polygon for area in water])
        outer, inner = shapely.STRtree(points).query(shores, "contains").tolist()
        within = {
            water[one]
            for other, one in zip(outer, inner, strict=True)
            if one != other and water[one].polygon.intersects(water[other].polygon)
        }
        if within:
            rest = [area for area in water if area not in within]
            doubts.append(Doubt("the features within others are islands", rest))
    if is_geographic and size_of(unmapped) > 0.02 * size_of(water) and _is_clipped(water):
        doubts.append(Doubt("its polygons are land", unmapped))
    return Guess(water, doubts)
