"""One implicit step of a field in eight trials at once, with SuperLU's factors.

A solve spends its time fetching the factors, so eight trials cost little more than one.
"""

from typing import NamedTuple

import numpy as np
import scipy.sparse
from scipy.sparse import spmatrix
from scipy.sparse.linalg import SuperLU

from ..compiled.arithmetic import fma, where
from ..compiled.jit import inlined, kernel
from ..compiled.lanes import load, splat, store
from ..compiled.machine import keep_rolled
from ..compiled.types import Lanes

_TINY = 1e-250  # far from a source, values would else become subnormal, and very slow


class Rows(NamedTuple):
    """A sparse matrix."""

    starts: np.ndarray
    columns: np.ndarray
    entries: np.ndarray

    @classmethod
    def of(cls, matrix: spmatrix) -> "Rows":
        rows = scipy.sparse.csr_matrix(matrix)
        return cls(rows.indptr.astype(np.int64), rows.indices.astype(np.uint32), rows.data)


class Stepper(NamedTuple):
    inertia: Rows  # the mass over the interval
    lower: Rows  # both without their diagonals
    upper: Rows
    per_pivot: np.ndarray
    row_places: np.ndarray
    column_places: np.ndarray

    @classmethod
    def of(cls, inertia: spmatrix, factors: SuperLU) -> "Stepper":
        upper = factors.U
        triangles = Rows.of(scipy.sparse.tril(factors.L, -1)), Rows.of(scipy.sparse.triu(upper, 1))
        places = factors.perm_r.astype(np.uint32), factors.perm_c.astype(np.uint32)
        return cls(Rows.of(inertia), *triangles, 1 / upper.diagonal(), *places)


@inlined
def _product(matrix: Rows, row: int, values: np.ndarray) -> Lanes:
    """In two sums, so that one need not wait for the other."""
    first, last = np.uint64(matrix.starts[row]), np.uint64(matrix.starts[row + 1])
    one, odd, even = np.uint64(1), splat(0.0), splat(0.0)
    while first + one < last:
        keep_rolled()
        even = fma(matrix.entries[first], load(values, matrix.columns[first]), even)
        odd = fma(matrix.entries[first + one], load(values, matrix.columns[first + one]), odd)
        first += one + one
    if first < last:
        even = fma(matrix.entries[first], load(values, matrix.columns[first]), even)
    return odd + even


@kernel
def step_lanes(
    stepper: Stepper,
    values: np.ndarray,
    constant: np.ndarray,
    sources: Rows,
    shares: np.ndarray,
    of_fish: np.ndarray,
    wanted: np.ndarray,
    work: np.ndarray,
) -> None:
    """The load is constant + sources @ shares + of_fish. Lanes that are not `wanted` stay."""
    size = len(values)
    for node in range(size):
        total = load(of_fish, node) + constant[node] + _product(sources, node, shares)
        store(work, stepper.row_places[node], total + _product(stepper.inertia, node, values))
    for row in range(size):
        value = load(work, row) - _product(stepper.lower, row, work)
        store(work, row, where(abs(value) < _TINY, 0.0, value))
    for row in range(size - 1, -1, -1):
        value = (load(work, row) - _product(stepper.upper, row, work)) * stepper.per_pivot[row]
        store(work, row, where(abs(value) < _TINY, 0.0, value))
    is_wanted = load(wanted, 0) > 0.0
    for node in range(size):
        store(
            values,
            node,
            where(is_wanted, load(work, stepper.column_places[node]), load(values, node)),
        )
