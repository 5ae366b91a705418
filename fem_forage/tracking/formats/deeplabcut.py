"""DeepLabCut's table, with the levels scorer, individual, body part and coordinate."""

from collections.abc import Sequence

import numpy as np

from ...errors import InputError
from ..detections import LEAST_LIKELIHOOD, Detections, of_poses


def of_columns(
    columns: Sequence[Sequence[str]], values: np.ndarray, keypoint: str | None
) -> Detections:
    """A single animal has no level of individuals. The one named "single" holds landmarks."""
    named = [(each[1] if len(each) > 3 else "", each[-2], each[-1].lower()) for each in columns]
    kept = [each for each in named if each[0] != "single"]
    fish, parts, kinds = (list(dict.fromkeys(each[level] for each in kept)) for level in range(3))
    axes = [axis for axis in "xyz" if axis in kinds]
    if len(axes) < 2:
        raise InputError("its columns have no x and y.")
    poses = np.full((len(values), len(fish), len(parts), len(axes)), np.nan)
    is_unsure = np.zeros(poses.shape[:3], bool)
    for (one, part, kind), column in zip(named, values.T, strict=True):
        if one in fish and kind in axes:
            poses[:, fish.index(one), parts.index(part), axes.index(kind)] = column
        elif one in fish and kind == "likelihood":
            is_unsure[:, fish.index(one), parts.index(part)] = column < LEAST_LIKELIHOOD
    poses[is_unsure] = np.nan
    notes = (f"Places with a likelihood below {LEAST_LIKELIHOOD} count as not seen.",) * bool(
        is_unsure.any()
    )
    return of_poses(poses, parts, keypoint, unit="px" if len(axes) == 2 else None, notes=notes)
