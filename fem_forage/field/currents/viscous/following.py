"""Following a viscous flow: until it is steady, for its mean, or as its inflow changes."""

from typing import NamedTuple

import numpy as np

from .... import limits
from ....errors import InputError
from ....progress import Report
from ...quadratic import corner_gradients
from .equations import Basin, Conditions
from .marching import Marching

_BLOCK = 50  # steps
_FEWEST_BLOCKS = 36  # of a flow that does not settle, of which the first third are left out
_SETTLED = 2e-3  # of the flow: what it would change at its present rate in as long again
_BATCHES = 4
_STRAIGHT = 0.01  # of the top speed: how far the flow may stray from a line between two frames


class Mean(NamedTuple):
    """Of a flow that does not settle. The last two are shares of its root mean square."""

    duration: float
    swing: float
    error: float


class Followed(NamedTuple):
    frames: list[np.ndarray]  # of the velocity
    times: np.ndarray
    roughness: np.ndarray  # see `_roughness`
    mean: Mean | None = None


def _roughness(marching: Marching, basin: Basin) -> np.ndarray:
    """Each cell's squared error, from how its gradients differ from its neighbours', and of all."""
    space, velocity = marching.equations.space, marching.state.velocity
    mesh, corners = space.mesh, space.mesh.cells.ravel()
    gradients = np.dstack([corner_gradients(mesh, part[space.nodes]) for part in velocity.T])
    sums = [np.bincount(corners, part.ravel()) for part in np.moveaxis(gradients, 2, 0)]
    means = np.transpose(sums / np.bincount(corners))
    squares = ((gradients - means[mesh.cells]) ** 2).sum(axis=2).mean(axis=1) * mesh.measures
    return np.append(squares, basin.norm(velocity) ** 2)


def _discharge(marching: Marching, basin: Basin) -> float:
    return float(np.maximum(-(marching.state.velocity * basin.outflow).sum(axis=1), 0).sum())


def _require_laminar(marching: Marching, basin: Basin) -> None:
    viscosity, velocity = marching.equations.viscosity, marching.state.velocity
    discharge = _discharge(marching, basin) / basin.depth.mean()
    if not np.isfinite(velocity).all():
        raise InputError("current.viscosity: the flow cannot be followed on these cells. Raise it.")
    if discharge > limits.REYNOLDS_NUMBER * viscosity:
        raise InputError(
            f"current.viscosity: the Reynolds number (discharge per depth, over it) is "
            f"{discharge / viscosity:.2g}, and the limit is {limits.REYNOLDS_NUMBER:,}. Such water "
            f"is turbulent: give an eddy viscosity, such as {discharge / 200:.1g}, or a flow "
            "model's result as current.file."
        )


class _Block(NamedTuple):
    duration: float
    mean: np.ndarray
    mean_square: float
    roughness: np.ndarray


class Settling:
    """Under conditions that stay as they are at the start."""

    def __init__(
        self, marching: Marching, now: Conditions, report: Report, elapsed: float = 0.0
    ) -> None:
        self.marching, self._now, self._report, self.elapsed = marching, now, report, elapsed
        self._blocks: list[_Block] = []
        self.is_steady = False

    def _run_block(self) -> None:
        marching, basin = self.marching, self._now.basin
        _require_laminar(marching, basin)
        duration, total, squares = 0.0, 0 * marching.state.velocity, 0.0
        for _ in range(_BLOCK):
            marching.advance(self._now, step := marching.step)
            size = basin.norm(marching.state.velocity)
            duration, squares = duration + step, squares + step * size**2
            total += step * marching.state.velocity
        self.elapsed += duration
        self.is_steady = marching.change / step * self.elapsed <= _SETTLED * size
        block = _Block(duration, total / duration, squares / duration, _roughness(marching, basin))
        self._blocks.append(block)

    def _latest(self) -> Followed:
        return Followed([self.marching.state.velocity], np.zeros(1), self._blocks[-1].roughness)

    def begun(self, blocks: int) -> Followed:
        """After so many, settled or not."""
        while not self.is_steady and len(self._blocks) < blocks:
            self._report(0, 0)
            self._run_block()
        return self._latest()

    def _mean(self) -> tuple[Followed, Mean]:
        """Its error follows from the scatter of some batches' means."""
        norm, blocks = self._now.basin.norm, self._blocks[len(self._blocks) // 3 :]
        durations, means, squares, roughness = map(np.array, zip(*blocks, strict=True))
        mean = np.average(means, 0, durations)
        size, batches = norm(mean), np.array_split(np.arange(len(blocks)), _BATCHES)
        swing = max(float(np.average(squares, 0, durations)) - size**2, 0) ** 0.5
        strays = [norm(np.average(means[each], 0, durations[each]) - mean) for each in batches]
        error = np.linalg.norm(strays) / np.sqrt(_BATCHES * (_BATCHES - 1))
        told = Mean(durations.sum(), swing / size, error / size)
        return Followed([mean], np.zeros(1), np.average(roughness, 0, durations), told), told

    def settled(self, accuracy: float) -> Followed:
        """Steady, or else its mean over time."""
        due, basin = _FEWEST_BLOCKS, self._now.basin
        while due * _BLOCK <= limits.VISCOUS_STEPS:
            while len(self._blocks) < due:
                self._report(len(self._blocks), due)
                self._run_block()
                if self.is_steady:
                    return self._latest()
            followed, mean = self._mean()
            if mean.swing < _SETTLED:
                return followed._replace(mean=None)
            # A flow that is still building up has batches that differ by most of its swing.
            is_flushed = self.elapsed * _discharge(self.marching, basin) > basin.volumes.sum()
            is_long = is_flushed or due > 4 * _FEWEST_BLOCKS  # a lake takes too long to flush
            if is_long and mean.error <= min(accuracy, 0.45 * mean.swing):
                return followed
            due += due // 4
        raise InputError(
            f"current.viscosity: the flow has neither settled nor shown its mean by t = "
            f"{self.elapsed:.3g}. Raise the viscosity or current.accuracy, or mesh less water."
        )


def through_time(marching: Marching, knots: np.ndarray, report: Report) -> Followed:
    """`knots` are times between which what drives it changes evenly."""
    frames, times, time = [marching.state.velocity], [0.0], 0.0
    roughness, top_speed, rate = 0.0, 0.0, None
    for number in range(limits.VISCOUS_STEPS):
        report(time, knots[-1])
        # No step leaps over a short event, and the last is no sliver.
        after, before = knots[np.searchsorted(knots, time, "right") :][:2], marching.state.velocity
        step = min(marching.step, 2 * marching.last_step, np.diff(after, prepend=time).max())
        left = knots[-1] - time
        step = left / np.ceil(left / step)
        now = marching.equations.conditions(time + step)
        marching.advance(now, step)
        _require_laminar(marching, now.basin)
        velocity = marching.state.velocity
        top_speed = max(top_speed, abs(velocity).max())
        if number % 5 == 0:
            roughness = roughness + 5 * step * _roughness(marching, now.basin)
        if rate is not None:
            expected = frames[-1] + rate * (time + step - times[-1])
            if abs(velocity - expected).max() > 4 * _STRAIGHT * top_speed:
                frames.append(before.astype(np.float32))
                times.append(time)
                rate = None
        rate = (velocity - before) / step if rate is None else rate
        time += step
        if step == left:
            all_times = np.array([*times, knots[-1]])
            return Followed([*frames, velocity], all_times, np.asarray(roughness) / time)
        is_too_long = number > 2 * _BLOCK and number * knots[-1] > 3 * limits.VISCOUS_STEPS * time
        if is_too_long or len(frames) * frames[-1].nbytes > limits.VISCOUS_BYTES:
            break
    raise InputError(
        f"current.viscosity: following this flow to t = {knots[-1]:g} is past the limits of "
        f"{limits.VISCOUS_STEPS:,} steps and {limits.VISCOUS_BYTES / 1e9:g} GB. Shorten "
        "time.duration, keep the inflow steady, or give a flow model's result as current.file."
    )
