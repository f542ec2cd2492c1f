import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

from subcurrent.errors import InputError
from subcurrent.io.forcing.series import read_water_depth, read_wind_stress
from subcurrent.io.quantities.input import Input
from subcurrent.io.radar.currents import read_currents


def assert_same(result, path):
    expected = pd.read_csv(path, parse_dates=["time"])
    assert_array_equal(result.time, expected.pop("time").dt.tz_localize(None))
    for name in expected:
        assert_allclose(result[name].squeeze(), expected[name], rtol=1e-14)


@pytest.mark.parametrize("case", ["liverpool_bay", "long_beach", "delaware_frankford"])
def test_case_tables(real_data, case):
    folder = real_data / "cases" / case
    for name in ("currents.csv", "adcp.csv"):
        assert_same(read_currents(folder / name), folder / name)
    path = folder / "water_depth.csv"
    assert_same(read_water_depth(path, Input(), latitude=None, longitude=None).to_dataset(), path)
    for path in folder.glob("wind_stress.csv"):
        assert_same(read_wind_stress(path), path)


def test_mid_atlantic(real_data):
    folder = real_data / "cases" / "mid_atlantic"
    currents = read_currents(folder / "radar" / "*.nc")
    maps = xr.concat([xr.load_dataset(path)[["u", "v"]] for path in sorted(folder.glob("radar/*.nc"))], "time")
    cells = maps.squeeze("z").stack(site=["lat", "lon"]).dropna("site", how="all").transpose("site", "time")
    assert set(currents.data_vars) == {"u", "v"}
    assert_array_equal(currents.time, cells.time.dt.round("s"))
    assert_array_equal([currents.latitude, currents.longitude], [cells.lat, cells.lon])
    assert_allclose([currents.u, currents.v], [cells.u / 100, cells.v / 100], rtol=1e-6)

    position = {"latitude": currents.latitude.values, "longitude": currents.longitude.values}
    relief = xr.load_dataset(folder / "bathymetry.nc").elevation.astype(float)
    expected = -relief.interp(lat=currents.latitude, lon=currents.longitude)
    assert_allclose(read_water_depth(folder / "bathymetry.nc", Input(), **position), expected, atol=1e-6)


@pytest.mark.parametrize(
    ("pattern", "time", "count"),
    [
        ("hfr_rtv_midatl_*", "2022-02-21T12:00", 5336 - 2123),
        ("hfradar.content", "2025-06-02T00:00", 4105),
        ("IMOS_ACORN_V_20220312T003000Z*", "2022-03-12T00:30", 1),
        ("IMOS_ACORN_V_20240101*", "2024-01-01T00:00", 907),
    ],
)
def test_other_radar_totals(real_data, pattern, time, count):
    currents = read_currents(real_data / "formats" / "radar" / pattern)
    assert_array_equal(currents.time, [np.datetime64(time)])
    assert currents.u.count() == count
    assert 0.05 < np.hypot(currents.u, currents.v).max() < 2


@pytest.mark.parametrize(
    ("read", "name", "message"),
    [
        (read_currents, "radar/HFR-EUSKOOS-*", "678 vectors flagged as failed"),
        (read_currents, "radar/RDL*", "give it as &inputs radials"),
        (read_currents, "river/ngwerere_masked.nc", "no eastward current"),
        (read_wind_stress, "forcing/44013.txt", "NDBC"),
    ],
)
def test_other_formats_are_refused(real_data, read, name, message):
    with pytest.raises(InputError, match=message):
        read(real_data / "formats" / name)
