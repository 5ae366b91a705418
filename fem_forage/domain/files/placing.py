"""From a file's coordinates to the scenario's: projection, then scale, then offset."""

from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ...errors import InputError, format_point
from ...scenario.tables.shapes import File
from ..geometry.flat import valid_area
from . import projection
from .reader import Remarks, note, option, warning

_METRES_PER_DEGREE = 111_000.0
AS_DEGREES = option("coordinates", '"lonlat"', "--coordinates lonlat")
_AS_METRES = option("coordinates", '"metres"', "--coordinates metres")
AS_PLANAR = option("coordinates", '"planar"', "--coordinates planar")


@dataclass(frozen=True)
class Placement:
    source: str = ""  # the file's coordinate system, if it has one
    target: str = ""  # the scenario's
    scale: float = 1.0
    offset: tuple[float, ...] = ()
    degrees: tuple[float, ...] = ()  # west, south, east and north, if the file is on the globe

    def place(self, points: np.ndarray) -> np.ndarray:
        if self.source != self.target:
            points = projection.transformed(points, self.source, self.target)
        return points * self.scale + np.array(self.offset or 0.0)

    def in_file(self, points: np.ndarray) -> np.ndarray:
        """The inverse of `place`."""
        unscaled = (points - np.array(self.offset or 0.0)) / self.scale
        return projection.transformed(unscaled, self.target, self.source)

    def placed(self, area: BaseGeometry) -> BaseGeometry:
        moved = shapely.transform(area, self.place)
        return moved if moved.is_valid else valid_area(moved)

    @property
    def unit(self) -> float:
        """About how long one of the file's units is in the scenario."""
        if self.source == self.target:
            return self.scale
        metres = projection.metres_in(self.source) or _METRES_PER_DEGREE
        return self.scale * metres / (projection.metres_in(self.target) or 1.0)

    def looks_like_degrees(self, point: np.ndarray) -> bool:
        """Whether a typed point would be on the map if it were longitude and latitude."""
        if not self.degrees:
            return False
        west, south, east, north = self.degrees
        return bool((point[0] - west) % 360 <= east - west and south <= point[1] <= north)


def _could_be_a_lake(points: np.ndarray) -> bool:
    """Whether bare numbers are a small patch far from (0, 0), as a lake in degrees is."""
    low, high = points.min(axis=0), points.max(axis=0)
    extent, distance = np.max(high - low), np.linalg.norm(np.clip(0, low, high))
    is_typed = not (np.array([low, high]) % 0.5).any()
    is_small_and_far = distance > 3 * extent and extent < 12
    return projection.could_be_degrees(points) and is_small_and_far and not is_typed


def _source(keys: File, declared: str, points: np.ndarray, is_page: bool) -> tuple[str, Remarks]:
    if keys.coordinates == "planar":
        return "", Remarks()
    source = projection.system(keys.crs or declared)
    if source is None:
        if keys.crs:
            raise InputError(f"crs: '{keys.crs}' is not known. Give a code, as in \"EPSG:32633\".")
        return "", warning(
            f"its coordinate system ({declared:.60}) is not known, so its numbers are used as "
            'they are. To name it, set crs = "EPSG:..." (--crs).'
        )
    if keys.coordinates == "lonlat":
        return source if projection.is_geographic(source) else projection.WGS84, Remarks()
    claims_degrees = projection.is_geographic(source) and not keys.crs
    if claims_degrees and not projection.could_be_degrees(points):
        return "", note("Its coordinates are not degrees; they are used as they are.")
    if not source and keys.coordinates == "metres":
        raise InputError('coordinates: the file names no coordinate system. Set crs = "EPSG:...".')
    if not source and not is_page and _could_be_a_lake(points):
        return "", warning(
            f"its numbers, such as {format_point(points[0])}, look like longitude and latitude, "
            f"but are used as lengths. If they are degrees, set {AS_DEGREES}; if not, {AS_PLANAR}."
        )
    return source, Remarks()


def _about(placement: Placement, degrees: np.ndarray) -> Remarks:
    source, target = placement.source, placement.target
    unit = projection.unit_of(target)
    units = f"{unit}s".replace("foots", "feet")
    if projection.is_geographic(source):
        remarks = note(
            f"Longitude and latitude are projected to {units} ({target}). "
            'If these are not degrees, set coordinates = "planar".'
        )
    elif source != target:
        remarks = note(f"It is reprojected to {units} ({target}).")
    else:
        remarks = note(f"It is in {projection.name_of(source)}, whose unit is the {unit}.")
    stretch = projection.worst_stretch(degrees, target)
    if abs(stretch - 1) < 0.01:
        return remarks
    if source == target:
        cure = f"For true sizes in metres, set {_AS_METRES}."
    else:
        cure = "Keep one lake per file to avoid that."
    doubt = f"its projection distorts lengths by a factor of up to {stretch:.3g}. {cure}"
    return remarks + warning(doubt)


def placement_of(
    keys: File, points: np.ndarray, declared: str, target: str, *, is_page: bool = False
) -> tuple[Placement, Remarks]:
    """For a flat file. `target` is the system that earlier shapes have settled on, if any."""
    source, remarks = _source(keys, declared, points, is_page)
    offset = tuple(keys.offset or ())
    if not source:
        return Placement(scale=keys.scale, offset=offset), remarks
    if projection.is_geographic(source) and not projection.could_be_degrees(points):
        raise InputError(
            "its coordinates are not longitude and latitude, in that order. "
            'Swap them, or set coordinates = "planar".'
        )
    degrees = projection.transformed(points, source, projection.WGS84)
    if not target:
        is_kept = not projection.is_geographic(source) and keys.coordinates != "metres"
        target = source if is_kept else projection.centred_on(degrees)
    degrees[:, 0] = projection.near(degrees[:, 0], degrees[0, 0])
    bounds = (*degrees.min(axis=0), *degrees.max(axis=0))
    placement = Placement(source, target, keys.scale, offset, bounds)
    return placement, remarks + _about(placement, degrees)
