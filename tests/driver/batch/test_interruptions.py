import os
import resource
import shutil
import signal
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from references.jobs import assert_same, finish, rows, start, wait_for, write_case

from subcurrent import InputError, run
from subcurrent.driver.batch.checkpoint import Checkpoint
from subcurrent.driver.runner import Request, run_to_folder
from subcurrent.progress import silent

STORED = Path(__file__).parent / "stored"


def pieces(folder):
    return {path.name: path.stat().st_mtime_ns for path in folder.glob("checkpoint/piece_*")}


def make_part(namelist, folder, part, *overrides):
    run_to_folder(namelist, folder, overrides, Request(part=part), silent)


def assert_resumes(five_tiles, folder):
    kept = len(pieces(folder))
    assert_same(run(five_tiles[0], folder, resume=True), five_tiles[1])
    assert not kept or f"with {kept} of 5 pieces" in (folder / "summary.txt").read_text()
    assert sorted(path.name for path in folder.iterdir()) == ["repeat.nml", "result.nc", "summary.txt"]


@pytest.mark.parametrize(
    ("number", "moment", "finished"),
    [
        (signal.SIGTERM, "checkpoint/piece_000002.nc", 2),
        (signal.SIGKILL, "checkpoint/checkpoint.json", 0),
        (signal.SIGKILL, ".unfinished-*/piece_00000[345].nc", 2),
        (signal.SIGKILL, ".unfinished-*/result.nc", 5),
    ],
)
def test_a_signal_loses_nothing_finished(five_tiles, tmp_path, number, moment, finished):
    process = start("run", five_tiles[0], "-o", tmp_path)
    wait_for(process, tmp_path, moment)
    process.send_signal(number)
    status, error = finish(process)
    assert status != 0
    assert "Traceback" not in error
    assert len(pieces(tmp_path)) >= finished
    assert not (tmp_path / "result.nc").exists()
    assert_resumes(five_tiles, tmp_path)


@pytest.mark.parametrize(("share", "finished"), [(0.1, 0), (0.8, 5)])
def test_a_full_disk_loses_nothing_finished(five_tiles, tmp_path, share, finished):
    limit = int(share * (five_tiles[0].parent / "serial/result.nc").stat().st_size)
    process = start(
        "run", five_tiles[0], "-o", tmp_path, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit,) * 2)
    )
    status, error = finish(process)
    assert status == 1
    assert "could not write" in error
    assert "Traceback" not in error
    assert len(pieces(tmp_path)) == finished
    assert_resumes(five_tiles, tmp_path)


def test_two_jobs_cannot_write_one_folder(five_tiles, tmp_path):
    process = start("run", five_tiles[0], "-o", tmp_path)
    wait_for(process, tmp_path, "checkpoint/checkpoint.json")
    process.send_signal(signal.SIGSTOP)
    try:
        for request in (Request(overwrite=True), Request(resume=True), Request(part=(1, 2))):
            with pytest.raises(InputError, match="another job"):
                run_to_folder(five_tiles[0], tmp_path, (), request, silent)
    finally:
        process.send_signal(signal.SIGCONT)
    assert finish(process)[0] == 0
    assert_same(xr.load_dataset(tmp_path / "result.nc"), five_tiles[1])


def test_parts_run_at_once_and_are_gathered(five_tiles, tmp_path):
    processes = [start("run", five_tiles[0], "-o", tmp_path / "out", "--part", f"{k}/3") for k in (1, 2)]
    assert [finish(process)[0] for process in processes] == [0, 0]
    assert len(pieces(tmp_path / "out")) == 4
    assert_resumes(five_tiles, tmp_path / "out")


def test_changes_are_named_and_the_work_is_kept(tmp_path):
    namelist, out = write_case(tmp_path, rows(np.arange(72))), tmp_path / "out"
    make_part(namelist, out, (1, 2))
    before = pieces(out)
    with pytest.raises(InputError, match="unfinished run"):
        run(namelist, out)
    for request in ({"resume": True}, {"extend": True}):
        with pytest.raises(InputError, match=r"site\.depth was 15.*is now 16"):
            run(namelist, out, overrides=["site.depth=16"], **request)
    write_case(tmp_path, rows(np.arange(72)).assign(v=0))
    with pytest.raises(InputError, match=r"files of inputs\.currents have changed"):
        run(namelist, out, resume=True)
    assert pieces(out) == before


def test_foreign_and_damaged_pieces_are_named(five_tiles, tmp_path):
    make_part(five_tiles[0], tmp_path / "other", (1, 5), "site.depth=16")
    make_part(five_tiles[0], tmp_path / "out", (2, 5))
    piece = Path(shutil.copy(tmp_path / "other/checkpoint/piece_000001.nc", tmp_path / "out/checkpoint"))
    with pytest.raises(InputError, match=r"piece_000001\.nc has other settings"):
        run(five_tiles[0], tmp_path / "out", resume=True)
    os.truncate(piece, 1000)
    with pytest.raises(InputError, match=r"piece_000001\.nc is damaged"):
        run(five_tiles[0], tmp_path / "out", resume=True)
    piece.unlink()
    assert_resumes(five_tiles, tmp_path / "out")


def test_a_run_that_was_overwriting_is_resumed(five_tiles, tmp_path):
    def stop(what, done, total):
        if pieces(tmp_path):
            raise KeyboardInterrupt

    run(five_tiles[0], tmp_path, overrides=["time.end=2024-03-02"])
    with pytest.raises(KeyboardInterrupt):
        run_to_folder(five_tiles[0], tmp_path, (), Request(overwrite=True), stop)
    assert_resumes(five_tiles, tmp_path)


@pytest.mark.parametrize("make", [Path.mkdir, lambda path: path.symlink_to("nowhere")])
def test_an_input_that_is_no_file_is_reported(five_tiles, tmp_path, make):
    make(tmp_path / "maps")
    with pytest.raises(InputError, match="maps"):
        run(five_tiles[0], tmp_path / "out", overrides=[f"inputs.currents='{tmp_path / 'maps'}'"])


def test_format_version_1_still_opens():
    checkpoint = Checkpoint(STORED)
    identity = checkpoint.identity()
    assert identity.settings["run.model"] == "'profile'"
    with Checkpoint(STORED, identity.digest).open(0) as piece:
        assert piece.u.sizes == {"site": 1, "time": 13, "level": 4}
        np.testing.assert_allclose(piece.u[0, :, -1], rows(np.arange(13), [0]).u, atol=0.05)
