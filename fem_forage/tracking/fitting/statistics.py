"""One yardstick for filmed and for simulated tracks."""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from ...compiled.arithmetic import where
from ...compiled.jit import kernel
from ...compiled.lanes import load, splat, store
from ...compiled.types import WIDTH
from ...compiled.vectors import dot, load_vector
from ...habitat.habitat import Habitat
from ...scenario.keys.from_python import Force
from .clips import Clips
from .surroundings import PAIR_BANDS, WALL_BANDS, Footage, own_term, survey

BINS = 20
_LAGS = np.array([1, 2, 4, 8, 16, 32])
_LARGEST_CHANGE = 4  # times the usual one; beyond that it is likelier a tracker's slip


@kernel
def _count_below(values: np.ndarray, ends: np.ndarray, counts: np.ndarray) -> None:
    for place in range(len(ends)):
        count = splat(0.0)
        for row in range(len(values)):
            count += where(load(values, row) <= ends[place], 1.0, 0.0)
        store(counts, place, count)


def histograms(values: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """As (clip, bin). The outer bins have no end, and NaN is in none."""
    ends = np.concatenate([[-np.inf], edges, [np.inf]])
    below = np.empty((len(ends), WIDTH))
    _count_below(np.ascontiguousarray(values).reshape(-1, WIDTH), ends, below)
    return np.asarray((below[1:] - below[:-1]).T)


@kernel
def _sum_lagged(
    velocity: np.ndarray,
    speed: np.ndarray,
    lags: np.ndarray,
    axes: tuple[float, ...],
    sums: np.ndarray,
) -> None:
    for place, lag in enumerate(lags):
        count = products = changes = splat(0.0)
        for frame in range(len(speed) - lag):
            for fish in range(speed.shape[1]):
                early, late = (frame, fish), (frame + lag, fish)
                change = load(speed, late) - load(speed, early)
                product = dot(load_vector(velocity, early, axes), load_vector(velocity, late, axes))
                is_known = change == change
                count += where(is_known, 1.0, 0.0)
                products += where(is_known, product, 0.0)
                changes += where(is_known, change * change, 0.0)
        store(sums, (place, 0), count)
        store(sums, (place, 1), products)
        store(sums, (place, 2), changes)


def lagged_sums(velocity: np.ndarray, speed: np.ndarray, lags: np.ndarray) -> np.ndarray:
    """As (clip, lag, 3): pairs of frames, products of velocities, and squared changes of speed."""
    sums, axes = np.empty((len(lags), 3, WIDTH)), (0.0,) * velocity.shape[2]
    _sum_lagged(np.ascontiguousarray(velocity), np.ascontiguousarray(speed), lags, axes, sums)
    return sums.transpose(2, 0, 1)


class Statistic(NamedTuple):
    label: str
    dimension: str
    is_fitted: bool
    largest: float | None = None


STATISTICS = {
    "speed": Statistic("speed", "length/time", True),
    "nearest_neighbour": Statistic("distance to nearest neighbour", "length", True),
    "polarisation": Statistic("polarisation", "", True, 1),
    "wall_distance": Statistic("distance to wall", "length", True),
    "turning": Statistic("turning (radians/s)", "", True),
    "pair_distance": Statistic("mean distance to the others", "length", False),
    "bearing": Statistic("bearing of nearest neighbour (degrees)", "", False, 180),
    "relative_heading": Statistic("angle to its heading (degrees)", "", False, 180),
}


@dataclass(frozen=True, eq=False)
class Tally:
    """Sums, with a first axis of clips. Those of several clips or runs can be added."""

    counts: np.ndarray  # (statistic, bin)
    lagged: np.ndarray  # see `lagged_sums`
    gram: np.ndarray  # (2, term, term), of whole vectors and of their parts along the heading

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(*(getattr(self, f.name) + getattr(other, f.name) for f in fields(self)))

    def total(self, without: int | None = None) -> "Tally":
        """Over all clips, or all but one."""
        is_kept = np.arange(len(self.counts)) != without
        return Tally(*(getattr(self, f.name)[is_kept].sum(axis=0) for f in fields(self)))

    @property
    def mean_gram(self) -> np.ndarray:
        """The first term is the heading, whose square counts what was summed."""
        return np.asarray(self.gram / max(self.gram[0, 0, 0], 1))

    @property
    def root_shares(self) -> np.ndarray:
        return np.sqrt(self.counts / np.maximum(self.counts.sum(axis=-1, keepdims=True), 1))

    @property
    def autocorrelation(self) -> np.ndarray:
        """At each lag, of which the first is 0."""
        products = self.lagged[:, 1] / np.maximum(self.lagged[:, 0], 1)
        return np.asarray(products / (products[0] or 1))


def _dot(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Vectors here are (frame, fish, axis, clip)."""
    return np.asarray(np.einsum("...ac,...ac->...c", first, second))


def _angle(cosine: np.ndarray) -> np.ndarray:
    return np.arccos(np.clip(cosine, -1, 1))


def _headings(velocity: np.ndarray) -> np.ndarray:
    """A fish that stands still has none."""
    with np.errstate(invalid="ignore"):
        return np.asarray(velocity / np.sqrt(_dot(velocity, velocity))[..., None, :])


def _polarisation(headings: np.ndarray) -> np.ndarray:
    counted, total = np.isfinite(headings[:, :, 0]).sum(axis=1), np.nansum(headings, axis=1)
    return np.asarray(np.sqrt(_dot(total, total)) / np.where(counted > 1, counted, np.nan))


def _knots(values: np.ndarray, count: int) -> np.ndarray:
    knots = np.quantile(values, np.linspace(0.05, 0.95, count)) if len(values) else np.ones(count)
    knots = knots + 1e-3 * (knots[-1] or 1) * np.arange(count)
    return np.append(knots, 2.5 * knots[-1])


def _sensed(habitat: Habitat, position: np.ndarray) -> list[np.ndarray]:
    asked = [field.gradient for field in habitat.fields.values() if field.values.any()]
    if habitat.has_current:
        asked.append(habitat.current_at)
    return [ask(np.nan_to_num(position).swapaxes(2, 3)).swapaxes(2, 3) for ask in asked]


class Yardstick:
    """Its bins and bands are taken from the clips that it is made of, and then stay."""

    def __init__(
        self, clips: Clips, interval: float, habitat: Habitat, forces: Iterable[Force] = ()
    ) -> None:
        self.interval, self._habitat = interval, habitat
        self._forces = [force for force in forces if not force.fish]
        self.lags = np.append(0, _LAGS[clips.frames.shape[1] / 3 > _LAGS])
        changes = np.diff(self._motion(clips)[2], axis=0)
        self._usual_change = float(np.sqrt(np.nanmean(changes**2)))
        self._knots = _knots(np.ones(1), PAIR_BANDS), _knots(np.ones(1), WALL_BANDS)  # for now
        self.seen = self.values(clips)
        pair_knots = _knots(self.seen["nearest_neighbour"], PAIR_BANDS)
        self._knots = pair_knots, _knots(self.seen["wall_distance"], WALL_BANDS)
        self.names = [name for name, values in self.seen.items() if len(values) >= BINS]
        levels = np.arange(1, BINS) / BINS
        self._edges = {name: np.quantile(self.seen[name], levels) for name in self.names}
        self.film = self.tally(clips)
        self._term_sizes = np.sqrt(np.diag(self.film.total().mean_gram[0]))

    def _motion(self, clips: Clips) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Positions; velocities to the next frame; and those where the fish was seen in both."""
        position = np.ascontiguousarray(np.moveaxis(clips.position, 0, 3))
        is_seen = clips.is_seen[:, 1:] & clips.is_seen[:, :-1]
        per_interval = np.moveaxis(np.where(clips.is_jump, np.nan, 1 / self.interval), 0, 2)
        bridged = np.diff(position, axis=0) * per_interval[:, :, None]
        if_seen = np.moveaxis(np.where(is_seen, 1, np.nan), 0, 2)
        return position, bridged, bridged * if_seen[:, :, None]

    def _measured(self, clips: Clips) -> tuple[dict[str, np.ndarray], np.ndarray, np.ndarray]:
        """Each statistic in each frame but a clip's first and last, and the sums of a `Tally`."""
        position, bridged, seen = self._motion(clips)
        largest = _LARGEST_CHANGE * self._usual_change
        speed = np.sqrt(_dot(seen, seen))
        headings = _headings(seen)
        position, velocity = position[1:-1], np.ascontiguousarray(bridged[:-1])
        times = clips.frames.T[1:-1] * (self.interval / (clips.frames[0, 1] - clips.frames[0, 0]))
        given = [own_term(force, position, velocity, times) for force in self._forces]
        given += _sensed(self._habitat, position)
        given.append(np.clip(np.diff(seen, axis=0), -largest, largest))
        footage = Footage(position, velocity, np.array(given), *self._knots, self._habitat.shore)
        around = survey(footage)
        values = {
            "speed": speed,
            "nearest_neighbour": around.nearest,
            "polarisation": _polarisation(_headings(bridged)),
            "wall_distance": around.wall_distance,
            "turning": _angle(_dot(headings[:-1], headings[1:])) / self.interval,
            "pair_distance": around.mean_distance,
            "bearing": np.degrees(_angle(around.bearing)),
            "relative_heading": np.degrees(_angle(around.agreement)),
        }
        return values, lagged_sums(seen, speed, self.lags), np.moveaxis(around.gram, 3, 0)

    def values(self, clips: Clips) -> dict[str, np.ndarray]:
        return {name: each[np.isfinite(each)] for name, each in self._measured(clips)[0].items()}

    def tally(self, clips: Clips) -> Tally:
        values, lagged, gram = self._measured(clips)
        counts = [histograms(values[name], self._edges[name]) for name in self.names]
        return Tally(np.stack(counts, axis=1), lagged, gram)

    def responses(self, total: Tally) -> tuple[np.ndarray, np.ndarray]:
        """The regression's coefficients, in usual sizes, and what it leaves along and across."""
        sizes = np.where(self._term_sizes > 0, self._term_sizes, np.inf)
        whole, along = total.mean_gram / np.outer(sizes, sizes)
        # The ridge keeps a band that few fish are in from getting any coefficient at all.
        slopes = np.linalg.solve(whole[:-1, :-1] + 0.003 * np.eye(len(sizes) - 1), whole[:-1, -1])
        left = np.append(-slopes, 1)
        return slopes, np.array([left @ along @ left, left @ (whole - along) @ left])

    def summaries(self, total: Tally) -> list[np.ndarray]:
        """What is fitted, in groups. Within each, the numbers are of like size."""
        named = zip(self.names, total.root_shares, strict=True)
        shares = [row for name, row in named if STATISTICS[name].is_fitted]
        slopes, left = self.responses(total)
        mean_squares = total.lagged[1:, 2] / np.maximum(total.lagged[1:, 0], 1)
        speed_changes = mean_squares / self._usual_change**2
        sizes = np.log(np.append(left, speed_changes) + 1e-6) / 4
        in_time = np.append(total.autocorrelation[1:], sizes)
        return [*shares, in_time, slopes[self._term_sizes[:-1] > 0]]

    def distances(self, film: Tally, other: Tally) -> dict[str, float]:
        """Hellinger's for each statistic, from 0 if alike to 1; and the responses' relative gap."""
        gaps = np.linalg.norm(film.root_shares - other.root_shares, axis=1) / np.sqrt(2)
        filmed, slopes = self.responses(film)[0], self.responses(other)[0]
        gap = np.linalg.norm(slopes - filmed) / np.linalg.norm(filmed)
        return {**dict(zip(self.names, gaps.tolist(), strict=True)), "responses": float(gap)}
