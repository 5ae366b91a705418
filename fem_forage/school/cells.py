"""Each fish's copy of its cell, and the fields and the current that follow from it.

A cell's table has d + 2 rows for each field: the gradient at its first corner, the gradient's
change along each axis, and the value at that corner. The current's table has its value at the first
corner and its change along each axis; and if it changes, the same of its rate of change.
"""

from ..compiled.arithmetic import fma, where
from ..compiled.jit import inlined
from ..compiled.lanes import load
from ..compiled.machine import keep_rolled, prefetch
from ..compiled.types import WIDTH, Lanes, Vector
from ..compiled.vectors import dot, load_vector, read, vector, write_lane
from ..field.quadratic import EDGE_ENDS
from .clock import Tick
from .state import ChangingFields, Fish, World

_CACHED_CELLS = 20_000  # a smaller mesh stays in the processor's cache


@inlined
def _at_node(changing: ChangingFields, block: int, cell: int, node: int, lane: int) -> float:
    return changing.values[block, changing.nodes[cell, node], lane]


@inlined
def _work_out_table(world: World, fish: Fish, row: int, lane: int, number: int) -> None:
    """In barycentric coordinates, U = Σ value λ + Σ bulge λ λ' over the corners and the edges."""
    changing, frames, axes = world.changing, world.water.frames, world.water.walls.axes
    cell, corners = fish.cell[row, lane], len(axes) + 1
    trial = fish.trial[row, lane] * changing.fields[number, 2]
    block, place = changing.fields[number, 1] + (trial >> 3), trial & 7
    first = changing.fields[number, 0] * (corners + 1)
    base = _at_node(changing, block, cell, 0, place)
    gradient = along_x = along_y = along_z = vector(axes, axes)
    for corner in range(1, corners):
        rise = _at_node(changing, block, cell, corner, place) - base
        gradient = fma(rise, read(frames, (cell, corner + 1), axes), gradient)
    for edge in range(corners * len(axes) // 2):
        one, other = EDGE_ENDS[edge]
        ends = _at_node(changing, block, cell, one, place)
        ends += _at_node(changing, block, cell, other, place)
        bulge = 4.0 * _at_node(changing, block, cell, corners + edge, place) - 2.0 * ends
        a = bulge * read(frames, (cell, one + 1), axes)
        b = read(frames, (cell, other + 1), axes)
        gradient = fma(bulge * (one == 0), b, gradient)
        along_x, along_y = along_x + a[0] * b + b[0] * a, along_y + a[1] * b + b[1] * a
        along_z += a[-1] * b + b[-1] * a
    for entry, value in enumerate((gradient, along_x, along_y, along_z)):
        write_lane(fish.cell_tables, (row, first + entry, 0, lane), value)
    fish.cell_tables[row, first + corners, 0, lane] = base  # in 2D, where `along_z` was put


@inlined
def _work_out_current(world: World, fish: Fish, row: int, lane: int, frame: int) -> None:
    flow, frames, axes = world.flow, world.water.frames, world.water.walls.axes
    cell = fish.cell[row, lane]
    for first in range(0, fish.current_table.shape[1], len(axes) + 1):
        keep_rolled()
        base = along_x = along_y = along_z = vector(axes, axes)
        for corner in range(len(axes) + 1):
            value = read(flow.values, (frame, flow.rows[cell, corner]), axes)
            if first:
                later = read(flow.values, (frame + 1, flow.rows[cell, corner]), axes)
                value = (later - value) * (1.0 / flow.intervals[frame])
            if corner == 0:
                base = value
            slope, rise = read(frames, (cell, corner + 1), axes), value - base
            along_x, along_y = fma(slope[0], rise, along_x), fma(slope[1], rise, along_y)
            along_z = fma(slope[-1], rise, along_z)
        write_lane(fish.current_table, (row, first + len(axes), 0, lane), along_z)
        for entry, value in enumerate((base, along_x, along_y)):  # in 2D, over `along_z`
            write_lane(fish.current_table, (row, first + entry, 0, lane), value)


@inlined
def remember_cell(world: World, fish: Fish, row: int, lane: int, frame: int) -> None:
    cell, axes = fish.cell[row, lane], world.water.walls.axes
    for entry in range(len(axes) + 2):
        entry_of_cell = read(world.water.frames, (cell, entry), axes)
        write_lane(fish.cell_frame, (row, entry, 0, lane), entry_of_cell)
    for first in range(0, world.tables.shape[1], len(axes) + 2):
        keep_rolled()
        for entry in range(len(axes) + 2):
            value = read(world.tables, (cell, first + entry), axes)
            write_lane(fish.cell_tables, (row, first + entry, 0, lane), value)
    for number in range(len(world.changing.fields)):
        _work_out_table(world, fish, row, lane, number)
    _work_out_current(world, fish, row, lane, frame)
    if len(world.water.frames) < _CACHED_CELLS:
        return
    for corner in range(len(axes) + 1):  # the fish's next cell is one of these
        other = world.water.neighbours[cell, corner]
        prefetch(world.water.frames, other)
        prefetch(world.water.neighbours, other)
        prefetch(world.tables, other)


@inlined
def remember_cells(world: World, fish: Fish, first: int, last: int, tick: Tick) -> None:
    """At the first of the ticks in hand, and whenever the flow passes a frame."""
    frames = world.flow.frames
    is_due = tick.number == 0 or (len(frames) and frames[tick.number - 1] != tick.frame)
    if is_due and len(world.water.frames):
        for row in range(first, last):
            for lane in range(WIDTH):
                remember_cell(world, fish, row, lane, tick.frame)


@inlined
def gradient_at(fish: Fish, row: int, field: int, position: Vector) -> Vector:
    first = field * (len(position) + 2)
    offset = position - load_vector(fish.cell_frame, (row, 0), position)
    value = load_vector(fish.cell_tables, (row, first), offset)
    for axis in range(len(offset)):
        change = load_vector(fish.cell_tables, (row, first + 1 + axis), offset)
        value = fma(offset[axis], change, value)
    return value


@inlined
def value_at(fish: Fish, row: int, field: int, position: Vector) -> Lanes:
    """The gradient is linear, so the trapezoid rule from the first corner is exact."""
    first = field * (len(position) + 2)
    at_corner = load_vector(fish.cell_tables, (row, first), position)
    slope = gradient_at(fish, row, field, position) + at_corner
    offset = position - load_vector(fish.cell_frame, (row, 0), position)
    return fma(0.5, dot(slope, offset), load(fish.cell_tables, (row, first + len(position) + 1)))


@inlined
def _entry_of_current(fish: Fish, row: int, entry: int, since: float, axes: Vector) -> Vector:
    value, rates = load_vector(fish.current_table, (row, entry), axes), len(axes) + 1
    if fish.current_table.shape[1] > rates:
        return fma(since, load_vector(fish.current_table, (row, rates + entry), axes), value)
    return value


@inlined
def current_change(fish: Fish, row: int, way: Vector, since: float) -> Vector:
    """Along a way within the cell, or as if the cell went on. `since` is from the frame."""
    change = way[0] * _entry_of_current(fish, row, 1, since, way)
    for axis in range(1, len(way)):
        change = fma(way[axis], _entry_of_current(fish, row, 1 + axis, since, way), change)
    return change


@inlined
def current_since(fish: Fish, row: int, position: Vector, since: float) -> Vector:
    offset = position - load_vector(fish.cell_frame, (row, 0), position)
    return _entry_of_current(fish, row, 0, since, offset) + current_change(fish, row, offset, since)


@inlined
def _since_at_start(tick: Tick) -> float:
    return max(tick.since_frame - 0.5 * tick.length, 0.0)


@inlined
def current_at(fish: Fish, row: int, position: Vector, tick: Tick) -> Vector:
    """At the start of the tick."""
    if fish.current_table.shape[1]:
        return current_since(fish, row, position, _since_at_start(tick))
    return where(False, position, 0.0)


@inlined
def depth_at(world: World, fish: Fish, row: int, lane: int, tick: Tick) -> float:
    flow, frames, cell = world.flow, world.water.frames, fish.cell[row, lane]
    share = _since_at_start(tick) / flow.intervals[tick.frame] if len(flow.frames) else 0.0
    later, depth = tick.frame + (share > 0.0), 0.0
    for corner in range(3):
        weight = 1.0 * (corner == 0)
        for axis in range(2):
            offset = fish.position[row, axis, lane] - frames[cell, 0, axis]
            weight += frames[cell, corner + 1, axis] * offset
        now = flow.values[tick.frame, flow.rows[cell, corner], -1]
        depth += weight * (now + share * (flow.values[later, flow.rows[cell, corner], -1] - now))
    return depth
