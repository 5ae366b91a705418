"""The points of a sweep, from its data. They are numbered with the last key changing fastest."""

import json
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import InputError
from ..scenario.grid import canonical_key
from ..scenario.keys.typed_values import label

if TYPE_CHECKING:
    import xarray

SAMPLING = "design"  # the attribute that tells a sensitivity study from a sweep


def varied_values(data: "xarray.Dataset") -> dict[str, list[Any]]:
    """For each key, its values or the ends of its range. A single trial has none."""
    if SAMPLING in data.attrs:
        return {key: ends[:2] for key, ends in json.loads(data.attrs[SAMPLING])["ranges"].items()}
    keys = json.loads(data.attrs.get("varied", "[]"))
    return {key.removeprefix("varied."): data[key].values.tolist() for key in keys}


def waters_of(data: "xarray.Dataset") -> np.ndarray:
    """For each point, the numbers of its geometry and of its marks."""
    geometry = data["geometry"]
    return np.column_stack([geometry.values.ravel(), data.get("marks", geometry).values.ravel()])


def designs_of(data: "xarray.Dataset") -> list[list[int]]:
    """The points that share each water, start and set of regions."""
    points: dict[tuple[int, ...], list[int]] = {}
    for point, water in enumerate(waters_of(data).tolist()):
        points.setdefault(tuple(water), []).append(point)
    return list(points.values())


def point_number(data: "xarray.Dataset", point: Any) -> int:
    """From a dict of the varied keys' values, or just the values in their order."""
    varied = json.loads(data.attrs["varied"])
    if not isinstance(point, Mapping):
        listed = point if len(varied) > 1 and np.ndim(point) else [point]
        point = dict(zip(varied, listed, strict=False))
    given, place = {canonical_key(key): value for key, value in point.items()}, []
    if not varied or set(given) != set(map(canonical_key, varied)):
        keys = ", ".join(varied) or "none is"
        raise InputError(f"a point needs one value for each varied key: {keys}.")
    for key in varied:
        values, wanted = data[key].values.tolist(), label(given[canonical_key(key)])
        wanted = str(wanted) if isinstance(values[0], str) else wanted
        if wanted not in values:
            choices = ", ".join(map(str, values))
            raise InputError(f"{key}: {wanted} was not swept. Choose from: {choices}.")
        place.append(values.index(wanted))
    return int(np.ravel_multi_index(place, data["trials"].shape))
