"""A velocity's components along the scenario's axes."""

import numpy as np

from ..files import projection
from ..files.placing import Placement


def turned_axes(points: np.ndarray, placement: Placement, *, is_east: bool) -> np.ndarray | None:
    """Where a map's east and north, or its x and y, point at placed points: (point, which, axis).

    None if they are not turned.
    """
    source, target = placement.source, placement.target
    if not source or (source == target and not is_east):
        return None
    is_east = is_east or projection.is_geographic(source)
    system, step = (projection.WGS84, 1e-5) if is_east else (source, 1.0)
    own = projection.transformed(placement.in_file(points), source, system)
    here, *beside = (
        projection.transformed(own + shift, system, target)
        for shift in ([0, 0], [step, 0], [0, step])
    )
    ways = np.stack(beside, axis=1) - here[:, None]
    return np.asarray(ways / np.linalg.norm(ways, axis=2, keepdims=True))
