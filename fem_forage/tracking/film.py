"""Filmed fish as one array, and what is wrong with it."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

JITTER_IN_NOISE = 36 / 140  # of a random walk's variance per frame, `tracking_noise` takes this
_JUMP = 6  # times the step that a tenth of all steps exceed


@dataclass(frozen=True, eq=False)
class Film:
    name: str
    position: np.ndarray  # (frame, fish, axis); NaN where a fish was not seen
    fps: float
    unit: str | None
    notes: tuple[str, ...] = ()
    file_digests: dict[str, str] = field(default_factory=dict)
    fragments: int = 0  # the tracks in its file, if those were joined into fewer fish
    doubts: tuple[str, ...] = ()  # that matter to a fit
    crs: str = ""  # the coordinate system, if it is on a map

    @property
    def size(self) -> int:
        return int(self.position.shape[1])

    @cached_property
    def is_seen(self) -> np.ndarray:
        return np.isfinite(self.position[..., 0])

    @cached_property
    def is_jump(self) -> np.ndarray:
        """For each step from one frame to the next. Most jumps are swaps of identity."""
        steps = np.linalg.norm(np.diff(self.position, axis=0), axis=2)
        moving = steps[steps > 0]
        return np.asarray(steps > _JUMP * np.quantile(moving, 0.9)) if len(moving) else steps > 0

    @cached_property
    def breaks(self) -> np.ndarray:
        """How many steps up to each frame were gaps or jumps. Equal counts span a whole track."""
        is_broken = self.is_jump | ~(self.is_seen[1:] & self.is_seen[:-1])
        return np.cumsum(np.pad(is_broken, ((1, 0), (0, 0))), axis=0)

    def sample(self, most: int = 100_000) -> np.ndarray:
        """Some of the places where fish were seen."""
        points = self.position[self.is_seen]
        return np.asarray(points[:: 1 + len(points) // most])

    def filled(self, longest: float = np.inf) -> np.ndarray:
        """The positions, with straight lines through gaps of up to so many frames."""
        return interpolated(self.position, longest)

    def velocity(self, lag: int = 1) -> np.ndarray:
        """Over the `lag` frames before each one, with gaps and jumps bridged."""
        found = np.full(self.position.shape, np.nan)
        is_whole = (self.breaks[lag:] == self.breaks[:-lag])[..., None]
        found[lag:] = np.where(is_whole, self.position[lag:] - self.position[:-lag], np.nan)
        return np.nan_to_num(interpolated(found, np.inf)) * (self.fps / lag)

    def tracking_noise(self, frames: slice = slice(None)) -> float:
        """Its standard deviation on each axis.

        Third differences over `lag` frames have the variance 20 noise² + c lag³, where c comes
        from the fish's own turns. Two lags tell the parts apart.
        """
        position, breaks, variances = self.position[frames], self.breaks[frames], []
        for lag in (1, 2):
            third = np.diff(position[::lag], 3, axis=0)[breaks[::lag][3:] == breaks[::lag][:-3]]
            if third.size < 20:
                return np.nan
            variances.append((np.quantile(abs(third), 0.75) / 1.1503) ** 2)  # as for a normal
        return float(np.sqrt(max(8 * variances[0] - variances[1], 0) / 140))

    @property
    def duration(self) -> float:
        return (len(self.position) - 1) / self.fps

    @cached_property
    def mean_speed(self) -> float:
        """All fish's way over their time, from each sighting to the next."""
        way, frames = 0.0, 0
        for track, is_seen in zip(self.position.swapaxes(0, 1), self.is_seen.T, strict=True):
            way += np.linalg.norm(np.diff(track[is_seen], axis=0), axis=1).sum()
            frames += np.diff(np.flatnonzero(is_seen)).sum()
        return float(way * self.fps / max(frames, 1))

    @cached_property
    def quality(self) -> dict[str, float]:
        ends = np.diff(np.pad(~self.is_seen, ((1, 1), (0, 0))).T.astype(np.int8))
        lengths = np.flatnonzero(ends < 0) - np.flatnonzero(ends > 0)
        return {
            "fps": self.fps,
            "mean_speed": self.mean_speed,
            "missing_share": float(1 - self.is_seen.mean()),
            "gaps": len(lengths),
            "longest_gap": float(lengths.max(initial=0) / self.fps),
            "jumps": int(self.is_jump.sum()),
            "fragments": self.fragments,
            "tracking_noise": self.tracking_noise(),
        }


def interpolated(values: np.ndarray, longest: float) -> np.ndarray:
    """Along the frames of (frame, fish, axis). At either end, the nearest value is held."""
    filled, frames = values.copy(), np.arange(len(values))
    for fish in range(values.shape[1]):
        seen = np.flatnonzero(np.isfinite(values[:, fish, 0]))
        if not len(seen):
            continue
        lengths = np.diff(np.concatenate([[-1], seen, [len(values)]])) - 1
        is_short = lengths[np.searchsorted(seen, frames)] <= longest
        wanted = frames[np.isnan(values[:, fish, 0]) & is_short]
        for axis in range(values.shape[2]):
            filled[wanted, fish, axis] = np.interp(wanted, seen, values[seen, fish, axis])
    return filled
