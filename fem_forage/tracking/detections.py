"""The common form of trackers' files, and what a reader is. It decides nothing about fish."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .. import limits
from ..errors import InputError
from ..scenario.keys.names import spelling
from ..scenario.keys.table import suggestion
from .options import Reading, UnclearError

LEAST_LIKELIHOOD = 0.5  # DeepLabCut gives a place even for what it cannot see
UNTRACKED = -1
_MIDDLE = re.compile("centr|center|body|thorax|middle", re.IGNORECASE)


class Taken(NamedTuple):
    """What a file was read as, and what in it was taken for each thing, in words."""

    layout: str = "an array"
    time: str = "the first axis"
    identity: str = "the second axis"
    position: str = "the last axis"


@dataclass(frozen=True, eq=False)
class Detections:
    """One entry for each time that a track was listed. If it was not seen, its point is NaN."""

    frame: np.ndarray  # its number; or in seconds, if `is_timed`
    track: np.ndarray  # numbered from 0; all are `UNTRACKED` if the file has no identities
    point: np.ndarray  # (entry, axis)
    fps: float | None = None
    unit: str | None = None  # of length
    notes: tuple[str, ...] = ()
    taken: Taken = Taken()
    is_timed: bool = False
    crs: str = ""  # the coordinate system, if the file tells
    doubts: tuple[str, ...] = ()  # to warn of

    @classmethod
    def of_array(
        cls, position: np.ndarray, frames: np.ndarray | None = None, **facts: Any
    ) -> "Detections":
        """From (frame, track, axis). `frames` has their numbers, if some may be left out."""
        has_points = position.ndim == 3 and position.shape[2] in (2, 3)
        if not has_points or position.dtype.kind not in "fiu":
            raise InputError(
                f"it holds an array of shape {position.shape}. It should be numbers as (frame, "
                "fish, 2 or 3)."
            )
        frame, track = np.indices(position.shape[:2]).reshape(2, -1)
        points = position.reshape(-1, position.shape[2]).astype(float)
        return cls(frame if frames is None else frames[frame], track, points, **facts)

    def only(self, entries: np.ndarray) -> "Detections":
        frame, track, point = self.frame[entries], self.track[entries], self.point[entries]
        return replace(self, frame=frame, track=track, point=point)

    def noting(self, *notes: str) -> "Detections":
        return replace(self, notes=self.notes + notes)

    def untracked(self) -> "Detections":
        taken = self.taken._replace(identity="nearness from frame to frame, as it has none")
        return replace(self, track=np.full(len(self.track), UNTRACKED), taken=taken)


def together(parts: Sequence[Detections]) -> Detections:
    """Of the files or sheets of single fish."""
    kinds, units = {(p.is_timed, p.point.shape[1]) for p in parts}, {p.unit for p in parts} - {None}
    if len(kinds) > 1 or len(units) > 1:
        raise InputError("its fish differ in their columns or their units. Export them alike.")
    firsts = np.cumsum([0, *(int(part.track.max(initial=0)) + 1 for part in parts)])
    return replace(
        parts[0],
        frame=np.concatenate([part.frame for part in parts]),
        track=np.concatenate([p.track + first for p, first in zip(parts, firsts, strict=False)]),
        point=np.concatenate([part.point for part in parts]),
        fps=max(parts, key=lambda part: len(part.frame)).fps,
    )


@dataclass(frozen=True)
class FilmReader:
    name: str
    suits: Callable[[bytes, Path], bool]  # given the file's first bytes
    read: Callable[[Path, Reading], Detections]


class NoRowsError(InputError):
    """Of a file that holds no positions, as TRex writes for a fish that it never saw."""


def require_size(shape: Sequence[int]) -> None:
    if (count := math.prod(shape)) > 3 * limits.FILM_POSITIONS:
        most = 3 * limits.FILM_POSITIONS
        raise InputError(f"it holds {count:,} numbers; the limit is {most:,}. Cut it shorter.")


def require_frames(frames: int, fish: int = 1) -> None:
    if frames > limits.FRAMES:
        raise InputError(
            f"it spans {frames:,} frames; the limit is {limits.FRAMES:,}. Check its frame numbers."
        )
    if frames * fish > limits.FILM_POSITIONS:
        raise InputError(
            f"{frames:,} frames of {fish:,} fish are past the limit of {limits.FILM_POSITIONS:,} "
            "positions. Cut it shorter."
        )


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


def of_poses(
    poses: np.ndarray, names: list[str], wanted: str | None, taken: Taken, **facts: Any
) -> Detections:
    """From (frame, track, keypoint, axis)."""
    sightings = np.isfinite(poses[..., 0]).sum(axis=(0, 1)).tolist()
    chosen, notes = one_keypoint(names, sightings, wanted)
    if names[chosen]:
        taken = taken._replace(position=f"the keypoint '{names[chosen]}'")
    return Detections.of_array(poses[:, :, chosen], taken=taken, **facts).noting(*notes)


def one_arena(
    names: Sequence[str], wanted: str | int | None, what: str, found: Sequence[str] = ()
) -> str:
    """Fish in different arenas are no school. `what` says where the names stand."""
    if wanted is None and len(names) > 1:
        listed = ", ".join(names[:12]) + ", ..." * (len(names) > 12)
        problem = f"it holds {len(names)} arenas or trials, by {what}: {listed}. Choose one."
        raise UnclearError(problem, found, arena_id=names[0])
    if wanted is None:
        return names[0]
    numbered = [name for name in names if re.findall(r"\d+", name)[:1] == [str(wanted)]]
    if chosen := spelling(str(wanted), names) or (len(numbered) == 1 and numbered[0]):
        return chosen
    raise InputError(f"it has no arena '{wanted}'. Choose from: {', '.join(names[:40])}.")


def rate_between(frames: np.ndarray, times: np.ndarray) -> float | None:
    """Frames a second, by least squares, since the times may have been rounded."""
    is_timed = np.isfinite(frames + times)
    if is_timed.sum() < 2:
        return None
    frames, times = (each[is_timed] - each[is_timed].mean() for each in (frames, times))
    covariance = (frames * times).sum()
    return float(f"{(frames * frames).sum() / covariance:.5g}") if covariance > 0 else None
