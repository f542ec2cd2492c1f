"""Spectra, sea states and the tide. The files are synthetic, except those of `real_data`."""

import json
import sys

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from subcurrent.errors import InputError
from subcurrent.io.beach import spectra, states
from subcurrent.io.quantities.input import Given, Input

TIMES = pd.date_range("2024-01-01", periods=2, freq="h")


def read_spectra(path, site=None):
    return spectra.read_spectra(path, Input(), site)


def read_states(path, site=None, **given):
    return states.read_states(path, Input(**given), site)


def read_tide(path, units=None, offset=None):
    units = {"length": Given(units, "&beach water_level_units")}
    return states.read_tide(path, Input(kind_units=units, unsaid_offset=offset, unsaid_setting="coops_utc_offset"))


@pytest.fixture
def file(tmp_path):
    def write(text, name="waves.txt"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write


def swan(axis="NDIR", sites=1):
    """A stationary run, with 0.5 m2/Hz/degree times the site's number at 0.1 Hz and 90°."""
    places = "".join(f"{k} {k}\n" for k in range(sites))
    blocks = "".join(f"FACTOR\n{0.1 * (k + 1)}\n0 5 0 0\n0 0 0 0\n" for k in range(sites))
    return (
        f"SWAN 1\nLOCATIONS\n{sites}\n{places}AFREQ\n2\n0.1\n0.2\n{axis}\n4\n0\n90\n180\n270\n"
        f"QUANT\n1\nVaDens\nm2/Hz/degr\n-99\n{blocks}"
    )


def test_a_table_is_sorted_and_loses_its_rounding(file):
    found = read_spectra(file("f (Hz),S (cm^2/Hz)\n0.2,5000\n0.05,-1e-15\n0.1,20000\n"))
    assert_allclose(found["density"], [0, 2, 0.5])
    assert "1 bin just below zero" in found.attrs["report"]
    assert "time" not in found.dims


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("frequency,density\n0.1,-3\n0.2,1\n", "at 0.1 Hz is negative"),
        ("frequency,density\n0.1,3\n", "two or more"),
        ("frequency,density\n0.1,3\n0.1,2\n", "same frequency"),
        ("frequency (rad/s),density\n0.1,3\n0.2,2\n", "not a known unit"),
        (swan().replace("QUANT\n1", "QUANT\n3"), "SPEC2D"),
        (swan()[:40], "cannot be read as SWAN"),
        (swan(sites=2), "holds 2 sites; choose one with &waves site: site 1, lon 0, lat 0; site 2"),
    ],
)
def test_bad_spectra(file, text, message):
    with pytest.raises(InputError, match=message):
        read_spectra(file(text))


def test_a_table_with_times_is_a_series(file):
    found = read_spectra(file("time (h),frequency,density,mwd\n0,0.1,1,200\n0,0.2,2,210\n3,0.1,3,220\n3,0.2,4,230\n"))
    assert_allclose(found["density"], [[1, 2], [3, 4]])
    assert found["time"][1] == np.datetime64("1970-01-01T03")
    assert found.attrs["directions"] == "north"


@pytest.mark.parametrize(("axis", "source"), [("NDIR", 90), ("CDIR", 180)])
def test_swan_in_either_convention(file, axis, source):
    found = read_spectra(file(swan(axis, sites=2)), site=2)
    assert "time" not in found.dims
    assert_allclose([found["density"].sel(frequency=0.1, direction=source), found["density"].sum()], 90)


def test_ww3_is_per_radian_and_gives_where_waves_go(tmp_path):
    density = np.zeros((2, 1, 2, 4))
    density[..., 1] = 1
    axes = {"time": TIMES, "station": [1], "frequency": [0.1, 0.2], "direction": [0.0, 90, 180, 270]}
    xr.Dataset({"efth": (list(axes), density)}, axes).to_netcdf(tmp_path / "a.nc")
    assert_allclose(read_spectra(tmp_path / "a.nc")["density"].sel(direction=270), np.pi / 2)


def test_era5_holds_logarithms_on_numbered_axes(tmp_path):
    logarithm = np.full((2, 30, 24, 1, 1), np.nan)
    logarithm[:, 10, 0] = 1
    axes = {"time": TIMES, "frequency": range(1, 31), "direction": range(1, 25), "latitude": [50], "longitude": [0]}
    xr.Dataset({"d2fd": (list(axes), logarithm)}, axes).to_netcdf(tmp_path / "a.nc")
    found = read_spectra(tmp_path / "a.nc")["density"]
    assert_allclose(found.sel(direction=187.5).sel(frequency=0.03453 * 1.1**10, method="nearest"), 10 * np.pi / 12)


def test_ndbc_directions_come_from_the_files_beside(file, tmp_path):
    for letter, rows in {
        "w": ("1 2", "999 999"),
        "d": ("100 120",) * 2,
        "j": ("50 98",) * 2,
        "k": ("9 9",) * 2,
    }.items():
        text = f"#YY  MM DD hh mm .1000 .2000\n2024 01 01 00 40 {rows[0]}\n2024 01 01 01 40 {rows[1]}\n"
        file(text, f"12345{letter}2024.txt")
    found = read_spectra(tmp_path / "12345?2024.txt")
    assert_allclose(found["density"], [[1, 2], [np.nan, np.nan]])
    assert_allclose(found["direction"][0], [100, 120])
    assert_allclose(found["spread"][0], np.degrees([1, 0.2]))
    with pytest.raises(InputError, match="takes in the densities"):
        read_spectra(tmp_path / "12345d2024.txt")


def test_without_wavespectra(file, monkeypatch):
    monkeypatch.setitem(sys.modules, "wavespectra", None)
    with pytest.raises(InputError, match=r"SWAN spectra, .* 'subcurrent\[waves\]'"):
        read_spectra(file(swan()))


def test_a_real_spotter_agrees_with_its_own_heights(real_data):
    path = real_data / "formats/waves/spotter_20180214.json"
    heights = [state["significantWaveHeight"] for state in json.loads(path.read_text())["data"]["waves"]]
    assert_allclose(4 * read_spectra(path)["density"].integrate("frequency") ** 0.5, heights, rtol=0.03)


def test_a_real_buoy_keeps_the_spectra_that_lack_directions(real_data):
    found = read_spectra(real_data / "formats/waves/42098w9999.nc")
    assert found["density"].notnull().all()
    assert found["direction"].isnull().all("frequency").sum() == 11


def test_states_by_a_hindcasts_names(file):
    found = read_states(
        file("date,time,Hs (ft),Tp (s),Dp,Dm,tide (m)\n2024-01-01,03:00,10,9,10,20,99\n2024-01-01,00:00,99,8,10,30,1\n")
    )
    assert_allclose(found.to_dataframe(), [[np.nan, 8, 30, 1], [3.048, 9, 20, np.nan]])
    assert found.attrs["directions"] == "north"


def test_a_direction_of_travel_is_turned_round(file):
    states = read_states(file("time,hs,tp,dir_to\n2024-01-01T00:00Z,1,8,80\n"))
    spectrum = read_spectra(file("frequency,density,direction_to\n0.1,1,80\n0.2,1,200\n"))
    assert_allclose([*states["direction"], *spectrum["direction"]], [260, 260, 20])


def test_ndbc_rows_without_waves_are_no_states(file):
    rows = ["00 10 99.00 99.00 999", "00 40 1.50 9.00 280", "01 40 1.70 10.00 999"]
    found = read_states(file("#YY  MM DD hh mm WVHT DPD MWD\n" + "".join(f"2024 01 01 {row}\n" for row in rows)))
    assert_allclose(found.to_dataframe(), [[1.5, 9, 280], [1.7, 10, np.nan]])


def test_a_hindcast_in_netcdf(tmp_path):
    axes = {"valid_time": TIMES, "latitude": [50.0], "longitude": [1.0, 2.0]}
    fields = {"swh": ("m", 1), "pp1d": ("s", 4), "mwd": ("Degree true", 50)}
    values = np.array([[[1, 2]], [[3, 4]]])
    variables = {
        name: (list(axes), scale * values, {"units": unit, "standard_name": "unknown"})
        for name, (unit, scale) in fields.items()
    }
    xr.Dataset(variables, axes).to_netcdf(tmp_path / "a.nc")
    assert_allclose(read_states(tmp_path / "a.nc", 2).to_dataframe(), [[2, 8, 100], [4, 16, 200]])
    assert_allclose(read_states(tmp_path / "a.nc", select={"longitude": "1"})["hm0"], [1, 3])


def test_a_tide_in_centimetres_needs_its_unit(file):
    path = file("time,level\n0,-80\n3600,10\n7200,120\n")
    with pytest.raises(InputError, match=r"line 2: .* 'water_level \(cm\)'"):
        read_tide(path)
    assert_allclose(read_tide(path, "cm")["water_level"], [-0.8, 0.1, 1.2])


def test_a_tide_of_noaas(file):
    path = file(
        "Date Time, Water Level, Sigma, O or I (for verified), F, R, L, Quality\n2024-01-01 00:00,2.0,0.01,0,0,0,0,v\n"
    )
    with pytest.raises(InputError, match="&beach water_level_units"):
        read_tide(path)
    assert_allclose(read_tide(path, "ft", 0)["water_level"], 0.6096)


def test_the_namelist_names_the_columns_units_and_clock_of_every_input(command, tmp_path):
    (tmp_path / "bed.csv").write_text("Station,RL\n0,-20\n300,5\n")
    (tmp_path / "waves.csv").write_text("Stamp,H,tp\n45352,100,8\n45352.125,150,9\n")
    xr.Dataset(
        {"gauge": ("time", [0.2, 0.4])}, {"time": np.array(["2024-02-29T22", "2024-03-01T01"], "M8[ns]")}
    ).to_netcdf(tmp_path / "tide.nc")
    (tmp_path / "case.nml").write_text(
        """&run model='surf' / &beach bed='bed.csv', water_level='tide.nc' / &storm states='waves.csv' /
        &reading names = 'bed.x = Station', 'bed.z = RL', 'states.time = Stamp', 'states.hm0 = H',
            'water_level.water_level = gauge'
          units = 'bed = ft', 'states.hm0 = cm', 'states.time = days since 1899-12-30'
          utc_offsets = 'states = 2' /"""
    )
    done = command("check", "case.nml")
    said = " ".join(done.out.split())
    assert done.status == 0, done.err
    for part in ("z from 'RL' (ft)", "hm0 from 'H' (cm)", "from 2024-02-29T22:00:00Z", "states: 'tp' is in s"):
        assert part in said
    assert "water_level: 'gauge' is in m; levels count from the datum of z" in said
