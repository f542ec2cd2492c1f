import numpy as np
import pandas as pd
import pytest
import xarray as xr
from references.twin import HALF_HOURS, dates, table, true_current

from subcurrent import InputError, current_profiles

T = HALF_HOURS[:30]
CURRENTS = table(T, true_current(T))
PLAIN = {"water_depth": 15, "latitude": 50}


def assert_same(result, expected):
    np.testing.assert_allclose(result.u, expected.u, atol=1e-6)


def test_a_data_frame_in_any_order_and_zone_is_the_same_as_arrays():
    frame = pd.DataFrame(CURRENTS).set_index("time").tz_localize("UTC").tz_convert("Asia/Tokyo")
    result = current_profiles(frame.sample(frac=1, random_state=0).assign(latitude=50), water_depth=15)
    assert_same(result, current_profiles(CURRENTS, **PLAIN))
    np.testing.assert_array_equal(result.time, dates(T))


def test_a_gridded_dataset_in_centimetres_with_its_axes_in_any_order():
    grid = {"lon": [3.0, 4.0, 5.0], "lat": [50.0, -20.0]}
    depth = xr.DataArray([[10, 20], [30, 40], [50, 60]], grid)
    parts = {name: xr.DataArray(100 * CURRENTS[name], {"time": dates(T)}) + 0 * depth for name in "uv"}
    maps = xr.Dataset({name: part.assign_attrs(units="cm/s").transpose("lat", ...) for name, part in parts.items()})
    wind = xr.Dataset({"u": ("time", [3.0, 3.0]), "v": ("time", [1.0, 1.0])}, {"time": dates([0, 6e4])})
    result = current_profiles(maps, water_depth=depth, wind=wind)
    site = result.set_index(site=["latitude", "longitude"]).unstack().sel(latitude=-20, longitude=4)
    assert_same(site, current_profiles(CURRENTS, water_depth=40, latitude=-20, wind={"u": 3, "v": 1}))


def test_water_level_adds_to_the_depth():
    level = pd.Series(np.sin(T / 7000), dates(T))
    expected = current_profiles(CURRENTS, water_depth=15 + level.to_numpy(), latitude=50)
    assert_same(current_profiles(CURRENTS, **PLAIN, water_level=level), expected)


def test_wind_as_a_velocity_and_as_its_stress_agree():
    windy = current_profiles(CURRENTS, **PLAIN, wind={"u": 0, "v": 12})
    stress = {"tau_x": windy.wind_stress_x, "tau_y": windy.wind_stress_y}
    assert_same(current_profiles(CURRENTS, **PLAIN, wind_stress=stress), windy)
    assert (windy.v_depth_mean < current_profiles(CURRENTS, **PLAIN).v_depth_mean).all()


def test_masked_values_are_gaps_and_the_callers_arrays_are_left_alone():
    u = np.ma.array(np.where(T[5] == T, -999, CURRENTS["u"]), mask=T[5] == T)
    v = CURRENTS["v"].copy()
    assert current_profiles(CURRENTS | {"u": u, "v": v}, **PLAIN).flag.sum() == 1
    np.testing.assert_array_equal(v, CURRENTS["v"])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"currents": None}, "give currents"),
        ({"currents": [1, 2]}, "must be a Dataset"),
        ({"currents": {"time": dates(T), "u": T}}, "lacks v"),
        ({"currents": CURRENTS | {"time": T}}, "plain numbers"),
        ({"currents": CURRENTS | {"time": ["01/02/2020"] * 30}}, "ISO 8601"),
        ({"currents": CURRENTS | {"u": [1, 2]}}, r"u \(2,\)"),
        ({"currents": CURRENTS | {"u": 100 * CURRENTS["u"]}}, "check its unit"),
        ({"currents": CURRENTS | {"u": np.nan * T}}, "no vector"),
        ({"currents": CURRENTS | {"depth": 1, "height": 1}}, "both depth and height"),
        ({"latitude": None}, "latitude is needed"),
        ({"latitude": [1, 2]}, "one value or 1"),
        ({"water_depth": [5, 6]}, "does not broadcast"),
        ({"water_depth": xr.DataArray([5, 6], dims="x")}, "dimension 'x'"),
        ({"wind": {"u": 1, "v": 1}, "wind_stress": {"tau_x": 0, "tau_y": 0}}, "not both"),
        ({"settings": {"physics": {"maning": 0.03}}}, "did you mean 'manning'"),
        ({"settings": {"inputs": {"wind": "wind.csv"}}}, "names a file"),
    ],
)
def test_bad_arguments_are_refused_with_the_cause(change, message):
    with pytest.raises(InputError, match=message):
        current_profiles(**{"currents": CURRENTS, **PLAIN, **change})


@pytest.mark.parametrize("name", ["depth", "height"])
def test_the_bins_of_a_profiler_belong_to_one_site(name):
    parts = {key: ((name, "time"), np.outer([1, 0.9, 0.8], CURRENTS[key])) for key in "uv"}
    profiler = xr.Dataset(parts, {"time": dates(T), name: (name, [200, 600, 1000], {"units": "cm"})})
    frame = profiler.assign_coords({name: [2, 6, 10]}).to_dataframe()
    others = PLAIN | {"water_level": pd.Series(np.sin(T / 7000), dates(T))}
    expected = current_profiles(frame.reset_index(), **others)
    for currents in (profiler, frame):
        result = current_profiles(currents, **others)
        assert "site" not in result.dims
        assert_same(result, expected)


def test_a_constant_wind_that_is_missing_is_reported_as_missing():
    result = current_profiles(CURRENTS | {"u": [CURRENTS["u"]] * 2}, **PLAIN, wind={"u": [[5], [np.nan]], "v": 0})
    assert result.measurements_dropped == "30 (no wind)"
    assert result.outcome == "complete"
