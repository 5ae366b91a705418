"""The common form of trackers' files, and what a reader is. It decides nothing about fish."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .. import limits
from ..errors import InputError
from ..scenario.keys.names import spelling
from ..scenario.keys.table import suggestion

LEAST_LIKELIHOOD = 0.5  # DeepLabCut gives a place even for what it cannot see
_MIDDLE = re.compile("centr|center|body|thorax|middle", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Detections:
    """One entry for each time that a track was seen."""

    frame: np.ndarray
    track: np.ndarray  # numbered from 0
    point: np.ndarray  # (entry, axis)
    fps: float | None = None
    unit: str | None = None  # of length
    notes: tuple[str, ...] = ()

    @classmethod
    def of_array(cls, position: np.ndarray, **facts: Any) -> "Detections":
        """From (frame, track, axis), in which what was not seen is not finite."""
        has_points = position.ndim == 3 and position.shape[2] in (2, 3)
        if not has_points or position.dtype.kind not in "fiu":
            raise InputError(
                f"it holds an array of shape {position.shape}. It should be numbers as (frame, "
                "fish, 2 or 3)."
            )
        frame, track = np.indices(position.shape[:2]).reshape(2, -1)
        return cls(frame, track, position.reshape(-1, position.shape[2]).astype(float), **facts)


@dataclass(frozen=True)
class FilmReader:
    name: str
    suits: Callable[[bytes], bool]  # by the file's first bytes
    read: Callable[[Path, str | None], Detections]  # given the keypoint that was asked for


def require_size(shape: Sequence[int]) -> None:
    if (count := math.prod(shape)) > 3 * limits.FILM_POSITIONS:
        most = 3 * limits.FILM_POSITIONS
        raise InputError(f"it holds {count:,} numbers; the limit is {most:,}. Cut it shorter.")


def rate_of(given: Any) -> float | None:
    """A frame rate as a file states it, if it does."""
    try:
        rate = float(np.ravel(given)[0])
    except (TypeError, ValueError, IndexError):
        return None
    return rate if 0 < rate < math.inf else None


def one_keypoint(
    names: list[str], seen: Sequence[float], wanted: str | None
) -> tuple[int, tuple[str, ...]]:
    """Which to follow, and a note. A mean of all would jump whenever one is lost."""
    if wanted is not None:
        if (found := spelling(wanted, names)) is None:
            raise InputError(f"it has no keypoint '{wanted}'. {suggestion(wanted, names)}")
        return names.index(found), ()
    usable = [n for n in range(len(names)) if seen[n] >= 0.9 * max(seen)]
    central = [n for n in usable if _MIDDLE.search(names[n])]
    chosen = max(central, key=lambda n: seen[n]) if central else usable[len(usable) // 2]
    note = (
        f"Of its {len(names)} keypoints, '{names[chosen]}' is followed; --keypoint chooses another."
    )
    return chosen, (note,) * (len(names) > 1)


def of_poses(poses: np.ndarray, names: list[str], wanted: str | None, **facts: Any) -> Detections:
    """From (frame, track, keypoint, axis)."""
    sightings = np.isfinite(poses[..., 0]).sum(axis=(0, 1)).tolist()
    chosen, notes = one_keypoint(names, sightings, wanted)
    return Detections.of_array(poses[:, :, chosen], notes=notes + facts.pop("notes", ()), **facts)


def frames_at(times: np.ndarray) -> tuple[np.ndarray, float]:
    """Frame numbers and the rate, from times in seconds that may have been rounded."""
    instants, place = np.unique(times, return_inverse=True)
    if len(instants) < 2:
        raise InputError("all its rows have one time. Give a film of many frames.")
    gaps = np.diff(instants)
    usual = gaps[gaps <= 1.5 * np.median(gaps)].mean()
    steps = np.round(gaps / usual)
    if (steps == 0).any() or np.mean(abs(gaps / usual - steps) > 0.35) > 0.02:
        raise InputError(
            "its times are not evenly spaced. Add a column of frame numbers, or resample it."
        )
    frames = np.append(0, np.cumsum(steps))
    return frames[place].astype(np.int64), float(f"{frames[-1] / np.ptp(instants):.6g}")
