"""Linear solves that are accurate relative to each entry, since far scent is tiny."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import spmatrix
from scipy.sparse.linalg import SuperLU, splu

from ..errors import InputError

DIRECT_LIMIT_3D = 12_000  # unknowns; past this, multigrid is faster


def factorise(matrix: spmatrix) -> SuperLU:
    return splu(
        matrix.tocsc(),
        permc_spec="MMD_AT_PLUS_A",
        diag_pivot_thresh=0.01,
        relax=1,  # the default merges columns, and takes minutes on water with many islands
        options={"SymmetricMode": True},
    )


class Solver:
    """For one matrix and any number of loads."""

    def __init__(
        self, matrix: spmatrix, dimension: int, *, symmetric: bool = True, is_direct: bool = False
    ) -> None:
        self.matrix, self._symmetric = matrix, symmetric
        self.is_direct = is_direct or dimension < 3 or matrix.shape[0] <= DIRECT_LIMIT_3D

    @cached_property
    def _factors(self) -> SuperLU:
        return factorise(self.matrix)

    @cached_property
    def _hierarchy(self) -> Any:
        import pyamg

        # Local weights avoid a randomly started eigenvalue estimate, so the result repeats.
        return pyamg.smoothed_aggregation_solver(
            self.matrix.tocsr(),
            symmetry="hermitian" if self._symmetric else "nonsymmetric",
            strength=("symmetric", {"theta": 0.04}),
            smooth=("jacobi", {"weighting": "local"}),
            max_coarse=1000,
            coarse_solver="splu",
        )

    def solve(self, load: np.ndarray, tolerance: float = 1e-9) -> np.ndarray:
        if not self.is_direct:
            if (values := self._iterate(load, tolerance)) is not None:
                return values
            if len(load) > 20 * DIRECT_LIMIT_3D:
                raise InputError(
                    "domain: the iterative solver did not converge. Improve the worst cells, or "
                    "use fewer (domain.cell_size), so that the direct solver can take over."
                )
            self.is_direct = True
        return np.asarray(self._factors.solve(load))

    def _iterate(self, load: np.ndarray, tolerance: float) -> np.ndarray | None:
        """Multigrid, repeated on the rows that are not yet right relative to their own size.

        One solve to a tolerance on the norm would leave the far field as noise.
        """
        matrix, method = self.matrix.tocsr(), "cg" if self._symmetric else "bicgstab"
        options = {"tol": tolerance, "maxiter": 300, "accel": method, "return_info": True}
        magnitudes, values = abs(matrix), np.zeros(len(load))
        for _ in range(12):
            residual = load - matrix @ values
            error = abs(residual) / (magnitudes @ abs(values) + abs(load) + 1e-300)
            if error.max() < tolerance:
                return values
            residual[error < tolerance / 100] = 0
            scale = abs(residual).max()
            correction, failed = self._hierarchy.solve(residual / scale, **options)
            if failed or not np.isfinite(correction).all():
                return None
            values += scale * correction
        return None
