import subprocess
import sys
from pathlib import Path

import pytest
import xarray as xr
from write_references import generated

from subcurrent.driver import shipped_files

STORED = Path(__file__).parents[1] / "stored"


@pytest.mark.parametrize("arguments", [["--help"], ["run", "--help"], ["--version"]])
def test_help_loads_no_scientific_library(arguments):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "subcurrent", *arguments], capture_output=True, text=True, check=True
    )
    assert "subcurrent" in done.stdout
    loaded = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"numpy", "scipy", "xarray", "pandas", "matplotlib"}


def test_check_says_what_it_understood_and_writes_nothing(command, twin):
    done = command("check", twin / "case.nml")
    assert done.status == 0
    for phrase in ("193 vectors", "wind.csv", "193 output times", "1 of 1 can be computed"):
        assert phrase in done.out
    assert not (twin / "results").exists()


def test_init_lists_copies_and_keeps_what_is_there(command):
    assert "s7_twin" in command("init").out
    assert command("init", "profile").status == 0
    assert "depth of the water" in command("check", "profile/case.nml").err
    Path("profile/case.nml").write_text("mine")
    assert command("init", "profile").status == 2
    assert Path("profile/case.nml").read_text() == "mine"
    assert "choose from bathymetry, flow, profile" in command("init", "profiel").err


LARGE = dict.fromkeys(("snohomish_like", "kootenai_like"), pytest.mark.slow)


@pytest.mark.parametrize("case", [pytest.param(name, marks=LARGE.get(name, ())) for name in shipped_files.testcases()])
def test_shipped_testcases_verify(command, case):
    done = command("verify", case)
    assert done.status == 0, done.out
    assert "  ok " in done.out


def test_verify_fails_when_the_answer_changes(command, twin):
    (twin / "case.nml").write_text((twin / "manning_030.nml").read_text())
    done = command("verify", twin)
    assert done.status == 1
    assert "FAIL rms error of the depth-mean current" in done.out


@pytest.mark.parametrize("text", ["checks: [", "format_version: 1\nchecks: [{what: x}]", ""])
def test_verify_refuses_a_broken_expectation(command, twin, text):
    (twin / "expected.yaml").write_text(text)
    done = command("verify", twin)
    assert done.status == 2
    assert "expected.yaml" in done.err


@pytest.mark.parametrize("stored", sorted(STORED.glob("*.nc")), ids=lambda path: path.stem)
def test_results_of_every_format_version_still_plot(command, stored):
    assert command("plot", stored, "-o", "figures").status == 0
    assert len(list(Path("figures").glob("*.png"))) >= 2


def test_plot_refuses_what_it_cannot_read(command, twin):
    result = xr.load_dataset(STORED / "profile_1.nc")
    result.assign_attrs(format_version=99).to_netcdf("future.nc")
    result.drop_vars("height").to_netcdf("part.nc")
    Path("cut.nc").write_bytes((STORED / "profile_1.nc").read_bytes()[:3000])
    causes = {
        "future.nc": "upgrade",
        "part.nc": "not a whole result",
        "cut.nc": "cut.nc",
        twin / "truth.nc": "not a result",
        twin / "case.nml": "not NetCDF",
        "absent.nc": "absent.nc",
    }
    for path, cause in causes.items():
        done = command("plot", path)
        assert done.status == 2
        assert cause in done.err


def test_templates_and_reference_match_the_declarations():
    for path, text in generated().items():
        assert path.read_text("utf-8") == text, f"{path.name} is out of date: run `make references`"
