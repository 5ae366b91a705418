"""Linear solves that are accurate relative to each entry, since far scent is tiny."""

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


def solve(
    matrix: spmatrix, load: np.ndarray, dimension: int, *, symmetric: bool = True
) -> np.ndarray:
    if dimension == 3 and len(load) > DIRECT_LIMIT_3D:
        if (values := solve_iteratively(matrix.tocsr(), load, symmetric=symmetric)) is not None:
            return values
        if len(load) > 20 * DIRECT_LIMIT_3D:
            raise InputError(
                "domain: the iterative solver did not converge. Improve the worst cells, or use "
                "fewer (domain.cell_size), so that the direct solver can take over."
            )
    return np.asarray(factorise(matrix).solve(load))


def solve_iteratively(matrix: spmatrix, load: np.ndarray, *, symmetric: bool) -> np.ndarray | None:
    """Multigrid, repeated on the rows that are not yet right relative to their own size.

    One solve to a tolerance on the norm would leave the far field as noise.
    """
    import pyamg

    # Local weights avoid a randomly started eigenvalue estimate, so the result repeats.
    hierarchy = pyamg.smoothed_aggregation_solver(
        matrix,
        symmetry="hermitian" if symmetric else "nonsymmetric",
        strength=("symmetric", {"theta": 0.04}),
        smooth=("jacobi", {"weighting": "local"}),
        max_coarse=1000,
        coarse_solver="splu",
    )
    magnitudes, values = abs(matrix), np.zeros(len(load))
    for _ in range(12):
        residual = load - matrix @ values
        error = abs(residual) / (magnitudes @ abs(values) + abs(load) + 1e-300)
        if error.max() < 1e-9:
            return values
        residual[error < 1e-11] = 0
        scale, method = abs(residual).max(), "cg" if symmetric else "bicgstab"
        options = {"tol": 1e-9, "maxiter": 300, "accel": method}
        correction, failed = hierarchy.solve(residual / scale, return_info=True, **options)
        if failed or not np.isfinite(correction).all():
            return None
        values += scale * correction
    return None
