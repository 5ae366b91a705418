"""A film as the fit sees it: a few frames to each turn, in two halves of eight clips."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...compiled.types import WIDTH
from ...errors import InputError
from ..film import Film

CLIPS = WIDTH  # which are then simulated side by side
_FEWEST_FRAMES = 12  # of a clip
_MOST_WORK = 400_000  # positions in a half; about ten minutes of computing
_LONGEST_STRIDE = 8  # unless tracking noise asks for more


@dataclass(frozen=True, eq=False)
class Clips:
    """Stretches that follow one another."""

    frames: np.ndarray  # (clip, frame): their numbers in the film
    position: np.ndarray  # (clip, frame, fish, axis), with short gaps bridged
    is_seen: np.ndarray  # (clip, frame, fish)
    is_jump: np.ndarray  # from each frame to the next

    def showing(self, position: np.ndarray) -> "Clips":
        """Other fish, with the same gaps."""
        return replace(self, position=position + 0 * self.position)


@dataclass(frozen=True, eq=False)
class Halves:
    film: Film
    stride: int  # the film's frames to one of a clip
    memory: float  # the time in which the fish's velocities change
    tracking_noise: float
    first: Clips
    second: Clips

    @property
    def interval(self) -> float:
        return self.stride / self.film.fps

    @property
    def duration(self) -> float:
        """Of one half."""
        return self.first.frames.size * self.interval


def _memory(film: Film) -> float:
    """The frames in which the autocorrelation of velocity falls to 1/e."""
    steps = np.where(film.is_jump[:, :50, None], np.nan, np.diff(film.position[:, :50], axis=0))
    # Tracking noise spoils the lags 0 and 1.
    lags = np.unique(np.geomspace(2, len(steps) // 4, 40).round().astype(int))
    products = [(steps[lag:] * steps[:-lag]).sum(axis=2) for lag in lags]
    means = np.array([np.nansum(each) / max(1, np.isfinite(each).sum()) for each in products])
    has_fallen = means <= means[0] / np.e
    return float(lags[has_fallen.argmax()] - 1 if has_fallen.any() else lags[-1])


def _stride(film: Film, memory: float, noise: float) -> int:
    stride = int(np.clip(round(memory / 6), 1, _LONGEST_STRIDE))
    while stride < memory / 3:
        steps = np.linalg.norm(np.diff(film.position[::stride], axis=0), axis=2)
        if not np.nanmedian(steps) < 6 * noise:
            break
        stride = math.ceil(1.2 * stride)
    return min(stride, len(film.position) // (CLIPS * _FEWEST_FRAMES))


def _clips(part: Film, start: int, count: int, stride: int, memory: float) -> Clips:
    frames = stride * np.arange(count).reshape(CLIPS, -1)
    jumps = np.cumsum(np.pad(part.is_jump, ((1, 0), (0, 0))), axis=0)[frames]
    position = part.filled(memory / 2)[frames]
    return Clips(start + frames, position, part.is_seen[frames], np.diff(jumps, axis=1) > 0)


def halves_of(film: Film) -> Halves:
    """All that is chosen here is chosen on the first half alone."""
    middle, fewest = len(film.position) // 2, CLIPS * _FEWEST_FRAMES
    if middle < fewest:
        raise InputError(
            f"{film.name}: its {len(film.position)} frames are too short to fit; the least is "
            f"{2 * fewest}. Film for some minutes."
        )
    early = replace(film, position=film.position[:middle])
    if (
        not (noise := early.tracking_noise()) >= 0
        or not np.nanmax(abs(np.diff(early.position, axis=0))) > 0
    ):
        raise InputError(
            f"{film.name}: no fish is followed and moves for long enough in its first half. Cut "
            "off that part."
        )
    memory = _memory(early)
    stride = _stride(early, memory, noise)
    affordable = max(_MOST_WORK / (film.size * (1 + film.size / 40)), 4 * fewest)
    count = CLIPS * int(min(middle // stride, affordable) // CLIPS)
    start = count * stride
    late = replace(film, position=film.position[start : 2 * start])
    if late.is_seen.mean() < 0.02:
        raise InputError(f"{film.name}: hardly a fish is seen in its second half. Cut that off.")
    first, second = (_clips(*each, count, stride, memory) for each in ((early, 0), (late, start)))
    return Halves(film, stride, memory / film.fps, noise, first, second)
