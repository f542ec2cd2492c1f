import numpy as np
from numpy.testing import assert_allclose

from subcurrent.constants import GRAVITY
from subcurrent.kernels.surf.linear_waves import group_speed, phase_speed, wave_number

OMEGA, DEPTH = np.geomspace(1e-6, 100, 300)[:, None], np.array([1e-3, 0.5, 10, 4000])


def test_dispersion_to_round_off():
    k = wave_number(OMEGA, DEPTH)
    assert_allclose(GRAVITY * k * np.tanh(k * DEPTH) / OMEGA**2, 1, rtol=2e-15)


def test_group_speed_is_the_slope_of_the_dispersion_relation():
    slope = 2e-5 * OMEGA / (wave_number(OMEGA * (1 + 1e-5), DEPTH) - wave_number(OMEGA * (1 - 1e-5), DEPTH))
    assert_allclose(group_speed(OMEGA, DEPTH), slope, rtol=1e-8)


def test_zero_frequency():
    assert wave_number(0, 2) == 0
    assert_allclose([group_speed(0, DEPTH), phase_speed(0, DEPTH)], [np.sqrt(GRAVITY * DEPTH)] * 2)
