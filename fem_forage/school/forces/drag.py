"""Linear drag, which the stable scheme integrates exactly."""

from ...compiled.elementary import exp
from ...compiled.jit import inlined
from ...compiled.lanes import lane_of, splat
from ..rules import Rules


@inlined
def dragged(rules: Rules, step: float) -> tuple[float, float]:
    """The share of the velocity that drag leaves, and the time for which a force then counts.

    With these, both the decay and the terminal speed are exact.
    """
    share = rules.drag * step
    if rules.euler or share == 0.0:
        return 1.0, step
    left = lane_of(exp(splat(-share)), 0)
    return left, step * (1.0 - 0.5 * share) if share < 1e-5 else (1.0 - left) / rules.drag
