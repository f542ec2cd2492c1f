"""Signs in the fit that the error bars of the normal equations are too narrow."""

import numpy as np
from scipy.spatial import KDTree

from subcurrent.arraytypes import Complex, Real
from subcurrent.models.river.inversion.observations import SIGNIFICANT

_MOST_CORRELATION = 0.9  # between neighbours; chosen to keep the factor finite


def for_surprise(squares: float, freedom: float) -> float:
    """The factor by which residuals exceed what was expected of them, if chance cannot explain it."""
    is_clear = freedom > 1 and squares > freedom + SIGNIFICANT * np.sqrt(2 * freedom)
    return float(np.sqrt(squares / freedom)) if is_clear else 1.0


def for_shared_errors(position: Complex, residual: Real) -> float:
    """The factor on the error of a mean of vectors whose neighbours err alike, as in a first-order autoregression.

    `residual` holds the x parts and then the y parts, in standard errors.
    """
    parts, points = residual.reshape(2, -1), np.column_stack([position.real, position.imag])
    variance = float(np.mean(parts**2))
    if position.size < 2 or not variance:
        return 1.0
    nearest = KDTree(points).query(points, 2)[1]
    other = np.where(nearest[:, 0] == np.arange(position.size), nearest[:, 1], nearest[:, 0])
    correlation = min(float(np.mean(parts * parts[:, other])) / variance, _MOST_CORRELATION)
    if correlation < SIGNIFICANT / np.sqrt(position.size):
        return 1.0
    return max(1.0, float(np.sqrt(min(variance, 1) * (1 + correlation) / (1 - correlation))))
