"""Seeded wave groups from a JONSWAP or TMA spectrum."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from subcurrent.arraytypes import Real
from subcurrent.constants import GRAVITY
from subcurrent.errors import InputError
from subcurrent.kernels.surf.linear_waves import group_speed, phase_speed

Shape = Literal["jonswap", "tma"]

_WIDTH_BELOW, _WIDTH_ABOVE = 0.07, 0.09  # of the JONSWAP peak (Hasselmann et al. 1973)

# The rest are chosen.
_LOWEST = 0.1  # in peak frequencies: below this the density underflows to zero
SAMPLES_PER_PERIOD = 10
_FEWEST_PERIODS = 64  # so that even a short run resolves the spectral peak
_HIGHEST = 3  # in peak frequencies


@dataclass(frozen=True)
class Groups:
    """One cycle of a periodic envelope of short waves."""

    dt: float
    amplitude_squared: Real
    period: float  # Tm-1,0


def spectrum(f: ArrayLike, peak_period: float, peakedness: float, shape: Shape, depth: float) -> Real:
    """The spectral density at frequencies `f` [Hz], up to a constant factor."""
    f = np.asarray(f, dtype=float)
    ratio = np.maximum(f * peak_period, _LOWEST)
    width = np.where(ratio <= 1, _WIDTH_BELOW, _WIDTH_ABOVE)
    density = ratio**-5 * np.exp(-1.25 * ratio**-4) * peakedness ** np.exp(-0.5 * ((ratio - 1) / width) ** 2)
    if shape == "jonswap":
        return density
    # Kitaigorodskii's factor is k⁻³ dk/dω over its value in deep water.
    omega = 2 * np.pi * f
    return density * omega**2 * phase_speed(omega, depth) ** 3 / (2 * GRAVITY**2 * group_speed(omega, depth))


def synthetic_envelope(
    hm0: float,
    peak_period: float,
    peakedness: float,
    shape: Shape,
    depth: float,
    duration: float,
    split_frequency: float,
    seed: int,
) -> Groups:
    """The squared envelope of waves with random phases, whose mean is hm0² / 8, over at least `duration`."""
    if split_frequency * peak_period >= 1:
        raise InputError(
            f"&waves split_frequency is {split_frequency:g} Hz, not below the peak frequency of "
            f"{1 / peak_period:.3g} Hz; use about half the peak frequency"
        )
    dt = peak_period / SAMPLES_PER_PERIOD
    count = fft.next_fast_len(max(int(np.ceil(duration / dt)) + 1, _FEWEST_PERIODS * SAMPLES_PER_PERIOD))
    f = np.arange(count) / (count * dt)
    band = (f > 0) & (f >= split_frequency) & (f <= _HIGHEST / peak_period)
    share = spectrum(f[band], peak_period, peakedness, shape, depth)
    share /= share.sum()
    amplitudes = np.zeros(count, dtype=complex)
    amplitudes[band] = np.sqrt(share * hm0**2 / 8) * np.exp(2j * np.pi * np.random.default_rng(seed).random(share.size))
    return Groups(dt, np.abs(fft.ifft(amplitudes, norm="forward")) ** 2, float(np.sum(share / f[band])))
