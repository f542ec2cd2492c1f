import errno
import os
import pty
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from references.compliance import assert_cf_compliant

import subcurrent
from subcurrent.driver import folder

QUICK = ("--set", "output.figures=false")


@pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")
def test_a_radar_field_from_init_to_figures(command):
    command("init", "radar_field", "field")
    done = command("run", "field/case.nml", "--set", "time.end=1988-11-15T12:00")
    folder = Path("field/results/case")
    assert done.status == 0
    assert "700 of 700 converged" in (folder / "summary.txt").read_text()
    assert "sites: 700 of 700\n" in done.err
    assert "\x1b" not in done.err
    for name in ("result.nc", "repeat.nml", "figures/map.png", "figures/profiles.png", "figures/sections.png"):
        assert f"Wrote {folder / name}" in done.out
        assert (folder / name).stat().st_size > 500
    assert_cf_compliant(folder / "result.nc")
    result = xr.load_dataset(folder / "result.nc")
    for name in ("u", "v", "u_std", "v_std", "height"):
        assert result[name].dims == ("site", "time", "level")
    assert (result.attrs["format_version"], result.attrs["subcurrent_version"]) == (1, subcurrent.__version__)


@pytest.mark.parametrize("case", ["case", "forward"])
def test_the_written_namelist_repeats_the_run(command, twin, case):
    assert command("run", twin / f"{case}.nml", "-o", "first", "--set", "physics.manning=0.031", *QUICK).status == 0
    assert command("run", "first/repeat.nml", "-o", "second").status == 0
    first, second = (xr.load_dataset(f"{name}/result.nc") for name in ("first", "second"))
    xr.testing.assert_equal(first, second)
    xr.testing.assert_equal(first, subcurrent.run("first/repeat.nml"))
    assert "manning = 0.031" in first.attrs["settings"]
    assert_cf_compliant(Path("first/result.nc"))


@pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")
@pytest.mark.parametrize(
    ("name", "case", "figures"),
    [("snohomish_like", "case", 7), ("snohomish_like", "flow", 4), ("supertank_like", "case", 5)],
)
def test_rivers_and_beaches_from_init_to_figures(command, name, case, figures):
    command("init", name, "here")
    assert "Grid: " in command("check", f"here/{case}.nml").out
    assert command("run", f"here/{case}.nml", "-o", "out").status == 0
    assert len(list(Path("out/figures").iterdir())) == figures
    assert_cf_compliant(Path("out/result.nc"))
    xr.testing.assert_equal(xr.load_dataset("out/result.nc"), subcurrent.run("out/repeat.nml"))


def test_yaml_is_an_equal_form(twin):
    (twin / "case.yaml").write_text(
        "run: {model: profile}\nsite: {latitude: 52.9, longitude: 4.68, depth: 12}\n"
        "inputs: {currents: currents.csv, current_error: 2e-3, water_level: water_level.csv, wind: wind.csv}\n"
        "physics: {closure: published}\n"
    )
    xr.testing.assert_equal(subcurrent.run(twin / "case.yaml"), subcurrent.run(twin / "case.nml"))


def test_a_table_of_sites_with_their_own_times(command, twin):
    rows = pd.read_csv(twin / "currents.csv", parse_dates=["time"])
    late = rows[:150].assign(time=rows.time + pd.Timedelta(minutes=7), latitude=52.95)
    pd.concat([rows.assign(latitude=52.9), late]).assign(longitude=4.6).to_csv(twin / "currents.csv", index=False)
    assert command("run", twin / "case.nml", "-o", "out").status == 0
    assert xr.load_dataset("out/result.nc").measured_time.count("sample").values.tolist() == [193, 150]
    assert_cf_compliant(Path("out/result.nc"))


def test_the_summary_says_when_there_is_no_wind(command, twin):
    assert "Wind: none given" in command("run", twin / "no_wind.nml", *QUICK).out


def test_an_earlier_result_is_replaced_only_on_request(command, twin):
    command("run", twin / "case.nml", "-o", "out")
    Path("out/figures/mine.png").write_bytes(b"mine")
    before = Path("out/result.nc").read_bytes()
    refused = command("run", twin / "no_wind.nml", "-o", "out")
    assert (refused.status, Path("out/result.nc").read_bytes()) == (2, before)
    assert "--overwrite" in refused.err
    assert command("run", twin / "no_wind.nml", "-o", "out", "--overwrite", *QUICK).status == 0
    assert xr.load_dataset("out/result.nc").attrs["wind"] == "none"
    assert [path.name for path in Path("out/figures").iterdir()] == ["mine.png"]


def test_a_failed_write_leaves_the_earlier_result_whole(command, twin, monkeypatch):
    def disk_full(result, path):
        path.write_bytes(b"half")
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    command("run", twin / "case.nml", "-o", "out", *QUICK)
    before = {path: path.read_bytes() for path in Path("out").iterdir()}
    monkeypatch.setattr(folder, "write_mosaic", disk_full)
    failed = command("run", twin / "no_wind.nml", "-o", "out", "--overwrite")
    assert failed.status == 1
    assert "No space left" in failed.err
    assert {path: path.read_bytes() for path in Path("out").iterdir() if path.name != "checkpoint"} == before
    assert Path("out/checkpoint/piece_000001.nc").is_file()


def test_a_run_that_does_not_converge_fails_and_stores_no_currents(command, twin):
    failed = command("run", twin / "case.nml", "-o", "out", "--set", "reconstruction.max_iterations=1")
    result = xr.load_dataset("out/result.nc")
    assert (failed.status, result.attrs["outcome"]) == (1, "failed")
    assert "NOT CONVERGED" in failed.out
    assert np.isnan(result.u).all()
    assert "nothing to draw" in command("plot", "out").err


@pytest.mark.parametrize("verb", ["run", "check"])
@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("physics.maning=0.03", "did you mean 'manning'"),
        ("physics.manning=0,027", "decimal comma"),
        ("run.model=profil", "no model 'profil'"),
        ("inputs.currents=nowhere.csv", "nowhere.csv"),
        ("inputs.currents=", "there are no currents"),
        ("site.latitude=", "&site latitude"),
        ("site.depth=", "depth of the water"),
        ("site.depth=800", "max_depth"),
    ],
)
def test_bad_input_exits_with_2_and_the_cause(command, twin, verb, setting, message):
    done = command(verb, twin / "case.nml", "--set", setting)
    assert done.status == 2
    assert message in done.err
    assert not (twin / "results").exists()


def test_an_output_folder_that_is_a_file(command, twin):
    done = command("run", twin / "case.nml", "-o", twin / "wind.csv")
    assert done.status == 2
    assert "it is a file" in done.err


def test_a_terminal_gets_progress_bars(twin):
    ours, theirs = pty.openpty()
    arguments = [sys.executable, "-m", "subcurrent", "run", twin / "case.nml", *QUICK]
    with subprocess.Popen(
        arguments, stderr=theirs, stdout=subprocess.DEVNULL, env=os.environ | {"TERM": "xterm"}
    ) as job:
        os.close(theirs)
        shown = b""
        try:
            while part := os.read(ours, 4096):
                shown += part
        except OSError:  # Linux ends a closed terminal this way
            pass
    os.close(ours)
    assert job.returncode == 0
    assert b"\x1b[" in shown
    assert b"1/1" in shown
