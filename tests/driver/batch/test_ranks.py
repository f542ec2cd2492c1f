import os
import shutil
import sys
from pathlib import Path

import pytest
import xarray as xr
from references.jobs import assert_same, finish, start

from subcurrent.kernels import extension

MPIEXEC = shutil.which("mpiexec", path=f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
pytestmark = pytest.mark.skipif(not MPIEXEC, reason="no mpiexec")

# The command, with a fault in the second rank's second tile.
FAULTY = """
import os, signal
from subcurrent import InputError
from subcurrent import cli
from subcurrent.models.currents.result import tile as tile_result
from mpi4py import MPI
solve, calls = tile_result.solve_sites, []
def faulty(*arguments):
    calls.append(0)
    if MPI.COMM_WORLD.rank == 1 and len(calls) == 2:
        {fault}
    return solve(*arguments)
tile_result.solve_sites = faulty
cli.main()
"""


def two_ranks(*arguments, program=("-m", "subcurrent"), **options):
    # Without Slurm's variables, the launcher stays on this machine even inside an allocation.
    unset = [word for name in os.environ if name.startswith(("SLURM_", "PBS_", "HYDRA_")) for word in ("-u", name)]
    return start(*arguments, before=("env", *unset, MPIEXEC, "-n", "2", sys.executable, *program), **options)


def test_two_ranks_equal_one(five_tiles, tmp_path):
    status, error = finish(two_ranks("run", five_tiles[0], "-o", tmp_path))
    assert status == 0, error
    assert_same(xr.load_dataset(tmp_path / "result.nc"), five_tiles[1])


def test_bad_input_gives_one_message(five_tiles, tmp_path):
    status, error = finish(two_ranks("run", five_tiles[0], "-o", tmp_path, "--set", "site.dept=3"))
    assert status == 2
    assert len(error.strip().splitlines()) == 1
    assert "did you mean 'depth'" in error


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("raise InputError('a bad tile')", "Error: a bad tile"),
        ("1 / 0", "ZeroDivisionError"),
        ("os.kill(os.getpid(), signal.SIGKILL)", ""),
    ],
)
def test_a_failed_rank_ends_the_job(five_tiles, tmp_path, fault, message):
    status, error = finish(two_ranks("run", five_tiles[0], "-o", tmp_path, program=("-c", FAULTY.format(fault=fault))))
    assert status == 2 if "InputError" in fault else status != 0
    assert message in error
    assert not (tmp_path / "result.nc").exists()
    assert (tmp_path / "checkpoint/piece_000001.nc").exists()


@pytest.mark.skipif(not hasattr(os, "sched_getaffinity"), reason="no affinity masks")
def test_ranks_share_their_cores():
    program = (
        "import sys\nfrom subcurrent.driver.batch.ranks import job_ranks\n"
        "from subcurrent.kernels.extension import thread_count\n"
        "with job_ranks() as ranks:\n"
        "    print(thread_count(), file=sys.stderr) if ranks.is_first else ranks.serve()"
    )
    status, error = finish(two_ranks(program=("-c", program), env={"OMP_NUM_THREADS": ""}))
    assert status == 0
    assert int(error) <= max(len(os.sched_getaffinity(0)) // 2, 1)


@pytest.mark.parametrize(("ranks", "allocated", "threads"), [(1, "3", 3), (4, "2", 2), (4, "16", 4), (4, "", 4)])
def test_threads_stay_within_the_allocation(monkeypatch, ranks, allocated, threads):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(16)), raising=False)
    monkeypatch.setattr(extension, "_sharing", [ranks])
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", allocated)
    assert extension.thread_count() == threads
