"""Dart and glide: at random times a fish speeds up and turns, and takes the pulls that it saved up.

A fish's random numbers belong to its first, second, ... kick, and not to a step. So a shorter step
gives the same kicks at nearly the same times. Those in a tick's first half come before its forces,
and the others after them: either way alone misjudges how far velocities differ, by a tenth.
"""

import numpy as np

from ...compiled.arithmetic import fma, maximum, where
from ...compiled.elementary import exp, log, unit_circle
from ...compiled.jit import inlined
from ...compiled.lanes import is_used, lane_bits, load, splat, store
from ...compiled.types import Lanes, Vector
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
def _darted(state: State, row: int, velocity: Vector, key: Lanes) -> Vector:
    """The turn is to a random side."""
    own = own_parameters(state, row)
    turn, size = drawn_normals(key, _STAGES)
    x, y = drawn_normals(key, _STAGES + 2)
    anywhere = vector((x, y, drawn_normals(key, _STAGES + 4)[0]), velocity)
    ahead = _unit(velocity, _unit(anywhere, anywhere))
    aside = _unit(anywhere - dot(anywhere, ahead) * ahead, 0.0 * ahead)
    cosine, sine = unit_circle(own.kick_turn * turn * (0.5 / np.pi))
    if len(velocity) == 1:
        sine = splat(0.0)
    gain = own.kick_speed * exp(own.kick_spread * (size - 0.5 * own.kick_spread))
    return (norm(velocity) + gain) * _unit(cosine * ahead + sine * aside, ahead)


@inlined
def _kicked(state: State, row: int, velocity: Vector, length: float) -> Vector:
    """After all the kicks that fall in the next `length` of time."""
    fish, interval = state.fish, own_parameters(state, row).kick_interval
    darts = (interval > 0.0) & is_present(state, row)
    wait = load(fish.until_kick, row) - where(darts, length / maximum(interval, length), 0.0)
    while lane_bits(wait < 0.0):
        is_due, count = wait < 0.0, load(fish.kick_count, row)
        key, product = event_key(load(fish.key, row) ^ KICKS, count), splat(1.0)
        for stage in range(_STAGES):
            product = product * drawn_uniform(key, stage)
        saved = load_vector(fish.saved_up, row, velocity)
        velocity = where(is_due, _darted(state, row, velocity, key) + saved, velocity)
        wait = where(is_due, fma(log(product), -1 / _STAGES, wait), wait)
        store(fish.saved_up, row, where(is_due, 0.0, saved))
        store(fish.kick_count, row, where(is_due, count + 1, count))
    store(fish.until_kick, row, wait)
    return velocity


@inlined
def _kick_early(state: State, first: int, last: int, tick: Tick) -> None:
    for row in range(first, last):
        velocity = load_vector(state.fish.velocity, row, state.axes)
        store(state.fish.velocity, row, _kicked(state, row, velocity, 0.5 * tick.length))


@inlined
def _kick_late(state: State, first: int, last: int, tick: Tick) -> None:
    for row in range(first, last):
        braking = load_vector(state.fish.correction, row, state.axes)
        velocity = load_vector(state.fish.new_velocity, row, braking) + braking
        kicked = _kicked(state, row, velocity, 0.5 * tick.length)
        add_vector(state.fish.new_velocity, row, kicked - velocity)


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
    before_forces=_kick_early,
    each_fish=_save_wall_pull,
    before_move=_kick_late,
)
