"""Linear drag, which the stable scheme integrates exactly."""

from ...compiled.arithmetic import where
from ...compiled.elementary import exp
from ...compiled.jit import inlined
from ...compiled.lanes import is_used, splat
from ...compiled.types import Lanes
from ..state import Parameters


@inlined
def drag_terms(own: Parameters, step: float) -> tuple[Lanes, Lanes]:
    """The factor by which drag shrinks the velocity, and the time for which a force counts.

    With these, both the decay and the terminal speed are exact.
    """
    if own.euler or not is_used(own.drag):
        return splat(1.0), splat(step)
    damping = own.drag * splat(step)
    left = exp(-damping)
    return left, where(damping < 1e-5, step * (1.0 - 0.5 * damping), (1.0 - left) / own.drag)
