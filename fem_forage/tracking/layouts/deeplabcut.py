"""DeepLabCut's table, whose columns have three or four levels of names."""

from collections.abc import Sequence

import numpy as np

from ...errors import InputError
from ..detections import LEAST_LIKELIHOOD, Detections, Taken, of_poses, together
from ..options import Reading, UnclearError

_SINGLE = "single"  # the individual that holds what occurs once: landmarks, or a distinct animal
_TAKEN = Taken("DeepLabCut's table", "its index of frames", "its individuals")
Column = tuple[str, str, str]  # an individual, a body part, and an axis or "likelihood"


def _poses(named: dict[Column, np.ndarray]) -> tuple[np.ndarray, list[str], bool]:
    """As (frame, fish, part, axis), the parts' names, and whether any place was too unsure."""
    fish, parts, kinds = (list(dict.fromkeys(level)) for level in zip(*named, strict=True))
    axes, frames = [axis for axis in "xyz" if axis in kinds], len(next(iter(named.values())))
    if len(axes) < 2:
        raise InputError("its columns have no x and y.")
    poses = np.full((frames, len(fish), len(parts), len(axes)), np.nan)
    is_unsure = np.zeros(poses.shape[:3], bool)
    for (one, part, kind), column in named.items():
        if kind in axes:
            poses[:, fish.index(one), parts.index(part), axes.index(kind)] = column
        elif kind == "likelihood":
            is_unsure[:, fish.index(one), parts.index(part)] = column < LEAST_LIKELIHOOD
    poses[is_unsure] = np.nan
    return poses, parts, bool(is_unsure.any())


def _ranges(poses: np.ndarray) -> np.ndarray:
    """How far each part of each fish gets about."""
    tracks = (each[np.isfinite(each[:, 0])] for each in np.concatenate(np.moveaxis(poses, 0, 2)))
    spans = (np.ptp(np.quantile(t, [0.05, 0.95], axis=0), axis=0) if len(t) else 0 for t in tracks)
    return np.array([np.linalg.norm(each) for each in spans])


def of_columns(
    columns: Sequence[Sequence[str]],
    values: np.ndarray,
    frames: np.ndarray | None,
    reading: Reading,
) -> Detections:
    """A single animal has no level of individuals."""
    names = [(each[1] if len(each) > 3 else "", each[-2], each[-1].lower()) for each in columns]
    named = dict(zip(names, values.T, strict=True))
    single = {name: column for name, column in named.items() if name[0].lower() == _SINGLE}
    others = {name: column for name, column in named.items() if name not in single}
    poses, parts, has_unsure = _poses(others or single)
    facts = {"frames": frames, "unit": "px" if poses.shape[3] == 2 else None}
    found = of_poses(poses, parts, reading.keypoint, _TAKEN, **facts)
    if has_unsure:
        found = found.noting(
            f"Places with a likelihood below {LEAST_LIKELIHOOD} count as not seen."
        )
    if not (single and others):
        return found
    own_poses, own_parts, _ = _poses(single)
    moves, count = _ranges(own_poses) > 0.1 * np.median(_ranges(poses)), poses.shape[1]
    if not moves.any() or (reading.fish or np.inf) <= count:
        return found.noting(f"The body parts of '{_SINGLE}' are taken as landmarks, and left out.")
    moving = [part for part, does in zip(own_parts, moves, strict=True) if does]
    if reading.fish is None:
        raise UnclearError(
            f"its individual '{_SINGLE}' moves ({', '.join(moving[:6])}), and may be a fish. "
            f"Say how many fish there are: {count + 1} with it, {count} without.",
            fish=count + 1,
        )
    return together([found, of_poses(own_poses[:, :, moves], moving, None, _TAKEN, **facts)])
