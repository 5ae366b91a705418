"""Solving on cubic elements for little more than the price of the quadratic ones."""

import numpy as np
from scipy.sparse import spmatrix
from scipy.sparse.linalg import LinearOperator, gcrotmk

from ..solver import Solver

_TOLERANCE = 0.02  # of the correction, which is all that an estimate needs
_MOST_ITERATIONS = 40


class TwoLevel:
    """Krylov iterations. Each relaxes the bubbles, solves for the rest, and relaxes them again."""

    def __init__(self, matrix: spmatrix, quadratic: Solver) -> None:
        self._matrix, self._quadratic = matrix, quadratic
        self._diagonal = abs(matrix.diagonal())
        self._count = quadratic.matrix.shape[0]
        self._relaxation = 0.7 / self._diagonal  # Jacobi's, damped
        self._relaxation[: self._count] = 0

    def with_quadratic_part(self, load: np.ndarray, guess: np.ndarray) -> np.ndarray:
        """The guess, with its quadratic unknowns solved for."""
        residual = (load - self._matrix @ guess)[: self._count]
        correction = self._quadratic.solve(residual, _TOLERANCE / 2)
        return np.append(guess[: self._count] + correction, guess[self._count :])

    def _roughly(self, residual: np.ndarray) -> np.ndarray:
        found = self.with_quadratic_part(residual, self._relaxation * residual)
        return np.asarray(found + self._relaxation * (residual - self._matrix @ found))

    def solve(self, load: np.ndarray, guess: np.ndarray, sizes: np.ndarray) -> np.ndarray:
        """Each row is made right relative to the field's size there."""
        matrix, scale = self._matrix, self._diagonal * sizes
        scaled = LinearOperator(matrix.shape, lambda x: matrix @ x / scale, dtype=float)
        roughly = LinearOperator(matrix.shape, lambda x: self._roughly(x * scale), dtype=float)
        residual = (load - matrix @ guess) / scale
        effort = {"m": _MOST_ITERATIONS, "k": 0, "maxiter": 1}
        correction, _ = gcrotmk(scaled, residual, rtol=_TOLERANCE, atol=1e-9, M=roughly, **effort)
        return np.asarray(guess + correction)
