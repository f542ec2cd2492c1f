"""A nowcast grows in its spare file, and no stop or reader can tell."""

import os
import resource
import shutil
import signal
import sys
from contextlib import nullcontext

import netCDF4
import numpy as np
import pytest
import xarray as xr
from references.jobs import assert_same, finish, rows, start, wait_for, write_case

from subcurrent import run
from subcurrent.driver.batch import spare
from subcurrent.io.growing import recent

HISTORY = np.arange(30)


def arrive(namelist, table):
    table.to_csv(namelist.with_name(f"maps_{len(list(namelist.parent.glob('maps_*')))}.csv"), index=False)


def extend(namelist, name="out"):
    return run(namelist, namelist.parent / name, extend=True)


def stored(folder):
    return xr.load_dataset(folder / "result.nc")


@pytest.fixture(scope="module")
def begun(tmp_path_factory):
    """A nowcast whose spare is a step behind and whose next map has come; its result; and its next result."""
    namelist = write_case(tmp_path_factory.mktemp("nowcast"), rows(HISTORY))
    extend(namelist)
    arrive(namelist, rows([30]))
    before = extend(namelist)
    arrive(namelist, rows([31]))
    shutil.copytree(namelist.with_name("out"), namelist.with_name("whole"))
    return namelist, before, extend(namelist, "whole")


@pytest.fixture
def folder(begun, tmp_path):
    return shutil.copytree(begun[0].with_name("out"), tmp_path / "out")


@pytest.mark.parametrize(
    ("kind", "sites", "later"),
    [
        ("shared", [0, 1], [[0, 1, 2], [0, 1, 2, 3]]),
        ("own", [0, 1], [[1, 2, 3], [0, 4]]),
        pytest.param("shared", [0], [[0], [0]], marks=pytest.mark.slow),
        pytest.param("radials", [0, 1], [[0, 1], [0, 1, 2]], marks=pytest.mark.slow),
    ],
)
def test_growing_gives_what_writing_anew_does(tmp_path, monkeypatch, kind, sites, later):
    namelist, out = write_case(tmp_path, rows(HISTORY, sites, kind)), tmp_path / "out"
    extend(namelist)
    shutil.copytree(out, tmp_path / "anew")
    for hours, present in zip((np.arange(30, 60), np.arange(60, 66), [66]), (*later, later[-1]), strict=True):
        arrive(namelist, rows(hours, present, kind))
        if kind != "own" and (added := sorted(set(present) - set(sites))):  # so that all still share their times
            arrive(namelist, rows(np.arange(hours[0]), added, kind))
        sites = present
        with (out / "spare/previous.nc").open("rb") as held:  # so that no new file can get its number
            result = extend(namelist)
            assert os.path.samestat(os.fstat(held.fileno()), (out / "result.nc").stat())
        with monkeypatch.context() as patch:
            patch.setattr(spare, "can_grow", lambda *_: False)
            assert_same(result, extend(namelist, "anew"))


def test_a_stop_at_any_line_leaves_a_whole_result(begun, folder, tmp_path):
    """The folder is copied whenever a line of the writing has changed it, which gives what SIGKILL would leave."""
    namelist, before, after = begun
    states = {}

    def look(frame, *_):
        if not frame.f_code.co_filename.endswith(("spare.py", "growing.py", "atomic.py", "folder.py")):
            return None
        files = [folder / "result.nc", *folder.glob("spare/*"), *folder.glob("checkpoint/piece*")]
        state = tuple((path.name, path.stat().st_mtime_ns) for path in sorted(files))
        if state not in states:
            states[state] = shutil.copytree(folder, tmp_path / str(len(states)))
        return look

    earlier_trace = sys.gettrace()
    sys.settrace(look)
    try:
        run(namelist, folder, extend=True)
    finally:
        sys.settrace(earlier_trace)
    assert len(states) >= 7
    again = run(namelist, folder, extend=True)
    for left in states.values():
        is_new = stored(left).sizes["time"] == after.sizes["time"]
        assert_same(stored(left), after if is_new else before)
        assert_same(run(namelist, left, extend=True), again if is_new else after)


@pytest.mark.slow
@pytest.mark.parametrize("moment", ["checkpoint/piece_*", ".unfinished-*/result.nc"])
def test_a_kill_leaves_a_whole_result(begun, folder, moment):
    namelist, _, after = begun
    process = start("run", namelist, "-o", folder, "--extend")
    wait_for(process, folder, moment)
    process.send_signal(signal.SIGKILL)
    finish(process)
    is_new = stored(folder).sizes["time"] == after.sizes["time"]
    assert_same(stored(folder) if is_new else run(namelist, folder, extend=True), after)


@pytest.mark.slow
def test_a_full_disk_leaves_the_earlier_result(begun, folder):
    namelist, before, after = begun
    limit = (folder / "result.nc").stat().st_size // 2
    process = start(
        *("run", namelist, "-o", folder, "--extend"),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)),
    )
    status, error = finish(process)
    assert (status, "could not write" in error, "Traceback" in error) == (1, True, False)
    assert list(folder.glob("checkpoint/piece*"))
    assert_same(stored(folder), before)
    assert_same(run(namelist, folder, extend=True), after)


@pytest.mark.parametrize("harm", ["cut", "garbled in silence", "record", "newer record"])
def test_a_bad_spare_is_made_again(begun, folder, harm):
    copy, record = folder / "spare/previous.nc", folder / "spare/spare.json"
    facts = copy.stat()
    if harm == "cut":
        os.truncate(copy, facts.st_size // 2)
    elif harm == "garbled in silence":
        copy.write_bytes(bytes(facts.st_size))
        os.utime(copy, ns=(facts.st_atime_ns, facts.st_mtime_ns))
    else:
        record.write_text("[" if harm == "record" else '{"format_version": 2}')
    assert_same(run(begun[0], folder, extend=True), begun[2])
    assert xr.load_dataset(copy).sizes["time"] >= begun[1].sizes["time"]


@pytest.mark.parametrize("by_link", [False, True])
def test_a_reader_or_a_backup_keeps_what_it_had(begun, folder, by_link):
    path = folder / "result.nc"
    if by_link:
        os.link(path, folder / "backup.nc")
    with path.open("rb") as raw, nullcontext() if by_link else netCDF4.Dataset(path):
        content = raw.read()
        for _ in range(2):
            run(begun[0], folder, extend=True)
        assert os.pread(raw.fileno(), len(content) + 1, 0) == content


def test_an_edit_of_the_result_is_kept_and_overwriting_drops_the_spare(begun, folder):
    with netCDF4.Dataset(folder / "result.nc", "a") as file:
        file["u"][0, 0, 0] = 7
    assert run(begun[0], folder, extend=True).u[0, 0, 0] == 7
    run(begun[0], folder, overwrite=True)
    assert not (folder / "spare").exists()


@pytest.mark.parametrize("kind", ["shared", "own"])
def test_the_summary_and_figures_take_the_last_week(tmp_path, kind):
    namelist, out = write_case(tmp_path, rows(np.arange(0, 240, 2), [0, 1], kind)), tmp_path / "out"
    for hour in (240, 242, 244):
        arrive(namelist, rows([hour], [0, 1], kind))
        result = run(namelist, out, overrides=["time.segment=1e9"], extend=True)
    week = recent(result)
    assert np.ptp(week.time.values) / np.timedelta64(1, "h") == pytest.approx(168, abs=2)
    assert week.u_measured.count() == pytest.approx(2 * 85, abs=3)
    assert result.u_measured.count() == 2 * 123
    assert "cover the last 7 days" in (out / "summary.txt").read_text()
