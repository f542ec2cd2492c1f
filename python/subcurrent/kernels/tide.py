"""The vertical structure of a rotating current."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from subcurrent.arraytypes import Complex
from subcurrent.errors import InputError
from subcurrent.kernels.checks import as_numbers, number
from subcurrent.kernels.extension import extension

MOST_HEIGHTS = 100_000  # the kernel's work space may lie on the stack


class RotaryProfile(NamedTuple):
    """What `rotary_profile` returns.

    Attributes:
        ratio: the current over its depth mean, on (frequency, height) [1].
        response: the depth mean over the acceleration that drives it, on (frequency) [s].
    """

    ratio: Complex
    response: Complex


def rotary_profile(
    height: ArrayLike, viscosity: ArrayLike, frequency: ArrayLike, slip_length: float = 0.0
) -> RotaryProfile:
    """Solve i w R = G + d/dz (E dR/dz) under a surface without stress, for a current u + iv = R exp(i omega t).

    The result is exact for a uniform viscosity, on any heights. Otherwise each layer between two heights takes the
    logarithmic mean of its ends, and the error falls with the square of their spacing.

    Args:
        height: rising from 0 at the bed to the depth of the water [m].
        viscosity: E, as one value or one for each height [m2/s].
        frequency: w = f + omega, where omega is negative for a clockwise component [1/s]. Zero is allowed.
        slip_length: R = slip_length * dR/dz at the bed [m]. It is 1 / s in Tas (2014), eq. 4.

    Raises:
        InputError: for arrays of the wrong shape, or values that are out of range or not finite.
    """
    height = np.atleast_1d(as_numbers("height", height))
    viscosity = np.atleast_1d(as_numbers("viscosity", viscosity))
    frequency = np.atleast_1d(as_numbers("frequency", frequency))
    if height.ndim > 1 or not 2 <= height.size <= MOST_HEIGHTS:
        raise InputError(f"height must be a list of 2 to {MOST_HEIGHTS} values, but has the shape {height.shape}")
    thickness = np.diff(height)
    if height[0] != 0 or not (thickness > 0).all() or not np.isfinite(height[-1]):
        raise InputError("height must rise from 0 at the bed to the surface")
    if viscosity.shape not in ((1,), height.shape) or not ((viscosity > 0) & (viscosity < np.inf)).all():
        raise InputError("viscosity must be positive and finite, with one value or one for each height")
    if frequency.ndim > 1 or not frequency.size or not np.isfinite(frequency).all():
        raise InputError("frequency must be one finite value or a list of them")
    slip_length = number("slip_length", slip_length, least=0)

    viscosity = viscosity + 0 * height
    growth = np.diff(np.log(viscosity))
    layers = viscosity[:-1] * np.divide(np.expm1(growth), growth, np.ones(growth.size), where=growth != 0)
    response, mean = np.empty((frequency.size, height.size), complex), np.empty(frequency.size, complex)
    extension().tide_api.respond(thickness, layers, slip_length / viscosity[0], frequency, response.T, mean)
    return RotaryProfile(np.divide(response, mean[:, None]), mean)
