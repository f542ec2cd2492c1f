import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from subcurrent.errors import InputError
from subcurrent.io.quantities.input import Given, Input
from subcurrent.io.radar import netcdf_maps as radar_file
from subcurrent.io.radar.currents import read_currents

NAN = np.nan
U = np.array([[[0.1, 0.2, NAN], [0.4, NAN, NAN]], [[0.5, 0.6, NAN], [NAN, NAN, 0.9]]])
EXPECTED = [[0.1, 0.5], [0.2, 0.6], [0.4, NAN], [NAN, 0.9]]
HOURS = {"units": "hours since 2024-03-13 00:00:00"}
GRID = "time lat lon"
FLAGS = {"flag_values": [1, 3, 4], "flag_meanings": "pass suspect fail"}


def in_units(unit):
    return Input(kind_units={"velocity": Given(unit, "&inputs current_units")})


def radar(dimensions=GRID, values=U, attributes=None, **others):
    attributes = {"units": "m s-1"} if attributes is None else attributes
    return {
        "time": ("time", [0.0, 1.0], HOURS),
        "lat": ("lat", [40.1, 40.2], {}),
        "lon": ("lon", [-73.3, -73.2, -73.1], {}),
        "u": (dimensions, values, attributes),
        "v": (dimensions, values, attributes),
    } | others


def packed(**attributes):
    stored = np.where(np.isnan(U), -32767, np.round(np.nan_to_num(U - 0.5) * 100)).astype("i2")
    packing = {"units": "m/s", "scale_factor": np.float32(0.01), "add_offset": 0.5, "_FillValue": -32767}
    return radar(values=stored, attributes=packing | attributes)


LAT, LON = np.meshgrid([40.1, 40.2], [-73.3, -73.2, -73.1], indexing="ij")
SAME_MAPS = {
    "plain": radar(),
    "axis order": radar("lon z time lat", U.transpose(2, 0, 1)[:, None], z=("z", [0.0], {"positive": "down"})),
    "descending": radar(values=U[::-1, ::-1], lat=("lat", [40.2, 40.1], {}), time=("time", [1.0, 0.0], HOURS)),
    "0 to 360": radar(lon=("lon", [286.7, 286.8, 286.9], {})),
    "2-D positions": radar("time j i", lat=("j i", LAT, {}), lon=("i j", LON.T, {})),
    "list of cells": radar(
        "time n", U.reshape(2, 6), lat=("n", LAT.ravel(), {}), lon=None, x=("n", LON.ravel(), {"units": "degree_E"})
    ),
    "cm/s": radar(values=np.nan_to_num(100 * U, nan=-999), attributes={"units": "cm/s", "missing_value": -999.0}),
    "packed": packed(),
    "packed limits": packed(valid_range=np.array([-300, 300], "i2")),
    "unpacked limits": packed(valid_min=-3.0, valid_max=3.0),
    "standard names": radar(
        u=None,
        v=None,
        A=(GRID, U, {"units": "m/s", "standard_name": "surface_eastward_sea_water_velocity"}),
        B=("time lon lat", U.transpose(0, 2, 1), {"units": "m/s", "standard_name": "northward_sea_water_velocity"}),
    ),
    "inexact times": radar(time=("time", [27100, 27100.04166666], {"units": "days since 1950-01-01T00:00:00Z"})),
    "float32 times": radar(time=("time", np.float32([27100, 27100 + 1 / 24]), {"units": "days since 1950-1-1"})),
    "zoned origin": radar(time=("time", [0.0, 60.0], {"units": "minutes since 2024-03-12 18:00:00 -6:00"})),
    "year one": radar(time=("time", [17735016.0, 17735017.0], {"units": "hours since 1-1-1 00:00:0.0"})),
}


@pytest.mark.parametrize("variables", SAME_MAPS.values(), ids=SAME_MAPS)
def test_forms_of_the_same_maps(write_netcdf, variables):
    currents = read_currents(write_netcdf(variables, "maps.content"))
    assert set(currents.data_vars) == {"u", "v"}
    assert_array_equal(currents.time, np.array(["2024-03-13T00", "2024-03-13T01"], "datetime64[ns]"))
    assert_allclose(currents.latitude, [40.1, 40.1, 40.2, 40.2])
    assert_allclose(currents.longitude, [-73.3, -73.2, -73.3, -73.1])
    assert_allclose(currents.u, EXPECTED)
    assert_allclose(currents.v, EXPECTED)


def test_long_files_are_read_in_blocks(write_netcdf, monkeypatch):
    monkeypatch.setattr(radar_file, "_BLOCK", 6)
    assert_allclose(read_currents(write_netcdf(radar())).u, EXPECTED)


def test_files_with_different_grids_share_sites(write_netcdf):
    first = write_netcdf(radar(), "b.nc")
    write_netcdf(radar(), "copy.nc")
    grid = {"lat": ("lat", np.float32([40.2, 40.3]), {}), "lon": ("lon", np.float32([286.9]), {})}
    write_netcdf(radar("lat lon", [[1.0], [2.0]], time=("", 2.0, HOURS), **grid), "a.nc")
    currents = read_currents(first.with_name("*.nc"))
    assert_allclose(currents.u[-2:], [[NAN, 0.9, 1], [NAN, NAN, 2]])
    assert currents.sizes["site"] == 5
    assert "6 vectors dropped (repeated)" in currents.attrs["report"]
    write_netcdf(radar(values=2 * U), "copy.nc")
    with pytest.raises(InputError, match=r"copy\.nc and .*b\.nc give different currents"):
        read_currents(first.with_name("*.nc"))


def test_errors_need_a_velocity_unit(write_netcdf):
    ones = np.ones(U.shape)
    path = write_netcdf(radar(u_err=(GRID, ones, {"units": "1"}), v_err=(GRID, ones, {})))
    currents = read_currents(path, source := Input())
    assert "u_error" not in currents
    assert "'u_err' is ignored" in source.warnings[0]
    assert read_currents(path, Input(units={"u_error": "cm/s"})).u_error.max() == 0.01
    currents = read_currents(write_netcdf(radar(u_sd=(GRID, 10 * U, {"units": "cm/s"}))))
    assert_allclose(currents.u_error, 0.1 * np.array(EXPECTED))
    assert currents.v_error.isnull().all()


@pytest.mark.parametrize("flags", [FLAGS, {"flag_masks": [1, 4], "flag_meanings": "interpolated bad_fit"}])
def test_failed_vectors_are_dropped(write_netcdf, flags):
    quality = np.select([U == 0.4, U == 0.5], [4, 3], 1).astype("i1")
    attributes = {"units": "m/s", "ancillary_variables": "absent, qc"}
    currents = read_currents(write_netcdf(radar(attributes=attributes, qc=(GRID, quality, flags))))
    assert_allclose(currents.u, [[0.1, 0.5], [0.2, 0.6], [NAN, 0.9]])
    assert "1 vector dropped (flagged as failed" in currents.attrs["report"]


def test_depth_of_a_single_level(write_netcdf):
    variables = radar("time z lat lon", U[:, None], z=("z", [-2.0], {"positive": "up", "units": "m"}))
    assert (read_currents(write_netcdf(variables)).depth == 2).all()


def test_units_setting(write_netcdf):
    assert_allclose(read_currents(write_netcdf(radar(values=100 * U, attributes={})), in_units("cm/s")).u, EXPECTED)
    with pytest.raises(InputError, match="is in m s-1, but &inputs current_units"):
        read_currents(write_netcdf(radar()), in_units("cm/s"))


REFUSED = {
    "has no units; add &reading units": radar(attributes={}),
    "not a known unit": radar(attributes={"units": "m"}),
    "reaches 90 m/s": radar(values=100 * U),
    "every value is missing": radar(values=NAN * U),
    "6 vectors flagged as failed": radar(
        attributes={"units": "m/s", "ancillary_variables": "qc"}, qc=("time", [4, 4], FLAGS)
    ),
    "no eastward current": radar(attributes={"units": "m/s", "standard_name": "eastward_wind"}),
    "radial": radar(r=(GRID, U, {"standard_name": "radial_sea_water_velocity_away_from_instrument"})),
    "2 values along z": radar("z time lat lon", [U, U]),
    "no latitude": radar(lat=None),
    "must be in degrees": radar(lat=("lat", [0.7, 0.8], {"units": "radians"})),
    "no time coordinate": radar(time=None),
    "time units": radar(time=("time", [0.0, 1.0], {"units": "hours"})),
    "calendar": radar(time=("time", [0.0, 1.0], HOURS | {"calendar": "lunar"})),
    "time is missing": radar(time=("time", [0.0, NAN], HOURS)),
}


@pytest.mark.parametrize("message", REFUSED)
def test_refusals(write_netcdf, message):
    with pytest.raises(InputError, match=rf"file\.nc.*{message}"):
        read_currents(write_netcdf(REFUSED[message]))


@pytest.mark.parametrize("file_format", ["NETCDF4", "NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA"])
def test_truncated_files(write_netcdf, file_format):
    path = write_netcdf(radar(), file_format=file_format)
    assert_allclose(read_currents(path).u, EXPECTED)
    whole = path.read_bytes()
    for size in (8, 50, len(whole) // 2, len(whole) - 8):
        path.write_bytes(whole[:size])
        with pytest.raises(InputError, match="cut short"):
            read_currents(path)
