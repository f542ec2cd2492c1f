"""How much weaker short-crested groups force long waves than long-crested ones, summed over pairs of short waves."""

from typing import NamedTuple

import numpy as np
import scipy

from subcurrent.arraytypes import Real
from subcurrent.constants import GRAVITY
from subcurrent.kernels.surf.linear_waves import wave_number
from subcurrent.models.surf.waves.refraction import Rays
from subcurrent.models.surf.waves.spectrum import Spectrum

# All are chosen.
_DIFFERENCES = 8  # of frequency, below the split
# Cells for the angle between two waves [rad]. They are narrow near 0, where the response has a sharp peak.
_EDGES = np.pi * np.sinh(np.linspace(-6, 6, 42)) / np.sinh(6)
_LEAST_WIDTH = 1e-6  # rad


class Pairs(NamedTuple):
    """Short waves whose beat is a long wave, on (depth, lower frequency, difference, 1)."""

    depth: Real
    high: Real  # [rad/s]
    low: Real
    weight: Real  # the product of their variances
    apart: Real  # the mean angle between them [rad]
    width: Real  # and its standard deviation

    def bound_share(self, most_ratio: float) -> Real:
        """The bound waves' height over that under long crests. Their variance is the sum of E1 E2 D²."""
        angle = (_EDGES[1:] + _EDGES[:-1]) / 2
        variance = self.weight * _interaction(self.high, self.low, angle, self.depth, most_ratio) ** 2
        chance = np.diff(scipy.special.ndtr((_EDGES - self.apart) / self.width))
        return np.asarray(np.sqrt((chance * variance).sum((1, 2, 3)) / variance[..., angle.size // 2].sum((1, 2))))

    def free_share(self, reach: float) -> Real:
        """The rms share of the groups that are long enough alongshore to drive a free long wave.

        Their alongshore wave number, k times the angle between the two waves, is below `reach` times the free wave's.
        """
        k = np.sqrt(wave_number(self.high, self.depth) * wave_number(self.low, self.depth))
        widest = reach * (self.high - self.low) / (k * np.sqrt(GRAVITY * self.depth))
        chance = scipy.special.ndtr((widest - self.apart) / self.width) - scipy.special.ndtr(
            (-widest - self.apart) / self.width
        )
        return np.asarray(np.sqrt((self.weight * chance).sum((1, 2, 3)) / self.weight.sum((1, 2, 3))))


def find_pairs(spectrum: Spectrum, rays: Rays, depth: Real, split_frequency: float) -> Pairs:
    steps = np.linspace(0, split_frequency, _DIFFERENCES + 1)
    lower = rays.frequency[:, None]
    upper = lower + (steps[1:] + steps[:-1]) / 2
    partner = abs(upper[..., None] - rays.frequency).argmin(-1)

    band = rays.share.sum(2, keepdims=True)
    mean = (rays.share * rays.angle).sum(2, keepdims=True) / band
    variance = (rays.share * (rays.angle - mean) ** 2).sum(2, keepdims=True) / band
    fields = (
        depth[:, None, None],
        2 * np.pi * upper,
        2 * np.pi * lower,
        np.diff(spectrum.variance_below(lower + steps)) * band * band[:, partner, 0],
        mean[:, partner, 0] - mean,
        np.sqrt(variance[:, partner, 0] + variance + _LEAST_WIDTH**2),
    )
    return Pairs(*(field[..., None] for field in fields))


def _interaction(high: Real, low: Real, angle: Real, depth: Real, most_ratio: float) -> Real:
    """D, the amplitude of the difference wave of two unit waves (Hasselmann 1962) [1/m].

    As in the kernel, the cap on c_g / c keeps it from resonance, which a wave on a slope has no room to reach.
    """
    k_high, k_low = wave_number(high, depth), wave_number(low, depth)
    dot, product, beat = k_high * k_low * np.cos(angle), high * low, high - low
    k = np.sqrt(np.maximum(k_high**2 + k_low**2 - 2 * dot, 0))
    # k² / cosh²(k h), in a form that cannot overflow
    bed_high, bed_low = k_high**2 - high**4 / GRAVITY**2, k_low**2 - low**4 / GRAVITY**2
    forcing = beat * (product**2 / GRAVITY**2 + dot) - (high * bed_low - low * bed_high) / 2
    ratio = beat / (k_high - k_low) * (k_high + k_low) / (high + low)
    detuning = GRAVITY * k * np.tanh(k * depth) - (beat * np.minimum(most_ratio / ratio, 1)) ** 2
    local = (high**2 + low**2 - product) / (2 * GRAVITY) - GRAVITY * dot / (2 * product)
    return np.asarray(local - GRAVITY * beat * forcing / (product * detuning))
