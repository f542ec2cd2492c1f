"""Two small jobs on a sampled curve, for which SciPy would import for longer than a surf run computes."""

import numpy as np
from numpy.typing import NDArray

from subcurrent.arraytypes import Real


def running_integral(values: Real, x: Real) -> Real:
    """From the first point to each, by the trapezoidal rule."""
    return np.append(0.0, np.cumsum(np.diff(x) * (values[1:] + values[:-1]) / 2))


def prominent_peaks(values: Real, share: float) -> NDArray[np.intp]:
    """The peaks that stand this share of their height above the dips to higher ground. A flat one is at its middle."""
    steps = np.flatnonzero(np.diff(values))
    rises = values[steps + 1] > values[steps]
    peaks = ((steps[:-1] + 1 + steps[1:]) // 2)[rises[:-1] & ~rises[1:]]

    def dip(onward: Real) -> float:
        return float(onward[: np.argmax(onward > onward[0]) or None].min())

    bases = np.array([max(dip(values[peak:]), dip(values[peak::-1])) for peak in peaks])
    return peaks[values[peaks] - bases >= share * values[peaks]]
