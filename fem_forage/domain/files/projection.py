"""Coordinate systems, by pyproj. A system is kept as its code or its text; "" is none."""

import re
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from ...errors import InputError

if TYPE_CHECKING:
    import pyproj

WGS84 = "EPSG:4326"
# PROJ opens what these name, which may be any file or address.
_REFERENCE = re.compile(r"grids|PARAMETERFILE|\+init|\+file|EXTENSION|PROJ4|REMARK|PROJ[- ]", re.I)


@lru_cache(maxsize=32)
def _crs(text: str) -> "pyproj.CRS":
    import pyproj

    return pyproj.CRS.from_user_input(text)


def system(declared: str) -> str | None:
    """What a file declares, as a code if it has one. None if it is not known."""
    if declared in ("", WGS84):
        return declared
    import pyproj

    declared = re.sub(r',\s*(EXTENSION|REMARK)\[("[^"]*"|[^\]"])*\]', "", declared.strip())
    declared = re.sub(r"^EPSG:(?=900913$|10\d{4}$)", "ESRI:", declared).replace("900913", "102100")
    try:
        if _REFERENCE.search(declared) or declared.startswith("{"):
            return None
        crs = _crs(declared)
    except pyproj.exceptions.CRSError:
        return None
    crs = crs.sub_crs_list[0] if crs.is_compound else crs
    crs = (crs.is_bound and crs.source_crs) or crs
    if not (crs.is_geographic or crs.is_projected):
        return ""  # a site's own grid
    code = crs.to_authority(min_confidence=90)
    return ":".join(code) if code else crs.to_wkt()


def is_geographic(text: str) -> bool:
    return text == WGS84 or bool(text and _crs(text).is_geographic)


def name_of(text: str) -> str:
    return str(_crs(text).name)


def unit_of(text: str) -> str:
    return str(_crs(text).axis_info[0].unit_name)


def metres_in(text: str) -> float | None:
    """Of one unit of a projected system."""
    if not text or is_geographic(text):
        return None
    return float(_crs(text).axis_info[0].unit_conversion_factor)


def could_be_degrees(points: np.ndarray) -> bool:
    """Longitudes may have been carried on across 180°."""
    return bool((abs(points) <= [360, 90]).all())


def near(longitudes: np.ndarray, other: float) -> np.ndarray:
    """The same meridians, counted to within 180° of another."""
    return np.asarray(longitudes - 360 * np.round((longitudes - other) / 360))


def unwrapped(line: np.ndarray, other: float) -> np.ndarray:
    """A line in degrees without a jump at 180°, counted on from another meridian."""
    longitudes = np.unwrap(line[:, 0], period=360)
    if np.ptp(longitudes) >= 359 or (abs(np.diff(line[:, 0])) == 360).any():
        return line  # it goes round the globe
    turns = np.round((longitudes - line[:, 0]) / 360) - np.round((longitudes[0] - other) / 360)
    moved = line[:, 0] + 360 * turns
    if abs(moved).max() > 360:
        moved -= 360 * np.sign(moved[0])
    return np.column_stack([moved, line[:, 1]])


def centred_on(degrees: np.ndarray) -> str:
    """A Lambert azimuthal equal-area projection, as a PROJ string."""
    longitude, latitude = np.radians(degrees).T
    # The middle is taken on the sphere, so a lake across the date line works.
    around = np.cos(latitude) * np.array([np.cos(longitude), np.sin(longitude)])
    directions = np.vstack([around, np.sin(latitude)])
    x, y, z = (directions.min(axis=1) + directions.max(axis=1)) / 2
    east, north = np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])
    return f"+proj=laea +lat_0={north:.4f} +lon_0={east:.4f} +datum=WGS84 +units=m"


@lru_cache(maxsize=16)
def _transformer(source: str, target: str) -> "pyproj.Transformer":
    import pyproj

    return pyproj.Transformer.from_crs(_crs(source), _crs(target), always_xy=True)


def transformed(points: np.ndarray, source: str, target: str) -> np.ndarray:
    if source == target:
        return points.copy()
    import pyproj.network

    was_online = pyproj.network.is_network_enabled()
    pyproj.network.set_network_enabled(False)  # or it may fetch the grids of a datum
    try:
        moved = np.column_stack(_transformer(source, target).transform(*points.T))
    finally:
        pyproj.network.set_network_enabled(was_online)
    if not np.isfinite(moved).all():
        raise InputError(
            "it cannot be projected: it spans too much of the globe, or is not in the system that "
            'it names. Keep one lake, or set coordinates = "planar".'
        )
    return moved


def worst_stretch(degrees: np.ndarray, target: str) -> float:
    """The factor on lengths that is farthest from 1, near the extremes of some points."""
    import pyproj

    places = degrees[[*degrees.argmin(axis=0), *degrees.argmax(axis=0)]].repeat(4, axis=0)
    bearings, metres = np.tile([0, 45, 90, 135], 4), np.full(len(places), 10.0)
    longitudes, latitudes = places.T
    earth = pyproj.Geod(ellps="WGS84")
    beside = np.column_stack(earth.fwd(longitudes, latitudes, bearings, metres)[:2])
    steps = transformed(beside, WGS84, target) - transformed(places, WGS84, target)
    factors = np.linalg.norm(steps, axis=1) * (metres_in(target) or 1.0) / metres
    return float(factors[abs(np.log(factors)).argmax()])
