"""Users' forces along given tracks, so that the regression can look for just those."""

import dis

import numpy as np

from ...compiled.arithmetic import where
from ...compiled.jit import kernel
from ...compiled.lanes import aligned, only_lane, store
from ...compiled.machine import address_of, call_address
from ...compiled.types import WIDTH
from ...compiled.vectors import load_vector
from ...scenario.keys.from_python import Force
from ...school.user_code.asking import Known
from ...school.user_code.compiling import compiled


def reads_the_clock(force: Force) -> bool:
    name = force.function.__code__.co_varnames[2]
    used = (each.argval for each in dis.get_instructions(force.function))
    return any(value == name or (isinstance(value, tuple) and name in value) for value in used)


@kernel
def _add_force(
    address: int,
    parameters: np.ndarray,
    axes: tuple[float, ...],
    first: np.ndarray,
    second: np.ndarray,
    times: np.ndarray,
    buffer: np.ndarray,
    total: np.ndarray,
) -> None:
    """`times` has a column for each lane, or one for all. The buffer is as in own_forces.py."""
    data, values = address_of(buffer, 0), address_of(parameters, 0)
    for frame in range(first.shape[0]):
        for fish in range(first.shape[1]):
            store(buffer, 0, load_vector(first, (frame, fish), axes))
            store(buffer, 1, load_vector(second, (frame, fish), axes))
            before = load_vector(total, (frame, fish), axes)
            for lane in range(times.shape[1]):
                store(buffer, 2, before)
                call_address(address, (data, values, data, data), times[frame, lane])
                after = load_vector(buffer, 2, axes)
                so_far = load_vector(total, (frame, fish), axes)
                is_wanted = (only_lane(lane) | (times.shape[1] == 1)) & (after[0] == after[0])
                store(total, (frame, fish), where(is_wanted, after, so_far))


def own_term(
    force: Force, position: np.ndarray, velocity: np.ndarray, times: np.ndarray
) -> np.ndarray:
    """Of a force that asks its fish nothing. Vectors are (frame, fish, axis, clip)."""
    size, dimension = position.shape[1:3]
    address, total = compiled(force, Known(dimension, (), ())).address, np.zeros(position.shape)
    parameters, buffer = np.array([0.0, *force.parameters.values()]), aligned((4, dimension, WIDTH))
    times = np.ascontiguousarray(times if reads_the_clock(force) else times[:, :1])

    def add(first: np.ndarray, second: np.ndarray) -> None:
        _add_force(address, parameters, (0.0,) * dimension, first, second, times, buffer, total)

    if force.kind == "force":
        add(position, velocity)
    for shift in range(1, size) if force.kind == "pair_force" else ():
        add(position - np.roll(position, shift, 1), velocity - np.roll(velocity, shift, 1))
    return total
