"""A sweep's habitats and finished trials, in memory. `sqlite_store` keeps the same on disk."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ...trial.rows import blank_rows, converted
from .sweep_record import SweepRecord

_SLAB_BYTES = 4_000_000


class Store(ABC):
    """Batches of rows, each under its point's name."""

    @abstractmethod
    def set_record(self, record: SweepRecord) -> None: ...

    @abstractmethod
    def has_habitat(self, key: str) -> bool: ...

    @abstractmethod
    def habitat(self, key: str) -> dict[str, np.ndarray]: ...

    @abstractmethod
    def add_habitat(self, key: str, arrays: dict[str, np.ndarray]) -> None: ...

    @abstractmethod
    def add(self, point: str, trials: range, rows: np.ndarray) -> None: ...

    @abstractmethod
    def _spans(self, point: str) -> list[tuple[int, int]]:
        """Each batch's first trial, and the one after its last."""

    @abstractmethod
    def _batch(self, point: str, first: int) -> np.ndarray: ...

    def missing(self, point: str, wanted: int) -> list[range]:
        """The trials below `wanted` that are not stored."""
        spans = sorted(span for span in self._spans(point) if span[0] < wanted)
        gaps, reached = [], 0
        for first, stop in [*spans, (wanted, wanted)]:
            gaps += [range(reached, first)] * (first > reached)
            reached = stop
        return gaps

    def slabs(
        self, point: str, wanted: int, kind: np.dtype[np.void]
    ) -> Iterator[tuple[int, np.ndarray]]:
        """Rows in order, in pieces that do not depend on how they were computed.

        A trial that is not stored has a blank row.
        """
        length = max(1, _SLAB_BYTES // kind.itemsize)
        spans = np.reshape(self._spans(point), (-1, 2))
        for start in range(0, wanted, length):
            stop = min(start + length, wanted)
            slab = blank_rows(stop - start, kind)
            for first in spans[(spans[:, 0] < stop) & (spans[:, 1] > start), 0].tolist():
                part = slice(max(start - first, 0), stop - first)
                rows = converted(self._batch(point, first)[part], kind)
                slab[max(first - start, 0) :][: len(rows)] = rows
            yield start, slab


class MemoryStore(Store):
    def __init__(self) -> None:
        self._habitats: dict[str, dict[str, np.ndarray]] = {}
        self._batches: dict[str, dict[int, np.ndarray]] = defaultdict(dict)

    def set_record(self, record: SweepRecord) -> None:
        """Nothing resumes from memory, so nothing needs noting."""

    def has_habitat(self, key: str) -> bool:
        return key in self._habitats

    def habitat(self, key: str) -> dict[str, np.ndarray]:
        return self._habitats[key]

    def add_habitat(self, key: str, arrays: dict[str, np.ndarray]) -> None:
        self._habitats[key] = arrays

    def add(self, point: str, trials: range, rows: np.ndarray) -> None:
        self._batches[point][trials.start] = rows

    def _spans(self, point: str) -> list[tuple[int, int]]:
        return [(first, first + len(rows)) for first, rows in self._batches[point].items()]

    def _batch(self, point: str, first: int) -> np.ndarray:
        return self._batches[point][first]
