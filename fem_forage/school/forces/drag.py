"""Linear drag, which the stable scheme integrates exactly."""

from ...compiled.arithmetic import where
from ...compiled.elementary import exp
from ...compiled.jit import inlined
from ...compiled.lanes import is_used, splat
from ...compiled.types import Lanes
from ..rules import Rules


@inlined
def dragged(rules: Rules, step: float) -> tuple[Lanes, Lanes]:
    """The share of the velocity that drag leaves, and the span: the time for which a force counts.

    With these, both the decay and the terminal speed are exact.
    """
    if rules.euler or not is_used(rules.drag):
        return splat(1.0), splat(step)
    share = rules.drag * splat(step)
    left = exp(-share)
    return left, where(share < 1e-5, step * (1.0 - 0.5 * share), (1.0 - left) / rules.drag)
