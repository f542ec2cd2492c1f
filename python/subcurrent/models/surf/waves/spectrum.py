"""A sea state at the offshore end of the beach, and its standard shapes."""

from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from subcurrent.arraytypes import Real
from subcurrent.constants import GRAVITY
from subcurrent.errors import InputError
from subcurrent.kernels.surf.checks import numbers
from subcurrent.kernels.surf.linear_waves import group_speed, phase_speed
from subcurrent.numerics.curves import prominent_peaks, running_integral

Shape = Literal["jonswap", "tma"]

_WIDTH_BELOW, _WIDTH_ABOVE = 0.07, 0.09  # of the JONSWAP peak (Hasselmann et al. 1973)
MOST_SPREAD = 81.1  # degrees: sqrt(2) radians, that of waves from all sides alike

# The rest are chosen.
_SHAPE_RANGE, _SHAPE_POINTS = (0.4, 3.0), 521  # in peak frequencies; one of the points is the peak
_LONGEST_PEAK = 30.0  # s: a longer one is of long waves
_PROMINENCE = 0.4  # of its own density, by which a peak stands above the trough towards a higher one
_WEAKEST_PEAK = 0.05  # of the variance, which a peak must hold within
_PEAK_WIDTH = 0.2  # this share of its frequency to either side


@dataclass(frozen=True, eq=False)
class Spectrum:
    """Linear between its frequencies, and zero beyond them. One number for direction or spread holds at all of them.

    Attributes:
        frequency: increasing [Hz].
        density: of the surface's variance [m2/Hz].
        direction: the mean direction of travel, from the shore-normal [degrees]. Beyond 90, waves run seaward.
        spread: the circular standard deviation about it, sqrt(2 (1 - r1)) [degrees].
    """

    frequency: Real
    density: Real
    direction: Real
    spread: Real

    def __init__(
        self, frequency: ArrayLike, density: ArrayLike, direction: ArrayLike = 0.0, spread: ArrayLike = 0.0
    ) -> None:
        f = numbers("the spectrum's frequency", frequency, least=0)
        if f.ndim != 1 or f.size < 2 or (np.diff(f) <= 0).any():
            raise InputError("the spectrum needs two or more frequencies, in increasing order")
        object.__setattr__(self, "frequency", f)
        for name, values, least in (("density", density, 0), ("direction", direction, -360), ("spread", spread, 0)):
            object.__setattr__(self, name, numbers(f"the spectrum's {name}", values, f.shape, least))
        if self.spread.max() > MOST_SPREAD:
            raise InputError(f"the spectrum's spread is {self.spread.max():g} degrees, but {MOST_SPREAD} is the most")
        if not self.density[f > 0].any():
            raise InputError("the spectrum holds no waves: its density is 0 throughout")

    @property
    def hm0(self) -> float:
        """[m]"""
        return 4 * float(np.sqrt(np.trapezoid(self.density, self.frequency)))

    @property
    def peak_period(self) -> float:
        """Of the short waves' highest density [s]."""
        short = self.frequency >= 1 / _LONGEST_PEAK
        density = self.density * (short if self.density[short].any() else self.frequency > 0)
        return float(1 / self.frequency[density.argmax()])

    @property
    def longest_peak_period(self) -> float:
        """Of the swell in a sea with several peaks, and otherwise `peak_period` [s]."""
        peaks = self.frequency[prominent_peaks(np.pad(self.density, 1), _PROMINENCE) - 1]
        held = self.variance_below(peaks * (1 + _PEAK_WIDTH)) - self.variance_below(peaks * (1 - _PEAK_WIDTH))
        peaks = peaks[(held >= _WEAKEST_PEAK * (self.hm0 / 4) ** 2) & (peaks >= 1 / _LONGEST_PEAK)]
        return float(np.max(1 / peaks, initial=self.peak_period))

    def variance_below(self, frequency: Real) -> Real:
        """[m2]"""
        return np.interp(frequency, self.frequency, running_integral(self.density, self.frequency))

    def quantiles(self, count: int) -> Real:
        """The middle frequencies of `count` bands of equal variance."""
        total = self.variance_below(self.frequency)
        return np.interp((np.arange(count) + 0.5) / count * total[-1], total, self.frequency)

    def at(self, frequency: Real) -> Self:
        """The same sea on other frequencies."""
        density = np.interp(frequency, self.frequency, self.density, left=0, right=0)
        direction = np.interp(frequency, self.frequency, np.unwrap(self.direction, period=360))
        spread = np.interp(frequency, self.frequency, self.spread)
        return type(self)(frequency, density, (direction + 180) % 360 - 180, spread)

    def above(self, lowest: float) -> Self:
        """Without the waves below a frequency [Hz]."""
        if lowest <= self.frequency[0]:
            return self
        return self.at(np.append(lowest, self.frequency[self.frequency > lowest]))

    def scaled(self, hm0: float) -> Self:
        return type(self)(self.frequency, self.density * (hm0 / self.hm0) ** 2, self.direction, self.spread)


def standard_spectrum(
    hm0: float,
    peak_period: float,
    *,
    peakedness: float = 3.3,
    shape: Shape = "jonswap",
    depth: float = 1000.0,
    direction: float = 0.0,
    spread: float = 0.0,
) -> Spectrum:
    """JONSWAP, or TMA in water of `depth`, up to three times the peak frequency."""
    ratio = np.linspace(*_SHAPE_RANGE, _SHAPE_POINTS)
    width = np.where(ratio <= 1, _WIDTH_BELOW, _WIDTH_ABOVE)
    density = ratio**-5 * np.exp(-1.25 * ratio**-4) * peakedness ** np.exp(-0.5 * ((ratio - 1) / width) ** 2)
    if shape == "tma":
        # Kitaigorodskii's factor is k⁻³ dk/dω over its value in deep water.
        omega = 2 * np.pi * ratio / peak_period
        density *= omega**2 * phase_speed(omega, depth) ** 3 / (2 * GRAVITY**2 * group_speed(omega, depth))
    return Spectrum(ratio / peak_period, density, direction, spread).scaled(hm0)
