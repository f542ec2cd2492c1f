"""The short waves' directions across a beach that is uniform alongshore, by Snell's law."""

from typing import NamedTuple

import numpy as np
import scipy

from subcurrent.arraytypes import Real
from subcurrent.kernels.surf.linear_waves import group_speed, phase_speed
from subcurrent.models.surf.waves.spectrum import Spectrum

# All are chosen.
_FREQUENCIES, _DIRECTIONS = 24, 32  # each ray starts with an equal share of the variance
_WIDEST = np.radians(89)  # from the shore-normal
_LEAST_SPREAD, _LEAST_MOMENT = 1e-9, 1e-3  # rad, and r1: they keep the normal distribution finite


class Rays(NamedTuple):
    """A spectrum's components on (depth, frequency, direction)."""

    frequency: Real  # [Hz]
    angle: Real  # from the shore-normal [rad]
    share: Real  # of the variance at each depth

    def mean(self, values: Real) -> Real:
        return np.asarray((self.share * values).sum((1, 2)))


def trace_rays(spectrum: Spectrum, depth: Real) -> Rays:
    """From the first depth, where the directions are normally distributed but all shoreward, to the others.

    Each ray keeps sin(angle) / c and its shoreward flux of energy. Water deeper than the first turns no ray back.
    """
    frequency = spectrum.quantiles(_FREQUENCIES)
    bands = spectrum.at(frequency)
    mean = np.radians(bands.direction).clip(-_WIDEST, _WIDEST)[:, None]
    moment = np.maximum(1 - np.radians(bands.spread) ** 2 / 2, _LEAST_MOMENT)
    width = np.maximum(np.sqrt(-2 * np.log(moment)), _LEAST_SPREAD)[:, None]
    low, high = (scipy.special.ndtr((side * np.pi / 2 - mean) / width) for side in (-1, 1))
    start = mean + width * scipy.special.ndtri(low + (high - low) * (np.arange(_DIRECTIONS) + 0.5) / _DIRECTIONS)

    omega, depth = 2 * np.pi * frequency[:, None], np.minimum(depth, depth[0])[:, None, None]
    celerity = phase_speed(omega, depth)
    angle = np.arcsin(np.sin(start) * celerity / celerity[0])
    speed = group_speed(omega, depth) * np.cos(angle)
    energy = speed[0] / speed
    return Rays(frequency, angle, energy / energy.sum((1, 2), keepdims=True))
