"""Synthetic files in providers' layouts, and what a file says beside its values."""

import netCDF4
import numpy as np
import pytest
from numpy.testing import assert_allclose

from subcurrent.errors import InputError
from subcurrent.io.forcing.series import read_surface_forcing, read_water_level, read_wind
from subcurrent.io.quantities.input import Given, Input

A, B, C, D = (f"2024-03-13 {hour}:00" for hour in range(10, 14))
METEOSTAT = f"time,temp,wdir,wspd,wpgt,pres\n{A},5,270,18,30,1010\n"
HEIGHTS = f"time,wind_speed_10m,wind_direction_10m,wind_speed_80m,wind_direction_80m\n{A},5,270,8,90\n"
OPEN_METEO = (
    "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation\n"
    "47,-53,0,-12600,America/St_Johns,NST\n"
    "\ntime,wind_speed_10m (km/h),wind_direction_10m (°)\n2024-03-13T06:30,18,270\n"
)
GAUGES = {
    "DFO": "Station_Name,X\nDatum,CD\nTime_zone,UTC\nSLEV=level\nObs_date,SLEV(metres)\n2024/03/13 10:00,1.25,\n",
    "BODC": "Site: X\n Cycle Date Time ASLVZZ01 Residual\n Number yyyy mm dd hh mi ssf f f\n"
    " 1) 2024/03/13 10:00:00 1.250T 0.1T\n 2) 2024/03/13 11:00:00 7.0M 0.1M\n 3) 2024/03/13 12:00:00 -99.0N 0.0N\n",
    "UHSLC": "sea_level (millimeters),time (UTC),uhslc_id\n1250,2024-03-13T10:00:00Z,7\n",
}


@pytest.mark.parametrize("text", [METEOSTAT, HEIGHTS, OPEN_METEO])
def test_a_west_wind_of_five_metres_a_second(write, text):
    wind = read_wind(write(text), Input(height=10))
    assert (wind.u.item(), wind.time.values[0]) == (pytest.approx(5), np.datetime64(A))


def test_a_setting_beats_a_providers_usual_unit(write):
    source = Input(kind_units={"velocity": Given("m/s", "&inputs wind_units")})
    assert read_wind(write(METEOSTAT), source).u.item() == pytest.approx(18)


def test_the_height_chooses_or_is_checked(write):
    assert read_wind(write(HEIGHTS), Input(height=80)).u.item() == pytest.approx(-8)
    with pytest.raises(InputError, match="'wind_speed_10m' and 'wind_speed_80m' could be"):
        read_wind(write(HEIGHTS), Input(height=4))
    with pytest.raises(InputError, match="wind at 100 m; set &inputs wind_height"):
        read_wind(write(f"time,u100,v100\n{A},1,1\n"), Input(height=10))
    assert read_wind(write(f"time,wind_u,wind_v,u_wind_10m\n{A},1,2,3\n"), Input(height=10)).u.item() == 1


@pytest.mark.parametrize("name", GAUGES)
def test_gauges_need_their_datum(write, name):
    level = read_water_level(write(GAUGES[name]), datum=-1)
    assert (level.item(), level.time.values[0]) == (0.25, np.datetime64(A))
    with pytest.raises(InputError, match=f"{name} levels count from a station's datum"):
        read_water_level(write(GAUGES[name]))


def test_a_current_is_no_wind(write):
    with pytest.raises(InputError, match="CO-OPS currents, not wind"):
        read_wind(write(f"Date Time, Speed, Direction, Bin\n{A},1,90,4\n"), Input(units={"": "knots"}, utc_offset=0))


def tide(mean, heading="level", above=""):
    rows = (f"2024-03-13 {hour:02}:00,{mean + 1.5 * np.cos(hour / 2):.3f}\n" for hour in range(24))
    return f"{above}time,{heading}\n{''.join(rows)}"


@pytest.mark.parametrize(
    ("text", "datum", "warning"),
    [
        (tide(0.3), None, None),
        (tide(2), None, "mean level of +1.9"),
        (tide(2), 0, None),
        (tide(2), -2, None),
        (tide(2), 2, "mean level of +3.9"),
        (tide(0, "level (m above chart datum)"), None, "water_level_datum"),
        (tide(0, above="# Datum: MLLW\n"), None, "datum 'MLLW'"),
        (tide(0, above="# Levels in feet\n"), None, "speaks of feet"),
        (tide(0, above="# All in local time\n"), None, "utc_offsets"),
        (f"time,level,station\n{A},0,a\n{B},0,a\n{C},0,b\n{D},0,b\n", None, "select = 'input.station = a'"),
        (f"time,level,level_flag\n{A},0,0\n{B},0,1\n", None, "'level_flag' is ignored"),
        (f"time,level,sensor_status\n{A},0,ok\n{B},0,fouled\n", None, "'sensor_status' is ignored"),
        (f"time,level,temp,temp_qc\n{A},0,5,1\n{B},0,5,4\n", None, None),
    ],
)
def test_doubts(write, text, datum, warning):
    read_water_level(write(text), source := Input(), datum)
    assert [warning in line for line in source.warnings] == [True] if warning else not source.warnings


def test_wind_that_is_too_strong_for_its_assumed_unit(write):
    for heading, count in ("speed", 1), ("speed (m/s)", 0):
        read_wind(write(f"time,{heading},direction\n{A},30,0\n"), source := Input())
        assert len(source.warnings) == count


def test_records_that_share_their_times(write):
    path = write(f"time,level,gauge\n{A},0.1,57\n{A},0.2,58\n")
    with pytest.raises(InputError, match=r"select = 'input\.gauge = 57'"):
        read_water_level(path)
    assert read_water_level(path, Input(select={"gauge": "58"})).item() == 0.2


CLOCK = {"TIME": ("TIME", [0.0, 1.0], {"units": "hours since 2024-03-13"})}


def test_a_mooring_with_wind_on_one_of_its_levels(write_netcdf):
    def on_top(values, **attributes):
        return "TIME DEPTH", np.column_stack([values, [np.nan, np.nan]]), attributes

    flag = {"flag_values": [1.0, 7.0], "flag_meanings": "good_data bad_data"}
    variables = {
        "DEPH": ("TIME DEPTH", [[-3.0, 1.0]] * 2, {"standard_name": "depth", "units": "m"}),
        "WSPD": on_top([6, 60], units="m s-1", standard_name="wind_speed", ancillary_variables="CHECK"),
        "GSPD": on_top([9, 9], units="m s-1", standard_name="wind_speed_of_gust"),
        "WDIR": on_top([270, 270], units="degree", standard_name="wind_from_direction"),
        "CHECK": on_top([1, 7], **flag),
    }
    path = write_netcdf(CLOCK | variables)
    assert_allclose(read_wind(path, Input(height=3)).u, [6])
    with pytest.raises(InputError, match="wind at 3 m"):
        read_wind(path, Input(height=10))


def test_several_stations_in_netcdf(write_netcdf):
    names = "station letter", np.array([list("ab"), list("cd")], "S1"), {"cf_role": "timeseries_id"}
    path = write_netcdf(CLOCK | {"code": names, "zos": ("station TIME", [[1.0, 2.0], [3.0, 4.0]], {"units": "cm"})})
    with pytest.raises(InputError, match=r"2 records, with code ab, cd.*'input\.code = ab'"):
        read_water_level(path)
    assert_allclose(read_water_level(path, Input(select={"code": "cd"})), [0.03, 0.04])


def test_real_gfs_and_noos(real_data):
    path = real_data / "formats/providers/gfs_wind.nc"
    with netCDF4.Dataset(path) as file:
        site = {"latitude": np.array(file["lat"][5:6]), "longitude": np.array(file["lon"][7:8])}
        expected = file["ugrd10m"][:, 5, 7] + 1j * file["vgrd10m"][:, 5, 7]
    assert_allclose(read_surface_forcing(path, Input(height=10), is_stress=False, **site)[0], expected, atol=1e-5)
    path = next(real_data.glob("formats/providers/VLISSGN*"))
    assert_allclose(read_water_level(path), np.loadtxt(path)[:, 1])
