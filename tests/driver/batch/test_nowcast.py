import json
import os
import re

import numpy as np
import pandas as pd
import pytest
from references.compliance import assert_cf_compliant
from references.jobs import rows, write_case
from references.twin import mooring

from subcurrent import InputError, run
from subcurrent.io.radar import currents

HISTORY = np.arange(0, 60, 0.5)


def extend(namelist, tables, overrides=()):
    """Let each table arrive as a file, and extend after it."""
    result = run(namelist, namelist.parent / "out", overrides=overrides, extend=True)
    for table in tables:
        table.to_csv(namelist.with_name(f"maps_{len(list(namelist.parent.glob('maps_*')))}.csv"), index=False)
        result = run(namelist, namelist.parent / "out", overrides=overrides, extend=True)
    return result


def assert_near_whole(result, namelist, overrides=(), tolerance=0.01):
    whole = run(namelist, overrides=[*overrides, "time.segment=1e9"])
    result = result.sortby("latitude") if "site" in result.dims else result
    np.testing.assert_array_equal(result.time, whole.time)
    np.testing.assert_allclose(result.u, whole.u, atol=tolerance)
    assert result.u_measured.count() == whole.u_measured.count()


@pytest.mark.parametrize(("kind", "sites"), [("shared", [0, 1]), ("shared", [0]), ("own", [0, 1]), ("radials", [0, 1])])
def test_half_hourly_extensions_match_the_whole_run(tmp_path, kind, sites):
    namelist = write_case(tmp_path, rows(HISTORY, sites, kind))
    result = extend(namelist, [rows([hour], sites, kind) for hour in (60, 60.5, 61)])
    assert_near_whole(result, namelist)
    assert result.sizes["sample"] <= result.u_measured.count("sample").max() + 8


@pytest.mark.parametrize("sites", [[1], [1, 2]])
def test_sites_come_and_go(tmp_path, sites):
    namelist = write_case(tmp_path, rows(HISTORY, sites))
    result = extend(namelist, [rows(np.arange(low, low + 40, 0.5), [0, 2]) for low in (60, 100)])
    assert result.latitude[0] == 52.02
    assert_near_whole(result, namelist, tolerance=0.03)
    assert_cf_compliant(tmp_path / "out/result.nc")


def test_a_long_outage_leaves_no_later_hole(tmp_path):
    namelist = write_case(tmp_path, rows(HISTORY, [0]))
    result = extend(namelist, [rows([hour], [0]) for hour in (260, 260.5, 261, 261.5)])
    assert (result.flag[-4:] == 0).all()
    assert result.u[130:-6].isnull().all()
    np.testing.assert_allclose(result.u[-4:], run(namelist).u[-4:], atol=0.05)


def test_nothing_new_changes_little(tmp_path):
    namelist = write_case(tmp_path, rows(HISTORY))
    first, again = extend(namelist, []), extend(namelist, [])
    np.testing.assert_allclose(again.u, first.u, atol=0.005)
    assert "New output times: 0" in (tmp_path / "out/summary.txt").read_text()
    with pytest.raises(InputError, match=r"site\.depth was"):
        extend(namelist, [], ["site.depth=16"])


def test_the_calibration_is_kept(tmp_path):
    surface, adcp, _ = mooring(3600 * HISTORY)
    pd.DataFrame(adcp)[:600].to_csv(tmp_path / "adcp.csv", index=False)
    table, overrides = pd.DataFrame(surface).assign(lat=50, lon=4), [f"calibration.profiles='{tmp_path / 'adcp.csv'}'"]
    namelist = write_case(tmp_path, table[:-2])
    first, result = extend(namelist, [], overrides), extend(namelist, [table[-2:]], overrides)
    assert json.loads(result.attrs["calibration"]) == json.loads(first.attrs["calibration"])
    assert_near_whole(result, namelist, overrides)


def test_old_files_stay_unopened_whatever_the_senders_clock(tmp_path, monkeypatch):
    namelist = write_case(tmp_path, rows(np.arange(24), [0]))
    extend(namelist, [rows(np.arange(24, 140), [0])])
    os.utime(tmp_path / "maps_1.csv", (4e9, 4e9))
    extend(namelist, [])
    opened, read = [], currents.read_table
    monkeypatch.setattr(currents, "read_table", lambda path, *rest: opened.append(path.name) or read(path, *rest))
    assert extend(namelist, [rows([140], [0])]).sizes["time"] == 141
    assert set(opened) == {"maps_1.csv", "maps_2.csv"}


def summer_drift(hours):
    """A weak tide on a drift, in July: most of the drift fades."""
    table = rows(hours, [0])
    return table.assign(time=table.time + pd.Timedelta(days=135), u=table.u / 3, v=table.v / 3 + 0.15)


def test_the_expected_current_goes_on_across_extensions(tmp_path):
    namelist = write_case(tmp_path, summer_drift(np.arange(150)))
    result = extend(namelist, [summer_drift(np.arange(low, low + 24)) for low in (150, 174)], ["site.depth=60"])
    whole = run(namelist, overrides=["site.depth=60", "time.segment=1e9"])
    assert abs(whole.v.isel(level=1).mean()) < 0.02
    assert abs(result[["u", "v"]] - whole[["u", "v"]]).to_dataarray().max() < 0.015


def test_a_result_without_an_estimate_goes_on_as_dynamical(tmp_path):
    """As one of release 0.1.0 does. A change to the expected current would be a jump of 0.12 m/s."""
    namelist, deep = write_case(tmp_path, summer_drift(np.arange(100))), ["site.depth=60"]
    begun = extend(namelist, [], [*deep, "output.estimate=dynamical"])
    begun.attrs["settings"] = re.sub(r"\n *estimate = .*", "", begun.attrs["settings"])
    del begun.attrs["estimate"]
    begun.drop_vars(["uv_correlation", "explained_variance", "upper_layer"]).to_netcdf(tmp_path / "out/result.nc")
    result = extend(namelist, [summer_drift(np.arange(100, 130))], deep)
    assert result.attrs["estimate"] == "dynamical"
    np.testing.assert_allclose(result.v, run(namelist, overrides=[*deep, "output.estimate=dynamical"]).v, atol=0.01)
