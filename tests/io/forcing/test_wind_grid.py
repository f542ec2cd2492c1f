import pickle
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose

from subcurrent.errors import InputError
from subcurrent.io.forcing.series import read_surface_forcing
from subcurrent.io.quantities.input import Input

LAT, LON, HOURS = np.array([42.0, 41.0, 40.0]), np.array([-74.0, -73.0, -72.0]), np.arange(4)
SITES = np.array([40.25, 42.0]), np.array([-72.6, -74.0])
SPEED = {"units": "m s**-1"}


def plane(hour, latitude, longitude):
    return hour % 5 + 2 * (latitude - 40) - 3 * (longitude + 74)


U = plane(HOURS[:, None, None], LAT[:, None], LON)
EXPECTED = plane(HOURS, SITES[0][:, None], SITES[1][:, None]) * (1 - 1j)


def era5(u=U, axes="time latitude longitude", attributes=SPEED, lon=LON, hours=HOURS, names=("u10", "v10")):
    clock = "valid_time" if "valid_time" in axes else "time"
    return {
        clock: (clock, hours, {"units": "hours since 2024-01-01 00:00:00.0"}),
        "latitude": ("latitude", LAT, {}),
        "longitude": ("longitude", lon, {}),
        **{name: (axes, sign * u, attributes) for name, sign in zip(names, (1, -1), strict=True) if name},
    }


def read(path, sites=SITES, is_stress=False):
    return read_surface_forcing(path, Input(), is_stress=is_stress, latitude=sites[0], longitude=sites[1])


EARLY = np.broadcast_to(HOURS[:, None, None] < 2, U.shape)
FORMS = {
    "new": era5(axes="valid_time latitude longitude"),
    "packed": era5((100 * U).astype("i2"), attributes=SPEED | {"scale_factor": 0.01}, lon=LON + 360),
    "axis order": era5(U.T, "longitude latitude time"),
    "expver": era5(
        np.stack([np.where(EARLY, U, np.nan), np.where(EARLY, np.nan, U)], 1), "time expver latitude longitude"
    ),
}


@pytest.mark.parametrize("variables", FORMS.values(), ids=FORMS)
def test_forms_of_one_wind(write_netcdf, variables):
    wind = pickle.loads(pickle.dumps(read(write_netcdf(variables))))
    assert_allclose(wind.isel(site=[1, 0], time=slice(1, 3)), EXPECTED[::-1, 1:3])
    assert_allclose(wind.isel(site=0, time=2), EXPECTED[0, 2])
    assert_allclose(wind, EXPECTED)


def test_files_split_by_time_and_component(write_netcdf, tmp_path):
    write_netcdf(era5(U[1:], hours=HOURS[1:], lon=LON + 360), "a.nc")
    write_netcdf(era5(U[:2], hours=HOURS[:2], names=("u10", "")), "b.nc")
    write_netcdf(era5(U[:2], hours=HOURS[:2], names=("", "v10")), "c.nc")
    assert_allclose(read(tmp_path / "*.nc"), EXPECTED)


def test_stress(write_netcdf):
    path = write_netcdf(era5(attributes={"units": "N m**-2"}, names=("iews", "inss")))
    assert_allclose(read(path, is_stress=True), EXPECTED)


def test_a_year_at_many_sites_takes_little_memory(write_netcdf):
    hours = np.arange(8760)
    path = write_netcdf(era5(plane(hours[:, None, None], LAT[:, None], LON), hours=hours))
    tracemalloc.start()
    wind = read(path, (np.linspace(40, 42, 20000), np.linspace(-74, -72, 20000)))
    assert wind.transpose("site", "time").isel(site=slice(100), time=slice(500)).to_numpy().shape == (100, 500)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 30e6


@pytest.mark.parametrize(
    ("variables", "message"),
    [
        (era5(lon=LON + 1), "leaves out 1 of 2 sites"),
        (era5(100 * U), "scale_factor"),
        (era5(attributes={}), "no units"),
        (era5(names=("u10", "")), "both components"),
        (era5(U * np.nan), "no time has both"),
    ],
)
def test_refusals(write_netcdf, variables, message):
    with pytest.raises(InputError, match=message):
        read(write_netcdf(variables))
