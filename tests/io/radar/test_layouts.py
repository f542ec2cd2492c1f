"""Synthetic currents, radials and profiles as their providers lay them out, and the real files."""

import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

from subcurrent.errors import InputError
from subcurrent.io.quantities.input import Input
from subcurrent.io.radar.currents import read_currents
from subcurrent.io.radar.radials import read_radials

SPEED, METRES, DEGREES = {"units": "m s-1"}, {"units": "m"}, {"units": "degree_true"}
HOURS = {"units": "hours since 2024-03-13"}
AWAY = SPEED | {"standard_name": "radial_sea_water_velocity_away_from_instrument"}
START = np.datetime64("2024-03-13T00:00")


def cell(value, attributes=SPEED):
    return "time cell", [[value]], attributes


def one_cell(**others):
    return {"time": ("time", [0.0], HOURS), "lat": ("cell", [52.0], {}), "lon": ("cell", [4.0], {})} | others


@pytest.mark.parametrize("seed", range(6))
def test_one_record_reads_alike_from_every_container(write, write_netcdf, seed):
    random = np.random.default_rng(seed)
    east, north = [("u", "v"), ("EWCT", "NSCT"), ("water_u", "water_v"), ("UCUR", "VCUR")][random.integers(4)]
    unit, factor = [("cm/s", 0.01), ("knots", 1852 / 3600), ("m/s", 1)][random.integers(3)]
    u, v = random.normal(0, 0.4, (2, 8))
    flag, dilution = random.permutation([1, 1, 1, 1, 1, 2, 4, 4]), random.permutation([0.5, 1, 1, 1, 2, 2, 2, 9])
    error, latitude = random.uniform(0.02, 0.1, 8), 52 + np.arange(8) / 10
    columns = {east: u / factor, north: v / factor, "u_std": error / factor}
    others = {"PRIM": flag, "hdop": dilution, "lat": latitude, "lon": np.full(8, 4.0)}
    table = pd.DataFrame({f"{name} ({unit})": one for name, one in columns.items()} | others).assign(time=START)
    variables = {name: ("n", one, {"units": unit}) for name, one in columns.items()}
    variables |= {name: ("n", one, {}) for name, one in others.items()}
    rows = pd.DataFrame(columns | others).to_csv(sep=" ", header=False, index=False)
    lluv = (
        f'%CTF: 1.00\n%FileType: LLUV tots\n%TimeStamp: 2024 03 13 00 00 00\n%UVUnits: "{unit}" {factor}\n'
        f"%TableColumnTypes: VELU VELV UQAL PRIM HDOP LATD LOND\n%TableStart:\n{rows}%TableEnd:\n"
    )
    good = (flag != 4) & (dilution < 3)
    for path in (
        write(table.to_csv(index=False)),
        write(lluv, "map.tuv"),
        write_netcdf(variables | {"time": ("", 0.0, HOURS)}, "map.nc"),
        write_netcdf(variables | {"time": ("n", np.zeros(8), HOURS)}, "list.nc"),
    ):
        result = read_currents(path, max_dilution=3, error=0.1).squeeze("sample").dropna("site", subset=["u"])
        scaled = 0.1 * np.sqrt(0.5 + dilution**2 / 4)
        found = [result[name] for name in ("u", "v", "u_error", "v_error", "latitude")]
        assert_allclose(found, np.array([u, v, error, scaled, latitude])[:, good], err_msg=path.name)
        assert result.time == START


RADIALS = {
    "European": one_cell(MAXV=cell(0.2, AWAY), MINV=cell(0.4, AWAY), RDVA=cell(0.3, AWAY), DRVA=cell(90, DEGREES)),
    "HFRNet": one_cell(maxv=cell(0.2, AWAY), speed=cell(0.3, AWAY), bearing=("cell", [90], DEGREES)),
    "tabular": one_cell(velocity=cell(0.3, AWAY), bearing=cell(90, {}), lat=cell(52.0, {}), lon=cell(4.0, {})),
    "CODAR's names": one_cell(velo=cell(-30, {"units": "cm/s"}), bear=cell(90, DEGREES)),
    "heading": one_cell(velo=cell(-0.3), head=cell(270, DEGREES)),
    "long name": one_cell(vr=cell(0.3, SPEED | {"long_name": "Speed away from site"}), bear=cell(90, DEGREES)),
    "IMOS": one_cell(
        ssr_Surface_Radial_Sea_Water_Speed=cell(0.3),
        ssr_Surface_Radial_Direction_Of_Sea_Water_Velocity=cell(90, DEGREES),
    ),
    "list": {
        name: ("time", [value], attributes)
        for name, value, attributes in [("time", 0, HOURS), ("lat", 52, {}), ("lon", 4, {}), ("RDVA", 0.3, SPEED)]
    }
    | {"BEAR": ("time", [90], DEGREES)},
}


@pytest.mark.parametrize("variables", RADIALS.values(), ids=RADIALS)
def test_an_eastward_radial_in_each_layout(write_netcdf, variables):
    radials = read_radials(path := write_netcdf(variables)).squeeze()
    assert_allclose([radials.u, radials.v, radials.beam_x, radials.latitude], [0.3, 0, -1, 52], atol=1e-12)
    with pytest.raises(InputError, match="no eastward" if "head" in variables else "holds radial velocities"):
        read_currents(path)


def test_radials_that_leave_a_doubt(write, write_netcdf):
    path = write_netcdf(one_cell(a=cell(0.2, AWAY), b=cell(0.3, AWAY), bearing=cell(90, DEGREES)))
    with pytest.raises(InputError, match=r"both 'a' and 'b'.*radials\.radial_speed = a"):
        read_radials(path)
    assert_allclose(read_radials(path, Input(names={"radial_speed": "b"})).u, 0.3)
    path = write_netcdf(one_cell(speed=cell(0.3), bearing=cell(90, DEGREES)))
    with pytest.raises(InputError, match="no standard name that gives its sign"):
        read_radials(path)
    assert_allclose(read_radials(path, Input(names={"radial_away": "speed"})).u, 0.3)
    with pytest.raises(InputError, match="holds total vectors"):
        read_radials(write_netcdf(one_cell(u=cell(0.1), v=cell(0.1), speed=cell(0.14))))
    assert_allclose(read_radials(write(f"time,RDVA,DRVA\n{START},0.3,90\n")).u, 0.3)
    radials = read_radials(write(f"time,velocity,bearing,espc,etmp\n{START},0.3,90,0.1,0.2\n"), source := Input())
    assert radials.u_error == 0.2
    assert "radial_away = velocity" in source.warnings[0]


def test_real_tabular_radials_match_their_lluv(real_data):
    tabular = read_radials(real_data / "formats/providers/RDLi_SEAB_2019_01_01_0000_tabular.nc")
    lluv = read_radials(real_data / "formats/radar/RDLi_SEAB_2019_01_01_0000.ruv")
    xr.testing.assert_allclose(tabular[["u_error"]], lluv[["u_error"]])
    assert_allclose(*(one.u * one.beam_x + one.v * one.beam_y for one in (tabular, lluv)), atol=1e-9)
    # The heading holds at the cell, and the bearing at the radar.
    assert (tabular.beam_x * lluv.beam_x + tabular.beam_y * lluv.beam_y).min() > np.cos(np.radians(1))


def test_reading_names_units_clock_and_level(write_netcdf):
    east = ("time level cell", [[[10.0], [20.0]]], {})
    level = ("level", [0.5, 3.0], METRES | {"positive": "down"})
    path = write_netcdf(one_cell(a=east, b=east, level=level))
    with pytest.raises(InputError, match=r"names = 'currents\.u = NAME'"):
        read_currents(path)
    given = {"names": {"u": "a", "v": "b"}, "units": {"": "cm/s"}, "utc_offset": 2}
    result = read_currents(path, Input(**given, select={"level": "3"})).squeeze()
    assert (result.u, result.depth, result.time) == (0.2, 3, START - np.timedelta64(2, "h"))


def test_one_station_of_several(write_netcdf):
    u = ("station time depth", np.arange(4).reshape(2, 1, 2) / 10, SPEED)
    names = ("station letter", np.array([list("ab"), list("cd")], "S1"), {})
    places = {"lat": ("station", [50.0, 51.0], {}), "lon": ("station", [1.0, 2.0], {})}
    path = write_netcdf(one_cell(u=u, v=u, name=names, depth=("depth", [2.0, 4.0], METRES), **places))
    with pytest.raises(InputError, match="select"):
        read_currents(path)
    result = read_currents(path, Input(select={"name": "CD"})).squeeze()
    assert_allclose([result.u, result.depth], [[0.2, 0.3], [2, 4]])
    assert result.latitude == 51


def test_a_selection_along_time_keeps_its_own_times(write_netcdf):
    u = ("time", [0.1, 0.2, 0.3], SPEED)
    path = write_netcdf({"time": ("time", [0, 1, 2], HOURS), "u": u, "v": u, "meter": ("time", [7, 8, 7], {})})
    result = read_currents(path, Input(select={"meter": "8"})).squeeze()
    assert (result.u, result.time) == (0.2, START + np.timedelta64(1, "h"))


def test_what_is_ignored_is_a_warning(write_netcdf):
    path = write_netcdf(one_cell(u=cell(0.1), v=cell(0.1), my_flag=cell(4, {}), err=cell(-0.1)))
    assert "u_error" not in read_currents(path, source := Input())
    assert [line.split()[0] for line in source.warnings] == ["'my_flag'", "'err'"]
    with pytest.raises(InputError, match="1 vector flagged"):
        read_currents(path, Input(names={"flags": "my_flag"}))


@pytest.mark.parametrize(("others", "minutes"), [({}, [15, 65]), ({"UCUR_count": ("n", [2, 2], {})}, [0, 60])])
def test_imos_aggregates_move_to_the_middle_but_hourly_means_do_not(write_netcdf, others, minutes):
    u = ("n", [0.1, 0.2], SPEED)
    variables = {"TIME": ("n", [0, 1], HOURS), "UCUR": u, "VCUR": u, "instrument_index": ("n", [1, 0], {})}
    path = write_netcdf(variables | others | {"SECONDS_TO_MIDDLE": ("INSTRUMENT", [300, 900], {})})
    assert_array_equal(read_currents(path).time, START + np.array(minutes, "timedelta64[m]"))


def test_flags_of_times_and_positions(write_netcdf):
    u, flag = ("time", [0.1, 0.2, 0.3], SPEED), {"flag_values": [1, 4], "flag_meanings": "good bad"}
    variables = {"time": ("time", [0, 1, 2], HOURS), "u": u, "v": u, "time_qc": ("time", [1, 4, 1], {})}
    variables |= {"lat": ("lat", [50, 50, 20], {"ancillary_variables": "POSITION_QC"}), "lon": ("lon", [1, 1, 1], {})}
    result = read_currents(write_netcdf(variables | {"POSITION_QC": ("POSITION", [1, 1, 4], flag)})).squeeze()
    assert_allclose([*result.u, result.latitude], [0.1, 0.3, 50])


def test_ndbc_netcdf(write_netcdf):
    def bins(values, attributes):
        return "time water_depth", [values] * 2, attributes

    variables = {
        "time": ("time", [0, 1], HOURS),
        "latitude": ("time", [0, 31.4], {}),
        "longitude": ("time", [0, -80.9], {}),
        "water_depth": ("water_depth", [2, 6, 10], METRES | {"positive": "down"}),
        "water_spd": bins([95, 30, 25], {"units": "cm/s", "standard_name": "water_speed"}),
        "water_dir": bins([90] * 3, DEGREES | {"standard_name": "water_direction"}),
        "flag1": bins([1, 2, 3], {"long_name": "Overall Bin Status"}),
    }
    result = read_currents(write_netcdf(variables)).squeeze()
    assert_allclose([result.u, result.depth], [[0.3, 0.25] * 2, [6, 10] * 2])
    assert result.latitude == 31.4


def test_ndbc_text(write):
    header = "#YY  MM DD hh mm DEP01 DIR01 SPD01 DEP02 DIR02 SPD02\n#yr  mo dy hr mn m degT cm/s m degT cm/s\n"
    text = f"{header}2024 03 13 01 00 2 180 10\n2024 03 13 00 00 2 90 30 10 MM MM\n"
    result = read_currents(write(text)).squeeze()
    assert_allclose([result.u, result.v, result.depth], [[0.3, np.nan, 0], [0, np.nan, -0.1], [2, 10, 2]], atol=1e-12)
    with pytest.raises(InputError, match="line 5: the row is cut short"):
        read_currents(write(f"{text}2024 03 12 23 00 2 90"))


@pytest.fixture
def dolfyn(write_netcdf):
    def write(attributes, **others):
        velocity = ("dir range time", np.broadcast_to(np.reshape([0.3, 0.1, 0], (3, 1, 1)), (3, 3, 2)), SPEED)
        variables = {"time": ("time", [0, 1], HOURS), "range": ("range", [2.0, 6, 9.5], METRES), "vel": velocity}
        with netCDF4.Dataset(path := write_netcdf(variables | others), "a") as dataset:
            dataset.setncatts({"coord_sys": "earth", "orientation": "up", "declination": 2.0} | attributes)
        return path

    return write


TEN = ("time", [10.0, 10.0], METRES)
UPSIDE_DOWN = ("earth inst time", np.repeat(np.diag([1.0, -1, -1])[..., None], 2, 2), {})


@pytest.mark.parametrize(
    ("attributes", "others", "sensor", "name", "expected"),
    [
        ({}, {}, (0.5, None), "height", [2.5, 6.5, 10]),
        ({}, {"depth": TEN}, (None, None), "depth", [4, 8]),  # the last bin is beyond 10 cos 25°
        ({"beam_angle": 15}, {"depth": TEN}, (None, None), "depth", [0.5, 4, 8]),
        ({}, {"pressure": ("time", [7.0, 7.0], {"units": "dbar"})}, (None, None), "depth", [0.951, 4.951]),
        ({"range_offset": 1.0}, {"depth": TEN}, (None, None), "height", [2, 6]),
        ({"h_deploy": 1.0, "orientation": "down"}, {}, (None, None), "depth", [2, 6, 9.5]),
        ({"orientation": "AHRS"}, {"orientmat": UPSIDE_DOWN, "depth": TEN}, (None, 1.0), "depth", [3, 7, 10.5]),
    ],
)
def test_dolfyn_bins(dolfyn, attributes, others, sensor, name, expected):
    result = read_currents(dolfyn(attributes, **others), sensor=sensor).squeeze()
    assert_allclose(result[name], expected * 2)
    assert_allclose(result.u + 1j * result.v, 0.3 + 0.1j)


def test_dolfyn_refusals(dolfyn):
    with pytest.raises(InputError, match="sensor_height"):
        read_currents(dolfyn({}))
    with pytest.raises(InputError, match=r"in beam coordinates.*rotate2"):
        read_currents(dolfyn({"coord_sys": "beam"}))


def test_real_profilers(real_data):
    folder = real_data / "formats" / "providers"
    assert read_currents(folder / "41008_adcp.nc").u.count() == 14339 - 3960
    newest = read_currents(folder / "44029.adcp").isel(site=0, sample=slice(-14, None))
    assert_allclose(100 * np.hypot(newest.u, newest.v), [24, 16, 6, 8, 7, 3, 3, 2, 3, 5, 4, 2, 3, 2])
    for name, below in (("AWAC_test01_clean.nc", 15.97), ("Sig1000_tidal_bin.nc", 9.65)):
        file, result = xr.load_dataset(folder / name), read_currents(folder / name, source := Input()).squeeze()
        first = result.isel(sample=result.time == result.time[0]).sortby("depth", ascending=False)
        assert_allclose([first.u, first.v], file.vel[:2, : first.u.size, 0], atol=1e-6)
        assert_allclose(first.depth, below - file.range[: first.u.size], atol=0.01)
        assert "magnetic" in source.warnings[0]
