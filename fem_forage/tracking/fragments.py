"""From a tracker's tracks to fish. Some trackers begin a new track whenever they lose one."""

import numpy as np

from .. import limits
from ..errors import InputError
from .detections import Detections


def _runs(frame: np.ndarray, track: np.ndarray) -> list[np.ndarray]:
    """The entries of each unbroken stretch of a track, in the order of their first frames."""
    order = np.lexsort((frame, track))
    cuts = np.flatnonzero((np.diff(frame[order]) != 1) | (np.diff(track[order]) != 0)) + 1
    return sorted(np.split(order, cuts), key=lambda run: frame[run[0]])


def _joined(found: Detections, size: int) -> np.ndarray:
    """The fish of each entry: one that is free and had that track, or else the nearest. Or -1."""
    fish, free_from = np.full(len(found.frame), -1), np.zeros(size, np.int64)
    last, last_track = np.full((size, found.point.shape[1]), np.nan), np.full(size, -1)
    for run in _runs(found.frame, found.track):
        distances = np.nan_to_num(np.linalg.norm(last - found.point[run[0]], axis=1), nan=1e300)
        distances[last_track == found.track[run[0]]] = 0
        distances[free_from > found.frame[run[0]]] = np.inf
        if distances[chosen := distances.argmin()] < np.inf:
            fish[run], free_from[chosen] = chosen, found.frame[run[-1]] + 1
            last[chosen], last_track[chosen] = found.point[run[-1]], found.track[run[0]]
    return fish


def as_fish(found: Detections, size: int | None) -> tuple[np.ndarray, int]:
    """(frame, fish, axis), and the number of tracks if they were joined. Frames count from 0."""
    frames, tracks = int(found.frame.max()) + 1, int(found.track.max()) + 1
    if frames > limits.FRAMES:
        raise InputError(
            f"it spans {frames:,} frames; the limit is {limits.FRAMES:,}. Check its frame numbers."
        )
    at_once = np.bincount(found.frame)
    if size is None:
        most = int(np.quantile(at_once[at_once > 0], 0.995, method="higher"))
        is_broken = tracks > most and np.bincount(found.track).min() < 0.3 * frames
        size = most if is_broken else tracks
    if frames * size > limits.FILM_POSITIONS:
        raise InputError(
            f"{frames:,} frames of {size:,} fish are past the limit of {limits.FILM_POSITIONS:,} "
            "positions. Cut it shorter."
        )
    if size > tracks:
        raise InputError(f"it has {tracks} tracks, not {size}. Lower --fish.")
    fish = found.track if size == tracks else _joined(found, size)
    position = np.full((frames, size, found.point.shape[1]), np.nan)
    position[found.frame[fish >= 0], fish[fish >= 0]] = found.point[fish >= 0]
    return position, tracks * (size < tracks)
