import numpy as np
import pytest
from scipy.linalg import solve_banded

from subcurrent.kernels import rotary_profile
from subcurrent.kernels.extension import supported_sets

HEIGHT = 20 * np.linspace(0, 1, 14) ** 2


@pytest.mark.parametrize("instruction_set", supported_sets())
@pytest.mark.parametrize("frequency", [2.6e-4, -3e-5, 1e-6])
@pytest.mark.parametrize("slip", [0, 11.3])
def test_uniform_viscosity_gives_the_closed_form(monkeypatch, instruction_set, frequency, slip):
    monkeypatch.setenv("SUBCURRENT_ISA", instruction_set)
    a = np.sqrt(1j * frequency / 0.0144)
    bed = np.cosh(20 * a) + a * slip * np.sinh(20 * a)
    mean = 1 - np.sinh(20 * a) / (20 * a * bed)
    ratio, response = rotary_profile(HEIGHT, 0.0144, frequency, slip)
    np.testing.assert_allclose(ratio[0], (1 - np.cosh(a * (HEIGHT - 20)) / bed) / mean, atol=1e-11)
    np.testing.assert_allclose(response, mean / (1j * frequency), rtol=1e-11)


@pytest.mark.parametrize("frequency", [0, 1e-300, -1e-18])
def test_inertial_frequency_gives_the_steady_parabola(frequency):
    parabola = 20 * 3 + HEIGHT * (20 - HEIGHT / 2)
    ratio = rotary_profile(HEIGHT, 0.01, frequency, 3).ratio[0]
    np.testing.assert_allclose(ratio, parabola / (20 * 3 + 400 / 3), atol=1e-12)


def test_tiny_viscosity_gives_a_rigid_block():
    ratio, response = rotary_profile(500 * HEIGHT, 1e-12, [2e-4, -2e-4])
    np.testing.assert_allclose(ratio[:, 1:], 1, atol=1e-7)
    np.testing.assert_allclose(response, [1 / 2e-4j, -1 / 2e-4j], rtol=1e-7)


def test_piecewise_linear_viscosity_converges_to_finite_differences():
    def viscosity(z):
        return np.interp(z, [0, 5, 12, 20], [0.002, 0.02, 0.001, 0.01])

    cells, frequency, slip = 20_000, 2.5e-4, 0.7
    dz = 20 / cells
    link = viscosity(dz * np.arange(cells + 1)) / dz**2
    link[0], link[-1] = viscosity(0) / (dz * (slip + dz / 2)), 0
    bands = np.array([-link[:-1], 1j * frequency + link[:-1] + link[1:], -link[1:]])
    current = solve_banded((1, 1), bands, np.ones(cells))
    errors = []
    for height in (np.linspace(0, 20, 101), np.linspace(0, 20, 201)):
        expected = np.interp(height[1:], dz * (np.arange(cells) + 0.5), current / current.mean())
        errors.append(abs(rotary_profile(height, viscosity(height), frequency, slip).ratio[0, 1:] - expected).max())
    assert errors[1] < 2e-4
    assert errors[0] / errors[1] == pytest.approx(4, abs=0.4)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([0], 1, 1), "height"),
        (([1, 2], 1, 1), "height"),
        (([0, 1, 1], 1, 1), "height"),
        (([0, 1, 2], [1, 1], 1), "viscosity"),
        (([0, 1], 0, 1), "viscosity"),
        (([0, 1], 1, np.nan), "frequency"),
        (([0, 1], 1, 1, -1), "slip_length"),
    ],
)
def test_bad_arguments_are_refused(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        rotary_profile(*arguments)
