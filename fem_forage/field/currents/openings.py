"""How fast water enters through each opening, so that what enters also leaves."""

from collections.abc import Callable
from functools import partial
from itertools import combinations

import numpy as np

from ...domain.field_layout import evaluate
from ...domain.geometry import simplices
from ...domain.water_layout import Opening
from ...errors import InputError
from ...mesh.mesh import Mesh
from ...mesh.patches import touching, wall_patch
from ..assembly.instant import Instant, Passage
from ..assembly.walls import wall_points
from .sources import InTime

_IMBALANCE = 0.01  # of the discharge: so much is taken for rounding, and evened out
Speeds = Callable[[np.ndarray], np.ndarray]  # at (piece, point, axis)


def _in_parts(
    speeds: Speeds, parts: np.ndarray, factors: np.ndarray, points: np.ndarray
) -> np.ndarray:
    """With what leaves scaled in each body of water."""
    found = speeds(points)
    return np.where(found < 0, factors[parts, None] * found, found)


class Openings:
    def __init__(
        self, listed: list[Opening], mesh: Mesh, depth: InTime | None, moment: float
    ) -> None:
        """`moment` is a short time, over which the depth's rise is measured."""
        self.listed, self.mesh, self._depth, self._moment = listed, mesh, depth, moment
        self.patches = [wall_patch(mesh, each.region, each.key) for each in listed]
        self._rules = [wall_points(patch) for patch in self.patches]
        for (one, patch), (other, _) in combinations(zip(listed, self.patches, strict=True), 2):
            is_shared = other.region.near(patch.pieces.mean(axis=1), touching(mesh))
            if simplices.face_measures(patch.pieces[is_shared]).sum() > 1e-3 * patch.measure:
                raise InputError(f"{other.key}: it overlaps {one.key}. Move them apart.")

    def is_free(self, number: int) -> bool:
        return self.listed[number].is_outlet and not self.listed[number].is_even

    def depth(self, time: float) -> np.ndarray | None:
        """As (cell, corner)."""
        return self._depth(time)[..., 0] if self._depth else None

    def rise(self, time: float) -> np.ndarray:
        """How fast the depth grows, as (cell, corner). That takes water too."""
        if not (self._depth and self._moment):
            return np.zeros(self.mesh.cells.shape)
        before, after = max(time - self._moment, 0), time + self._moment
        return np.asarray((self._depth(after) - self._depth(before))[..., 0] / (after - before))

    def _by_part(self, cells: np.ndarray, amounts: np.ndarray) -> np.ndarray:
        parts = self.mesh.parts
        return np.bincount(parts[cells], amounts, parts.max() + 1)

    def _speeds(
        self, opening: Opening, section: float, time: float, points: np.ndarray
    ) -> np.ndarray:
        if opening.speed is not None:
            return evaluate("current.speed", opening.speed, points, "finite", time=time)
        key = opening.key.replace("shape", "discharge")
        discharge = -1.0 if opening.is_outlet else opening.discharge
        return evaluate(key, discharge, points, "finite", time=time) / section

    def passages(self, time: float) -> tuple[Passage, ...]:
        """A free outlet has no speed of its own."""
        mesh, water = self.mesh, Instant(self.mesh, depth=self.depth(time))
        stored = self._by_part(
            np.arange(len(mesh.cells)), self.rise(time).mean(axis=1) * mesh.measures
        )
        entering, leaving, even, free = np.zeros((4, len(stored)))
        speeds = []
        for opening, patch, (points, shares) in zip(
            self.listed, self.patches, self._rules, strict=True
        ):
            sections = shares * water.depth_at(points, patch.cells[:, None])
            speeds.append(partial(self._speeds, opening, sections.sum(), time))
            flows = speeds[-1](points) * sections
            inward, outward = (
                self._by_part(patch.cells, np.maximum(f, 0).sum(axis=1)) for f in (flows, -flows)
            )
            if opening.is_outlet:
                (even if opening.is_even else free)[:] += outward
            else:
                entering, leaving = entering + inward, leaving + outward
        surplus = entering - leaving - stored
        is_closed = even + free == 0
        self._require_balance(surplus * is_closed, np.maximum(entering, leaving), time)
        of_outlet = np.divide(surplus, even, out=np.zeros_like(even), where=even > 0)
        of_others = 1 + np.divide(
            surplus, leaving, out=np.zeros_like(even), where=is_closed & (leaving > 0)
        )
        found = []
        for number, (opening, patch) in enumerate(zip(self.listed, self.patches, strict=True)):
            factors = of_outlet if opening.is_outlet else of_others
            inward_at = partial(_in_parts, speeds[number], mesh.parts[patch.cells], factors)
            found.append(Passage(patch, None if self.is_free(number) else inward_at))
        return tuple(found)

    def _require_balance(self, surplus: np.ndarray, gross: np.ndarray, time: float) -> None:
        """In each body of water that has no outlet."""
        for part in np.flatnonzero(abs(surplus) > _IMBALANCE * gross + 1e-9 * gross.max())[:1]:
            outlets = [each.key for each in self.listed if each.is_outlet]
            if outlets:
                inlet = next(each.key for each in self.listed if not each.is_outlet)
                raise InputError(f"{outlets[0]}: no water connects it to {inlet}. Open a way.")
            raise InputError(
                f"current.opening: the discharges add up to {surplus[part]:.4g}"
                f"{f' at t = {time:.6g}' * bool(time)}, and not to 0, with no free outlet for the "
                "rest. Leave out one opening's discharge."
            )
