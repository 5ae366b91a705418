"""What fish release into a field and absorb from it.

A fish is a blob of height 1 - (distance / radius)^4. Under so flat a top its own field is nearly
quadratic, which the elements hold exactly, so it hardly pushes itself. The blob spreads from cell
to cell, so it never passes a wall, and is scaled to its wet part, so the total is exact. Each cell
is summed over eight quadrature points, which are the lanes here.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import roots_jacobi

from ...compiled.arithmetic import fma, maximum, minimum, where
from ...compiled.jit import inlined, kernel
from ...compiled.lanes import aligned, lane_bits, lane_sum, load, splat, store
from ...compiled.types import WIDTH, Lanes, Vector
from ...compiled.vectors import dot, norm, read, write
from ...mesh.locator import CellIndex, cell_of, locator_of
from ...mesh.mesh import Mesh
from ..quadratic import EDGE_ENDS
from .evolution import Evolution

_STRIDE = 0.25  # of the radius: while a fish stays this near a place, its steps share a blob
RELEASED, ABSORBED, RAN_DRY = range(3)  # the last is 1 once fish wanted more than there was


@cache
def _rule(dimension: int) -> np.ndarray:
    """Rows of eight: each barycentric coordinate, and then the weights, none of them negative."""
    from skfem.quadrature import get_quadrature
    from skfem.refdom import RefTri

    if dimension == 2:
        points, weights = get_quadrature(RefTri, 5)
    else:  # Gauss's rule on a cube that is collapsed to a tetrahedron
        roots, shares = zip(*(roots_jacobi(2, power, 0) for power in (2, 1, 0)), strict=True)
        a, b, c = (np.reshape(np.meshgrid(*roots, indexing="ij"), (3, -1)) + 1) / 2
        points = np.array([a, (1 - a) * b, (1 - a) * (1 - b) * c])
        weights = np.einsum("i,j,k", *shares).ravel()
    rows = np.vstack([1 - points.sum(axis=0), points, weights / weights.sum()])
    return np.pad(rows, ((0, 0), (0, WIDTH - len(weights))))


class _Elements(NamedTuple):
    locator: CellIndex
    corners: np.ndarray
    measures: np.ndarray
    nodes: np.ndarray
    upwind_shift: np.ndarray
    depths: np.ndarray
    is_free: np.ndarray
    rule: np.ndarray
    radius: float


class Exchange(NamedTuple):
    """Of one field with the fish of some trials, since the field's last update."""

    cells: _Elements
    rates: np.ndarray  # (trial, fish, 2): of release and of absorption, in one step
    anchors: np.ndarray  # (trial, fish, axis): the first of the steps that await their blob
    offsets: np.ndarray  # the sum of those steps' offsets from it
    waiting: np.ndarray  # (trial, fish): their number
    blobs: np.ndarray  # (trial, 2, cell, point): the amount released, and the share to absorb
    is_touched: np.ndarray  # (trial, cell)
    totals: np.ndarray  # (trial, 3), over the whole run
    reached: np.ndarray  # the cells of the blob in hand
    heights: np.ndarray  # (place in `reached`, point)
    is_listed: np.ndarray  # (cell,)

    @classmethod
    def of(
        cls, mesh: Mesh, nodes: np.ndarray, evolution: Evolution, rates: np.ndarray, trials: int
    ) -> "Exchange":
        count, fish = len(mesh.cells), (trials, len(rates))
        geometry = locator_of(mesh).index, mesh.corners, mesh.measures, nodes
        water = evolution.upwind_shift, evolution.depths
        cells = _Elements(
            *geometry, *water, evolution.is_free, _rule(mesh.dimension), evolution.radius
        )
        return cls(
            cells=cells,
            rates=np.tile(rates, (trials, 1, 1)),
            anchors=np.zeros((*fish, mesh.dimension)),
            offsets=np.zeros((*fish, mesh.dimension)),
            waiting=np.zeros(fish, np.int64),
            blobs=aligned((trials, 2, count, WIDTH)),
            is_touched=np.zeros((trials, count), bool),
            totals=np.zeros((trials, 3)),
            reached=np.zeros(count + 1, np.uint64),
            heights=aligned((count, WIDTH)),
            is_listed=np.zeros(count, bool),
        )

    def in_water_of(self, evolution: Evolution) -> "Exchange":
        if evolution.depths is self.cells.depths:
            return self
        cells = self.cells._replace(upwind_shift=evolution.upwind_shift, depths=evolution.depths)
        return self._replace(cells=cells)

    def follow(self, position: np.ndarray, *, is_last: bool) -> None:
        """Takes in some steps, as (step, trial, fish, axis). After the last, no step is waiting."""
        _follow(self, np.ascontiguousarray(position), is_last)


@inlined
def _heights(cells: _Elements, cell: int, centre: Vector) -> Lanes:
    offset = load(cells.rule, 0) * (read(cells.corners, (cell, 0), centre) - centre)
    for corner in range(1, len(centre) + 1):
        to_corner = read(cells.corners, (cell, corner), centre) - centre
        offset = fma(load(cells.rule, corner), to_corner, offset)
    squared = dot(offset, offset) * (1.0 / cells.radius**2)
    return maximum(1.0 - squared * squared, 0.0)


@inlined
def _volumes(cells: _Elements, cell: int, axes: Vector) -> Lanes:
    return load(cells.rule, len(axes) + 1) * cells.measures[cell]


@inlined
def _spread(exchange: Exchange, seed: int, centre: Vector) -> tuple[int, float]:
    """Fills `reached` and `heights`. Gives their length, and the blob's integral."""
    cells, count, done, total = exchange.cells, 1, 0, splat(0.0)
    exchange.reached[0], exchange.is_listed[seed] = seed, True
    while done < count:
        cell = exchange.reached[done]
        heights = _heights(cells, cell, centre) + 1e-30 * (done == 0)  # in case the cell is huge
        store(exchange.heights, done, heights)
        amounts, done = heights * _volumes(cells, cell, centre), done + 1
        total += amounts
        goes_on = lane_bits(amounts > 0.0) != 0
        for face in range(len(centre) + 1):  # without branches, which could not be foreseen
            other = cells.locator.neighbours[cell, face]
            other = np.uint64(where((other >= 0) & goes_on, other, seed))
            exchange.reached[count] = other
            count += not exchange.is_listed[other]
            exchange.is_listed[other] = True
    return count, lane_sum(total)


@inlined
def _lay_blob(exchange: Exchange, trial: int, fish: int) -> None:
    axes, steps = exchange.cells.locator.low, exchange.waiting[trial, fish]
    anchor = read(exchange.anchors, (trial, fish), axes)
    centre = anchor + read(exchange.offsets, (trial, fish), axes) / steps
    exchange.waiting[trial, fish] = 0
    count, integral = _spread(exchange, max(cell_of(exchange.cells.locator, anchor), 0), centre)
    for kind in range(2):
        rate = exchange.rates[trial, fish, kind] * steps / integral
        for place in range(count if rate else 0):
            cell = exchange.reached[place]
            exchange.is_listed[cell], exchange.is_touched[trial, cell] = False, True
            before = load(exchange.blobs, (trial, kind, cell))
            after = fma(rate, load(exchange.heights, place), before)
            store(exchange.blobs, (trial, kind, cell), after)


@kernel
def _follow(exchange: Exchange, position: np.ndarray, is_last: bool) -> None:
    axes, stride = exchange.cells.locator.low, _STRIDE * exchange.cells.radius
    for step in range(len(position) + is_last):
        for trial in range(position.shape[1]):
            for fish in range(position.shape[2]):
                anchor = read(exchange.anchors, (trial, fish), axes)
                is_over = step >= len(position)
                here = anchor * np.nan if is_over else read(position, (step, trial, fish), axes)
                if exchange.waiting[trial, fish] and not norm(here - anchor) <= stride:
                    _lay_blob(exchange, trial, fish)
                rate = exchange.rates[trial, fish, 0] + exchange.rates[trial, fish, 1]
                if here[0] == here[0] and rate > 0.0:
                    offset = read(exchange.offsets, (trial, fish), axes) + (here - anchor)
                    if not exchange.waiting[trial, fish]:
                        write(exchange.anchors, (trial, fish), here)
                        offset = 0.0 * here
                    write(exchange.offsets, (trial, fish), offset)
                    exchange.waiting[trial, fish] += 1


@inlined
def _shape(cells: _Elements, cell: int, node: int, upwind_shift: float) -> Lanes:
    """A node's shape function at the cell's points, or with a lead of 1 its test function."""
    corners = len(cells.locator.low) + 1
    first, second = EDGE_ENDS[max(node - corners, 0)]
    if node < corners:
        own = load(cells.rule, node) + upwind_shift * cells.upwind_shift[cell, node]
        return own * (2.0 * own - 1.0)
    one = load(cells.rule, first) + upwind_shift * cells.upwind_shift[cell, first]
    return 4.0 * one * (load(cells.rule, second) + upwind_shift * cells.upwind_shift[cell, second])


@kernel
def settle(
    exchange: Exchange, trial: int, values: np.ndarray, loads: np.ndarray, interval: float
) -> None:
    """Adds a trial's blobs to its lane of `loads`. Fish absorb from the `values` of that lane."""
    cells, lane, axes = exchange.cells, trial % WIDTH, exchange.cells.locator.low
    nodes, per_time = (len(axes) + 1) * (len(axes) + 2) // 2, 1.0 / interval
    released, absorbed, absorbs = splat(0.0), splat(0.0), False
    for fish in range(exchange.rates.shape[1]):
        absorbs |= exchange.rates[trial, fish, 1] > 0.0
    for cell in range(len(cells.nodes)):
        if not exchange.is_touched[trial, cell]:
            continue
        exchange.is_touched[trial, cell] = False
        net = load(exchange.blobs, (trial, 0, cell)) * _volumes(cells, cell, axes)
        store(exchange.blobs, (trial, 0, cell), splat(0.0))
        released += net
        if absorbs:
            there, share = splat(0.0), load(exchange.blobs, (trial, 1, cell))
            store(exchange.blobs, (trial, 1, cell), splat(0.0))
            for node in range(nodes):
                value = values[cells.nodes[cell, node], lane]
                there = fma(value, _shape(cells, cell, node, 0.0), there)
            depth = cells.depths[cell]  # no more than all that is there can be taken
            taken = minimum(share, depth) * maximum(there, 0.0) * _volumes(cells, cell, axes)
            net, absorbed = net - taken, absorbed + taken
            if lane_bits((share > depth) & (taken > 0.0)):
                exchange.totals[trial, RAN_DRY] = 1.0
        for node in range(nodes):
            place = np.uint64(cells.nodes[cell, node])
            amount = lane_sum(net * _shape(cells, cell, node, 1.0))
            loads[place, lane] += amount * (cells.is_free[place] * per_time)
    exchange.totals[trial, RELEASED] += lane_sum(released)
    exchange.totals[trial, ABSORBED] += lane_sum(absorbed)
