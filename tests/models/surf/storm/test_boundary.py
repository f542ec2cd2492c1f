import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from subcurrent.models.surf.storm.boundary import carried, fanned


def arrive(frequency, direction, spread, start, end):
    return carried(np.array([frequency]), *fanned(np.ones(1), np.array([direction]), np.array([spread])), start, end)


def test_long_waves_follow_greens_law_and_snells():
    found = arrive(0.002, 30.0, 0.0, 16, 4)
    assert_allclose(found.direction, math.degrees(math.asin(0.25)), rtol=1e-3)
    assert_allclose(found.density, 2 * math.cos(math.pi / 6) / math.sqrt(1 - 0.25**2), rtol=1e-3)


def test_the_least_shoaling_coefficient_is_that_of_linear_theory():
    deep_length = 9.81 * 10**2 / (2 * math.pi)
    assert_allclose(arrive(0.1, 0.0, 0.0, 5000, 0.157 * deep_length).density ** 0.5, 0.913, atol=1e-3)


def test_a_narrow_sea_at_its_own_depth_is_unchanged():
    assert_allclose(np.ravel(arrive(0.1, -20.0, 15.0, 9, 9)), [1, -20, 15, 0], atol=0.01)


@pytest.mark.parametrize(("direction", "lost"), [(90.0, 0.5), (180.0, 1), (70.0, 0.159)])
def test_seaward_energy_is_dropped(direction, lost):
    found = arrive(0.1, direction, 20.0, 9, 9)
    assert_allclose([found.lost, 1 - found.density], lost, atol=0.01)


def test_oblique_waves_do_not_reach_deeper_water():
    assert_allclose(arrive(0.002, 40.0, 0.0, 4, 16).lost, 1)
