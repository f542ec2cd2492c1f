"""The dispersion of linear surface waves."""

import numpy as np
from numpy.typing import ArrayLike

from subcurrent.arraytypes import Real
from subcurrent.constants import GRAVITY

_NEWTON_STEPS = 4  # the first guess is within 5%, from where these reach round-off
_LEAST_KH, _MOST_KH = 1e-30, 50  # chosen so far out that the shallow and deep limits hold to round-off


def wave_number(omega: ArrayLike, depth: ArrayLike) -> Real:
    """The root k [rad/m] of omega² = g k tanh(k depth), for positive depths."""
    depth = np.asarray(depth, dtype=float)
    deep = np.square(omega) * depth / GRAVITY
    moving = deep > 0
    deep = np.where(moving, deep, 1.0)
    kh = deep / np.sqrt(np.tanh(deep))
    for _ in range(_NEWTON_STEPS):
        tanh = np.tanh(kh)
        kh = kh - (kh * tanh - deep) / (tanh + kh * (1 - tanh**2))
    return kh * moving / depth


def phase_speed(omega: ArrayLike, depth: ArrayLike) -> Real:
    """The speed of the crests [m/s]."""
    kh = _relative_depth(omega, depth)
    return np.sqrt(GRAVITY * np.asarray(depth) * np.tanh(kh) / kh)


def group_speed(omega: ArrayLike, depth: ArrayLike) -> Real:
    """The speed of the energy [m/s]."""
    kh = np.minimum(_relative_depth(omega, depth), _MOST_KH)
    return phase_speed(omega, depth) * (0.5 + kh / np.sinh(2 * kh))


def _relative_depth(omega: ArrayLike, depth: ArrayLike) -> Real:
    """k times the depth, kept off zero so that ratios take their shallow-water limits."""
    return np.maximum(wave_number(omega, depth) * np.asarray(depth), _LEAST_KH)
