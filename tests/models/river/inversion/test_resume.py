import signal
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from references.reaches import LEFT, RIGHT, bars, lattice

import subcurrent
from subcurrent import ComputationError, InputError
from subcurrent.driver.batch import state_file
from subcurrent.driver.runner import Request, run_to_folder

KILLED = """
import os, signal, sys
from pathlib import Path
from subcurrent.driver.batch import state_file
from subcurrent.driver.runner import Request, run_to_folder

def progress(what, done, total):
    if done == 2:
        os.kill(os.getpid(), signal.SIGKILL)

state_file._INTERVAL = 0
run_to_folder(Path(sys.argv[1]), Path(sys.argv[2]), [], Request(), progress)
"""


@pytest.fixture
def namelist(tmp_path, monkeypatch):
    monkeypatch.setattr(state_file, "_INTERVAL", 0)
    banks = {"left": LEFT, "right": RIGHT}
    rows = [(side, *point) for side, line in banks.items() for point in line]
    pd.DataFrame(rows, columns=["bank", "x", "y"]).to_csv(tmp_path / "banks.csv", index=False)
    x, y = lattice(5)
    u, v = np.random.default_rng(0).normal(0, 0.05, (2, x.size))
    pd.DataFrame({"x": x, "y": y, "u": u + 1.5 / bars(x, y), "v": v}).to_csv(tmp_path / "seen.csv", index=False)
    path = tmp_path / "run.nml"
    path.write_text(
        "&run model='bathymetry' /\n&reach banks='banks.csv', discharge=50 /\n&grid along=30, across=8 /\n"
        "&inputs velocities='seen.csv', velocity_error=0.02 /\n&output figures=F /\n"
    )
    return path


def test_a_killed_inversion_resumes_to_the_same_bits(namelist, tmp_path):
    folder, counts = tmp_path / "out", []
    assert subprocess.run([sys.executable, "-c", KILLED, namelist, folder], check=False).returncode == -signal.SIGKILL
    with pytest.raises(InputError, match="unfinished run"):
        subcurrent.run(namelist, folder)
    with pytest.raises(InputError, match=r"reach\.discharge was"):
        subcurrent.run(namelist, folder, overrides=["reach.discharge=51"], resume=True)
    resumed = run_to_folder(namelist, folder, [], Request(resume=True), lambda _, done, __: counts.append(done))
    assert counts[0] == 2
    xr.testing.assert_equal(resumed.result, subcurrent.run(namelist, tmp_path / "whole"))
    assert not (folder / "checkpoint").exists()


def test_a_state_with_the_unknowns_of_the_first_release_starts_again(namelist, tmp_path):
    folder = tmp_path / "out"
    subprocess.run([sys.executable, "-c", KILLED, namelist, folder], check=False)
    np.savez(folder / "checkpoint" / "search.npz", format_version=1, x=np.ones(900), costs=[9.0, 5.0])
    xr.testing.assert_equal(subcurrent.run(namelist, folder, resume=True), subcurrent.run(namelist, tmp_path / "whole"))


def test_a_failed_search_leaves_nothing_in_the_way(namelist, tmp_path):
    with pytest.raises(ComputationError, match="did not converge"):
        subcurrent.run(namelist, tmp_path / "out", overrides=["inversion.max_iterations=2"])
    assert not (tmp_path / "out" / "checkpoint").exists()


def test_a_state_that_is_cut_short_or_of_another_version_is_passed_over(tmp_path, monkeypatch):
    monkeypatch.setattr(state_file, "_INTERVAL", 0)
    path = tmp_path / "checkpoint" / "search.npz"
    path.parent.mkdir()
    saved = state_file.StateFile(path)
    saved.save(x=[1.0, 2.0])
    assert saved.load()["x"].tolist() == [1, 2]
    whole = path.read_bytes()
    for size in (0, 3, len(whole) // 2):
        path.write_bytes(whole[:size])
        assert saved.load() is None
    np.savez(path, format_version=99, x=[1.0])
    assert saved.load() is None
