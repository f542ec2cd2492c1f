"""Split a current into its slow part, its tide and the rest.

Every window is local and skips gaps, so a segment, a nowcast and a whole record give nearly the same parts.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from subcurrent.arraytypes import Complex, Real
from subcurrent.constants import HOUR, M2_PERIOD
from subcurrent.numerics.series import running_mean

# A window is three running means of so many hours. The first is a tidal day, and so removes the tides. The second is
# chosen to follow spring and neap, but not internal tides and inertial motion, whose phase wanders within days.
_SLOW_WINDOW, _LONG_WINDOW = 25, 61
_DIURNAL_PERIOD = 2 * M2_PERIOD  # between K1 and O1
_PASSES = 3  # each part is smoothed from what the others leave; in a short record they overlap at first
_NO_WEIGHT = 1e-5  # above the round-off of a running mean, so that a part falls to zero far from any measurement


class Bands(NamedTuple):
    """On (site, time) [m/s]. The three parts add up to the current."""

    slow: Complex  # the mean and the subtidal current
    tide: Complex
    rest: Complex  # inertial and fast motion
    slow_size: Real  # the rms of the slow part over the days around
    tide_size: Real
    size: Real  # of the whole current
    axis: Complex  # twice the angle of its principal axis; the modulus runs from 0 for a circle to 1 for a line


class _Window:
    def __init__(self, hours: int, known: NDArray[np.bool_]) -> None:
        self._hours, self._known = hours, known
        weight = self._smooth(known.astype(np.float32))
        self._scale = weight / (weight**2 + _NO_WEIGHT**2)

    def _smooth(self, values: NDArray) -> NDArray:
        for _ in range(3):
            values = running_mean(values, self._hours)
        return values

    def __call__(self, values: NDArray) -> NDArray:
        return self._smooth(values * self._known) * self._scale


def split(hours: Real, hourly: Complex, times: Real, current: Complex, latitude: Real) -> Bands:
    """The parts of `current` at `times` [s], from its `hourly` values, which are NaN where it is not known."""
    known = np.isfinite(hourly)
    hourly = np.where(known, hourly, 0).astype(np.complex64)
    short, long = _Window(_SLOW_WINDOW, known), _Window(_LONG_WINDOW, known)
    # Each tidal band turns anticlockwise and clockwise.
    frequencies = [sense * 2 * np.pi / period for period in (M2_PERIOD, _DIURNAL_PERIOD) for sense in (1, -1)]
    turning = [np.exp(1j * frequency * hours).astype(np.complex64) for frequency in frequencies]
    amplitudes, slow, left = [np.zeros_like(hourly) for _ in turning], np.zeros_like(hourly), hourly.copy()
    for _ in range(_PASSES):
        left += slow
        slow = short(left)
        left -= slow
        for band, turn in enumerate(turning):
            left += amplitudes[band] * turn
            amplitudes[band] = long(left * turn.conj())
            left -= amplitudes[band] * turn
    _keep_diurnal_tide(amplitudes[2], amplitudes[3], latitude)

    index = np.clip(((times - hours[0]) // HOUR).astype(np.intp), 0, hours.size - 2)
    share = ((times - hours[index]) / HOUR).astype(np.float32)

    def at_times(values: NDArray) -> NDArray:
        return values[:, index] + share * (values[:, index + 1] - values[:, index])

    def rms(squares: Real) -> Real:
        return np.sqrt(np.maximum(at_times(long(squares)), 0))

    parts = zip(amplitudes, frequencies, strict=True)
    tide = np.sum(
        [at_times(part) * np.exp(1j * frequency * times).astype(np.complex64) for part, frequency in parts], 0
    )
    size, slow_now = rms(abs(hourly) ** 2), at_times(slow)
    axis = at_times(long(hourly**2)) / np.maximum(size**2, np.finfo(np.float32).tiny)
    return Bands(
        slow_now,
        tide,
        current.astype(np.complex64) - slow_now - tide,
        rms(abs(slow) ** 2),
        rms(np.sum(np.abs(amplitudes) ** 2, 0)),
        size,
        axis / np.maximum(abs(axis), 1),
    )


def _keep_diurnal_tide(anticlockwise: Complex, clockwise: Complex, latitude: Real) -> None:
    """Cut the anticyclonic amplitude down to the cyclonic one. The excess is inertial, or driven by the sea breeze."""
    for sites, cyclonic, anticyclonic in (
        (latitude >= 0, anticlockwise, clockwise),
        (latitude < 0, clockwise, anticlockwise),
    ):
        size = np.maximum(abs(anticyclonic[sites]), np.finfo(np.float32).tiny)
        anticyclonic[sites] *= np.minimum(abs(cyclonic[sites]), size) / size
