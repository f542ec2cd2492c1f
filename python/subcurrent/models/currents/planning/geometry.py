"""Whether radial velocities from several directions determine the current."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from subcurrent.arraytypes import Complex, Real

_RIDGE = 1e-3  # of the total weight; chosen to keep a vector finite where all beams are parallel


def dilution(time: Real, beam: Complex, usable: NDArray[np.bool_], window: float) -> Real:
    """The geometric dilution of precision of the beams within `window` seconds of each sample, on (site, sample).

    It is sqrt(2) / sin(angle) for two beams, and infinite for one.
    """
    time = np.broadcast_to(np.where(np.isnan(time), np.inf, time), usable.shape)
    totals = np.cumsum(np.pad(np.stack([usable, np.where(usable, beam**2, 0)]), ((0, 0), (0, 0), (1, 0))), 2)
    ends = [np.stack([np.searchsorted(row, row + shift) for row in time]) for shift in (-window, window + 1e-6)]
    count, doubled = np.take_along_axis(totals, ends[1][None], 2) - np.take_along_axis(totals, ends[0][None], 2)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.nan_to_num(np.sqrt(2 / np.maximum(1 - abs(doubled / count) ** 2, 0)), nan=np.inf, posinf=np.inf)


def vectors_near(
    design: Callable[[Real], Real], value: Complex, weight: Real, beam: Complex
) -> tuple[Complex, Complex]:
    """Least-squares vectors from the radials that `design` adds up at each of its points.

    Returns them with the weights of their x and y parts.
    """
    xx, xy, yy = (design(weight * part) for part in (beam.real**2, beam.real * beam.imag, beam.imag**2))
    pull = design(weight * value.real) + 1j * design(weight * value.imag)
    ridge = _RIDGE * (xx + yy) + 1e-9
    xx, yy = xx + ridge, yy + ridge
    determinant = xx * yy - xy**2
    vector = (yy * pull.real - xy * pull.imag + 1j * (xx * pull.imag - xy * pull.real)) / determinant
    return vector, np.asarray(determinant / yy + 1j * determinant / xx, complex)
