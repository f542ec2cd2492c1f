"""What a file says beside its values is used, or stops the run, or is a warning."""

import numpy as np
import pytest

from subcurrent.errors import InputError
from subcurrent.io.beach.readers import read_bed, read_gauges
from subcurrent.io.beach.states import read_tide
from subcurrent.io.forcing.series import read_water_level, read_wind
from subcurrent.io.quantities.input import Input
from subcurrent.io.radar.currents import read_currents

WIND = "time,wind_speed,wind_direction\n2024-03-01 00:00,10,270\n"
HOURS = ("time", [0.0, 1.0], {"units": "hours since 2024-03-01"})


@pytest.mark.parametrize(
    ("remark", "said"),
    [
        ("# wind speed: knots", "knots"),
        ("Speed in kilometres per hour", "kilometres per hour"),
        ("# All times are Eastern Standard Time", "utc_offsets"),
        ("# the direction in which it blows towards", "blows towards"),
        ("# relative to magnetic north", "magnetic north"),
    ],
)
def test_a_remark_that_changes_the_meaning_is_a_warning(write, remark, said):
    read_wind(write(f"{remark}\n{WIND}"), source := Input("wind"))
    (warning,) = source.warnings
    assert said in warning


def test_a_column_of_units_stops_the_run_until_the_unit_is_set(write):
    path = write("time,water_level,unit\n2024-03-01T00:00Z,2,ft\n")
    with pytest.raises(InputError, match="the column 'unit' speaks of ft"):
        read_water_level(path)
    assert read_water_level(path, Input(units={"water_level": "ft"})).item() == pytest.approx(0.6096)


def test_the_unit_of_another_column_and_a_late_comment_do_not_stop_the_run(write):
    path = write("time,water_level,rain,rain_units\n2024-03-01 00:00 UT,0.1,5,mm\n# from here on, units: ft\n")
    assert read_water_level(path, source := Input()).item() == 0.1
    assert [line.partition(" speaks of ft")[0] for line in source.warnings] == ["line 3, among the data,"]


@pytest.mark.parametrize(("attributes", "speed"), [({"units": "0.1 m s-1"}, 3.6), ({"long_name": "wind (km/h)"}, 10)])
def test_other_places_for_a_unit_in_netcdf(write_netcdf, attributes, speed):
    path = write_netcdf({"time": HOURS, "wspd": ("time", [36, 36], attributes), "wdir": ("time", [270, 270], {})})
    np.testing.assert_allclose(read_wind(path)["u"], speed)


def test_a_named_zone_takes_its_offset_from_the_settings(write):
    text = "agency_cd\tsite_no\tdatetime\ttz_cd\t7_00065\n5s\t15s\t20d\t6s\t14n\nUSGS\t1\t2024-03-01 00:00\tEST\t2\n"
    with pytest.raises(InputError, match="utc_offsets"):
        read_water_level(write(text), datum=0)
    level = read_water_level(write(text), Input(utc_offset=-5), 0)
    assert (level["time"].to_numpy()[0], level.item()) == (np.datetime64("2024-03-01T05:00"), pytest.approx(0.6096))
    with pytest.raises(InputError, match="give the times in UTC"):
        read_water_level(write(text + "USGS\t1\t2024-04-01 00:00\tEDT\t2\n"), Input(utc_offset=-5), 0)


@pytest.mark.parametrize(
    ("text", "units", "east"),
    [
        ("station,valid,drct,sknt\nBOS,2024-03-01 00:54,270,9\nBOS,2024-03-01 01:54,M,M\n", {}, 4.63),
        ("time,Wind Dir (10s deg),Wind Spd (km/h)\n2024-03-01 00:00,27,36\n", {}, 10),
        ("time,speed,direction_to\n2024-03-01 00:00,5,90\n", {}, 5),
        (WIND, {"wind_speed": "0.1 m/s"}, 1),
    ],
)
def test_other_conventions_of_wind(write, text, units, east):
    assert read_wind(write(text), Input(units=units))["u"].item() == pytest.approx(east)


def test_the_sense_of_a_direction_follows_its_names_in_any_container(write, write_netcdf):
    speed = ("time", [1.0, 1.0], {"units": "m/s"})

    def record(names, long_name):
        direction = ("time", [90.0, 90.0], {"units": "degree", "long_name": long_name})
        return write_netcdf({"time": HOURS, names[0]: speed, names[1]: direction})

    assert read_currents(write("time,speed,direction (from)\n2024-03-01 00:00,1,90\n"))["u"].item() == -1
    assert read_currents(record(["speed", "dir"], "direction from which it flows"))["u"][0, 0] == -1
    assert read_currents(record(["speed", "dir"], "direction from true north"))["u"][0, 0] == 1
    assert read_wind(record(["wspd", "wdir"], "wind direction (towards)"))["u"][0] == 1
    assert read_wind(record(["wspd", "wdir"], "wind direction relative to north"))["u"][0] == -1


@pytest.mark.parametrize(("name", "good", "bad"), [("valid", 1, 0), ("good", True, False), ("outlier", "no", "yes")])
def test_a_verdict_rejects_currents(write, name, good, bad):
    currents = read_currents(write(f"time,u,v,{name}\n2024-03-01 00:00,1,0,{good}\n2024-03-01 01:00,2,0,{bad}\n"))
    np.testing.assert_array_equal(currents["u"], [[1, np.nan]])


def test_two_profiles_in_one_bed_are_a_warning_and_can_be_selected(write):
    path = write("profile,x,z\nA,0,-9\nA,90,1\nB,10,-7\nB,80,2\n")
    read_bed(path, source := Input("bed"))
    assert "bed.profile = A" in source.warnings[0]
    assert read_bed(path, Input(select={"profile": "B"}))["z"].tolist() == [-7, 2]


def test_gauges_follow_flags_and_select(write):
    path = write("time,burst,a,a_qc\n0,1,9,1\n0,2,0.1,1\n1,2,5,4\n999,2,0.3,1\n")
    gauges = read_gauges(path, Input(select={"burst": "2"}))
    assert gauges.index.tolist() == [0, 1, 999]
    np.testing.assert_array_equal(gauges, [[0.1], [np.nan], [0.3]])


def test_999_seconds_is_a_time(write):
    assert read_tide(write("time (s),level\n0,0\n999,1\n"), Input()).sizes["time"] == 2
