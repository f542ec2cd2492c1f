"""A direct solver for the narrow matrices of a long reach. Its time and memory are linear in the length."""

import numpy as np
from scipy.linalg import LinAlgError, lapack
from scipy.sparse import csr_array

from subcurrent.arraytypes import Real


class BandLU:
    """The factors of a square sparse matrix whose entries lie near the diagonal."""

    def __init__(self, matrix: csr_array) -> None:
        size = matrix.shape[0]
        rows = np.repeat(np.arange(size), np.diff(matrix.indptr))
        offset = rows - matrix.indices
        self._lower, self._upper = max(int(offset.max()), 0), max(int(-offset.min()), 0)
        self._scale = 1 / np.maximum.reduceat(abs(matrix.data), matrix.indptr[:-1])  # so that pivoting is fair
        band = np.zeros((2 * self._lower + self._upper + 1, size), order="F")
        band[self._lower + self._upper + offset, matrix.indices] = matrix.data * self._scale[rows]
        self._factors, self._pivots, singular = lapack.dgbtrf(band, self._lower, self._upper, overwrite_ab=True)
        if singular:
            raise LinAlgError("the matrix is singular")

    def solve(self, right: Real) -> Real:
        return lapack.dgbtrs(self._factors, self._lower, self._upper, self._scale * right, self._pivots)[0]

    def solve_transposed(self, right: Real) -> Real:
        return self._scale * lapack.dgbtrs(self._factors, self._lower, self._upper, right, self._pivots, trans=1)[0]
