"""From times, or from frames that are left out, to even frames."""

import math
from dataclasses import replace

import numpy as np

from ..errors import InputError
from .detections import Detections, require_frames

_BRIDGED = 10  # times the usual interval between fixes: a longer silence stays a gap
_MOST_POSITIONS = 5_000_000  # that uneven fixes are spread over, unless a rate is asked for
_MOST_FRAMES = 200_000  # likewise


def even_frames(times: np.ndarray) -> tuple[np.ndarray, float] | None:
    """Frame numbers and the rate, from seconds that may have been rounded. None if uneven."""
    instants, place = np.unique(times, return_inverse=True)
    if len(instants) < 2:
        raise InputError("all its rows have one time. Give a film of many frames.")
    gaps = np.diff(instants)
    usual = gaps[gaps <= 1.5 * np.median(gaps)].mean()
    steps = np.round(gaps / usual)
    frames = np.append(0, np.cumsum(steps))
    rate = frames[-1] / np.ptp(instants)
    jitters = np.mean(abs(gaps / usual - steps) > 0.35) > 0.02
    drifts = np.ptp((instants - instants[0]) * rate - frames) > 0.9
    if (steps == 0).any() or (jitters and drifts):
        return None
    return frames[place].astype(np.int64), float(
        f"{1 / np.polyfit(frames, instants - instants[0], 1)[0]:.6g}"
    )


def _intervals(when: np.ndarray, track: np.ndarray) -> np.ndarray:
    """From each entry to the next of its track."""
    order = np.lexsort((when, track))
    intervals = np.diff(when[order])[np.diff(track[order]) == 0]
    return np.asarray(intervals[intervals > 0])


def _rate_for(found: Detections, intervals: np.ndarray) -> float:
    duration = np.ptp(found.frame)
    affordable = min(_MOST_FRAMES, _MOST_POSITIONS / len(np.unique(found.track)))
    step = max(np.quantile(intervals, 0.05) / 4, duration / affordable)
    return 1 / float(f"{step:.1g}")


def _resampled(found: Detections, fps: float | None) -> Detections:
    """Each fix goes to its nearest frame, so that no corner of a track is cut."""
    found = found.only(np.isfinite(found.point).all(axis=1))
    if not len(intervals := _intervals(found.frame, found.track)):
        raise InputError("no fish in it has positions at two times.")
    fps = fps or _rate_for(found, intervals)
    require_frames(math.ceil(np.ptp(found.frame) * fps), len(np.unique(found.track)))
    nearest = np.round((found.frame - found.frame.min()) * fps).astype(np.int64)
    frames, tracks, points, longest = [], [], [], 0.0
    for track in np.unique(found.track):
        own = np.flatnonzero(found.track == track)
        fixes, firsts = np.unique(nearest[own], return_index=True)
        limit = _BRIDGED * np.median(np.diff(fixes)) if len(fixes) > 1 else 0
        span = np.arange(fixes[0], fixes[-1] + 1)
        is_near = np.append(0, np.diff(fixes))[np.searchsorted(fixes, span)] <= limit
        kept, longest = np.union1d(span[is_near], fixes), max(longest, limit / fps)
        frames.append(kept)
        tracks.append(np.full(len(kept), track))
        points.append(np.transpose([np.interp(kept, fixes, x) for x in found.point[own[firsts]].T]))
    frame, track, point = map(np.concatenate, (frames, tracks, points))
    note = (
        f"Its times are uneven, about {np.median(intervals):.3g} s apart. Straight lines join its "
        f"{len(nearest):,} fixes, in frames of {1 / fps:.3g} s, but across no gap over "
        f"{longest:.3g} s."
    )
    placed = replace(found, frame=frame, track=track, point=point, fps=fps, is_timed=False)
    return placed.noting(note)


def in_frames(found: Detections, fps: float | None) -> tuple[Detections, bool]:
    """Numbered from 0, and whether they were resampled for that. `fps` is what the user says."""
    if found.is_timed:
        even = even_frames(found.frame)
        intervals = _intervals(even[0], found.track) if even else np.zeros(0)
        if even is None or (len(intervals) and np.median(intervals) > 2):
            if found.track.min() < 0:
                raise InputError("it has uneven times and no identities. Add a column of those.")
            return _resampled(found, fps), True
        found = replace(found, frame=even[0], fps=even[1], is_timed=False)
    if (first := int(found.frame.min())) > 1:
        found = found.noting(f"Its first frame, {first:,}, is time 0.")
    return replace(found, frame=found.frame - first), False
