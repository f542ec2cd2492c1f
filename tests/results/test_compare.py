from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from subcurrent.errors import InputError
from subcurrent.io.result import read_result, write_result
from subcurrent.results.compare import compare

STORED = Path(__file__).parents[1] / "stored"
START = pd.Timestamp("2024-01-01")


def current(hours, height):
    return (hours - 4) * (0.1 + 0.05j) + 0.02 * height


@pytest.fixture
def result():
    """Three sites on uneven levels: one unsolved, one with an empty time, and one far away."""
    hours, level = np.arange(9.0), np.array([0, 0.1, 0.35, 1])
    height = np.tile((10 + 0.1 * hours)[:, None] * level, (3, 1, 1))
    flow = current(hours[:, None], height) * np.array([np.nan, 1, -1])[:, None, None]
    flow[1, 6] = np.nan
    fields = {"u": flow.real, "v": flow.imag, "height": height, "u_std": 0 * height + 0.02, "v_std": 0 * height + 0.02}
    places = {"latitude": ("site", [50, 50.01, 51]), "longitude": ("site", [3.0, 3, 3])}
    return xr.Dataset(
        {name: (("site", "time", "level"), values) for name, values in fields.items()},
        {"time": START + pd.to_timedelta(hours, "h"), "level": level} | places,
        {"subcurrent_version": "1", "format_version": 1},
    )


def mooring(folder, change=lambda flow: flow, vertical="height", start=START, **place):
    hours, at = (part.ravel() for part in np.meshgrid(np.arange(0, 9, 0.5), [2.0, 7.0, 30.0]))
    flow = change(current(hours, at if vertical == "height" else 10 + 0.1 * hours - at))
    columns = {"time": start + pd.to_timedelta(hours, "h"), vertical: at, "u": flow.real, "v": flow.imag}
    pd.DataFrame(columns | place).to_csv(folder / "adcp.csv", index=False)
    return folder / "adcp.csv"


@pytest.mark.parametrize("vertical", ["height", "depth"])
def test_an_offset_is_the_bias_at_the_nearest_solved_site(result, tmp_path, vertical):
    found = compare(result, mooring(tmp_path, lambda flow: flow - 0.03 + 0.04j, vertical, lat=50, lon=3))
    assert "1.11 km away" in found.notes[0]
    assert found.scores[vertical].tolist() == ["2", "7", "all"]
    assert found.scores["count"].tolist() == [14, 14, 28]  # none at 5.5, 6, 6.5 or 8.5 h
    np.testing.assert_allclose(found.scores.iloc[:, 2:], [[0.03, -0.04, 0.05, 1, 0, 0.5]] * 3, atol=1e-9)


def test_a_turned_compass_is_the_angle(result, tmp_path):
    table = mooring(tmp_path, lambda flow: flow * np.exp(-1j * np.radians(12)))
    scores = compare(result.isel(site=1).drop_vars(["u_std", "v_std"]), table).scores
    np.testing.assert_allclose(scores[["correlation", "angle", "coverage_90"]], [[1, 12, np.nan]] * 3)


def test_the_command_writes_once(command, result, tmp_path):
    write_result(result, tmp_path / "result.nc")
    arguments = ("compare", "result.nc", mooring(tmp_path), "-o", "out")
    assert "give --latitude and --longitude" in command(*arguments).err
    arguments += ("--latitude", 50, "--longitude", 3)
    assert "Compared 28 of 54" in command(*arguments).out
    assert sorted(path.name for path in Path("out").iterdir()) == ["comparison.csv", "comparison.png"]
    assert pd.read_csv("out/comparison.csv")["rms"].max() < 1e-9
    assert "--overwrite" in command(*arguments).err
    assert command(*arguments, "--overwrite").status == 0


def test_another_year_does_not_overlap(result, tmp_path):
    with pytest.raises(InputError, match=r"nothing overlaps.*2024-01-01.*2023-01-01"):
        compare(result.isel(site=1), mooring(tmp_path, start=pd.Timestamp("2023-01-01")))


def test_river_depths(command):
    cells = read_result(STORED / "bathymetry_1.nc")["depth"].to_dataframe().dropna()[["x", "y", "depth"]]
    cells.assign(depth=cells["depth"] + 0.25).to_csv("near.csv", index=False)
    cells.assign(x=cells["x"] + 1e5).to_csv("far.csv", index=False)
    assert "nothing overlaps" in command("compare", STORED / "bathymetry_1.nc", "far.csv", "-o", ".").err
    assert command("compare", STORED / "bathymetry_1.nc", "near.csv", "-o", ".").status == 0
    np.testing.assert_allclose(pd.read_csv("comparison.csv")[["count", "bias", "rms"]], [[len(cells), -0.25, 0.25]])


def test_surf_quantities(command):
    point = read_result(STORED / "surf_1.nc").isel(x=3, level=1)
    x, height, waves, undertow = (float(point[name]) for name in ("x", "height", "hm0_long", "undertow"))
    text = f"quantity,x,height,value\nhm0_long,{x},,{waves - 0.01}\nundertow,{x},{height},{undertow + 0.02}\n"
    Path("wrong.csv").write_text(text + "tide,1,,1\n")
    Path("flume.csv").write_text(text + "hm0_long,1e5,,1\n")
    assert "line 4: the result has no quantity" in command("compare", STORED / "surf_1.nc", "wrong.csv", "-o", ".").err
    assert "Compared 2 of 3" in command("compare", STORED / "surf_1.nc", "flume.csv", "-o", ".").out
    np.testing.assert_allclose(pd.read_csv("comparison.csv")["bias"], [0.01, -0.02], atol=1e-6)


def test_the_advice_on_a_name_can_be_followed(result, tmp_path):
    path = mooring(tmp_path, latitude=50.0, longitude=3.0)
    plain = compare(result, path).scores
    table = pd.read_csv(path)
    table.assign(u=100 * table["u"], v=100 * table["v"]).rename(columns={"u": "E1"}).to_csv(path, index=False)
    overrides = ["reading.units=measurements = cm/s"]
    with pytest.raises(InputError, match=r"--set 'reading\.names=measurements\.u = NAME'"):
        compare(result, path, overrides=overrides)
    named = compare(result, path, overrides=[*overrides, "reading.names=measurements.u = E1"])
    np.testing.assert_allclose(named.scores["rms"], plain["rms"], atol=1e-9)
    assert "Assumed for measurements" in named.notes[-1]
