"""The eight-trial step against SciPy's own solve."""

import numpy as np
import scipy.sparse
from hypothesis import given, settings, strategies as st
from scipy.sparse.linalg import splu

from fem_forage.compiled.lanes import aligned
from fem_forage.field.solver import factorise
from fem_forage.field.stepping.lane_solver import Stepper, padded, step_lanes


@settings(max_examples=40)
@given(st.integers(1, 70), st.integers(0, 10**6), st.booleans())
def test_a_step_is_scipys_for_any_size_and_with_pivots_off_the_diagonal(size, seed, pivots):
    random = np.random.default_rng(seed)

    def sparse(columns):
        entries = random.normal(size=(size, columns)) * (random.random((size, columns)) < 0.1)
        return scipy.sparse.csr_matrix(entries)

    inertia, loads = sparse(size), sparse(3)
    matrix = sparse(size) + 9 * scipy.sparse.eye(size)
    factors = (
        splu(matrix.tocsr()[random.permutation(size)].tocsc()) if pivots else factorise(matrix)
    )
    values, of_fish = random.normal(size=(2, size, 8))
    constant, shares = random.normal(size=size), random.normal(size=(3, 8))
    wanted, stepper = np.array([[1.0] * 7 + [0.0]]), Stepper.of(inertia, factors)
    exact = factors.solve(inertia @ values + constant[:, None] + loads @ shares + of_fish)
    exact[:, -1] = values[:, -1]
    load = constant, stepper.placed(loads), shares, of_fish
    step_lanes(stepper, values, *load, wanted, aligned((padded(size), 8)))
    np.testing.assert_allclose(values, exact, atol=1e-12)
