"""Carry a directional spectrum to the bed's first point, over depth contours that are parallel to the shore."""

from typing import NamedTuple

import numpy as np

from subcurrent.arraytypes import Real
from subcurrent.kernels.surf.linear_waves import group_speed, phase_speed

# All are chosen.
_DEVIATIONS = np.linspace(-4, 4, 321)  # at which a normal distribution of directions is sampled
_LEAST_MOMENT = 1e-3  # r1 of waves from all sides alike
_GRAZING = 0.1  # the cosine below which refraction raises a wave no more
_LOWEST = 1e-4  # Hz, in the place of 0


class Arrived(NamedTuple):
    """For each frequency."""

    density: Real  # m2/Hz
    direction: Real  # degrees from the shore-normal
    spread: Real  # degrees
    lost: Real  # m2/Hz of the given density, which travels seaward or is turned back


def fanned(density: Real, direction: Real, spread: Real) -> tuple[Real, Real]:
    """Densities and their directions on (frequency, bin), from a wrapped normal distribution."""
    deviation = np.sqrt(-2 * np.log(np.maximum(1 - np.radians(spread) ** 2 / 2, _LEAST_MOMENT)))
    weights = np.exp(-(_DEVIATIONS**2) / 2)
    return np.outer(density, weights / weights.sum()), direction[:, None] + np.degrees(np.outer(deviation, _DEVIATIONS))


def carried(frequency: Real, bins: Real, direction: Real, start: float, end: float) -> Arrived:
    """From the depth `start` to `end` by Snell's law, keeping each bin's shoreward flux of energy."""
    omega, angle = 2 * np.pi * np.maximum(frequency, _LOWEST)[:, None], np.radians(direction)
    sine = np.sin(angle) * phase_speed(omega, end) / phase_speed(omega, start)
    arrives = (np.cos(angle).round(12) > 0) & (abs(sine) < 1)
    turned = np.arcsin(np.where(arrives, sine, 0))
    narrowing = np.cos(angle) / np.maximum(np.cos(turned), np.minimum(np.cos(angle), _GRAZING))
    there = np.where(arrives, bins * narrowing * group_speed(omega, start) / group_speed(omega, end), 0)
    density = there.sum(1)
    moment = np.divide(
        (there * np.exp(1j * turned)).sum(1), density, out=np.ones(density.size, complex), where=density > 0
    )
    spread = np.degrees(np.sqrt(2 * np.maximum(1 - abs(moment), 0)))
    return Arrived(density, np.angle(moment, deg=True), spread, np.where(arrives, 0, bins).sum(1))
