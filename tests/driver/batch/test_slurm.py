"""The manual's script and commands on a real Slurm: `make test-slurm`."""

import importlib.util
import json
import os
import pty
import re
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest
import xarray as xr
from references.jobs import assert_same
from references.slurm import UnavailableError, private_cluster

pytestmark = pytest.mark.slow
MANUAL = (Path(__file__).parents[3] / "docs/batch.md").read_text()

# The command on a file system without locks. The first to save two pieces waits there, so that no test is a race.
HELD = """#!{python}
import errno, fcntl, os, pathlib, signal, time
from subcurrent import cli
from subcurrent.driver.batch.checkpoint import Checkpoint
def flock(*_):
    raise OSError(errno.ENOLCK, "No locks available")
def save(self, index, piece, save=Checkpoint.save):
    save(self, index, piece)
    if index == 1 and not os.path.exists("held"):
        pathlib.Path("held").touch()
        while True:
            time.sleep(0.1)
fcntl.flock, Checkpoint.save = flock, save
cli.main()
"""


@pytest.fixture(scope="module")
def daemons(tmp_path_factory):
    with ExitStack() as stack:
        try:
            if not importlib.util.find_spec("mpi4py"):
                raise UnavailableError("mpi4py is not installed")
            cluster = stack.enter_context(private_cluster(tmp_path_factory.mktemp("slurm")))
        except UnavailableError as reason:
            (pytest.fail if os.environ.get("REQUIRE_SLURM") else pytest.skip)(str(reason))
        yield cluster


@pytest.fixture
def slurm(daemons, five_tiles, tmp_path, monkeypatch):
    """The cluster, from a folder with case.nml and the manual's script."""
    monkeypatch.chdir(tmp_path)
    for name in ("case.nml", "maps_0.csv"):
        Path(name).write_bytes(five_tiles[0].with_name(name).read_bytes())
    Path("slurm_job.sh").write_text(re.search(r"```bash\n(.*?)```", MANUAL, re.DOTALL)[1])
    yield daemons
    daemons.clear()
    print(log())


def log():
    return "".join(path.read_text() for path in sorted(Path().glob("slurm-*.out")))


def submit(slurm, *before):
    return slurm.call(*before, "sbatch", "--parsable", "--ntasks=2", "slurm_job.sh", "case.nml", "results/case")


def submit_held(slurm):
    program = Path("bin/subcurrent")
    program.parent.mkdir(exist_ok=True)
    program.write_text(HELD.format(python=sys.executable))
    program.chmod(0o755)
    return submit(slurm, "sh", "-c", 'PATH="$PWD/bin:$PATH" exec "$@"', "sh")


def hold(slurm):
    job = submit_held(slurm)
    slurm.wait_until(lambda: Path("held").exists() or slurm.is_empty())
    assert len(claims()) == 1
    return job


def claims():
    return list(Path("results/case").glob(".lock-*"))


def move_claim_to_another_node():
    (claim,) = claims()
    claim.write_text(json.dumps(json.loads(claim.read_text()) | {"host": "another"}))


def kill_tasks(slurm, job):
    """As when a node fails. The script is stopped first, or it would end the job."""
    slurm.call("scancel", "--batch", "--signal=STOP", job)
    slurm.call("scancel", "--signal=KILL", f"{job}.0")
    slurm.wait_until(lambda: f"{job}.0" not in slurm.call("squeue", "--steps", "--noheader", "--format=%i"))


def wait_for_requeue(slurm, job):
    slurm.wait_until(lambda: slurm.job(job)["JobState"] in ("PENDING", "FAILED", "COMPLETED", "TIMEOUT"))
    assert slurm.job(job)["JobState"] == "PENDING"


def restart(slurm, job):
    """Slurm waits two minutes for the old credential to expire. A new one need only be of a later second."""
    slurm.call("scontrol", "update", f"JobId={job}", "TimeLimit=60")
    slurm.call("scontrol", "update", f"JobId={job}", "StartTime=now+3")


def assert_completes(slurm, job, five_tiles, reused=0):
    slurm.wait_until(slurm.is_empty)
    assert slurm.job(job)["JobState"] == "COMPLETED"
    assert_same(xr.load_dataset("results/case/result.nc"), five_tiles[1])
    assert sorted(path.name for path in Path("results/case").iterdir()) == ["repeat.nml", "result.nc", "summary.txt"]
    assert not reused or f"with {reused} of 5 pieces" in log()
    assert log().count("Wrote results/case/result.nc") == 1
    assert not re.search("Error:|Traceback|UCX", log())


def test_a_job_on_two_ranks(slurm, five_tiles):
    job = submit(slurm)
    assert_completes(slurm, job, five_tiles)
    assert slurm.job(job)["NumTasks"] == "2"


def test_a_job_array_and_its_gathering_job(slurm, five_tiles):
    printed = slurm.call("sh", "-ec", re.search(r"## Job arrays.*?```sh\n(.*?)```", MANUAL, re.DOTALL)[1])
    assert_completes(slurm, printed.split()[-1], five_tiles, reused=5)
    assert log().count("This part made") == 8


def test_near_its_time_limit_a_job_stops_cleanly_and_carries_on(slurm, five_tiles):
    job = hold(slurm)
    slurm.call("scontrol", "update", f"JobId={job}", "TimeLimit=2")
    wait_for_requeue(slurm, job)
    assert [path.name for path in Path("results/case").iterdir()] == ["checkpoint"]
    restart(slurm, job)
    assert_completes(slurm, job, five_tiles, reused=2)
    assert slurm.job(job)["Restarts"] == "1"


def test_a_killed_job_is_requeued_past_its_claim_and_its_shared_memory(slurm, five_tiles):
    job = hold(slurm)
    kill_tasks(slurm, job)
    move_claim_to_another_node()
    slurm.call("scontrol", "requeue", job)
    wait_for_requeue(slurm, job)
    restart(slurm, job)
    assert_completes(slurm, job, five_tiles, reused=2)


def test_a_claim_from_another_node_holds_until_its_job_is_cancelled(slurm, five_tiles):
    job = hold(slurm)
    kill_tasks(slurm, job)
    move_claim_to_another_node()
    rival = submit_held(slurm)
    slurm.wait_until(lambda: slurm.job(rival)["JobState"] in ("FAILED", "COMPLETED"))
    assert f"on another, in Slurm job {job}) may be writing" in log()
    Path(f"slurm-{rival}.out").unlink()
    slurm.clear()
    assert_completes(slurm, submit_held(slurm), five_tiles, reused=2)


def test_a_cancelled_job_is_not_requeued(slurm):
    job = hold(slurm)
    slurm.call("scancel", job)
    slurm.wait_until(slurm.is_empty)
    assert (slurm.job(job)["JobState"], slurm.job(job)["Restarts"]) == ("CANCELLED", "0")


def test_only_launched_commands_are_ranks_in_an_interactive_allocation(slurm, five_tiles):
    Path("size.py").write_text(
        "import sys\nfrom subcurrent.driver.batch.launch import start_mpi\nworld = start_mpi()\n"
        "print(sys.argv[1], world.size if world else 1, file=open('sizes', 'a'))"
    )
    size = f"{sys.executable} size.py"
    slurm.call("salloc", "--ntasks=2", "sh", "-c", f"{size} salloc")
    typed = (
        f"subcurrent run case.nml; {size} plain; sbatch --wait --wrap '{size} sbatch'; "
        f"srun --overlap --ntasks=2 sh -c '{size} srun; true'"
    )
    with ExitStack() as stack:
        ends = pty.openpty()
        for end in ends:
            stack.callback(os.close, end)
        # Only task 0 gets the terminal. Any other shell finds no input, and ends.
        shell = ("bash", "-c", f"[ -t 0 ] || exit 0; {typed}; touch done")
        process = slurm.start("srun", "--ntasks=4", "--pty", *shell, stdin=ends[1], stdout=ends[1], stderr=ends[1])
        stack.callback(process.wait)
        stack.callback(process.kill)  # srun 22.05 can outlast its tasks on such a terminal
        slurm.wait_until(Path("done").exists)
    assert Path("sizes").read_text().splitlines() == ["salloc 1", "plain 1", "sbatch 1", "srun 2", "srun 2"]
    assert_same(xr.load_dataset("results/case/result.nc"), five_tiles[1])


def test_ranks_that_cannot_meet_are_refused(slurm):
    slurm.call("sbatch", "--wait", "--ntasks=2", "--wrap", "srun --mpi=none subcurrent run case.nml", check=False)
    assert "they do not see one another" in log()
    assert not Path("results").exists()
