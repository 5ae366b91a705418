"""Each fish's copy of its cell, and the fields and the current that follow from it.

A cell's table has d + 2 rows for each field: the gradient at its first corner, the gradient's
change along each axis, and the value at that corner. Any current follows in the same form.
"""

from ..compiled.arithmetic import fma, where
from ..compiled.jit import inlined
from ..compiled.lanes import load
from ..compiled.machine import keep_rolled, prefetch
from ..compiled.types import WIDTH, Lanes, Vector
from ..compiled.vectors import dot, load_vector, read, vector, write_lane
from ..field.quadratic import EDGE_ENDS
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
def remember_cell(world: World, fish: Fish, row: int, lane: int) -> None:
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
    if len(world.water.frames) < _CACHED_CELLS:
        return
    for corner in range(len(axes) + 1):  # the fish's next cell is one of these
        other = world.water.neighbours[cell, corner]
        prefetch(world.water.frames, other)
        prefetch(world.water.neighbours, other)
        prefetch(world.tables, other)


@inlined
def remember_cells(world: World, fish: Fish, first: int, last: int) -> None:
    if len(world.water.frames):
        for row in range(first, last):
            for lane in range(WIDTH):
                remember_cell(world, fish, row, lane)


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
def current_at(fish: Fish, row: int, position: Vector) -> Vector:
    fields = fish.follows.shape[1]
    if fish.cell_tables.shape[1] > fields * (len(position) + 2):
        return gradient_at(fish, row, fields, position)  # its rows come after the last field's
    return where(False, position, 0.0)
