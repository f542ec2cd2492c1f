"""Radials, slopes and calibrations, from files to figures."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from references.compliance import assert_cf_compliant
from references.twin import HALF_HOURS, dates, mean_error, mooring, radials, rms, vector

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")

STORED = Path(__file__).parents[1] / "stored" / "calibration_1.json"
QUICK = ("--set", "output.figures=false")


def write_case(inputs, others=""):
    site = "&site latitude = 50, longitude = 4, depth = 15 /"
    Path("case.nml").write_text(f"&run model = 'profile' /\n{site}\n&inputs {inputs} /\n{others}\n")


@pytest.fixture
def bins(command):
    surface, adcp, truth = mooring(HALF_HOURS)
    pd.DataFrame(surface).to_csv("currents.csv", index=False)
    pd.DataFrame(adcp).to_csv("adcp.csv", index=False)
    output = "&output heights = 1.5, 7.5, depths = 2, draughts = 5, 10 /"
    write_case("currents = 'currents.csv', current_error = 0.005", output)
    return truth[:, [0, 4]].T


def test_radials_of_three_stations(command):
    parts = []
    for site, bearings in enumerate([(10, 70, 130), (200, 250, 300), (88, 90, 92)]):
        t, bearing, toward = radials(bearings)
        place = {"latitude": 50 + 0.02 * site, "longitude": 4.0, "station": np.arange(t.size) % 3}
        parts.append(pd.DataFrame({"time": dates(t), "velo (cm/s)": 100 * toward, "bearing": bearing, **place}))
    for station, rows in pd.concat(parts).groupby("station"):
        rows.to_csv(f"station_{station}.csv", index=False)
    write_case("radials = 'station_*.csv', current_error = 0.002", "&reconstruction outlier_threshold = 4 /")
    done = command("run", "case.nml", "-o", "out")
    assert done.status == 0, done.err
    assert "1 with poor geometry" in done.out
    assert "outlier" not in done.out
    assert len(list(Path("out/figures").iterdir())) == 3
    assert (mean_error(xr.load_dataset("out/result.nc").isel(site=[0, 1])) < 5e-3).all()
    assert_cf_compliant(Path("out/result.nc"))


def test_a_tidal_slope_in_deep_water_gives_the_frictionless_current(command):
    t, frequency = 600.0 * np.arange(433), 1.405e-4
    slope = {"time": dates(t), "slope_x (cm/km)": 0.2 * np.cos(frequency * t), "slope_y (cm/km)": 0}
    pd.DataFrame(slope).to_csv("slope.csv", index=False)
    write_case("surface_slope = 'slope.csv'")
    done = command("run", "case.nml", "-o", "out", *QUICK, "--set", "site.depth=150", "--set", "site.latitude=20")
    assert done.status == 0, done.err
    result = xr.load_dataset("out/result.nc")
    amplitude = 9.81 * 2e-6 * frequency / (frequency**2 - (2 * 7.292e-5 * np.sin(np.radians(20))) ** 2)
    assert result.u_depth_mean.values == pytest.approx(-amplitude * np.sin(frequency * t), abs=0.05 * amplitude)
    assert_cf_compliant(Path("out/result.nc"))


def test_a_calibration_is_written_and_reused(command, bins):
    done = command("run", "case.nml", "-o", "first", "--set", "calibration.profiles=adcp.csv")
    assert done.status == 0, done.err
    assert "held out" in done.out
    assert_cf_compliant(Path("first/result.nc"))
    reuse = ("--set", "calibration.file=first/calibration.json")
    assert command("run", "case.nml", "-o", "second", *reuse, *QUICK).status == 0
    first, second = (xr.load_dataset(f"{name}/result.nc") for name in ("first", "second"))
    xr.testing.assert_equal(first, second)
    assert rms(vector(first, "_at_height") - bins) < 0.005


def test_a_calibration_of_the_first_format_version_still_applies(command, bins):
    assert command("run", "case.nml", "-o", "out", "--set", f"calibration.file={STORED}", *QUICK).status == 0
    assert rms(vector(xr.load_dataset("out/result.nc"), "_at_height") - bins) < 0.005


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format_version": 3}, "upgrade subcurrent"),
        ({"level": [0.5]}, "not a whole calibration.json"),
        ({"u_weights": {}}, "not a whole calibration.json"),
        ({"latitude": 40}, "no site lies within"),
        (None, "not a whole calibration.json"),
    ],
)
def test_an_unusable_calibration_is_refused(command, bins, change, message):
    text = STORED.read_text()
    Path("bad.json").write_text(json.dumps(json.loads(text) | change) if change else text[:500])
    for verb in ("check", "run"):
        done = command(verb, "case.nml", "--set", "calibration.file=bad.json")
        assert done.status == 2
        assert message in done.err
