import numpy as np
import pytest

from subcurrent.models.surf.shore import runup


def test_stockdon_against_the_example_of_py_wave_runup():
    assert runup.stockdon(4, 11, 0.1) == pytest.approx(2.54, abs=0.005)
    assert runup.short_swash(4, 11, 0.1) == pytest.approx(2.06, abs=0.005)


def test_on_a_dissipative_beach_the_slope_does_not_matter():
    assert runup.stockdon(4, 11, 0.01) == runup.stockdon(4, 11, 0.03) == pytest.approx(0.043 * 27.49, rel=1e-3)


@pytest.mark.parametrize(("depth_over_length", "shoaling"), [(0.01, 1.435), (0.05, 1.023), (0.16, 0.913), (2, 1)])
def test_reverse_shoaling_against_the_tables_of_linear_theory(depth_over_length, shoaling):
    assert runup.deep_height(shoaling, 10, 156.13 * depth_over_length) == pytest.approx(1, abs=0.002)


def test_the_swash_on_a_cliff_is_a_standing_wave():
    assert runup.short_swash(1.5, 10, 1e6) == pytest.approx(3, rel=1e-5)


def test_with_a_weight_of_one_two_percent_of_random_crests_are_higher():
    crests = 0.3 + np.hypot(*np.random.default_rng(0).normal(0, 5 / 4, (2, 200_000)))
    assert np.mean(crests > runup.combined(0.3, 3, 4, weight=1)) == pytest.approx(0.02, abs=0.001)
