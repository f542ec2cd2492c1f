import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

from subcurrent.errors import InputError
from subcurrent.io.forcing.series import (
    read_surface_forcing,
    read_water_depth,
    read_water_level,
    read_wind,
    read_wind_stress,
)
from subcurrent.io.quantities.input import Input

A, B, C, D = (f"2024-03-13T{hour}:00" for hour in range(10, 14))
NAN = np.nan
LAT, LON = np.array([40.0, 41.0, 42.0]), np.array([-74.0, -73.0, -72.0, -71.0])


def plane(latitude, longitude):
    return 10 * (latitude - 40) + 4 * (longitude + 74) - 2


DEPTH = plane(LAT[:, None], LON)


def grid(name="elevation", values=-DEPTH, attributes=(), dimensions="lat lon", lat=LAT, lon=LON):
    return {"lat": ("lat", lat, {}), "lon": ("lon", lon, {}), name: (dimensions, values, attributes)}


def depth_at(path, latitude, longitude):
    return read_water_depth(path, Input(), latitude=np.array(latitude), longitude=np.array(longitude))


def depth_table(path):
    return read_water_depth(path, Input(), latitude=None, longitude=None)


def test_wind_blows_from_its_direction_and_a_calm_needs_none(write):
    wind = read_wind(write(f"time,speed,direction\n{B},5,270\n{A},10,0\n{C},0,\n{D},3,\n"))
    assert_array_equal(wind.time, np.array([A, B, C], "datetime64[ns]"))
    assert_allclose([wind.u, wind.v], [[0, 5, 0], [-10, 0, 0]], atol=1e-12)
    assert "1 row dropped" in wind.attrs["report"]
    assert read_wind(write(f"time,speed,direction\n{A},0,\n")).u.item() == 0


def test_wind_columns_win_over_a_buoys_current(write):
    wind = read_wind(write(f"time,u,v,wind_speed,wind_dir\n{A},0.1,0.2,8,90\n"))
    assert wind.u.item() == pytest.approx(-8)
    assert read_wind(write(f"time,u10 (km/h),v10 (km/h)\n{A},36,0\n")).u.item() == pytest.approx(10)


def test_stress_level_and_depth(write):
    stress = read_wind_stress(write(f"time,taux (dyn/cm2),tauy (N m-2)\n{A},1,-0.2\n{B},1,\n"))
    assert (stress.tau_x.item(), stress.tau_y.item()) == (0.1, -0.2)
    level = read_water_level(write(f"Date Time, Water Level (cm), Sigma\n{A},-150,3\n{B},,\n"))
    assert (level.dims, level.item()) == (("time",), -1.5)
    assert "cm" in level.attrs["report"]
    assert depth_table(write(f"time,depth\n{A},12\n")).item() == 12
    assert depth_table(write(f"time,u,v,depth,water_depth\n{A},0,0,2,12\n")).item() == 12


@pytest.mark.parametrize(
    ("read", "header", "row", "message"),
    [
        (read_wind, "speed", "5", "speed and direction"),
        (read_wind, "u,v,depth", "1,1,2", "like currents"),
        (read_wind, "wind_speed,speed,direction", "5,1,90", "wind_speed and wind_direction"),
        (read_wind, "speed,direction", "5,400", "line 2: direction is 400"),
        (read_wind_stress, "u,v", "5,1", "no tau_x column"),
        (read_water_level, "level", "150", "line 2: .*datum"),
        (depth_table, "water_depth", "-12", "line 2: .*elevation"),
        (depth_table, "u,v,depth", "1,1,2", "holds currents"),
        (depth_table, "level", "1", "water_depth column"),
    ],
)
def test_table_refusals(write, read, header, row, message):
    with pytest.raises(InputError, match=message):
        read(write(f"time,{header}\n{A},{row}\n"))


SAME_RELIEF = {
    "elevation": grid(),
    "depth": grid("depth", DEPTH),
    "positive": grid("depth", -DEPTH, {"positive": "up"}),
    "standard name": grid("b", DEPTH, {"standard_name": "sea_floor_depth_below_geoid"}),
    "long name": grid("z", attributes={"long_name": "Elevation relative to sea level"}),
    "feet": grid(values=-DEPTH / 0.3048, attributes={"units": "feet"}),
    "descending": grid(values=-DEPTH[::-1, ::-1], lat=LAT[::-1], lon=LON[::-1]),
    "axis order": grid(values=-DEPTH.T[None], dimensions="time lon lat"),
    "0 to 360": grid(lon=LON + 360),
}


@pytest.mark.parametrize("variables", SAME_RELIEF.values(), ids=SAME_RELIEF)
def test_forms_of_one_relief(write_netcdf, variables):
    depth = depth_at(write_netcdf(variables), [40.25, 42, 40, 41, 43, 41], [-72.6, -71, -74, 287.5, -72, -75])
    assert depth.dims == ("site",)
    assert_allclose(depth, [plane(40.25, -72.6), 30, -2, 14, NAN, NAN])
    assert "3 sites in water (6.1 to 30.0 m), 1 on land, 2 off the grid" in depth.attrs["report"]


def test_no_data_spoils_only_the_cells_that_touch_it(write_netcdf):
    path = write_netcdf(grid(values=np.where(DEPTH == 12, -9999, -DEPTH), attributes={"_FillValue": -9999}))
    assert_allclose(depth_at(path, [40.5, 41, 40.5], [-73.5, -72, -71.5]), [NAN, 16, 13])


def test_relief_across_the_seam_and_the_date_line(write_netcdf):
    lon = np.arange(0.25, 360, 0.5)
    path = write_netcdf(grid("depth", np.tile(np.arange(720.0), (3, 1)), lon=lon))
    assert_allclose(depth_at(path, [41, 41, 41], [0, -180, 256]), [359.5, 359.5, 511.5])
    path = write_netcdf(grid(lon=[178.5, 179.5, -179.5, -178.5]))
    assert_allclose(depth_at(path, [41, 41], [-180, 0]), [14, NAN])


@pytest.mark.parametrize(
    ("variables", "message"),
    [
        (grid("z"), "could be elevation or depth"),
        (grid("temperature"), "no grid of elevation or depth"),
        (grid(values=DEPTH - 32767), "_FillValue"),
        (grid(dimensions="y x"), "not on 1-D latitude and longitude"),
        (grid(lat=[40.0, 42.0, 41.0]), "neither rises nor falls"),
        (grid(values=[DEPTH, DEPTH], dimensions="time lat lon"), "dimension time of length 2"),
    ],
)
def test_relief_refusals(write_netcdf, variables, message):
    with pytest.raises(InputError, match=message):
        depth_at(write_netcdf(variables), [41], [-73])


def test_relief_needs_a_position_and_is_no_wind(write_netcdf):
    path = write_netcdf(grid())
    with pytest.raises(InputError, match="&site latitude and &site longitude"):
        depth_table(path)
    with pytest.raises(InputError, match="no wind among"):
        read_surface_forcing(path, Input(), is_stress=False, latitude=LAT, longitude=LAT)


def test_real_gebco(real_data):
    path = next(real_data.glob("formats/forcing/gebco_*"))
    latitude, longitude = xr.DataArray([55.3, 55.7, 56.2]), xr.DataArray([12.7, 12.4, 12.3])
    expected = -xr.load_dataset(path).elevation.astype(float).interp(lat=latitude, lon=longitude)
    assert_array_equal(expected > 0, [True, False, True])
    assert_allclose(depth_at(path, latitude, longitude), expected, atol=1e-6)
