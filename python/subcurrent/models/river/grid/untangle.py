"""Local repair of folded or badly shaped cells."""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import binary_dilation, gaussian_filter
from scipy.optimize import minimize

from subcurrent.arraytypes import Complex, Real
from subcurrent.kernels.river.cells import cross, squareness

# Chosen numbers for the repair.
_POOR = np.sin(np.radians(35))  # a corner that is repaired
_MENDED = _POOR / 2  # the worst corner at which the repair stops
_MARGIN = 4  # cells around a poor one that may change with it
_SIZE_BLUR = 1.5  # cells over which the wanted lengths and widths are averaged
_SOFTNESSES = 0.3, 0.1, 0.02, 0.003  # of the barrier at zero area, tried in turn
_SEARCH = {"maxiter": 80, "ftol": 1e-6}  # at each of them
_SHEAR_WEIGHT, _AREA_WEIGHT = 2, 0.25  # in the distortion, against 1 for the edges' lengths

# At each corner of a cell: which of its two edges along the stream, and which of its two edges across.
_ALONG, _ACROSS = [0, 0, 1, 1], [0, 1, 0, 1]


def untangle(nodes: Complex, anchoring: float) -> Complex:
    """Move the nodes near poor cells to minimise a distortion that grows without bound as a corner flattens.

    Springs of stiffness `anchoring` hold the nodes of the banks; infinity fixes them, like the end sections.
    """
    poor = squareness(nodes) < _POOR
    if not poor.any():
        return nodes
    free = binary_dilation(_corners_of(poor), np.ones((3, 3), bool), iterations=_MARGIN)
    bank = np.zeros_like(free)
    bank[:, [0, -1]] = True
    free[[0, -1]] = False
    if np.isinf(anchoring):
        free &= ~bank
    if not free.any():
        return nodes

    i, j = np.nonzero(free[:-1, :-1] | free[1:, :-1] | free[:-1, 1:] | free[1:, 1:])
    corners = np.ravel_multi_index(([i, i + 1, i, i + 1], [j, j, j + 1, j + 1]), nodes.shape)
    used, corners = np.unique(corners, return_inverse=True)
    corners = corners.reshape(4, -1)
    start, moves = nodes.ravel()[used], free.ravel()[used]
    length, width = (gaussian_filter(np.abs(np.diff(nodes, axis=axis)), _SIZE_BLUR)[i, j] for axis in (0, 1))
    scale = np.full(len(used), np.inf)
    np.minimum.at(scale, corners.ravel(), np.tile(np.minimum(length, width), 4))
    scale = scale[moves]
    springs = np.where(bank.ravel()[used][moves], anchoring, 0.0)

    def cost(unknowns: Real, softness: float) -> tuple[float, Real]:
        shift, z = unknowns.view(complex), start.copy()
        z[moves] += scale * shift
        value, slopes = _distortion(z[corners], length, width, softness)
        gradient = np.zeros_like(z)
        np.add.at(gradient, corners.ravel(), slopes.ravel())
        return value + springs @ np.abs(shift) ** 2, (scale * gradient[moves] + 2 * springs * shift).view(float)

    unknowns = np.zeros(2 * moves.sum())
    result = nodes.copy()
    for softness in _SOFTNESSES:
        unknowns = minimize(cost, unknowns, args=(softness,), jac=True, method="L-BFGS-B", options=_SEARCH).x
        result[free] = start[moves] + scale * unknowns.view(complex)
        if squareness(result).min() > _MENDED:
            break
    return result


def _corners_of(cells: NDArray[np.bool_]) -> NDArray[np.bool_]:
    padded = np.pad(cells, 1)
    return padded[:-1, :-1] | padded[1:, :-1] | padded[:-1, 1:] | padded[1:, 1:]


def _distortion(z: Complex, length: Real, width: Real, softness: float) -> tuple[float, Complex]:
    """The departure of cells from rectangles of `length` by `width`, and its gradient at their corners `z`.

    `softness` rounds off the barrier at zero area, so that folded cells have a finite cost.
    """
    along, across = (z[[1, 3]] - z[[0, 2]]) / length, (z[[2, 3]] - z[[0, 1]]) / width
    a, b = along[_ALONG], across[_ACROSS]
    area, dot = cross(a, b), (a.conj() * b).real
    root = np.hypot(area, softness)
    positive = np.where(area > 0, (area + root) / 2, softness**2 / (2 * (root + np.abs(area))))
    value = (np.abs(a) ** 2 + np.abs(b) ** 2 + _SHEAR_WEIGHT * dot**2 + _AREA_WEIGHT * (1 + area**2)) / positive
    by_area = 2 * _AREA_WEIGHT * area / positive - value / root
    by_a = ((2 * a + 2 * _SHEAR_WEIGHT * dot * b) / positive - 1j * b * by_area) / length
    by_b = ((2 * b + 2 * _SHEAR_WEIGHT * dot * a) / positive + 1j * a * by_area) / width
    right, left, upper, lower = by_a[0] + by_a[1], by_a[2] + by_a[3], by_b[0] + by_b[2], by_b[1] + by_b[3]
    return float(value.sum()), np.array([-right - upper, right - lower, upper - left, left + lower])
