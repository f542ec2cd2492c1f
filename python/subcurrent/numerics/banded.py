"""Least squares on the narrow matrices of a long reach, in time and memory that are linear in its length."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import as_strided
from scipy.linalg import LinAlgError, blas, cho_factor, cho_solve, lapack
from scipy.sparse import csr_array

from subcurrent.arraytypes import Real
from subcurrent.kernels.normal_band import normal_band

_RIDGE = 1e-13  # of the diagonal; chosen to outweigh the round-off of squaring a stiff problem


class NormalEquations:
    """The Cholesky factors of J'J, for a J that is banded but for its last `border` columns."""

    def __init__(self, blocks: Sequence[csr_array], border: int) -> None:
        band, dense = normal_band(blocks, border)
        band[0] *= 1 + _RIDGE
        self._factor, failed = lapack.dpbtrf(band, lower=1, overwrite_ab=True)
        if failed:
            raise LinAlgError("the normal equations are not positive definite")
        corner = np.triu(dense[-border:]) + np.triu(dense[-border:], 1).T
        self._coupling = self._sweep(dense[:-border], "N")  # the factor's last rows, transposed
        self._corner = cho_factor(corner - self._coupling.T @ self._coupling, check_finite=False)

    def _sweep(self, right: Real, trans: str) -> Real:
        """Solve with the band's factor ("N") or its transpose ("T")."""
        return lapack.dtbtrs(self._factor, right, uplo="L", trans=trans)[0]

    def _forward(self, right: Real) -> tuple[Real, Real]:
        head, tail = np.split(right, [self._factor.shape[1]])
        head = self._sweep(head, "N")
        return head, tail - self._coupling.T @ head

    def solve(self, right: Real) -> Real:
        head, tail = self._forward(right)
        tail = cho_solve(self._corner, tail, check_finite=False)
        return np.concatenate([self._sweep(head - self._coupling @ tail, "T"), tail])

    def inverse_form(self, right: Real) -> float:
        """`right @ solve(right)`, at half the cost."""
        head, tail = self._forward(right)
        return float(head @ head + tail @ cho_solve(self._corner, tail, check_finite=False))

    def variances(self) -> Real:
        """The diagonal of the inverse, by Takahashi's recurrence on blocks as wide as the band."""
        height, size = self._factor.shape
        width = max(height - 1, 1)
        diagonal, later = np.empty(size), np.empty((0, 0))
        for start in reversed(range(0, size, width)):
            count = min(width, size - start)
            # Skewing the band's columns gives the factor's block on the diagonal and the one below it.
            panel = np.zeros((count, 2 * width + 1))
            skewed = as_strided(panel, (count, height), (panel.strides[0] + panel.itemsize, panel.itemsize))
            skewed[:] = self._factor[:, start : start + count].T
            inverse = lapack.dtrtri(panel[:, :count].T, lower=1)[0]
            carried = blas.dtrmm(1.0, inverse, panel[:, count : count + len(later)].T, side=1, lower=1)
            later = inverse.T @ inverse + carried.T @ (later @ carried)
            diagonal[start : start + count] = later.diagonal()
        corner = cho_solve(self._corner, np.eye(self._coupling.shape[1]))
        coupling = self._sweep(self._coupling, "T")
        return np.concatenate([diagonal + ((coupling @ corner) * coupling).sum(1), corner.diagonal()])
