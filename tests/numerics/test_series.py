import numpy as np
import pytest
from scipy.ndimage import uniform_filter1d

from subcurrent.numerics.series import Series, running_mean


@pytest.mark.parametrize("own_times", [False, True])
@pytest.mark.parametrize("own_targets", [False, True])
@pytest.mark.parametrize("gaps", [False, True])
def test_agrees_with_one_site_at_a_time(own_times, own_targets, gaps):
    rng = np.random.default_rng(0)
    time = np.sort(rng.uniform(0, 100, (4 if own_times else 1, 15)))
    values = rng.normal(size=(4, 15)) + 1j * rng.normal(size=(4, 15))
    wanted = np.hstack([rng.uniform(-20, 120, (4, 30)), np.broadcast_to(time, (4, 15))])[: 4 if own_targets else 1]
    if gaps:
        values[rng.uniform(size=values.shape) < 0.4] = np.nan
        time[-1, -2:] = np.nan
    series = Series(values, time)
    nearest = np.broadcast_to(np.minimum(*series.distances(wanted)), (4, 45))
    for site in range(4):
        t, x = time[site % len(time)], wanted[site % len(wanted)]
        known = np.isfinite(values[site] + t)
        assert series.at(wanted)[site] == pytest.approx(np.interp(x, t[known], values[site, known]))
        assert nearest[site] == pytest.approx(abs(x[:, None] - t[known]).min(1))


def test_a_site_without_values_is_infinitely_far_from_any():
    series = Series(np.array([[np.nan, np.nan], [1.0, 3.0]]), np.array([[0.0, 2.0]]))
    np.testing.assert_array_equal(series.at(np.ones((1, 1))), [[np.nan], [2]])
    np.testing.assert_array_equal(series.distances(np.ones((1, 1)))[0], [[np.inf], [1]])


@pytest.mark.parametrize("kind", [np.float32, np.complex64, complex])
@pytest.mark.parametrize(("count", "width"), [(200, 25), (2, 61), (30, 4)])
@pytest.mark.parametrize("mode", ["constant", "reflect"])
def test_the_running_mean_is_scipys(kind, count, width, mode):
    values = np.random.default_rng(1).normal(size=(3, 2 * count)).view(complex)
    values = (values.real if kind is np.float32 else values).astype(kind)
    mean = running_mean(values, width, is_mirrored=mode == "reflect")
    assert mean.dtype == kind
    np.testing.assert_allclose(mean, uniform_filter1d(values, width, mode=mode), atol=1e-6)
