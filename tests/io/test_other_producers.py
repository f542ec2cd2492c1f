"""Synthetic files in the layouts of various producers."""

import gzip

import netCDF4
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from subcurrent.errors import InputError
from subcurrent.io.forcing.series import read_surface_forcing, read_water_depth
from subcurrent.io.quantities.input import Input
from subcurrent.io.radar.currents import read_currents

SPEED, METRES = {"units": "cm/s"}, {"units": "m"}
HOURS = {"units": "hours since 2024-03-13"}
START = np.datetime64("2024-03-13T00")
GRID = "time lat lon"


def radar(**others):
    velocity = (GRID, np.full((1, 1, 3), 10.0), SPEED)
    axes = {"time": ("time", [0.0], HOURS), "lat": ("lat", [40.0], {}), "lon": ("lon", [1.0, 2.0, 3.0], {})}
    return axes | {"u": velocity, "v": velocity} | others


def mooring(**others):
    velocity = ("time depth", [[10.0, 20.0]], SPEED)
    axes = {"time": ("time", [0.0], HOURS), "depth": ("depth", [2.0, 4.0], METRES)}
    return axes | {"lat": ("lat", [40.0], {}), "lon": ("lon", [70.0], {}), "u": velocity, "v": velocity} | others


def test_gdop_in_degrees_is_the_angle_between_beams(write_netcdf):
    path = write_netcdf(radar(GDOP=("lat lon", [[90.0, 2.0, 135.0]], {"units": "Degrees"})))
    currents = read_currents(path, max_dilution=3, error=0.1)
    assert_array_equal(currents.longitude, [1, 3])
    assert_allclose(currents.u_error[:, 0], [0.1, 0.1 * 1.5**0.5])


def test_real_imos_map_survives_a_dilution_limit(real_data):
    path = next((real_data / "formats" / "radar").glob("IMOS*TURQ*"))
    assert read_currents(path, max_dilution=3).u.count() == 907


@pytest.mark.parametrize(
    ("name", "values", "attributes"),
    [
        ("QCflag", np.int8([1, 4, 2]), {}),
        ("u_quality_control", np.int8([1, 3, 0]), {}),
        ("qc_primary_flag", np.int8([1, 4, 3]), {}),
        ("QCflag", np.array(list("141"), "S1"), {"flag_values": "1 4", "flag_meanings": "good bad"}),
        ("QCflag", np.int8([49, 52, 49]), {"flag_values": np.int8([49, 52]), "flag_meanings": "good bad"}),
        ("QCflag", np.int8([1, 4, 1]), {"flag_values": [1, 4], "flag_meanings": "not bad, bad data"}),
    ],
)
def test_forms_of_flags(write_netcdf, name, values, attributes):
    path = write_netcdf(radar(**{name: (GRID, values.reshape(1, 1, 3), attributes)}))
    assert_array_equal(read_currents(path).longitude, [1, 3])


def test_aggregation_uses_the_valid_time(write_netcdf):
    run = ("time", [-6.0], HOURS | {"standard_name": "forecast_reference_time"})
    assert read_currents(write_netcdf({"time_run": run} | radar())).time == START


def test_gzipped_lluv(tmp_path):
    text = "%CTF: 1.00\n%FileType: LLUV tots\n%TimeStamp: 2024 03 13 00 00 00\n%TableStart:\n3 50 10 20\n%TableEnd:\n"
    (path := tmp_path / "a.tuv.gz").write_bytes(gzip.compress(text.encode()))
    assert_allclose(read_currents(path).v, [[0.2]])


def test_epic_time_and_west_longitude(write_netcdf):
    variables = mooring(
        time=("time", np.int32([2440000]), {"units": "True Julian Day"}),
        time2=("time", np.int32([5_400_000]), {"units": "msec since 0:00 GMT"}),
        lon=("lon", [70.0], {"units": "degree_west"}),
    )
    currents = read_currents(write_netcdf(variables))
    assert (currents.time == np.datetime64("1968-05-23T01:30")).all()
    assert currents.longitude == -70


def test_mooring_with_speed_and_direction(write_netcdf):
    cells = "time depth lat lon"
    speed = (cells, np.reshape([10.0, 20.0], (1, 2, 1, 1)), SPEED)
    toward = (cells, np.reshape([90, 180], (1, 2, 1, 1)), {"units": "degrees_true"})
    currents = read_currents(write_netcdf(mooring(u=None, v=None, water_spd=speed, water_dir=toward)))
    assert_allclose(currents.u + 1j * currents.v, [[0.1, -0.2j]], atol=1e-12)


def test_turned_components_are_not_east_and_north(write_netcdf):
    turned = ("time depth", [[1.0, 2.0]], SPEED | {"long_name": "Alongshore velocity"})
    with pytest.raises(InputError, match="no eastward current"):
        read_currents(write_netcdf(mooring(u=turned)))


def test_water_depth_is_not_the_depth_of_a_meter(write_netcdf):
    velocity, bed = ("time", [10.0], SPEED), ("", 30.0, METRES | {"standard_name": "sea_floor_depth"})
    assert "depth" not in read_currents(write_netcdf(mooring(u=velocity, v=velocity, depth=bed)))


def test_z_above_the_bed(write_netcdf):
    z = ("depth", [1.0, 2.0], METRES | {"positive": "up", "long_name": "height relative to sea bed"})
    assert_allclose(read_currents(write_netcdf(mooring(depth=None, z=z))).height, [[1, 2]])


def test_bare_z_of_a_known_elevation_model(write_netcdf):
    x, y = (("x", [0.0, 1.0], {"long_name": "Longitude"}), ("y", [0.0, 1.0], {"long_name": "Latitude"}))
    path = write_netcdf({"x": x, "y": y, "z": ("y x", np.full((2, 2), -30), {"long_name": "z"})})
    with netCDF4.Dataset(path, "a") as dataset:
        dataset.title = "ETOPO1_Bed_g_gmt4.grd"
    assert read_water_depth(path, Input(), latitude=np.array([0.5]), longitude=np.array([0.5])) == 30


def test_wind_grid_without_times(write_netcdf):
    empty = (GRID, np.empty((0, 1, 3)), SPEED)
    path = write_netcdf(radar(time=("time", np.empty(0), HOURS), u10=empty, v10=empty, u=None, v=None))
    with pytest.raises(InputError, match="no time"):
        read_surface_forcing(path, Input(), is_stress=False, latitude=np.array([40.0]), longitude=np.array([2.0]))


def test_wind_on_a_pressure_level_is_refused(write_netcdf):
    wind, level = (f"level {GRID}", np.ones((1, 1, 1, 3)), SPEED), ("level", [850], {"units": "millibars"})
    path = write_netcdf(radar(level=level, uwnd=wind, vwnd=wind))
    with pytest.raises(InputError, match="wind aloft"):
        read_surface_forcing(path, Input(), is_stress=False, latitude=np.array([40.0]), longitude=np.array([2.0]))
