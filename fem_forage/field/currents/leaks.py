"""A current that does not conserve water adds to a field where it spreads, and takes elsewhere."""

from collections.abc import Sequence

import numpy as np
import skfem
from skfem.assembly.form.form import FormExtraParams
from skfem.helpers import dot, grad

from ...errors import percent, warn
from ..assembly.instant import MovingWater
from ..assembly.space import Space
from ..assembly.walls import WallQuadrature

_LEAK = 0.02  # of what the sources give off


@skfem.LinearForm
def _gain(v: skfem.DiscreteField, w: FormExtraParams) -> np.ndarray:
    return w.rise * v - w.depth * dot(w.flow, grad(v))


def _made(space: Space, water: MovingWater, time: float, values: np.ndarray) -> float:
    """Per time: ∫ U (∂h/∂t + ∇·(h u)), by parts, so that jumps between cells count too."""
    assert water.flow is not None
    flow, now = water.flow, water.at(time, is_carrying=True)
    moment = 1e-6 * np.ptp(flow.times) or 1.0
    before, rise = flow.depth(time - moment), np.zeros(space.nodes[:, :1].shape)
    if before is not None and now.depth is not None:
        rise = space.sample_scalar((now.depth - before) / moment)
    current = np.zeros_like(space.mesh.corners) if now.current is None else now.current
    terms = {"flow": space.sample(space.mesh.affine_table(current)), "rise": rise}
    weights = space.assemble(_gain, depth=space.sample_scalar(now.depth), **terms)
    for passage in now.passages if now.current is not None else ():
        rule = WallQuadrature(space, passage.patch, now)
        weights -= rule.load(now.inward(passage, rule.points))
    return float(weights @ values)


def warn_of_leaks(
    space: Space,
    water: MovingWater,
    key: str,
    name: str,
    states: Sequence[tuple[float, np.ndarray]],
    supply: float,
) -> None:
    """`states` are times, and the field's values at them."""
    if not (supply and states):
        return
    made = [_made(space, water, *state) for state in states]
    if (share := np.mean(np.abs(made)) / supply) > _LEAK:
        assert water.flow is not None
        cure = "If it is a mean over an uneven bed, give domain.depth; otherwise, use a finer one."
        if water.flow.has_depth:
            cure = "The current and the depth have to fit each other: ∂h/∂t + ∇·(h u) = 0."
        warn(
            f"{key}: the current does not conserve water, so it "
            f"{'makes' if sum(made) > 0 else 'destroys'} {percent(share)} as much {name} as its "
            f"sources give off. {cure}"
        )
