"""Cubic B-splines on evenly spaced knots."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import solveh_banded
from scipy.sparse import csr_array

from subcurrent.arraytypes import Real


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

    def prior(self, std: float, time_scale: float) -> Real:
        """Weights on (coefficient, 2) of the squared coefficients and of their squared second differences.

        Their sum approaches integral(s^2 + T^4 s''^2) / (2 sqrt(2) T std^2): minus twice the log density of a smooth
        random curve with this standard deviation and time scale T.
        """
        weights = np.tile([1.0, (time_scale / self.spacing) ** 4], (self.size, 1))
        weights[[0, -1], 1] = 0
        return weights * self.spacing / (math.sqrt(8) * time_scale * std**2)

    def fit(self, x: Real, y: Real, weight: Real, prior: Real) -> tuple[Real, Real]:
        """One smooth curve through each row of points, where zero weight marks a missing point.

        It minimises sum(weight |s - y|^2) plus the `prior` on s - mean(y), so far from all points it returns to
        their mean. Returns the coefficients and the diagonal of the normal equations, on (row, coefficient).
        """
        rows = len(weight)
        index, values = self._stacked(x, rows)
        mean = (weight * y).sum(1, keepdims=True) / weight.sum(1, keepdims=True)
        anomaly = weight * (y - mean)

        bands = self.normal_matrix(x, weight, prior)
        right = np.sum([self._sum(index + i, anomaly * values[..., i], rows) for i in range(4)], 0)

        # The rows' systems stand one after another along one band.
        solution = solveh_banded(bands.reshape(4, -1), right.ravel(), lower=True, check_finite=False)
        return solution.reshape(rows, -1) + mean, bands[0]

    def normal_matrix(self, x: Real, weight: Real, prior: Real) -> Real:
        """The matrix of `fit`'s normal equations, as its diagonal and lower bands on (band, row, coefficient)."""
        rows = len(weight)
        index, values = self._stacked(x, rows)
        bands = np.zeros((4, rows, self.size))
        second = (1.0, -2.0, 1.0)
        bands[0] += prior[:, 0]
        for i in range(4):
            for k in range(4 - i):
                bands[k] += self._sum(index + i, weight * (values[..., i] * values[..., i + k]), rows)
                if i + k < 3:
                    bands[k, :, i : self.size - 2 + i] += prior[1:-1, 1] * second[i] * second[i + k]
        return bands

    def gathered(self, x: Real, terms: Real) -> Real:
        """Each row's `terms` at `x`, shared out among the coefficients by the splines' values."""
        index, values = self._stacked(x, len(terms))
        return np.sum([self._sum(index + i, terms * values[..., i], len(terms)) for i in range(4)], 0)

    def _stacked(self, x: Real, rows: int) -> tuple[NDArray[np.intp], Real]:
        first, values = self.at(x)
        return first + self.size * np.arange(rows)[:, None], values

    def _sum(self, index: NDArray[np.intp], terms: Real, rows: int) -> NDArray:
        return np.bincount(index.ravel(), terms.ravel(), rows * self.size).reshape(rows, -1)
