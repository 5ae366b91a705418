"""The water's current and depth. Both are linear in each cell, and in time between frames."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .. import limits
from ..mesh.mesh import Mesh

_BLOCK_BYTES = 32_000_000
_LOCK = threading.Lock()


class Stream:
    """Frames that are too many for memory. They are made a block at a time, as they are needed."""

    def __init__(self, read: Callable[[int], np.ndarray], count: int) -> None:
        self.read, self.shape = read, (count, *read(0).shape)
        self.block_length = max(1, _BLOCK_BYTES // (8 * self.shape[1] * self.shape[2]))
        self._blocks: dict[int, np.ndarray] = {}

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_blocks": {}}

    def __getitem__(self, frame: int) -> np.ndarray:
        with _LOCK:
            return self.read(frame)

    def block(self, first: int) -> np.ndarray:
        """It ends with the first frame of the next block."""
        with _LOCK:
            if first not in self._blocks:
                frames = range(first, min(first + self.block_length + 1, self.shape[0]))
                self._blocks = dict(list(self._blocks.items())[-1:])
                self._blocks[first] = np.array([self.read(frame) for frame in frames])
            return self._blocks[first]


def frames_of(read: Callable[[int], np.ndarray], count: int) -> np.ndarray | Stream:
    stream = Stream(read, count)
    if count > 2 and 8 * np.prod(stream.shape, dtype=float) > limits.FLOW_BYTES_IN_MEMORY:
        return stream
    frames = np.empty(stream.shape)
    for frame in range(count):
        frames[frame] = read(frame)
    return frames


def locate(frame_times: np.ndarray, period: float, times: Any) -> tuple[Any, Any]:
    """The frame that each time follows, and by how much. Past the ends, time stands still."""
    times = np.clip(times % period if period else times, frame_times[0], frame_times[-1])
    frames = np.clip(
        np.searchsorted(frame_times, times, "right") - 1, 0, max(len(frame_times) - 2, 0)
    )
    return frames, times - frame_times[frames]


def between_frames(
    read: Callable[[int], np.ndarray], frame_times: np.ndarray, period: float, time: float
) -> np.ndarray:
    frame, since = locate(frame_times, period, time)
    if not since:
        return read(int(frame))
    share = since / (frame_times[frame + 1] - frame_times[frame])
    if share == 1:
        return read(int(frame) + 1)
    return np.asarray((1 - share) * read(int(frame)) + share * read(int(frame) + 1))


class Spells(NamedTuple):
    """Stretches of time in each of which the water changes so little that it counts as steady."""

    edges: np.ndarray
    period: float

    def middle(self, time: float) -> float:
        """Of the one that holds a time."""
        spell, _ = locate(self.edges, self.period, time)
        return float(self.edges[spell : spell + 2].mean())

    def joined(self, count: int) -> "Spells":
        """With so many in one."""
        return Spells(np.union1d(self.edges[::count], self.edges[-1]), self.period)

    def count(self, duration: float) -> int:
        if self.period:
            return int(np.ceil((len(self.edges) - 1) * duration / self.period))
        return int(np.searchsorted(self.edges, duration))


@dataclass(frozen=True, eq=False)
class Flow:
    """A frame is (row, component): the current's components if there is one, and then the depth."""

    mesh: Mesh
    rows: np.ndarray  # (cell, corner): places in a frame
    times: np.ndarray  # of the frames
    frames: np.ndarray | Stream
    period: float = 0.0  # after which it repeats, if it does
    is_thinned: bool = False  # whether frames were left out, to store it
    doubts: tuple[str, ...] = ()  # to warn of whenever it is used

    @property
    def has_current(self) -> bool:
        return self.frames.shape[2] > 1

    @property
    def has_depth(self) -> bool:
        return self.frames.shape[2] != self.mesh.dimension

    @property
    def changes(self) -> bool:
        return len(self.times) > 1

    def block_of(self, frame: int) -> tuple[int, np.ndarray]:
        """Some frames, among them this one and the next, and the number of the first."""
        if isinstance(self.frames, np.ndarray):
            return 0, self.frames
        first = frame - frame % self.frames.block_length
        return first, self.frames.block(first)

    def _at(self, time: float) -> np.ndarray:
        return between_frames(self.frames.__getitem__, self.times, self.period, time)

    def current(self, time: float) -> np.ndarray | None:
        """As (cell, corner, axis)."""
        return self._at(time)[self.rows, : self.mesh.dimension] if self.has_current else None

    def depth(self, time: float) -> np.ndarray | None:
        """As (cell, corner)."""
        return self._at(time)[self.rows, -1] if self.has_depth else None

    def sample(self, cells: np.ndarray, points: np.ndarray, time: float) -> np.ndarray:
        """All components at points in those cells, and NaN where the cell is -1."""
        weights = self.mesh.barycentric(points, cells)[..., None]
        values = (weights * self._at(time)[self.rows[cells]]).sum(axis=-2)
        return np.where(cells[..., None] >= 0, values, np.nan)

    @cached_property
    def _survey(self) -> tuple[np.ndarray, np.ndarray]:
        """Each row's greatest speed, and how much the water changes from frame to frame."""
        axes = slice(self.mesh.dimension * self.has_current)
        before, peaks = self.frames[0], np.zeros(self.frames.shape[1])
        of_current, of_depth = np.zeros((2, len(self.times)))
        for number in range(len(self.times)):
            frame = self.frames[number]
            peaks = np.maximum(peaks, np.linalg.norm(frame[:, axes], axis=1))
            of_current[number] = np.linalg.norm((frame - before)[:, axes], axis=1).max()
            if self.has_depth:
                of_depth[number] = abs(frame - before)[:, -1].max() / frame[:, -1].mean()
            before = frame
        return peaks, np.maximum(of_current / (peaks.max() or 1), of_depth)[1:]

    @property
    def peak_speeds(self) -> np.ndarray:
        """The greatest at any time, as (cell, corner)."""
        return self._survey[0][self.rows]

    @property
    def top_speed(self) -> float:
        """At any place and time."""
        return float(self._survey[0].max())

    @property
    def shifts(self) -> np.ndarray:
        """From each frame to the next, as a share of the top speed or of the mean depth."""
        return self._survey[1]

    def spells(self, tolerance: float) -> Spells:
        """In each, the water stays within that share of what it is in the middle."""
        shifted = np.append(0, self.shifts.cumsum())
        levels = np.arange(2 * tolerance, shifted[-1], 2 * tolerance)
        inner = np.interp(levels, shifted, self.times)
        return Spells(np.unique([*self.times[[0, -1]], *inner]), self.period)

    @property
    def _most_stored(self) -> int:
        _, rows, components = self.frames.shape
        return max(2, int(limits.FLOW_BYTES_STORED // (8 * rows * components)))

    @property
    def is_small(self) -> bool:
        """Whether all its frames are stored."""
        return len(self.times) <= self._most_stored and isinstance(self.frames, np.ndarray)

    def _thinned(self) -> "Flow":
        count = len(self.times)
        kept = np.linspace(0, count - 1, min(count, self._most_stored)).round().astype(int)
        frames = np.array([self.frames[frame] for frame in kept.tolist()])
        return replace(self, times=self.times[kept], frames=frames, is_thinned=len(kept) < count)

    def to_arrays(self) -> dict[str, np.ndarray]:
        flow = self if self.is_small else self._thinned()
        arrays = {"flow": np.asarray(flow.frames), "flow_rows": flow.rows, "flow_times": flow.times}
        arrays["flow_period"] = np.array(flow.period)
        arrays["flow_doubts"] = np.frombuffer("\n".join(flow.doubts).encode() + b"\n", np.uint8)
        return arrays | {"flow_is_thinned": np.array(flow.is_thinned, np.int8)}

    @classmethod
    def from_arrays(cls, mesh: Mesh, arrays: dict[str, np.ndarray]) -> "Flow | None":
        if "current" in arrays:  # as (cell, corner, axis), before there were depths and times
            rows = np.arange(mesh.cells.size).reshape(mesh.cells.shape)
            return cls(mesh, rows, np.zeros(1), arrays["current"].reshape(1, -1, mesh.dimension))
        if "flow" not in arrays:
            return None
        parts = arrays["flow_rows"], arrays["flow_times"], arrays["flow"]
        doubts = tuple(arrays["flow_doubts"].tobytes().decode().strip().splitlines())
        period, is_thinned = float(arrays["flow_period"]), bool(arrays["flow_is_thinned"])
        return cls(mesh, *parts, period, is_thinned, doubts)
