"""Dart and glide: at random times a fish speeds up and turns, and takes the pulls that it saved up.

A fish's random numbers belong to its first, second, ... kick, and not to a step. So a shorter step
gives the same kicks at nearly the same times.
"""

import numpy as np

from ...compiled.arithmetic import fma, maximum, where
from ...compiled.elementary import exp, log, unit_circle
from ...compiled.jit import inlined
from ...compiled.lanes import is_used, lane_bits, load, splat, store
from ...compiled.types import Lanes, Mask, Vector
from ...compiled.vectors import add_vector, dot, load_vector, norm, vector
from ..behaviour import Behaviour
from ..clock import Tick
from ..forces.wall_attraction import pull_of_wall
from ..model import Setup
from ..parameters import own_parameters
from ..presence import is_present
from ..randomness import KICKS, drawn_normals, drawn_uniform, event_key, uniforms
from ..senses import Senses
from ..state import State
from ..variables import Variable

_STAGES = 4  # of a wait, each exponential: it has the gamma distribution of this shape


def _first_waits(setup: Setup) -> np.ndarray:
    """As if the fish had been swimming for long: it is in any of a wait's stages."""
    drawn = 1 - uniforms(setup.keys.ravel() ^ KICKS, 0, 1 + _STAGES)
    is_left = np.arange(_STAGES) < _STAGES * drawn[:, :1]
    return (-np.log(drawn[:, 1:]) * is_left / _STAGES).sum(axis=1).reshape(setup.keys.shape)


@inlined
def _unit(direction: Vector, otherwise: Vector) -> Vector:
    length = norm(direction)
    return where(length > 1e-150, direction * (1.0 / length), otherwise)


@inlined
def _darted(state: State, row: int, key: Lanes, tick: Tick) -> Vector:
    """The new velocity. The turn is to a random side."""
    own, velocity = own_parameters(state, row), load_vector(state.fish.velocity, row, state.axes)
    turn, size = drawn_normals(key, _STAGES)
    x, y = drawn_normals(key, _STAGES + 2)
    anywhere = vector((x, y, drawn_normals(key, _STAGES + 4)[0]), velocity)
    ahead = _unit(velocity, _unit(anywhere, anywhere))
    aside = _unit(anywhere - dot(anywhere, ahead) * ahead, 0.0 * ahead)
    cosine, sine = unit_circle(own.kick_turn * turn * (0.5 / np.pi))
    if len(velocity) == 1:
        sine = splat(0.0)
    gain = own.kick_speed * exp(own.kick_spread * (size - 0.5 * own.kick_spread))
    if not own.euler:  # a whole tick's drag comes before the move, where half of it is due
        gain = gain * fma(own.drag, 0.5 * tick.length, splat(1.0))
    return (norm(velocity) + gain) * _unit(cosine * ahead + sine * aside, ahead)


@inlined
def _kick(state: State, row: int, is_due: Mask, tick: Tick) -> None:
    fish = state.fish
    count, product = load(fish.kick_count, row), splat(1.0)
    key = event_key(load(fish.key, row) ^ KICKS, count)
    for stage in range(_STAGES):
        product = product * drawn_uniform(key, stage)
    wait, saved = load(fish.until_kick, row), load_vector(fish.saved_up, row, state.axes)
    darted = _darted(state, row, key, tick) + saved
    store(fish.velocity, row, where(is_due, darted, load_vector(fish.velocity, row, saved)))
    store(fish.saved_up, row, where(is_due, 0.0, saved))
    store(fish.until_kick, row, where(is_due, fma(log(product), -1 / _STAGES, wait), wait))
    store(fish.kick_count, row, where(is_due, count + 1, count))


@inlined
def _count_down(state: State, first: int, last: int, tick: Tick) -> None:
    """A kick comes at the start of the tick that is nearest to its time."""
    until = state.fish.until_kick
    for row in range(first, last):
        interval = own_parameters(state, row).kick_interval
        darts = (interval > 0.0) & is_present(state, row)
        part = where(darts, tick.length / maximum(interval, tick.length), 0.0)
        while True:
            is_due = darts & (load(until, row) < 0.5 * part)
            if not lane_bits(is_due):
                break
            _kick(state, row, is_due, tick)
        store(until, row, load(until, row) - part)


@inlined
def _save_wall_pull(state: State, row: int, senses: Senses, tick: Tick) -> None:
    own = own_parameters(state, row)
    if is_used(own.wall_attraction):
        pull = load(state.fish.force_time, row) * pull_of_wall(senses, own)
        add_vector(state.fish.saved_up, row, where(own.kick_interval > 0.0, pull, 0.0))


BEHAVIOUR = Behaviour(
    "kicks",
    lambda model: any(kind.darts for kind in model.present),
    variables=(
        Variable("until_kick", _first_waits, in_pairs=False),  # in intervals
        Variable("kick_count", kind=np.int64, in_pairs=False),
    ),
    before_forces=_count_down,
    each_fish=_save_wall_pull,
)
