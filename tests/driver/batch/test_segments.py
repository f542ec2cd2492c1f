import numpy as np
import pandas as pd
import pytest
import xarray as xr
from references.compliance import assert_cf_compliant
from references.jobs import assert_same, dates, rows, write_case
from references.twin import mooring

from subcurrent import run
from subcurrent.io import result as result_file
from subcurrent.models.currents.planning import tiles

HOURS = np.arange(140)
WHOLE = "time.segment=1e9"
CASES = {
    "shared times": lambda: rows(HOURS),
    "own times": lambda: rows(HOURS, kind="own"),
    "radials": lambda: rows(HOURS, kind="radials"),
    "one site": lambda: rows(HOURS, [0]),
    "empty segment": lambda: rows(np.r_[:30, 190:220]),
    "empty tile": lambda: pd.concat([rows(HOURS, [0, 1]), rows(HOURS[:20], [2])]),
}


def compare(namelist, monkeypatch, overrides=(), tolerance=0.005):
    """Streamed in tiles of two sites against the same in memory, and against one whole tile."""
    whole = run(namelist, overrides=[*overrides, WHOLE])
    monkeypatch.setattr(tiles, "_MOST_SITES", 2)
    monkeypatch.setattr(result_file, "_MOST_CONTIGUOUS", 500)
    streamed = run(namelist, namelist.parent / "out", overrides=overrides)
    assert_same(streamed, run(namelist, overrides=overrides))
    for name in ("time", "status"):
        np.testing.assert_array_equal(streamed[name], whole[name])
    np.testing.assert_array_equal(
        streamed.flag.clip(max=2), whole.flag.clip(max=2)
    )  # the reason for a blank may differ
    # The hour that reaches into a long gap is extrapolated, and its standard error is several times 1 cm/s.
    is_rim = (whole.flag == 1) & ((whole.flag.shift(time=1) >= 2) | (whole.flag.shift(time=-1) >= 2))
    for name in ("u", "v", "u_depth_mean"):
        np.testing.assert_allclose(streamed[name].where(~is_rim), whole[name].where(~is_rim), atol=tolerance)
        np.testing.assert_allclose(streamed[name].where(is_rim), whole[name].where(is_rim), atol=0.01)
    assert streamed.u_measured.count() == whole.u_measured.count()
    assert streamed.attrs["measurements_dropped"] == whole.attrs["measurements_dropped"]
    return streamed, whole


@pytest.mark.parametrize("case", CASES)
def test_segments_match_one_whole_run(tmp_path, monkeypatch, case):
    compare(write_case(tmp_path, CASES[case]()), monkeypatch)
    if case in ("own times", "one site"):
        assert_cf_compliant(tmp_path / "out/result.nc")


def test_wind_that_ends_early(tmp_path, monkeypatch):
    pd.DataFrame({"time": dates(HOURS[:40]), "u": 8, "v": 1}).to_csv(tmp_path / "wind.csv", index=False)
    compare(write_case(tmp_path, rows(HOURS)), monkeypatch, [f"inputs.wind='{tmp_path / 'wind.csv'}'"])


def test_output_times_farther_apart_than_a_segment(tmp_path, monkeypatch):
    compare(write_case(tmp_path, rows(np.arange(240), [0])), monkeypatch, ["output.interval=720000"])


def test_a_calibration_serves_every_segment(tmp_path, monkeypatch):
    surface, adcp, _ = mooring(3600.0 * HOURS[:100])
    pd.DataFrame(adcp)[:400].to_csv(tmp_path / "adcp.csv", index=False)
    namelist = write_case(tmp_path, pd.DataFrame(surface).assign(lat=50, lon=4))
    streamed, whole = compare(namelist, monkeypatch, [f"calibration.profiles='{tmp_path / 'adcp.csv'}'"])
    assert streamed.attrs["calibration"] == whole.attrs["calibration"]


def test_projection(tmp_path, monkeypatch):
    compare(write_case(tmp_path, rows(HOURS), "projection"), monkeypatch, tolerance=0.01)


def test_tide_over_several_tiles(tmp_path, monkeypatch):
    namelist = write_case(tmp_path, pd.concat([rows(np.arange(400), [0, 1]), rows(HOURS[:60], [2])]), "tide")
    xr.testing.assert_allclose(*compare(namelist, monkeypatch), atol=1e-5)
