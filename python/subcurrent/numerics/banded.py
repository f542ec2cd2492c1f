"""Least squares on the narrow matrices of a long reach, in time and memory that are linear in its length."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.lib.stride_tricks import as_strided
from scipy.linalg import LinAlgError, blas, cho_factor, cho_solve, lapack
from scipy.sparse import csr_array

from subcurrent.arraytypes import Real
from subcurrent.kernels.normal_band import normal_band

_RIDGE = 1e-13  # of the diagonal; chosen to outweigh the round-off of squaring a stiff problem
_PANEL = 64  # columns of the factor that are applied together; chosen to fit the cache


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
        result = np.array(right, order="C")
        for start, own, full, ragged in self._panels(backward=trans == "T"):
            middle = start + len(own)
            end = middle + len(full)
            here, near, far = result[start:middle], result[middle:end], result[end : end + len(ragged)]
            if trans == "N":
                here[:] = blas.dtrsm(1.0, own, here.T, side=1, lower=1, trans_a=1).T
                near -= full @ here
                far -= ragged @ here
            else:
                here[:] = blas.dtrsm(1.0, own, (here - full.T @ near - ragged.T @ far).T, side=1, lower=1).T
        return result

    def _panels(self, backward: bool) -> Iterator[tuple[int, Real, Real, Real]]:
        """A few columns of the factor at a time: the index of the first, and three dense blocks from top to bottom.

        Only the lower triangle of the first block counts. The second, which is most of the band, is not copied.
        """
        (height, size), item = self._factor.shape, self._factor.itemsize
        dense = as_strided(self._factor, (size, size), (item, item * (height - 1)))  # right only within the band
        count = min(_PANEL, height)
        in_band, starts = np.tri(count, count - 1, -1).T, range(0, size, count)
        for start in reversed(starts) if backward else starts:
            columns = dense[start : start + height + count - 1, start : start + count]
            ragged = columns[height:]
            yield start, columns[:count], columns[count:height], ragged * in_band[: len(ragged), : ragged.shape[1]]

    def _forward(self, right: Real) -> tuple[Real, Real]:
        head, tail = np.split(right, [self._factor.shape[1]])
        head = self._sweep(head, "N")
        return head, tail - self._coupling.T @ head

    def solve(self, right: Real) -> Real:
        head, tail = self._forward(right)
        tail = cho_solve(self._corner, tail, check_finite=False)
        return np.concatenate([self._sweep(head - self._coupling @ tail, "T"), tail])

    def variances(self) -> Real:
        """The diagonal of the inverse, by Takahashi's recurrence on a window as wide as the band."""
        diagonal, window = np.empty(self._factor.shape[1]), np.empty((0, 0))
        for start, own, full, ragged in self._panels(backward=True):
            below = np.vstack([full, ragged])
            inverse, later = np.tril(lapack.dtrtri(own, lower=1)[0]), window[: len(below), : len(below)]
            carried = below @ inverse
            between = -(later @ carried)
            here = inverse.T @ inverse - carried.T @ between
            here = (here + here.T) / 2  # round-off that is not symmetric would grow
            window = np.block([[here, between.T], [between, later]])
            diagonal[start : start + len(own)] = here.diagonal()
        corner = cho_solve(self._corner, np.eye(self._coupling.shape[1]))
        coupling = self._sweep(self._coupling, "T")
        return np.concatenate([diagonal + ((coupling @ corner) * coupling).sum(1), corner.diagonal()])
