"""Cubic B-splines on evenly spaced knots."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import solveh_banded
from scipy.sparse import csr_array

Real = NDArray[np.float64]


@dataclass(frozen=True)
class SplineBasis:
    """The cubic B-splines that span 0 to `length`, with knots `spacing` apart from 0 on."""

    length: float
    spacing: float

    @property
    def size(self) -> int:
        return max(1, math.ceil(self.length / self.spacing - 1e-9)) + 3

    def at(self, x: Real) -> tuple[NDArray[np.intp], Real]:
        """The first of the four splines that reach each `x`, and their values along a new last axis."""
        position = x / self.spacing
        first = np.clip(position.astype(np.intp), 0, self.size - 4)
        t = position - first
        r = 1 - t
        return first, np.stack([r * r * r, 4 - t * t * (6 - 3 * t), 4 - r * r * (6 - 3 * r), t * t * t], axis=-1) / 6

    def matrix(self, x: Real) -> csr_array:
        """The splines' values on (x, coefficient)."""
        first, values = self.at(x)
        columns = first[:, None] + np.arange(4)
        return csr_array((values.ravel(), columns.ravel(), 4 * np.arange(x.size + 1)), shape=(x.size, self.size))

    def evaluate(self, coefficients: NDArray, x: Real) -> NDArray:
        """One curve for each row of `coefficients`, on (row, x)."""
        return np.ascontiguousarray((self.matrix(x) @ coefficients.T).T)

    def coverage(self, x: Real, weight: Real) -> Real:
        """The diagonal of B' W B for each row of `x` and `weight`, on (row, coefficient)."""
        index, values = self._stacked(x, len(weight))
        return self._sum(index, values**2 * weight[..., None], len(weight))

    def fit(self, x: Real, y: NDArray[np.complex128], weight: Real, time_scale: float) -> NDArray[np.complex128]:
        """Coefficients of one smooth curve through each row of points, where zero weight marks a missing point.

        The curve minimises sum(weight |s - y|^2) + integral(|s - mean|^2 + T^4 |s''|^2) / (4 T), the Matern 3/2
        prior of unit variance and time scale T. Far from all points it returns to the mean.
        """
        rows = len(weight)
        index, values = self._stacked(x, rows)
        y = np.where(weight > 0, y, 0)
        mean = (weight * y).sum(1, keepdims=True) / weight.sum(1, keepdims=True)
        weighted = values * weight[..., None]
        load = weighted * (y - mean)[..., None]

        bands = np.stack(
            [self._sum(index[..., : 4 - k], weighted[..., : 4 - k] * values[..., k:], rows) for k in range(4)]
        )
        unit = self.spacing / (4 * time_scale)
        bands[0] += unit
        second, stiffness = (1.0, -2.0, 1.0), unit * (time_scale / self.spacing) ** 4
        for i in range(3):
            for k in range(3 - i):
                bands[k, :, i : self.size - 2 + i] += stiffness * second[i] * second[i + k]

        # The rows' systems stand one after another along one band.
        right = np.stack([self._sum(index, part, rows).ravel() for part in (load.real, load.imag)], axis=1)
        solution = solveh_banded(bands.reshape(4, -1), right, lower=True, check_finite=False)
        return (solution[:, 0] + 1j * solution[:, 1]).reshape(rows, -1) + mean

    def _stacked(self, x: Real, rows: int) -> tuple[NDArray[np.intp], Real]:
        first, values = self.at(x)
        return (first + self.size * np.arange(rows)[:, None])[..., None] + np.arange(4), values

    def _sum(self, index: NDArray[np.intp], terms: Real, rows: int) -> Real:
        return np.bincount(index.ravel(), terms.ravel(), rows * self.size).reshape(rows, -1)
