"""Carrying out a program. Each instruction goes through some rows, eight fish at a time."""

from typing import NamedTuple

import numpy as np

from ...compiled.arithmetic import maximum, minimum, sqrt, where
from ...compiled.jit import inlined
from ...compiled.lanes import lane_bits, load, splat, store
from ...compiled.types import WIDTH, Lanes
from ...compiled.vectors import load_vector, norm
from ...walls.enclosing import Rims, encloses
from ..cells import current_at, depth_at, value_at
from ..clock import Tick
from ..presence import is_present
from ..program import FAULT_FORMULA, FAULT_TIME, FAULT_VALUE, Code
from ..senses import way_to_wall
from ..state import State
from . import functions
from .functions import as_number, is_true


class Formulas(NamedTuple):
    instructions: np.ndarray
    rims: Rims


@inlined
def _cheap(code: int, a: Lanes, b: Lanes, c: Lanes) -> Lanes:
    if code == Code.add:
        return a + b
    if code == Code.subtract:
        return a - b
    if code == Code.multiply:
        return a * b
    if code == Code.divide:
        return a / b
    if code == Code.negative:
        return -a
    if code == Code.less:
        return as_number(a < b)
    if code == Code.less_equal:
        return as_number(a <= b)
    if code == Code.equal:
        return as_number(a == b)
    if code == Code.not_equal:
        return as_number(~(a == b))
    if code == Code.logical_and:
        return as_number(is_true(a) & is_true(b))
    if code == Code.logical_or:
        return as_number(is_true(a) | is_true(b))
    if code == Code.where:
        return where(is_true(a), b, c)
    if code == Code.abs:
        return abs(a)
    if code == Code.minimum:
        return where(a == a, minimum(a, b), a)
    if code == Code.maximum:
        return where(a == a, maximum(a, b), a)
    return sqrt(a)


@inlined
def _costly(code: int, a: Lanes, b: Lanes) -> Lanes:
    if code == Code.exp:
        return functions.exp(a)
    if code == Code.log:
        return functions.log(a)
    if code == Code.tanh:
        return functions.tanh(a)
    if code == Code.power:
        return functions.power(a, b)
    cosine, sine = functions.cos_and_sin(a)
    return where(code == Code.cos, cosine, sine)


@inlined
def _sensed(state: State, code: int, number: int, row: int, tick: Tick) -> Lanes:
    fish = state.fish
    position = load_vector(fish.position, row, state.axes)
    if code == Code.position:
        return load(fish.position, (row, number))
    if code == Code.speed:
        return norm(load_vector(fish.velocity, row, position))
    if code == Code.noise:
        return load(fish.noise, row)
    if code == Code.field:
        return value_at(fish, row, number, position)
    if code == Code.water_speed:
        return norm(current_at(fish, row, position, tick))
    if code == Code.wall_distance:
        return norm(way_to_wall(state, row, position))
    if code == Code.within:
        return as_number(encloses(state.behaviours.settings.formulas.rims, number, position))
    return splat(tick.time if code == Code.t else tick.length)


@inlined
def _note_arrivals(state: State, row: int, target: int) -> None:
    """With this instruction in a program, each fish has its own column of arrivals."""
    fish, arrival = state.fish, state.log.arrival
    for lane in range(WIDTH):
        trial = fish.trial[row, lane]
        number = fish.entry[row, lane] - trial * arrival.shape[1]
        fish.registers[row, target, lane] = number >= 0 and arrival[trial, number] < np.inf


@inlined
def _check(state: State, row: int, formula: int, value: Lanes, least: Lanes, tick: Tick) -> None:
    """Notes a fish's first value that is out of range."""
    registers = state.fish.registers
    is_wrong = ~((value >= least) & (abs(value) < np.inf)) & is_present(state, row)
    if lane_bits(is_wrong):
        is_first = is_wrong & (load(registers, (row, FAULT_FORMULA)) == 0.0)
        notes = splat(tick.time), splat(float(formula)), value
        for register in range(FAULT_TIME, FAULT_VALUE + 1):
            before = load(registers, (row, register))
            store(registers, (row, register), where(is_first, notes[register], before))


@inlined
def _set(state: State, variable: np.ndarray, place: tuple[int, int], value: Lanes) -> None:
    """What an absent fish has worked out is NaN, and must not spread."""
    store(variable, place, where(is_present(state, place[0]), value, load(variable, place)))


@inlined
def _put(state: State, code: int, row: int, target: int, value: Lanes) -> None:
    fish = state.fish
    if code == Code.set_register:
        _set(state, fish.registers, (row, target), value)
    elif code == Code.set_parameter:
        _set(state, fish.parameters, (row, target), value)
    elif code == Code.set_pull:
        _set(state, fish.follows, (row, target), value)
    elif code == Code.set_answer:
        _set(state, fish.answers, (row, target), value)
    elif code == Code.set_noise:
        _set(state, fish.noise, (row, 0), value)
    else:
        is_flagged = is_present(state, row) & (value > 0.0)
        store(fish.flags, row, load(fish.flags, row) | where(is_flagged, target, 0))


@inlined
def carry_out(state: State, first: int, last: int, tick: Tick) -> None:
    instructions, registers = state.behaviours.settings.formulas.instructions, state.fish.registers
    for line in range(len(instructions)):
        code, target = instructions[line, 0], instructions[line, 1]
        a, b, c = instructions[line, 2], instructions[line, 3], instructions[line, 4]
        if code < Code.power:
            for row in range(first, last):
                one, other = load(registers, (row, a)), load(registers, (row, b))
                value = _cheap(code, one, other, load(registers, (row, c)))
                store(registers, (row, target), value)
        elif code < Code.t:
            for row in range(first, last):
                value = _costly(code, load(registers, (row, a)), load(registers, (row, b)))
                store(registers, (row, target), value)
        elif code < Code.reached_food:
            for row in range(first, last):
                store(registers, (row, target), _sensed(state, code, a, row, tick))
        elif code == Code.reached_food:
            for row in range(first, last):
                _note_arrivals(state, row, target)
        elif code == Code.depth:
            for row in range(first, last):
                for lane in range(WIDTH):
                    registers[row, target, lane] = depth_at(
                        state.world, state.fish, row, lane, tick
                    )
        elif code == Code.check:
            for row in range(first, last):
                _check(
                    state, row, target, load(registers, (row, a)), load(registers, (row, b)), tick
                )
        else:
            for row in range(first, last):
                _put(state, code, row, target, load(registers, (row, a)))
