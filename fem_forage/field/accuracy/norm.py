"""What the relative error of a field means. docs/methods.md says so in words.

An error is set against the field's own size at that point, however faint, since fish steer by
faint fields. But no mesh makes that ratio small where the field passes through zero, or on the
flank of a plume. So the size is taken as at least a share of the field's envelope: the strongest
value nearby, fading with the distance through the water somewhat faster than decay makes it fade.
"""

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from ..assembly.cubic import CubicSpace
from ..field import FAINTEST
from .envelope import Envelope

# The least sizes of the value and of the gradient, as shares of their envelopes, and of the
# greatest that they have been at that place, or are going to be.
_OF_ENVELOPE, _OF_PAST, _OF_FUTURE = np.array([[0.01, 0.3], [0.001, 0.1], [0.1, 0.3]])[..., None]
_IN_ZONES = 0.003  # the least size of the gradient, against its envelope if there were no zones
_STEEPER = 1.2  # the envelope's fading, against that of the field by decay
_FLAT = 1e-5  # a gradient counts as none if it is this much gentler than the envelope's fading
# How often the envelope falls by e across the water without any decay, if steady and if changing.
_FADINGS_ACROSS = 20, 5
# The share of the water in which the value may be worse, and that of the field's change at which
# the gradient may. They are singular at corners, and where a wall's value ends.
_EXCUSED = {2: (1e-5, 0.01), 3: (1e-3, 0.1)}


class Blob(NamedTuple):
    """A fish's release. Its shape is a convention, so no detail of that size is judged."""

    centre: np.ndarray
    radius: float


class Errors(NamedTuple):
    """Relative ones. The first axis has the value and the gradient."""

    overall: np.ndarray
    in_cells: np.ndarray  # the worst in each


def _all_but(errors: np.ndarray, weights: np.ndarray, excused: float) -> float:
    """The error that is exceeded only at points of that total weight."""
    count = 1000
    while True:  # sorting them all would take longer than the solve
        count = min(count, len(errors))
        worst = np.argpartition(errors, -count)[-count:]
        worst = worst[np.argsort(-errors[worst])]
        beyond = np.searchsorted(weights[worst].cumsum(), excused, side="right")
        if beyond < count or count == len(errors):
            return float(errors[worst[min(int(beyond), count - 1)]])
        count *= 8


class Norm:
    """Of one field. `look_at` gives it the field, at one time after another."""

    def __init__(
        self,
        space: CubicSpace,
        fading: np.ndarray,
        blob: Blob | None = None,
        run: Sequence[np.ndarray] = (),
    ) -> None:
        """`run` has the values at all those times, if the field changes."""
        mesh = space.mesh
        self._space, self._volumes = space, np.ascontiguousarray(space.basis.dx.T)
        self._nodes = np.ascontiguousarray(space.nodes.T)
        self._slopes = np.ascontiguousarray(mesh.slopes[:, 1:].transpose(1, 2, 0))
        self._centres = centres = mesh.corners.mean(axis=1)
        across = _FADINGS_ACROSS[len(run) > 0] / mesh.measures.sum() ** (1 / mesh.dimension)
        rates = _STEEPER * fading + across
        usual = np.quantile(rates, 0.5, weights=mesh.measures, method="inverted_cdf")
        self._of_envelope, self._is_excused = _OF_ENVELOPE, np.zeros(len(rates), bool)
        if blob:
            usual, self._of_envelope = min(usual, 1 / blob.radius), np.ones((2, 1))
            self._is_excused = np.linalg.norm(centres - blob.centre, axis=1) < 3 * blob.radius
        self._gentle = Envelope(centres, space.neighbours, np.minimum(rates, usual))
        self._envelope = self._gentle
        # A steady field is followed through zones of fast decay, to be right behind them too.
        if not run and rates.max() > 2 * usual:
            self._envelope = Envelope(centres, space.neighbours, rates)
        self._past = np.zeros((2, len(rates)))
        backwards = (self._magnitudes(values).max(axis=1) for values in reversed(run))
        self._future = list(accumulate(backwards, np.maximum))
        self.sizes = np.ones((2, *self._volumes.shape))  # that errors are set against
        self._weights = self.sizes  # of the points
        self._totals = np.zeros(2)  # of those weights, where the field is its own size

    def _magnitudes(self, values: np.ndarray) -> np.ndarray:
        """Of the value and the gradient, as (2, point, cell)."""
        found = self._space.tables @ self._space.padded(values)[self._nodes]
        gradient = np.einsum("kpc,kac->apc", found[1:], self._slopes)
        return np.array([abs(found[0]), np.sqrt(np.einsum("apc,apc->pc", gradient, gradient))])

    def look_at(self, values: np.ndarray) -> None:
        own = self._magnitudes(values)
        peaks = own.max(axis=1)
        self._past = np.maximum(self._past, peaks)
        least = self._of_envelope * [self._envelope.of(each) for each in peaks]
        if self._gentle is not self._envelope:
            least[1] = np.maximum(least[1], _IN_ZONES * self._gentle.of(peaks[1]))
        least = np.maximum(least, _OF_PAST * self._past)
        if self._future:
            least = np.maximum(least, _OF_FUTURE * self._future.pop())
        faintest = max(FAINTEST * self._past[0].max(), 1e-150)
        least[0] = np.maximum(least[0], faintest)
        flat = self._envelope.rates * np.maximum(_FLAT * peaks[0], faintest)
        least[1] = np.maximum(least[1], flat)
        self.sizes = np.maximum(own, least[:, None])
        self.sizes[..., self._is_excused] *= 1e6
        # A thin layer holds little water but much of the field's change, so that is what counts.
        self._weights = self._volumes * self.sizes / self.sizes[0]
        self._totals = (own / self.sizes * self._weights).sum(axis=(1, 2))

    def of(self, error: np.ndarray) -> Errors:
        relative = self._magnitudes(error) / self.sizes
        shares = _EXCUSED[self._space.mesh.dimension]
        kinds = zip(relative, self._weights, self._totals * shares, strict=True)
        overall = [_all_but(each.ravel(), weights.ravel(), part) for each, weights, part in kinds]
        return Errors(np.array(overall), relative.max(axis=1))

    def at_nodes(self) -> np.ndarray:
        """The size of the value."""
        sizes = np.empty(self._space.size)
        sizes[self._nodes] = self.sizes[0].max(axis=0)
        return sizes

    def place_of(self, errors: Errors) -> np.ndarray:
        """Of the cell that holds most of what is worst."""
        kind = errors.overall.argmax()
        capped = np.minimum(errors.in_cells[kind], 2 * errors.overall[kind])
        is_bad = capped >= 0.99 * capped.max()
        return np.asarray(self._centres[np.argmax(is_bad * self._volumes.sum(axis=0))])
