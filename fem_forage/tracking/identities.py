"""From tracks, which may be fragments or have no identity at all, to fish."""

import heapq
from dataclasses import replace

import numpy as np
from scipy.optimize import linear_sum_assignment

from ..errors import InputError
from .detections import Detections, require_frames

_OVERLAP = 5  # frames: a tracker may begin a new track so long before or after it ends the old
_FAR = 1e100  # from a fish that has not been seen yet


def _runs(frame: np.ndarray, track: np.ndarray) -> list[np.ndarray]:
    """The entries of each unbroken stretch of a track."""
    order = np.lexsort((frame, track))
    cuts = np.flatnonzero((np.diff(frame[order]) != 1) | (np.diff(track[order]) != 0)) + 1
    return np.split(order, cuts)


def _joined(found: Detections, size: int) -> np.ndarray:
    """The fish of each entry: one that is free and had that track, or else the nearest. Or -1."""
    fish, free_from = np.full(len(found.frame), -1), np.zeros(size, np.int64)
    last, last_track = np.full((size, found.point.shape[1]), np.nan), np.full(size, -1)
    runs = _runs(found.frame, found.track)
    waiting = sorted((found.frame[run[0]], number) for number, run in enumerate(runs))
    while waiting:
        start, number = heapq.heappop(waiting)
        run = runs[number][found.frame[runs[number]] >= start]
        distances = np.nan_to_num(np.linalg.norm(last - found.point[run[0]], axis=1), nan=_FAR)
        distances[last_track == found.track[run[0]]] = 0
        distances[free_from > min(start + _OVERLAP, found.frame[run[-1]])] = np.inf
        if distances[chosen := distances.argmin()] < np.inf:
            run = run[found.frame[run] >= free_from[chosen]]
            fish[run], free_from[chosen] = chosen, found.frame[run[-1]] + 1
            last[chosen], last_track[chosen] = found.point[run[-1]], found.track[run[0]]
        elif free_from.min() <= found.frame[run[-1]]:  # the rest of it, once a fish is free
            heapq.heappush(waiting, (free_from.min(), number))
    return fish


def _linked(found: Detections, size: int) -> np.ndarray:
    """The fish of each entry, by the least sum of moves from where each was last seen. Or -1."""
    fish, last = np.full(len(found.frame), -1), np.full((size, found.point.shape[1]), np.nan)
    order = np.argsort(found.frame, kind="stable")
    unknown = 10 * np.ptp(found.point)
    for entries in np.split(order, np.flatnonzero(np.diff(found.frame[order])) + 1):
        distances = np.linalg.norm(found.point[entries, None] - last, axis=2)
        rows, chosen = linear_sum_assignment(np.nan_to_num(distances, nan=unknown))
        fish[entries[rows]], last[chosen] = chosen, found.point[entries[rows]]
    return fish


def _continued(found: Detections) -> Detections:
    """With each track that begins when and where another ends made part of that one."""
    frame, point, tracks = found.frame, found.point, int(found.track.max()) + 1
    order = np.lexsort((frame, found.track))
    firsts = np.searchsorted(found.track[order], np.arange(tracks))
    begins, ends = order[firsts], order[np.append(firsts[1:], len(order)) - 1]
    steps = np.linalg.norm(np.diff(point[order], axis=0), axis=1)
    stride, by_end = np.quantile(steps, 0.9), np.argsort(frame[ends], kind="stable")
    origin, is_open, taken_until = np.arange(tracks), np.ones(tracks, bool), np.full(tracks, -1)
    end_frames = frame[ends[by_end]]
    for track in np.argsort(frame[begins], kind="stable"):
        begin = begins[track]
        low, high = np.searchsorted(end_frames, frame[begin] + np.array([-_OVERLAP, _OVERLAP + 1]))
        near = by_end[low:high]
        distances = np.linalg.norm(point[ends[near]] - point[begin], axis=1)
        fits = is_open[near] & (
            distances <= 2 * stride * (abs(frame[begin] - frame[ends[near]]) + 1)
        )
        fits &= (frame[begins[near]] < frame[begin]) & (frame[ends[near]] < frame[ends[track]])
        if fits.any():
            earlier = near[np.where(fits, distances, np.inf).argmin()]
            origin[track], is_open[earlier] = origin[earlier], False
            taken_until[track] = frame[ends[earlier]]
    renumbered = np.unique(origin, return_inverse=True)[1][found.track]
    return replace(found, track=renumbered).only(frame > taken_until[found.track])


def _most_at_once(found: Detections) -> int:
    """Without the odd false detection."""
    at_once = np.bincount(found.frame)
    return int(np.quantile(at_once[at_once > 0], 0.995, method="higher"))


def _fish_of(found: Detections, size: int | None) -> tuple[np.ndarray, int]:
    """The fish of each entry or -1, and their number."""
    tracks, most = int(found.track.max()) + 1, _most_at_once(found)
    if not tracks:
        if size and size > np.bincount(found.frame).max():
            raise InputError(f"no frame of it has {size} fish. Lower --fish.")
        return _linked(found, size or most), size or most
    if size is None:
        is_broken = np.bincount(found.track).min() < 0.3 * (np.ptp(found.frame) + 1)
        size = min(most, tracks) if is_broken else tracks
    if size > tracks:
        raise InputError(f"it has {tracks} tracks, not {size}. Lower --fish.")
    return found.track if size == tracks else _joined(found, size), size


def as_fish(found: Detections, size: int | None) -> tuple[np.ndarray, int]:
    """(frame, fish, axis), and the number of tracks if they were joined. All entries are seen."""
    frames, tracks = int(found.frame.max()) + 1, int(found.track.max()) + 1
    if size is None and tracks > 1:
        found = _continued(found)
    fish, size = _fish_of(found, size)
    require_frames(frames, size)
    position = np.full((frames, size, found.point.shape[1]), np.nan)
    position[found.frame[fish >= 0], fish[fish >= 0]] = found.point[fish >= 0]
    return position, tracks * (size < tracks)
