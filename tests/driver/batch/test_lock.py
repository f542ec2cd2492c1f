"""The claims that stand in for a lock, on a file system that has none."""

import errno
import fcntl
import json
import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest

from subcurrent import InputError
from subcurrent.driver.batch.holder import Holder
from subcurrent.driver.batch.lock import locked

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="processes are recognised through /proc")
JOB = {"SLURMD_NODENAME": "n1", "SLURM_CLUSTER_NAME": "ours", "SLURM_JOB_ID": "7", "SLURM_RESTART_COUNT": "1"}


@pytest.fixture(autouse=True)
def no_locks(monkeypatch):
    def flock(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(fcntl, "flock", flock)
    for name, text in (JOB | {"PATH": ""}).items():  # with no squeue to be found
        monkeypatch.setenv(name, text)


def leave_claim(folder, **changes):
    path = folder / ".lock-run-left"
    path.write_text(json.dumps({"format_version": 1, **Holder.this_process()._asdict(), **changes}))
    return path


def is_admitted(folder, shared=False):
    with suppress(InputError), locked(folder, shared=shared):
        return True
    return False


@pytest.mark.parametrize(("first", "second"), [(False, False), (False, True), (True, False), (True, True)])
def test_only_parts_hold_a_folder_together(tmp_path, first, second):
    with locked(tmp_path, shared=first):
        assert [is_admitted(tmp_path, second) for _ in range(2)] == [first and second] * 2
    assert is_admitted(tmp_path)
    assert not any(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("changes", "is_stale"),
    [
        ({}, False),
        ({"restarts": 0}, False),  # the process is seen to live, whatever Slurm says
        ({"started": "0"}, True),  # its number has been given out again
        ({"started": "0", "system": "a container with this host's name"}, False),
        ({"host": "n2"}, False),
        ({"host": "n2", "restarts": 0}, True),
        ({"host": "n2", "restarts": 2}, False),
        ({"host": "n2", "restarts": 0, "cluster": "theirs"}, False),
        ({"host": "n2", "restarts": 0, "job": "6"}, False),
        ({"host": "n2", "restarts": 0, "job": ""}, False),
        ({"host": "n2", "restarts": 0, "format_version": 2}, False),
        ({"process": "damaged"}, False),
    ],
)
def test_a_claim_is_removed_only_if_its_holder_has_ended(tmp_path, changes, is_stale):
    claim = leave_claim(tmp_path, **changes)
    assert is_admitted(tmp_path) == is_stale
    assert claim.exists() != is_stale


def test_a_killed_holder_is_named_and_then_forgotten(tmp_path):
    program = (
        "import json\nfrom subcurrent.driver.batch.holder import Holder\n"
        "print(json.dumps(Holder.this_process()._asdict()), flush=True)\ninput()"
    )
    with subprocess.Popen([sys.executable, "-c", program], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        leave_claim(tmp_path, **json.loads(process.stdout.readline()))
        with pytest.raises(InputError, match=rf"process {process.pid} on .*job 7.*lock-run-left"), locked(tmp_path):
            pass
        process.kill()
        os.waitid(os.P_PID, process.pid, os.WEXITED | os.WNOWAIT)  # dead, but not yet reaped
        assert is_admitted(tmp_path)


@pytest.mark.parametrize("name", [".lock", ".lock-run-unwritten"])
def test_a_lock_that_names_no_holder_is_respected(tmp_path, name):
    (tmp_path / name).touch()
    with pytest.raises(InputError, match=f"remove .*{name}$"), locked(tmp_path):
        pass
    assert (tmp_path / name).exists()


def test_rivals_for_a_stale_claim_never_write_together(tmp_path):
    inside, counts = [], []

    def contend(number):
        while len(counts) < 30:
            with suppress(InputError), locked(tmp_path):
                inside.append(number)
                time.sleep(0.002)
                counts.append(len(inside))
                leave_claim(tmp_path, started="0")
                inside.remove(number)
            time.sleep(0.003 * number)

    leave_claim(tmp_path, started="0")
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(contend, range(1, 5)))
    assert set(counts) == {1}
