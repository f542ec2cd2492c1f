"""Least squares on the narrow matrices of a long reach, in time and memory that are linear in its length."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.lib.stride_tricks import as_strided
from scipy.linalg import LinAlgError, blas, cho_factor, cho_solve, lapack
from scipy.sparse import csr_array

from subcurrent.arraytypes import Real
from subcurrent.kernels.normal_band import normal_band, sweep_band

_RIDGE = 1e-13  # of the diagonal; chosen to outweigh the round-off of squaring a stiff problem
_PANEL = 32  # columns of the factor that are applied together; chosen by timing
_ROOM = 3  # in widths of the band; at least 2


class NormalEquations:
    """The Cholesky factors of J'J, for a J that is banded but for its last `border` columns."""

    def __init__(self, blocks: Sequence[csr_array], border: int) -> None:
        band, dense = normal_band(blocks, border)
        band[0] *= 1 + _RIDGE
        self._factor, failed = lapack.dpbtrf(band, lower=1, overwrite_ab=True)
        if failed:
            raise LinAlgError("the normal equations are not positive definite")
        corner = np.triu(dense[-border:]) + np.triu(dense[-border:], 1).T
        self._coupling = self._sweep(dense[:-border], False).copy()  # the factor's last rows, transposed
        self._corner = cho_factor(corner - self._coupling.T @ self._coupling, check_finite=False)

    def _sweep(self, right: Real, transposed: bool) -> Real:
        """Solve with the band's factor or its transpose."""
        if right.ndim == 1:
            return blas.dtbsv(len(self._factor) - 1, self._factor, right, lower=1, trans=transposed)
        return sweep_band(self._factor, right, transposed)

    def _panels(self) -> Iterator[tuple[int, Real, Real]]:
        """A few columns of the factor at a time, backward: the index of the first, their triangle, and the rest."""
        (height, size), item = self._factor.shape, self._factor.itemsize
        dense = as_strided(self._factor, (size, size), (item, item * (height - 1)))  # right only within the band
        count = min(_PANEL, height)
        in_band = np.asfortranarray(np.tri(height + count - 1, count) - np.tri(height + count - 1, count, -height))
        for start in reversed(range(0, size, count)):
            columns = dense[start : start + len(in_band), start : start + count]
            columns = columns * in_band[: len(columns), : columns.shape[1]]
            yield start, columns[:count], columns[count:]

    def solve(self, right: Real) -> Real:
        size = self._factor.shape[1]
        head = self._sweep(right[:size], False)
        tail = cho_solve(self._corner, right[size:] - self._coupling.T @ head, check_finite=False)
        head -= self._coupling @ tail
        head = self._sweep(head, True)
        return np.concatenate([head, tail])

    def variances(self) -> Real:
        """The diagonal of the inverse, by Takahashi's recurrence on a window as wide as the band."""
        height, size = self._factor.shape
        # The window slides up the diagonal of a larger matrix, so that it is seldom copied.
        diagonal, room = np.empty(size), np.empty((_ROOM * height, _ROOM * height))
        top = len(room)
        for start, own, below in self._panels():
            if top < len(own):
                room[-height:, -height:], top = room[top : top + height, top : top + height], len(room) - height
            new, old = slice(top - len(own), top), slice(top, top + len(below))
            inverse = lapack.dtrtri(own, lower=1)[0]
            carried = below @ inverse
            between = -(room[old, old] @ carried)
            here = inverse.T @ inverse - carried.T @ between
            room[new, new] = (here + here.T) / 2  # round-off that is not symmetric would grow
            room[old, new], room[new, old], top = between, between.T, new.start
            diagonal[start : start + len(own)] = here.diagonal()
        corner = cho_solve(self._corner, np.eye(self._coupling.shape[1]))
        coupling = self._sweep(self._coupling, True)
        return np.concatenate([diagonal + ((coupling @ corner) * coupling).sum(1), corner.diagonal()])
