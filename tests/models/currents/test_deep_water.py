"""The upper layer of sites that are too deep to model to the bed."""

import numpy as np
import pandas as pd
import pytest

from subcurrent import InputError, current_profiles
from subcurrent.models.currents.data import Status

HOURS = np.arange(10 * 24.0)
TIME = pd.date_range("2024-07-01", periods=HOURS.size, freq="h")
TIDE = 0.2 * np.cos(2 * np.pi * HOURS / 12.42) + 0j
MODELS = ["profile", "projection", "tide"]


def profiles(current, model="profile", depth=2000, latitude=45, more=(), settings=(), **arguments):
    table = {"time": TIME, "u": current.real, "v": current.imag, **dict(more)}
    settings = {"run": {"model": model}, **dict(settings)}
    return current_profiles(table, water_depth=depth, latitude=latitude, settings=settings, **arguments)


@pytest.mark.parametrize(("model", "bound"), [("profile", 0.01), ("projection", 0.05)])
@pytest.mark.parametrize("latitude", [45, -30])
def test_a_steady_wind_gives_ekmans_spiral_on_the_interior_flow(model, bound, latitude):
    stress, viscosity, interior = 0.2, 0.02, 0.1 - 0.05j
    root = np.sqrt(1j * 2 * 7.292115e-5 * np.sin(np.radians(latitude)) / viscosity)
    drift = stress / 1025 / (viscosity * root)
    result = profiles(
        np.full(HOURS.size, interior + drift),
        model,
        latitude=latitude,
        wind_stress={"tau_x": stress, "tau_y": 0},
        settings={"output": {"estimate": "dynamical"}},
    ).isel(time=200)
    spiral = interior + drift * np.exp(-root * (2000 - result.height))
    assert abs(result.u + 1j * result.v - spiral).max() < bound * abs(drift)
    assert abs(result.bed_stress_x) < 1e-3 * stress


@pytest.mark.parametrize("model", MODELS)
def test_the_layer_hangs_from_the_surface_and_feels_no_bed(model):
    output = {"estimate": "dynamical", "depths": [50, 300], "heights": [100, 1950], "draughts": [200]}
    result = profiles(TIDE, model, settings={"output": output}).isel(time=slice(120, 200))
    assert (result.upper_layer, result.water_depth.min(), result.height.min(), result.height.max()) == (
        200,
        2000,
        1800,
        2000,
    )
    assert np.diff(result.height[0])[-1] < 3
    assert abs(result.u - TIDE.real[120:200, None]).max() < 0.01
    np.testing.assert_allclose(result.u_at_depth[0], result.u_at_height[1], atol=1e-6)
    np.testing.assert_allclose(result.u_over_draught[0], result.u_depth_mean, atol=1e-3)
    assert result.u_at_depth[1].isnull().all() and result.u_at_height[0].isnull().all()


def test_the_error_grows_to_the_currents_own_size():
    result = profiles(0.8 + TIDE).isel(time=120)
    error = np.hypot(result.u_std, result.v_std)
    assert (np.diff(error) < 0).all()
    assert error[0] == pytest.approx(np.sqrt(0.8**2 + 0.2**2 / 2), rel=0.03)


def test_heights_count_from_the_true_bed_and_lower_measurements_are_dropped():
    by_depth, by_height = (profiles(TIDE, more=more) for more in ({"depth": 12}, {"height": 1988}))
    np.testing.assert_allclose(by_depth.u, by_height.u, atol=1e-6)
    result = profiles(TIDE, more={"depth": np.where(HOURS == 7, 500, 2)})
    assert result.attrs["measurements_dropped"] == "1 (below the upper layer)"


def test_a_shelf_site_is_the_same_beside_a_deep_one():
    both = profiles(np.tile(TIDE + 0.1, (2, 1)), depth=[[40], [900]])
    np.testing.assert_allclose(both.u[0], profiles(TIDE + 0.1, depth=40).u, atol=1e-6)
    np.testing.assert_array_equal(both.upper_layer, [np.nan, 200])


@pytest.mark.parametrize("settings", [{"site": {"deep_water": "skip"}}, {"physics": {"closure": "published"}}])
def test_deep_sites_can_be_skipped(settings):
    assert profiles(np.tile(TIDE, (2, 1)), depth=[[40], [900]], settings=settings).status[1] == Status.TOO_DEEP


def test_a_calibration_needs_the_whole_column():
    adcp = {"time": TIME, "u": TIDE.real, "v": TIDE.imag, "depth": 30}
    with pytest.raises(InputError, match="raise max_depth"):
        profiles(TIDE, adcp=adcp)
