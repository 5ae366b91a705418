"""A wall between two fish hides them from each other, if either cannot sense through walls."""

from ...compiled.arithmetic import where
from ...compiled.jit import inlined
from ...compiled.lanes import lane_bits
from ...compiled.types import Lanes, Vector
from ...compiled.vectors import load_vector
from ...walls.rays import cast_lanes
from ..behaviour import Behaviour
from ..parameters import pair_parameters
from ..state import State


@inlined
def _hide(
    state: State, attention: tuple[Lanes, Lanes], row: int, other: int, offset: Vector
) -> tuple[Lanes, Lanes]:
    mine, theirs = attention
    may_hide = (mine + theirs > 0.0) & (pair_parameters(state, row, other).needs_sight > 0.0)
    if not lane_bits(may_hide):
        return attention
    position = load_vector(state.fish.position, row, state.axes)
    is_clear = cast_lanes(state.world.water.walls, position, -offset, may_hide, 1.0)[0] >= 1.0
    return where(is_clear, mine, 0.0), where(is_clear, theirs, 0.0)


BEHAVIOUR = Behaviour(
    "opaque_walls",
    lambda model: model.has_walls and not all(kind.sense_through_walls for kind in model.present),
    heeds=_hide,
)
