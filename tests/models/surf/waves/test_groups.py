import numpy as np
import pytest
from numpy.testing import assert_allclose

from subcurrent.errors import InputError
from subcurrent.models.surf.waves.groups import spectrum, synthetic_envelope


def groups(peakedness=3.3, shape="jonswap", duration=3000, split=0.1, seed=1):
    return synthetic_envelope(0.8, 5, peakedness, shape, 3, duration, split, seed)


def test_peak_enhancement():
    f = np.linspace(0, 1, 1001)
    plain, peaked = (spectrum(f, 5, peakedness, "jonswap", 3) for peakedness in (1, 7))
    assert plain[0] == 0
    assert plain.argmax() == peaked.argmax() == 200
    assert_allclose(peaked[[200, 900]] / plain[[200, 900]], [7, 1])


def test_depth_factor_limits():
    def factor(depth):
        return spectrum(0.2, 5, 3.3, "tma", depth) / spectrum(0.2, 5, 3.3, "jonswap", depth)

    assert_allclose(factor(500), 1)
    assert_allclose(factor(0.01), (0.4 * np.pi) ** 2 * 0.01 / 9.81 / 2, rtol=1e-3)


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


def test_split_above_the_peak():
    with pytest.raises(InputError, match="split_frequency"):
        groups(split=0.3)
