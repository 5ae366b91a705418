"""Finding a large school's neighbours, in a binary tree of boxes whose leaves are its rows.

The eight fish of a row search together, from their own row outward. The order of the fish decides
only how long that takes, so it is renewed now and then, and the boxes in every tick.
"""

import numpy as np

from ...compiled.arithmetic import maximum, minimum
from ...compiled.jit import inlined
from ...compiled.lanes import lane_bits, load, splat
from ...compiled.machine import keep_rolled
from ...compiled.types import WIDTH, Mask, Vector
from ...compiled.vectors import dot, load_vector, norm, read, read_lane, vector, write
from ...walls.nearest import to_box
from ..parameters import own_parameters
from ..state import Parameters, State
from ..step.neighbours import begin_list, enter, entry_for, farthest_along, follow_neighbours

_GONE = 1e300  # sorts a fish that has left after all others


def _leaves(rows: int) -> int:
    return 1 << (rows - 1).bit_length()


def empty_boxes(rows: int, dimension: int) -> np.ndarray:
    """As (node, low or high, axis). The root is node 1."""
    return np.tile(np.array([np.inf, -np.inf])[:, None], (2 * _leaves(rows), 1, dimension))


def slots_by_place(position: np.ndarray) -> np.ndarray:
    """Each node's fish are halved across their longest extent."""
    size, dimension = position.shape
    points = np.full((dimension, WIDTH * _leaves(-(-size // WIDTH))), np.inf)
    points[:, :size] = np.where(abs(position.T) < _GONE, position.T, _GONE)
    order = np.arange(points.shape[1])[None]
    while order.shape[1] > WIDTH:
        own = points[:, order]
        extents = np.where(own < _GONE, own, -_GONE).max(axis=2) - own.min(axis=2)
        along = own[extents.argmax(axis=0), np.arange(len(order))]
        half = order.shape[1] // 2
        order = np.take_along_axis(order, np.argpartition(along, half), 1).reshape(-1, half)
    slots = np.empty(size, np.int64)
    slots[order[order < size]] = np.arange(size)
    return slots


@inlined
def fit_boxes(state: State, boxes: np.ndarray, rows: int) -> None:
    leaves, axes = len(boxes) // 2, state.axes
    for row in range(rows):
        low, high = vector(axes, axes) + np.inf, vector(axes, axes) - np.inf
        for lane in range(WIDTH):
            point = read_lane(state.fish.position, (row, 0, lane), axes)
            low, high = minimum(point, low), maximum(point, high)  # which pass over NaN
        write(boxes, (leaves + row, 0), low)
        write(boxes, (leaves + row, 1), high)
    for node in range(leaves - 1, 0, -1):
        one, other = 2 * node, 2 * node + 1
        write(boxes, (node, 0), minimum(read(boxes, (one, 0), axes), read(boxes, (other, 0), axes)))
        write(boxes, (node, 1), maximum(read(boxes, (one, 1), axes), read(boxes, (other, 1), axes)))


@inlined
def _may_matter(
    state: State, row: int, own: Parameters, position: Vector, boxes: np.ndarray, node: int
) -> Mask:
    """Whether a box may hold a fish for the list. For directions, a ball stands in for it."""
    fish, gap = state.fish, to_box(boxes, node, position)
    low, high = read(boxes, (node, 0), state.axes), read(boxes, (node, 1), state.axes)
    squared, width = 0.999999 * dot(gap, gap), norm(high - low)  # entries lack their last digits
    way, is_nearer = 0.5 * (low + high) - position, splat(False)
    least_along = farthest_along(fish.sectors, row, way, fish.sectors.shape[1]) - width
    for place in range(fish.neighbours.shape[1]):
        keep_rolled()
        is_elsewhere = dot(way, load_vector(fish.sectors, (row, place), way)) < least_along
        is_elsewhere = is_elsewhere & (own.by_sectors > 0.0)
        is_nearer = is_nearer | ((squared <= load(fish.neighbours, (row, place))) & ~is_elsewhere)
    if lane_bits(own.widest_cosine >= -1.0):
        velocity = load_vector(fish.velocity, row, way)
        reach = (own.widest_cosine * norm(way) - width) * norm(velocity)
        is_nearer = is_nearer & ((dot(way, velocity) >= reach) | (own.widest_cosine < -1.0))
    return is_nearer & (squared <= own.cutoff * own.cutoff) & (position[0] == position[0])


@inlined
def _offer_row(state: State, row: int, own: Parameters, position: Vector, other: int) -> None:
    fish = state.fish
    for lane in range(WIDTH):
        keep_rolled()
        way = read_lane(fish.position, (other, 0, lane), state.axes) - position
        number, bit = fish.number[other, lane], fish.species_bit[other, lane]
        is_mate = ((load(fish.mates, row) & bit) > 0) & ~(load(fish.number, row) == number)
        entry = entry_for(state, row, own, way, splat(number), is_mate)
        enter(fish.neighbours, fish.sectors, row, own, way, entry)


@inlined
def _nearer_half(boxes: np.ndarray, node: int, point: Vector) -> int:
    one, other = to_box(boxes, 2 * node, point), to_box(boxes, 2 * node + 1, point)
    return 2 * node + (dot(other, other) < dot(one, one))


@inlined
def pick_neighbours(state: State, row: int, boxes: np.ndarray) -> None:
    position, own = load_vector(state.fish.position, row, state.axes), own_parameters(state, row)
    leaves = len(boxes) // 2
    node = leaves + row
    middle = 0.5 * (read(boxes, (node, 0), state.axes) + read(boxes, (node, 1), state.axes))
    waiting = (
        leaves - 1
    )  # a bit for the node and each one above it, if its sibling is still to come
    begin_list(state, row)
    while True:
        has_fish = boxes[node, 0, 0] < np.inf
        if has_fish and lane_bits(_may_matter(state, row, own, position, boxes, node)):
            if node < leaves:
                node, waiting = _nearer_half(boxes, node, middle), 2 * waiting + 1
                continue
            _offer_row(state, row, own, position, node - leaves)
        if not waiting:
            break
        while not waiting & 1:
            node, waiting = node >> 1, waiting >> 1
        node, waiting = node ^ 1, waiting ^ 1
    follow_neighbours(state, row, -1)
