"""One implicit step of a field in eight trials at once, with SuperLU's factors.

A solve spends its time fetching, so eight trials cost little more than one. For the same reason
the rows go in fours that share their columns, in an order that puts alike rows together.
"""

from typing import NamedTuple

import numpy as np
import scipy.sparse
from scipy.sparse import spmatrix
from scipy.sparse.csgraph import depth_first_order
from scipy.sparse.linalg import SuperLU

from ...compiled.arithmetic import fma, where
from ...compiled.jit import inlined, kernel
from ...compiled.lanes import load, splat, store
from ...compiled.machine import keep_rolled, prefetch
from ...compiled.types import Vector
from ...compiled.vectors import load_vector, read, vector

_TINY = 1e-250  # far from a source, values would else become subnormal, and very slow
_AHEAD = 96  # entries that are fetched before they are needed
_FOUR = (0.0,) * 4


def padded(size: int) -> int:
    return size + -size % 4


class Blocks(NamedTuple):
    """A sparse matrix whose entries are four rows high."""

    starts: np.ndarray
    columns: np.ndarray
    entries: np.ndarray

    @classmethod
    def of(cls, rows: np.ndarray, columns: np.ndarray, entries: np.ndarray, size: int) -> "Blocks":
        shape = padded(size), columns.max(initial=0) + 1
        blocks = scipy.sparse.csr_matrix((entries, (rows, columns)), shape).tobsr((4, 1))
        blocks.sort_indices()
        indices = blocks.indptr.astype(np.uint64), blocks.indices.astype(np.uint32)
        return cls(*indices, blocks.data.reshape(-1, 4))


class Triangle(NamedTuple):
    beside: Blocks  # the diagonal's squares of four
    inverses: np.ndarray  # of those squares, as (square, column, row)

    @classmethod
    def of(cls, factor: spmatrix, place: np.ndarray) -> "Triangle":
        rows, columns = place[factor.row], place[factor.col]
        is_square = rows // 4 == columns // 4
        squares = np.tile(np.eye(4), (padded(len(place)) // 4, 1, 1))
        within = rows[is_square] // 4, columns[is_square] % 4, rows[is_square] % 4
        squares[within] = factor.data[is_square]
        beside = rows[~is_square], columns[~is_square], factor.data[~is_square]
        return cls(Blocks.of(*beside, len(place)), np.ascontiguousarray(np.linalg.inv(squares)))


def _places(lower: spmatrix, upper: spmatrix) -> np.ndarray:
    """A new place for each unknown: every branch of the elimination tree in one piece."""
    size = lower.shape[0]
    later, earlier = np.append(lower.row, upper.col), np.append(lower.col, upper.row)
    parents = np.full(size, size, later.dtype)  # `at` is ten times slower with mixed types
    place = np.empty(size, np.int64)
    np.minimum.at(parents, earlier, np.where(later > earlier, later, size))
    tree = scipy.sparse.csr_matrix((np.ones(size), (parents, np.arange(size))), (size + 1,) * 2)
    place[depth_first_order(tree, size, return_predecessors=False)[:0:-1]] = np.arange(size)
    # Pivots off the diagonal can leave factors that this order would not keep triangular.
    return place if (place[later] >= place[earlier]).all() else np.arange(size)


class Stepper(NamedTuple):
    inertia: Blocks  # the mass over the interval, with its rows in their places
    lower: Triangle
    upper: Triangle
    row_places: np.ndarray
    column_places: np.ndarray

    @classmethod
    def of(cls, inertia: spmatrix, factors: SuperLU) -> "Stepper":
        lower, upper, mass = factors.L.tocoo(), factors.U.tocoo(), inertia.tocoo()
        place = _places(lower, upper)
        rows, columns = (place[each].astype(np.uint32) for each in (factors.perm_r, factors.perm_c))
        blocks = Blocks.of(rows[mass.row], mass.col, mass.data, len(place))
        return cls(blocks, Triangle.of(lower, place), Triangle.of(upper, place), rows, columns)

    def placed(self, loads: spmatrix) -> Blocks:
        """Given as (node, source)."""
        listed = loads.tocoo()
        return Blocks.of(self.row_places[listed.row], listed.col, listed.data, loads.shape[0])


@inlined
def _product(matrix: Blocks, block: int, values: np.ndarray, ahead: int) -> Vector:
    total = splat(vector(_FOUR, _FOUR))
    for entry in range(matrix.starts[block], matrix.starts[block + 1]):
        keep_rolled()
        prefetch(matrix.entries, np.int64(entry) + ahead)
        total = fma(read(matrix.entries, entry, _FOUR), load(values, matrix.columns[entry]), total)
    return total


@inlined
def _substitute(triangle: Triangle, block: int, work: np.ndarray, ahead: int) -> None:
    for half in (0, 2):
        prefetch(triangle.inverses, (block + ahead // 8, half))
    rest = load_vector(work, 4 * block, _FOUR) - _product(triangle.beside, block, work, ahead)
    found = rest[0] * read(triangle.inverses, block, _FOUR)
    for column in range(1, 4):
        found = fma(rest[column], read(triangle.inverses, (block, column), _FOUR), found)
    store(work, 4 * block, where(abs(found) < _TINY, 0.0, found))


@kernel
def step_lanes(
    stepper: Stepper,
    values: np.ndarray,
    constant: np.ndarray,
    sources: Blocks,
    shares: np.ndarray,
    of_fish: np.ndarray,
    wanted: np.ndarray,
    work: np.ndarray,
) -> None:
    """The load is constant + sources @ shares + of_fish. Lanes that are not `wanted` stay.

    `of_fish` has no rows if fish add nothing. `work` has a `padded` number.
    """
    blocks = len(work) // 4
    for block in range(blocks):
        carried = _product(stepper.inertia, block, values, _AHEAD)
        total = carried + _product(sources, block, shares, 0)
        store(work, 4 * block, total)
    for node in range(len(values)):
        if len(of_fish) or constant[node]:
            place, added = stepper.row_places[node], splat(constant[node])
            added = added + load(of_fish, node) if len(of_fish) else added
            store(work, place, load(work, place) + added)
    for block in range(blocks):
        _substitute(stepper.lower, block, work, _AHEAD)
    for block in range(blocks - 1, -1, -1):
        _substitute(stepper.upper, block, work, -2 * _AHEAD)
    is_wanted = load(wanted, 0) > 0.0
    for node in range(len(values)):
        found = load(work, stepper.column_places[node])
        store(values, node, where(is_wanted, found, load(values, node)))


@kernel
def extrapolate(before: np.ndarray, values: np.ndarray, reach: float) -> None:
    """Moves the values on, to `reach` times as far from where they were."""
    for node in range(len(values)):
        start = load(before, node)
        store(values, node, fma(reach, load(values, node) - start, start))
