import numpy as np
import pytest
from scipy.fft import next_fast_len
from scipy.integrate import cumulative_trapezoid
from scipy.ndimage import gaussian_filter1d
from scipy.signal import find_peaks

from subcurrent.numerics.curves import fast_length, prominent_peaks, running_integral, smoothed


def test_the_running_integral_is_scipys():
    x, values = np.random.default_rng(0).random((2, 50))
    np.testing.assert_array_equal(
        running_integral(values, x.cumsum()), cumulative_trapezoid(values, x.cumsum(), initial=0)
    )


@pytest.mark.parametrize("size", [1, 7, 500])
def test_smoothing_is_scipys(size):
    values = np.random.default_rng(2).random(size)
    np.testing.assert_allclose(smoothed(values, 9), gaussian_filter1d(values, 9, mode="nearest"), rtol=1e-13)


def test_fast_lengths_are_scipys():
    lengths = [*range(1, 2000), 1_234_567]
    assert list(map(fast_length, lengths)) == list(map(next_fast_len, lengths))


@pytest.mark.parametrize("share", [0, 0.3, 0.5, 1])
def test_prominent_peaks_are_scipys_also_with_ties_and_flat_tops(share):
    random = np.random.default_rng(1)
    for size in range(1, 200):
        values = random.integers(0, 6, size).astype(float)
        peaks, found = find_peaks(values, prominence=0)
        np.testing.assert_array_equal(
            prominent_peaks(values, share), peaks[found["prominences"] >= share * values[peaks]]
        )
