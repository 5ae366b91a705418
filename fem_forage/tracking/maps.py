"""Fish that were tracked on a map, as by acoustic telemetry."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..domain.files import projection
from ..domain.files.placing import Placement
from ..errors import InputError
from .detections import Detections
from .film import Film


def _moved(points: np.ndarray, placement: Placement) -> np.ndarray:
    """Any height and any gap stay as they are."""
    moved, is_seen = points.copy(), np.isfinite(points[..., :2]).all(axis=-1)
    moved[is_seen, :2] = placement.place(points[is_seen, :2])
    return moved


def _unit(system: str) -> str | None:
    return "m" if projection.metres_in(system) == 1 else None


def projected(found: Detections, crs: str | None) -> Detections:
    """Degrees become metres. `crs` is the system that the user names."""
    source = projection.system(str(crs)) if crs else found.crs
    if source is None:
        raise InputError(f"crs: '{crs}' is not known. Give a code, as in EPSG:32633.")
    if not projection.is_geographic(source):
        return replace(found, crs=source, unit=_unit(source)) if source else found
    degrees = found.point[np.isfinite(found.point).all(axis=1), :2]
    if not projection.could_be_degrees(degrees):
        raise InputError(
            "its coordinates are not longitude and latitude. Name the columns as x and y, with "
            "--column x=NAME --column y=NAME."
        )
    target = projection.centred_on(degrees)
    found = replace(
        found, point=_moved(found.point, Placement(source, target)), crs=target, unit="m"
    )
    return found.noting("Longitude and latitude are projected to metres.")


def _likely_systems(placement: Placement) -> Iterator[str]:
    """That of the water's file, degrees, and the UTM zones around the water."""
    yield from (placement.source, projection.WGS84)
    west, south, east, north = placement.degrees
    for shift in (0, -1, 1):
        zone = int(((west + east) / 2 + 180) // 6 + shift) % 60 + 1
        yield f"EPSG:{(32600 if south + north >= 0 else 32700) + zone}"


def on_the_map(
    film: Film, placement: Placement, bounds: tuple[np.ndarray, np.ndarray], scale: float
) -> tuple[Film, str]:
    """In the coordinates of water that lies within `bounds`, and a note if that moved it."""

    def is_on_it(points: np.ndarray) -> bool:
        return bool(
            ((points >= bounds[0][:2]) & (points <= bounds[1][:2])).all(axis=1).mean() > 0.5
        )

    sample, system = film.sample(2000)[:, :2], film.crs
    if not system and (scale != 1 or is_on_it(sample)):
        return film, ""
    for guess in () if system else _likely_systems(placement):
        with suppress(InputError):
            if is_on_it(replace(placement, source=guess).place(sample)):
                system = guess
                break
    if not system:
        return film, ""
    position = _moved(film.position / scale, replace(placement, source=system))
    unit = _unit(placement.target) if placement.scale == 1 else None
    guessed = f" It fits there as {projection.name_of(system)}; --crs names another system."
    note = "It is laid on the water's map." + guessed * (not film.crs)
    return replace(film, position=position, unit=unit, crs=placement.target), note
