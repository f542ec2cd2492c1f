import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid
from scipy.signal import find_peaks

from subcurrent.numerics.curves import prominent_peaks, running_integral


def test_the_running_integral_is_scipys():
    x, values = np.random.default_rng(0).random((2, 50))
    np.testing.assert_array_equal(
        running_integral(values, x.cumsum()), cumulative_trapezoid(values, x.cumsum(), initial=0)
    )


@pytest.mark.parametrize("share", [0, 0.3, 0.5, 1])
def test_prominent_peaks_are_scipys_also_with_ties_and_flat_tops(share):
    random = np.random.default_rng(1)
    for size in range(1, 200):
        values = random.integers(0, 6, size).astype(float)
        peaks, found = find_peaks(values, prominence=0)
        np.testing.assert_array_equal(
            prominent_peaks(values, share), peaks[found["prominences"] >= share * values[peaks]]
        )
