"""The first phase of a tick: the forces on each fish by itself."""

from ...compiled.arithmetic import fma, where
from ...compiled.elementary import exp
from ...compiled.jit import inlined
from ...compiled.lanes import is_used, splat, store
from ...compiled.types import Lanes
from ...compiled.vectors import load_vector
from ..clock import Tick
from ..parameters import own_parameters
from ..phases import each_fish, total_acceleration
from ..presence import is_present
from ..senses import Senses, sense
from ..state import Parameters, State, plain_or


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


@inlined
def tick_at(state: State, number: int) -> Tick:
    level, index = state.ticks.levels[number], state.ticks.indices[number]
    length = state.parameters.step / (1 << level)
    drag_factor, force_time = drag_terms(state.parameters, length)
    flow, frame, since = state.world.flow, 0, 0.0
    if len(flow.frames):
        frame, since = flow.frames[number], flow.since[number]
    return Tick(number, level, index, index * length, length, drag_factor, force_time, frame, since)


@inlined
def _sum_forces(
    state: State, row: int, tick: Tick, own: Parameters, drag_factor: Lanes, force_time: Lanes
) -> Senses:
    fish, senses = state.fish, sense(state, own, row, tick)
    store(fish.stiffness, row, own.drag * force_time * own.euler)
    if own.euler:
        coasting = (1.0 - own.drag * force_time) * senses.velocity
    else:
        coasting = fma(drag_factor, senses.velocity, load_vector(fish.correction, row, state.axes))
        store(fish.velocity, row, drag_factor * senses.velocity)
    store(fish.new_velocity, row, fma(force_time, total_acceleration(senses, own), coasting))
    return senses


@inlined
def _feel_alike(state: State, row: int, tick: Tick) -> None:
    _sum_forces(state, row, tick, state.parameters, tick.drag_factor, tick.force_time)


@inlined
def _feel_as_individuals(state: State, row: int, tick: Tick) -> None:
    fish, own = state.fish, own_parameters(state, row)
    drag_factor, force_time = drag_terms(own, tick.length)
    store(fish.force_time, row, force_time)
    store(fish.one_sided, row, splat(0.0))
    each_fish(state, row, _sum_forces(state, row, tick, own, drag_factor, force_time), tick)
    # The NaN of a fish that has left would spread through the solve.
    velocity = load_vector(fish.new_velocity, row, state.axes)
    store(fish.new_velocity, row, where(is_present(state, row), velocity, 0.0))


feel = plain_or(_feel_alike, _feel_as_individuals)
