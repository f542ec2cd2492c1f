"""The expected current and its errors, on synthetic records."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from subcurrent import InputError, InputWarning, current_profiles, run
from subcurrent.models.registry import find_model

HOURS = np.arange(8 * 24.0)
MODELS = ["profile", "projection", "tide"]
TIDE = 0.3 * np.cos(2 * np.pi * HOURS / 12.42) + 0j
DRIFT, INERTIAL = 0.15j + 0 * HOURS, 0.15 * np.exp(-2j * np.pi * HOURS / 16.9)
MIDDLE = {"time": slice(72, -72)}


def dates(start="2024-07-15"):
    return pd.date_range(start, periods=HOURS.size, freq="h")


def profiles(current, start="2024-07-15", model="profile", depth=60, latitude=45, output=(), more=(), **arguments):
    settings = {"run": {"model": model}, "output": dict(output)} | arguments.pop("settings", {})
    table = {"time": dates(start), "u": current.real, "v": current.imag, **dict(more)}
    return current_profiles(table, water_depth=depth, latitude=latitude, settings=settings, **arguments)


def kept(current, level=0.25, **options):
    """The share of the dynamical current that the expected one keeps at this level."""
    both = (profiles(current, output={"estimate": name}, **options) for name in ("expected", "dynamical"))
    expected, dynamical = ((one.u + 1j * one.v).isel(MIDDLE).sel(level=level, method="nearest") for one in both)
    return float((expected * dynamical.conj()).real.sum() / (abs(dynamical) ** 2).sum())


@pytest.mark.parametrize("model", MODELS)
def test_the_tide_reaches_the_bed_and_the_rest_does_not(model):
    def amplitudes(estimate):
        result = profiles(TIDE + DRIFT + INERTIAL, model=model, output={"estimate": estimate})
        low = (result.u + 1j * result.v).isel(MIDDLE).sel(level=0.25, method="nearest")
        return abs(np.linalg.lstsq(np.column_stack([TIDE, DRIFT, INERTIAL])[MIDDLE["time"]], low.values)[0])

    tide, drift, inertial = amplitudes("expected")
    assert tide > 0.75 * amplitudes("dynamical")[0]
    assert max(drift, inertial) < 0.2


def test_less_fades_in_winter_and_nothing_in_a_mixed_channel():
    assert kept(DRIFT, start="2024-01-15") > 0.55 > 0.1 > kept(DRIFT)
    assert kept(DRIFT, start="2024-01-15", latitude=-45) < 0.1
    assert kept(DRIFT, start="2024-01-15", latitude=5) < 0.1
    assert kept(4 * TIDE + DRIFT, depth=12) == pytest.approx(1, abs=1e-6)


def test_the_measurement_and_the_water_above_it_are_untouched():
    output = {"depths": [0, 5, 30]}
    expected, dynamical = (
        profiles(DRIFT + INERTIAL, more={"depth": 10}, output=output | {"estimate": name}).u_at_depth.isel(MIDDLE)
        for name in ("expected", "dynamical")
    )
    np.testing.assert_array_equal(expected[:2], dynamical[:2])
    assert abs(expected[2]).mean() < 0.2 * abs(dynamical[2]).mean()


def test_nothing_fades_between_several_measured_levels():
    both = np.repeat(DRIFT + INERTIAL, 2)
    table = {"time": dates().repeat(2), "u": both.real, "v": both.imag, "depth": np.tile([2, 40], HOURS.size)}
    result = current_profiles(table, water_depth=60, latitude=45, settings={"output": {"depths": [20, 38]}})
    assert abs(result.v_at_depth.mean("time") - 0.15).max() < 0.02


def test_published_and_forward_runs_are_dynamical():
    assert profiles(DRIFT, settings={"physics": {"closure": "published"}}).attrs["estimate"] == "dynamical"
    mean = {"time": dates(), "u": 0.0 * HOURS, "v": DRIFT.imag}
    with pytest.warns(InputWarning, match="mixed_layer_depth has no effect"):
        forward = current_profiles(depth_mean_current=mean, water_depth=60, latitude=45, mixed_layer_depth=5)
    assert forward.attrs["estimate"] == "dynamical"
    np.testing.assert_allclose(forward.v_depth_mean, 0.15, rtol=1e-6)


@pytest.mark.parametrize("model", MODELS)
def test_means_and_fixed_depths_are_those_of_the_returned_profile(model):
    output = {"levels": 101, "depths": [25], "draughts": [30]}
    result = profiles(TIDE + DRIFT + INERTIAL, model=model, output=output).isel(time=100)
    np.testing.assert_allclose(result.v_depth_mean, np.trapezoid(result.v, result.level), atol=3e-4)
    np.testing.assert_allclose(result.v_at_depth, np.interp(35, result.height, result.v), atol=1e-6)
    np.testing.assert_allclose(
        result.v_over_draught, np.interp(np.linspace(30, 60, 999), result.height, result.v).mean(), atol=1e-4
    )


def test_a_known_mixed_layer_moves_as_one_and_overrides_the_season():
    assert kept(DRIFT, level=0.6, mixed_layer_depth=30) == pytest.approx(1, abs=1e-6)
    assert kept(DRIFT, settings={"site": {"mixed_layer_depth": 100}}) == pytest.approx(1, abs=1e-6)
    assert kept(DRIFT, start="2024-01-15", mixed_layer_depth=5) < 0.15
    with pytest.raises(InputError, match="given twice"):
        profiles(DRIFT, mixed_layer_depth=5, settings={"site": {"mixed_layer_depth": 5}})


def test_a_mixed_layer_from_a_file_counts_only_near_its_times(tmp_path):
    pd.DataFrame({"time": dates(), "u": 0.0, "v": 0.15}).to_csv(tmp_path / "currents.csv", index=False)
    pd.DataFrame({"time": dates()[:72], "MLD (ft)": 250}).to_csv(tmp_path / "mld.csv", index=False)
    (tmp_path / "case.nml").write_text(
        "&run model = 'profile' /\n&site latitude = 45, depth = 60 /\n"
        "&inputs currents = 'currents.csv', mixed_layer_depth = 'mld.csv' /\n"
    )
    low = run(tmp_path / "case.nml").v.sel(level=0.25, method="nearest")
    assert low[24:72].min() > 0.1 > 0.02 > abs(low[96:]).max()


@pytest.mark.parametrize("model", MODELS)
def test_gaps_radials_and_a_short_record_give_the_same_picture(model):
    current = TIDE + DRIFT
    whole, holed = profiles(current, model=model), current.copy()
    holed[np.random.default_rng(1).random(HOURS.size) < 0.2] = holed[60:80] = np.nan
    settings = {"run": {"model": model}}
    beams = {"time": dates().repeat(2), "bearing": np.tile([30, 110], HOURS.size)}
    beams |= {"u": current.real.repeat(2), "v": current.imag.repeat(2)}
    day = {"time": dates()[:25], "u": current.real[:25], "v": current.imag[:25]}
    others = [current_profiles(one, water_depth=60, latitude=45, settings=settings) for one in (beams, day)]
    for other in (profiles(holed, model=model), *others):
        change = (other[["u", "v"]] - whole[["u", "v"]]).sel(level=0.25, method="nearest")
        assert np.sqrt((change.u**2 + change.v**2).mean()) < 0.03  # the drift that fades is 0.13 m/s


def test_sparse_output_does_not_alias_the_tide():
    hourly, daily = (profiles(TIDE + DRIFT, output={"interval": interval}) for interval in (3600, 12 * 3600))
    np.testing.assert_allclose(daily.u, hourly.u.sel(time=daily.time), atol=0.025)  # as a slow flow, it would lose 0.25


def test_the_tide_model_adds_the_nontidal_current_only_where_it_was_measured():
    surge = 0.3 * np.exp(-(((HOURS - 50) / 6) ** 2))
    current = np.where(abs(HOURS - 140) < 20, np.nan, 3 * TIDE + surge)
    expected, tidal = (
        profiles(current, model="tide", depth=10, output={"estimate": name}) for name in ("expected", "dynamical")
    )
    assert abs(expected.u.isel(level=-1).interp(time=dates()[40:60]) - current.real[40:60]).max() < 0.02
    assert abs(tidal.u.isel(level=-1).interp(time=dates()[40:60]) - current.real[40:60]).max() > 0.2
    gap, surface = {"time": dates()[135:145]}, {"level": -1}
    np.testing.assert_allclose(expected.u.interp(gap), tidal.u.interp(gap), atol=0.003)
    assert expected.u_std.isel(surface).interp(gap).min() > 2 * expected.u_std.isel(surface)[50]


def test_the_error_levels_off_below_the_measurement():
    result = profiles(TIDE + DRIFT + INERTIAL).isel(time=96)
    near, far, farther = np.interp([57, 40, 15], result.height, result.u_std)
    assert near < 0.5 * far
    assert far < farther < 1.3 * far


@pytest.mark.parametrize("angle", [0, 30, 135])
def test_in_a_channel_the_error_lies_along_the_axis(angle):
    result = profiles(5 * TIDE * np.exp(1j * np.radians(angle)), depth=15).isel(time=96, level=8)
    across = float(result.uv_correlation * result.u_std * result.v_std)
    sizes, axes = np.linalg.eigh([[float(result.u_std) ** 2, across], [across, float(result.v_std) ** 2]])
    assert sizes[1] > 3 * sizes[0]
    assert abs(axes[:, 1] @ [np.cos(np.radians(angle)), np.sin(np.radians(angle))]) > 0.999


def test_the_dynamical_profiles_error_includes_what_it_carries_too_far():
    expected, dynamical = (profiles(DRIFT, output={"estimate": name}) for name in ("expected", "dynamical"))
    xr.testing.assert_allclose(dynamical.v_std**2, expected.v_std**2 + (dynamical.v - expected.v) ** 2, atol=1e-6)


def test_a_run_warns_where_the_surface_tells_little():
    blind, clear = profiles(DRIFT + INERTIAL), profiles(4 * TIDE, depth=12)
    assert blind.explained_variance[-1] > 0.9 > 0.1 > blind.explained_variance.sel(level=0.25, method="nearest")
    assert clear.explained_variance[1:].min() > 0.95
    summaries = ["\n".join(find_model("profile").summarise(result)) for result in (blind, clear)]
    assert ["Warning: the surface tells little" in text for text in summaries] == [True, False]


@pytest.mark.parametrize("model", ["profile", "projection"])
def test_still_water_and_one_time_give_numbers(model):
    for count in (3, 30):
        still = {"time": dates()[:count], "u": np.zeros(count), "v": np.zeros(count)}
        result = current_profiles(still, water_depth=60, latitude=0, settings={"run": {"model": model}})
        assert (result.u == 0).all()
        assert result[["u_std", "uv_correlation", "explained_variance"]].to_dataarray().notnull().all()


@pytest.mark.parametrize("levels", [2, 3])
def test_the_depth_mean_does_not_depend_on_the_levels_written(levels):
    few, many = (profiles(DRIFT + INERTIAL, output={"levels": count}) for count in (levels, 101))
    assert few.sizes["level"] == levels
    np.testing.assert_allclose(few.v_depth_mean, many.v_depth_mean, atol=0.003)
    np.testing.assert_allclose(few.v[..., -1], many.v[..., -1], atol=1e-4)


def test_a_tide_has_a_correlation_wherever_it_has_a_current():
    result = profiles(np.where(abs(HOURS - 96) < 30, np.nan, TIDE + DRIFT + INERTIAL), model="tide")
    assert np.isfinite(result.u + result.uv_correlation).all()


def test_a_calibrated_site_names_the_estimate_of_its_calibration():
    truth = profiles(TIDE, depth=20, output={"estimate": "dynamical", "heights": [4, 10, 16]})
    adcp = {name: truth[f"{name}_at_height"].to_numpy().reshape(-1) for name in "uv"}
    adcp |= {"time": dates().repeat(3), "height": np.tile([4, 10, 16], HOURS.size)}
    made = profiles(TIDE, depth=20, output={"estimate": "dynamical"}, adcp=adcp)
    used = profiles(TIDE, depth=20, calibration=made.attrs["calibration"])
    np.testing.assert_allclose(used.u, made.u, atol=1e-4)
    assert used.attrs["estimate"] == "dynamical"
