import numpy as np
import pytest
from numpy.testing import assert_allclose

from subcurrent.models.surf.waves.groups import synthetic_envelope
from subcurrent.models.surf.waves.spectrum import standard_spectrum


def groups(shape="jonswap", duration=3000, seed=1):
    return synthetic_envelope(standard_spectrum(0.8, 5, shape=shape, depth=3), 5, duration, seed)


@pytest.mark.parametrize("shape", ["jonswap", "tma"])
@pytest.mark.parametrize("duration", [1, 3000])
def test_energy_and_length(shape, duration):
    made = groups(shape=shape, duration=duration)
    assert_allclose(made.amplitude_squared.mean(), 0.08, rtol=1e-13)
    assert made.dt * (made.amplitude_squared.size - 1) >= duration


def test_rayleigh_envelope_and_period():
    made = groups(duration=50000)
    assert_allclose(made.amplitude_squared.std(), 0.08, rtol=0.05)
    assert_allclose(made.period, 5 / 1.1, rtol=0.01)


def test_seed():
    assert np.array_equal(groups().amplitude_squared, groups().amplitude_squared)
    assert not np.allclose(groups().amplitude_squared, groups(seed=2).amplitude_squared)
