"""Longitude and latitude to metres, keeping areas."""

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ...errors import InputError, warn


def could_be_degrees(geometry: BaseGeometry) -> bool:
    west, south, east, north = geometry.bounds
    return bool(west >= -180 and east <= 360 and south >= -90 and north <= 90)


def centred_on(geometry: BaseGeometry) -> str:
    """A Lambert azimuthal equal-area projection, as a PROJ string."""
    if not could_be_degrees(geometry):
        raise InputError(
            "its coordinates are not longitude and latitude, in that order. "
            'Swap them, or set coordinates = "planar".'
        )
    longitude, latitude = np.radians(shapely.get_coordinates(geometry)).T
    # The middle is taken on the sphere, so a lake across the date line works.
    around = np.cos(latitude) * np.array([np.cos(longitude), np.sin(longitude)])
    directions = np.vstack([around, np.sin(latitude)])
    x, y, z = (directions.min(axis=1) + directions.max(axis=1)) / 2
    east, north = np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])
    return f"+proj=laea +lat_0={north:.4f} +lon_0={east:.4f} +datum=WGS84 +units=m"


def project(geometry: BaseGeometry, projection: str, name: str) -> BaseGeometry:
    import pyproj

    forward = pyproj.Proj(projection)
    metres = shapely.transform(geometry, forward, interleaved=False)
    reach = np.linalg.norm(shapely.get_coordinates(metres), axis=1).max()
    if not np.isfinite(reach):
        raise InputError("it spans too much of the globe to project. Keep one lake.")
    if reach > 1.8e6:  # from here on the projection stretches lengths by 1 % or more
        warn(
            f"{name} reaches {reach / 1e3:,.0f} km from the centre of its projection. Areas are "
            "exact, but shapes and distances are distorted. Keep one lake per file to avoid that."
        )
    return shapely.make_valid(metres)
