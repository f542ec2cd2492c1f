"""Small jobs on a sampled curve, for which SciPy would import for longer than a surf run computes."""

import itertools

import numpy as np
from numpy.typing import NDArray

from subcurrent.arraytypes import Real


def running_integral(values: Real, x: Real) -> Real:
    """From the first point to each, by the trapezoidal rule."""
    return np.append(0.0, np.cumsum(np.diff(x) * (values[1:] + values[:-1]) / 2))


def smoothed(values: Real, width: int) -> Real:
    """By a Gaussian with this standard deviation in points, cut at four of them. The end values continue outward."""
    weights = np.exp(-0.5 * (np.arange(-4 * width, 4 * width + 1) / width) ** 2)
    return np.convolve(np.pad(values, 4 * width, "edge"), weights / weights.sum(), "valid")


def fast_length(least: int) -> int:
    """The first length from this one on with no prime factor above 11, which a Fourier transform is quick for."""
    return next(n for n in itertools.count(least) if pow(2 * 3 * 5 * 7 * 11, n.bit_length(), n) == 0)


def prominent_peaks(values: Real, share: float) -> NDArray[np.intp]:
    """The peaks that stand this share of their height above the dips to higher ground. A flat one is at its middle."""
    steps = np.flatnonzero(np.diff(values))
    rises = values[steps + 1] > values[steps]
    peaks = ((steps[:-1] + 1 + steps[1:]) // 2)[rises[:-1] & ~rises[1:]]

    def dip(onward: Real) -> float:
        return float(onward[: np.argmax(onward > onward[0]) or None].min())

    bases = np.array([max(dip(values[peak:]), dip(values[peak::-1])) for peak in peaks])
    return peaks[values[peaks] - bases >= share * values[peaks]]
