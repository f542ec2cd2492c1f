"""Least squares on the narrow matrices of a long reach, in time and memory that are linear in its length."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import as_strided
from scipy.linalg import LinAlgError, blas, cho_factor, cho_solve, lapack
from scipy.sparse import csr_array

from subcurrent.arraytypes import Real
from subcurrent.kernels.normal_band import normal_band

_RIDGE = 1e-13  # of the diagonal; chosen to outweigh the round-off of squaring a stiff problem
_PANEL = 96  # columns of the factor that are applied together; chosen to fit the cache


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
        if right.ndim == 1:
            return lapack.dtbtrs(self._factor, right, uplo="L", trans=trans)[0]
        # LAPACK would read the whole factor once for each column.
        result, starts = np.array(right, order="C"), range(0, len(right), _PANEL)
        for start in starts if trans == "N" else reversed(starts):
            own, below = self._panel(start, _PANEL)
            here, later = np.split(result[start : start + len(own) + len(below)], [len(own)])
            if trans == "N":
                here[:] = blas.dtrsm(1.0, own, here, lower=1)
                later -= below @ here
            else:
                here[:] = blas.dtrsm(1.0, own, here - below.T @ later, lower=1, trans_a=1)
        return result

    def _panel(self, start: int, count: int) -> tuple[Real, Real]:
        """Some columns of the factor as dense blocks: the one on the diagonal, and the rest of the band below it."""
        columns = self._factor[:, start : start + count].T
        count, height = columns.shape
        panel = np.zeros((count, count + height - 1))
        as_strided(panel, columns.shape, (panel.strides[0] + panel.itemsize, panel.itemsize))[:] = columns
        return panel[:, :count].T, panel[:, count : self._factor.shape[1] - start].T

    def _forward(self, right: Real) -> tuple[Real, Real]:
        head, tail = np.split(right, [self._factor.shape[1]])
        head = self._sweep(head, "N")
        return head, tail - self._coupling.T @ head

    def solve(self, right: Real) -> Real:
        head, tail = self._forward(right)
        tail = cho_solve(self._corner, tail, check_finite=False)
        return np.concatenate([self._sweep(head - self._coupling @ tail, "T"), tail])

    def variances(self) -> Real:
        """The diagonal of the inverse, by Takahashi's recurrence on blocks as wide as the band."""
        height, size = self._factor.shape
        width = max(height - 1, 1)
        diagonal, later = np.empty(size), np.empty((0, 0))
        for start in reversed(range(0, size, width)):
            own, below = self._panel(start, width)
            inverse = lapack.dtrtri(own, lower=1)[0]
            carried = blas.dtrmm(1.0, inverse, below, side=1, lower=1)
            later = inverse.T @ inverse + carried.T @ (later[: len(below), : len(below)] @ carried)
            diagonal[start : start + width] = later.diagonal()
        corner = cho_solve(self._corner, np.eye(self._coupling.shape[1]))
        coupling = self._sweep(self._coupling, "T")
        return np.concatenate([diagonal + ((coupling @ corner) * coupling).sum(1), corner.diagonal()])
