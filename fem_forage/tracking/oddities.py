"""Signs that a film was misread: things that no fish does."""

from collections.abc import Iterator

import numpy as np
from scipy.spatial import cKDTree

from .film import Film

_CURE = "Check what was taken for each fish, and name the columns with --column."
_FEWEST_FRAMES = 10
_LONGEST_RETURN = 12  # frames


def _width(points: np.ndarray) -> float:
    return float(np.linalg.norm(np.ptp(np.nanquantile(points, [0.01, 0.99], axis=0), axis=0)))


def _is_one_body(first: np.ndarray, second: np.ndarray) -> bool:
    """Whether two tracks go far, and all the while keep one small distance, or none to speak of."""
    is_seen = np.isfinite(first + second).all(axis=1)
    if is_seen.sum() < _FEWEST_FRAMES:
        return False
    distances = np.linalg.norm(first[is_seen] - second[is_seen], axis=1)
    least, most = np.quantile(distances, [0.05, 0.95])
    way = _width(first[is_seen])
    return bool(most < 0.02 * way or (most < 0.25 * way and most < 1.25 * least))


def _inseparable(film: Film) -> Iterator[str]:
    position = film.position[:: 1 + len(film.position) // 500, :200]
    at_once = np.isfinite(position[..., 0]).sum(axis=1)
    if at_once.max() < 2:
        return
    frame = position[at_once.argmax()]
    seen = np.flatnonzero(np.isfinite(frame[:, 0]))
    nearest = cKDTree(frame[seen]).query(frame[seen], k=2)[1]
    pairs = sorted({tuple(sorted(seen[pair])) for pair in nearest})
    if stuck := [(a, b) for a, b in pairs if _is_one_body(position[:, a], position[:, b])]:
        listed = ", ".join(map(str, np.unique(stuck)[:12]))
        yield (
            f"fish {listed} never part from another by more than a body. They may be parts of one "
            f"fish, or one fish twice. {_CURE}"
        )


def _to_and_fro(film: Film) -> Iterator[str]:
    width = _width(film.sample())
    for fish in range(film.size):
        track = film.position[film.is_seen[:, fish], fish][:100_000]
        steps = np.linalg.norm(np.diff(track, axis=0), axis=1)
        leaps = np.flatnonzero(steps[:-_LONGEST_RETURN] > 0.1 * width)
        later = track[leaps[:, None] + np.arange(2, _LONGEST_RETURN + 1)]
        misses = np.linalg.norm(later - track[leaps, None], axis=2).min(axis=1)
        returns = np.count_nonzero(misses < 0.1 * steps[leaps])
        if returns >= max(3, 0.01 * len(steps), 0.25 * len(leaps)):
            yield (
                f"fish {fish} jumps to and fro across the tank, {returns:,} times. It may be "
                f"several fish, or a fish and its reflection. {_CURE}"
            )
            return


def _in_degrees(film: Film) -> Iterator[str]:
    points = film.sample()
    is_small_and_far = np.ptp(points, axis=0).max() < 0.01 * abs(points).min(axis=0).max()
    if (
        not film.crs
        and points.shape[1] == 2
        and is_small_and_far
        and (abs(points) < [180, 90]).all()
    ):
        yield "its numbers look like longitude and latitude. If they are, pass --crs EPSG:4326."


def oddities(film: Film) -> list[str]:
    return [*_inseparable(film), *_to_and_fro(film), *_in_degrees(film)]
