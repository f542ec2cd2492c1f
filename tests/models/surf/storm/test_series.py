"""Series of synthetic sea states on a plane beach."""

import os
import shutil
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from references.compliance import assert_cf_compliant
from references.jobs import finish, start

import subcurrent
from subcurrent import InputError
from subcurrent.config.load import load_settings
from subcurrent.models.surf.files import read_data
from subcurrent.models.surf.settings import SurfSettings
from subcurrent.models.surf.storm.dataset import reaching
from subcurrent.models.surf.storm.states import gather_states, state_at
from subcurrent.models.work import in_threads

X, Z = [0, 120], [-5, 4]
QUICK = {"waves": {"duration": 250}, "numerics": {"dx": 2}}
# Two ordinary states, then a calm one, one without a height, one too high for the depth, and one after a gap.
STATES = "time (h),hs,tp\n0,0.6,8\n1,1.2,9\n2,0,0\n3,,9\n4,9,12\n8,1,9\n"
FILES = {"states.csv": STATES, "tide.csv": "time (h),level\n0,0\n2,1\n4,0\n8,0.5\n", "bed.csv": "x,z\n0,-5\n120,4\n"}
STORM = ["storm.states=states.csv", "beach.water_level=tide.csv", "storm.threshold=0.9, 3.9"]


@pytest.fixture
def case(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).write_text(text)
    Path("case.nml").write_text(
        "&run model = 'surf' /\n&beach bed = 'bed.csv' /\n&waves duration = 250 /\n&numerics dx = 2 /\n"
        "&output figures = .false. /\n"
    )
    return Path("case.nml")


def options(*overrides):
    return [word for override in overrides for word in ("--set", override)]


def states_of(case, *overrides):
    settings = load_settings(case, lambda _: SurfSettings, overrides)
    states = gather_states(data := read_data(settings), settings)
    return [state_at(states.table, index, data, settings) for index in range(states.table.sizes["time"])], states


def test_a_storm(case, command):
    assert "3 to run, 1 calm, 1 missing, 1 that cannot run" in command("check", case, *options(*STORM)).out
    done = command("run", case, "-o", "out", *options(*STORM))
    result = xr.load_dataset("out/result.nc")
    assert result.attrs["outcome"] == "partial"
    assert_array_equal(result["status"], [0, 0, 1, 2, 3, 0])
    assert "cannot stand" in result["cause"][4].item()
    assert_allclose(result["water_level"], [0, 0.5, 1, 0.5, 0, 0.5])
    assert_allclose(result["total_water_level"][2:5], [1, np.nan, np.nan])
    assert_allclose(result["first_reached"], [3600, np.nan])
    assert_allclose(result["duration_reached"], [3 * 3600, 0])
    assert "Level 0.9 m: first reached at 1970-01-01T01:00:00Z, for 3 h in all; chance 100%" in done.out
    assert "1 gap" in done.out
    assert_cf_compliant(Path("out/result.nc"))
    assert command("plot", "out").status == 0
    assert Path("out/figures/storm.png").is_file()
    assert "series of sea states" in command("export", "out", "a.csv", "--x", "10").err

    alone = subcurrent.run(case, overrides=["waves.hm0=1.2", "waves.peak_period=9", "beach.water_level=0.5"])
    assert_allclose(result["runup_2"][1], alone["runup_2"], rtol=0.01)
    picked = subcurrent.run(case, overrides=[*STORM, "storm.start=1970-01-01T01", "storm.end=1970-01-01T01"])
    assert picked["runup_2"] == result["runup_2"][1]
    assert "zeta" in picked


def test_threads_and_parts_give_the_same_bits(case, command):
    serial = subcurrent.run(case, overrides=[*STORM, "run.threads=1"])
    assert command("run", case, "-o", "out", "--part", "2/2", *options(*STORM, "run.threads=3")).status == 0
    assert "3 of 6 pieces from the checkpoint" in command("run", case, "-o", "out", "--resume", *options(*STORM)).out
    xr.testing.assert_equal(xr.load_dataset("out/result.nc"), serial)
    Path("tide.csv").write_text("time (h),level\n0,0\n2,2\n")
    assert command("run", case, "-o", "out", "--resume", *options(*STORM)).status == 2


@pytest.mark.slow
def test_ranks_give_the_same_bits(case):
    if not (launcher := shutil.which("mpiexec", path=f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")):
        pytest.skip("needs mpiexec")
    unset = [word for name in os.environ if name.startswith(("SLURM_", "PBS_", "HYDRA_")) for word in ("-u", name)]
    before = ("env", *unset, launcher, "-n", "2", sys.executable, "-m", "subcurrent")
    status, error = finish(start("run", case, "-o", "out", *options(*STORM, "run.threads=2"), before=before))
    assert status == 0, error
    xr.testing.assert_equal(xr.load_dataset("out/result.nc"), subcurrent.run(case, overrides=STORM))


def test_threads_run_at_once_and_stop_when_one_fails():
    both = threading.Barrier(2, timeout=30)

    def endless(progress):
        both.wait()
        while True:
            progress("", 0, 0)
            time.sleep(0.001)

    def failing(_):
        both.wait()
        raise MemoryError

    with pytest.raises(MemoryError):
        list(in_threads(enumerate([endless, failing]), 2))


def test_lists_take_the_tides_times_or_an_interval(case):
    lists = "waves.hm0=1, 2, 1.5, 1", "waves.peak_period=9", "beach.water_level=tide.csv"
    assert [state.level for state in states_of(case, *lists)[0]] == [0, 1, 0, 0.5]
    found, _ = states_of(case, *lists, "storm.interval=5400", "beach.water_level_datum=0.1")
    assert_allclose([state.level for state in found], [0.1, 0.85, 0.6, np.nan])  # the last lies in a gap of 4 hours
    assert_allclose([state.hm0 for state in found[:3]], [1, 2, 1.5])


def test_a_file_is_thinned_to_the_nearest_states(case):
    Path("a.csv").write_text("time (min),hm0,tp\n" + "".join(f"{t},1,9\n" for t in (0, 29, 59, 91, 121, 150, 179)))
    table = states_of(case, "storm.states=a.csv", "storm.interval=3600")[1].table
    assert_array_equal(table["time"].to_numpy().astype("M8[m]").astype(int), [0, 59, 121, 179])


@pytest.mark.parametrize(("facing", "source", "angle"), [(270, 240, 30), (10, 350, 20), (350, 10, -20)])
def test_compass_directions_are_turned_to_the_shore(case, facing, source, angle):
    Path("a.csv").write_text(f"time,hm0,tp,direction\n0,1,9,{source}\n3600,1,9,{(source + 180) % 360}\n")
    (coming, leaving), _ = states_of(case, "storm.states=a.csv", f"beach.orientation={facing}")
    assert_allclose([coming.hm0, coming.direction, coming.lost], [1, angle, 0], atol=1e-9)
    assert (leaving.status, leaving.lost) == ("calm", pytest.approx(1))


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (["storm.states=north.csv"], "&beach orientation is needed"),
        (["storm.states=north.csv", "beach.orientation=0", "beach.water_level=tide.csv"], "covers none"),
        (["storm.states=states.csv", "storm.start=2000-01-01"], "nearest is at 1970-01-01T08"),
        (["storm.states=states.csv", "waves.hm0=1"], "not both"),
        (["waves.hm0=1, 2", "waves.peak_period=8, 9, 10"], "hm0 has 2 values for 3"),
        (["waves.hm0=1, 2", "waves.peak_period=8", "beach.water_level=tide.csv"], "set &storm interval"),
        (["waves.hm0=1,5"], "decimal comma"),
        (["waves.hm0=1, 30"], "out of range"),
        (["waves.spectrum=jonswop"], "did you mean 'jonswap'"),
        (["waves.hm0=8, 9", "waves.peak_period=12"], "no sea state can run"),
    ],
)
def test_refusals(case, overrides, message):
    Path("north.csv").write_text("time,hm0,tp,mwd\n2024-01-01,1,9,20\n")
    with pytest.raises(InputError, match=message):
        subcurrent.run(case, overrides=overrides)


def test_the_chance_is_normal_and_shared_by_all_states():
    fields = {"total_water_level": [1, 2, np.nan, 3], "runup_2_std": [1, 1, np.nan, 0], "duration": [1, 2, 4, 8]}
    found = reaching(np.array([2.0, 4.0]), {name: np.array(values) for name, values in fields.items()})
    assert_allclose(found["chance"][0], [0.1587, 0.5, np.nan, 1], atol=1e-4)
    assert_allclose(found["chance_reached"], [1, 0.02275], atol=1e-4)
    assert_allclose(found["duration_reached"], [10, 0])


def test_a_sweep_of_series(case, command):
    lists = "waves.hm0=0.5, 1", "waves.peak_period=9", "sweep.vary=beach.water_level = 0.5, [0, 1]"
    assert "Rms total water level" in command("run", case, "-o", "out", *options(*lists)).out
    assert_allclose(xr.load_dataset("out/result.nc")["water_level"], [[0.5, 0.5], [0, 1]])
    assert command("plot", "out").status == 0


def test_a_sweep_takes_files_beside_numbers(case):
    settings = load_settings(case, lambda _: SurfSettings, ["sweep.vary=beach.water_level = 1.d0, tide.csv"])
    assert settings.sweep.vary == (f'beach.water_level = 1.0, "{Path("tide.csv").absolute()}"',)


@pytest.mark.filterwarnings("error::subcurrent.InputWarning")
def test_from_python():
    settings = QUICK | {"beach": {"orientation": 90}}
    spectrum = pd.DataFrame({"frequency": [0.08, 0.1, 0.12], "density": [0, 2, -1e-20], "direction": 100, "spread": 10})
    result = subcurrent.surf_zone(X, Z, spectrum=spectrum, settings=settings)
    assert "Hm0 0.8 m, peak period 10 s, direction -10°, spread 10°" in result.attrs["sea"]
    assert_allclose(result["hm0_short"][0], 0.8, rtol=0.1)
    states = pd.DataFrame({"hm0": [0.5, 1], "peak_period": 9}, pd.to_datetime(["2024-01-01", "2024-01-02"]))
    result = subcurrent.surf_zone(X, Z, states=states, settings=QUICK)
    assert_array_equal(result["time"], states.index)
    assert 0 < result["runup_2"][0] < result["runup_2"][1]
