"""Seeded wave groups from a spectrum."""

from dataclasses import dataclass

import numpy as np

from subcurrent.arraytypes import Real
from subcurrent.errors import InputError
from subcurrent.models.surf.waves.spectrum import Spectrum
from subcurrent.numerics.curves import fast_length

# All are chosen.
_SAMPLES_PER_PERIOD = 10  # of the peak
_FEWEST_PERIODS = 64  # so that even a short run resolves the spectral peak
_MOST_SAMPLES = 2e7


@dataclass(frozen=True)
class Groups:
    """One cycle of a periodic envelope of short waves."""

    dt: float
    amplitude_squared: Real
    period: float  # Tm-1,0


def synthetic_envelope(spectrum: Spectrum, peak_period: float, duration: float, seed: int) -> Groups:
    """The squared envelope of waves with random phases, whose mean is hm0² / 8, over at least `duration`."""
    dt = peak_period / _SAMPLES_PER_PERIOD
    if duration / dt > _MOST_SAMPLES:
        raise InputError(
            f"&waves duration spans {duration / peak_period:.3g} waves; "
            f"the limit is {_MOST_SAMPLES / _SAMPLES_PER_PERIOD:,.0f}"
        )
    count = fast_length(max(int(np.ceil(duration / dt)) + 1, _FEWEST_PERIODS * _SAMPLES_PER_PERIOD))
    f = np.arange(count) / (count * dt)
    band = (f > 0) & (f >= spectrum.frequency[0]) & (f <= spectrum.frequency[-1])
    share = spectrum.at(f[band]).density
    share = share / share.sum()
    phases = np.exp(2j * np.pi * np.random.default_rng(seed).random(share.size))
    amplitudes = np.zeros(count, dtype=complex)
    amplitudes[band] = np.sqrt(share * spectrum.hm0**2 / 8) * phases
    return Groups(dt, np.abs(np.fft.ifft(amplitudes, norm="forward")) ** 2, float(np.sum(share / f[band])))
