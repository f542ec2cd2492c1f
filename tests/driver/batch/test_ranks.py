import os
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from references.jobs import assert_same, finish, rows, start, write_case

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


def two_ranks(*arguments, program=(sys.executable, "-m", "subcurrent"), count=2, **options):
    # Without Slurm's variables, the launcher stays on this machine even inside an allocation.
    unset = [word for name in os.environ if name.startswith(("SLURM_", "PBS_", "HYDRA_")) for word in ("-u", name)]
    return start(*arguments, before=("env", *unset, "UCX_TLS=self,sm", MPIEXEC, "-n", str(count), *program), **options)


def in_shells(script, folder, **options):
    """Each rank runs the script, in which `run` is the command and $PMI_RANK its number."""
    program = ("sh", "-c", f'run() {{ "$0" -m subcurrent run "$@"; }}; {script}', sys.executable)
    return finish(two_ranks(program=program, cwd=folder, **options))


@pytest.fixture
def two_cases(tmp_path):
    """The folders 0 and 1, whose case.nml has two sites and three."""
    for number in (0, 1):
        write_case(tmp_path / str(number), rows(np.arange(30), range(number + 2)))
    return tmp_path


def sites(folder):
    return xr.load_dataset(folder / "result.nc").sizes["site"]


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
    program = (sys.executable, "-c", FAULTY.format(fault=fault))
    status, error = finish(two_ranks("run", five_tiles[0], "-o", tmp_path, program=program))
    assert status == 2 if "InputError" in fault else status != 0
    assert message in error
    assert not (tmp_path / "result.nc").exists()
    assert (tmp_path / "checkpoint/piece_000001.nc").exists()


@pytest.mark.skipif(not hasattr(os, "sched_getaffinity"), reason="no affinity masks")
def test_ranks_share_their_cores():
    program = (
        "import sys\nfrom subcurrent.driver.batch.ranks import Order, job_ranks\n"
        "from subcurrent.kernels.extension import thread_count\n"
        "with job_ranks(Order('.', False, ())) as ranks:\n"
        "    print(thread_count(), file=sys.stderr) if ranks.is_first else ranks.serve()"
    )
    status, error = finish(two_ranks(program=(sys.executable, "-c", program), env={"OMP_NUM_THREADS": ""}))
    assert status == 0
    assert int(error) <= max(len(os.sched_getaffinity(0)) // 2, 1)


@pytest.mark.parametrize(("ranks", "allocated", "threads"), [(1, "3", 3), (4, "2", 2), (4, "16", 4), (4, "", 4)])
def test_threads_stay_within_the_allocation(monkeypatch, ranks, allocated, threads):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(16)), raising=False)
    monkeypatch.setattr(extension, "_sharing", [ranks])
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", allocated)
    assert extension.thread_count() == threads


@pytest.mark.parametrize(
    ("script", "count"),
    [
        ("cd $((PMI_RANK % 2)); run case.nml", 3),
        pytest.param("run $PMI_RANK/case.nml", 2, marks=pytest.mark.slow),
        pytest.param("[ $PMI_RANK = 1 ] || for k in 0 1; do run $k/case.nml --serial; done", 2, marks=pytest.mark.slow),
    ],
)
def test_each_case_is_run(two_cases, script, count):
    status, error = in_shells(script, two_cases, count=count)
    assert status == 0, error
    assert [sites(two_cases / name / "results/case") for name in "01"] == [2, 3]


@pytest.mark.slow
def test_bad_input_in_one_run_lets_the_other_finish(two_cases):
    status, error = in_shells("run 1/case.nml -o out$PMI_RANK --set site.depth=$((10 * PMI_RANK - 1))", two_cases)
    assert status == 2
    assert error.count("Error:") == 1
    assert "depth = 9" in xr.load_dataset(two_cases / "out1/result.nc").attrs["settings"]


@pytest.mark.slow
def test_ranks_may_be_different_parts(five_tiles, tmp_path):
    status, error = in_shells(f"run {five_tiles[0]} -o out --part $((PMI_RANK + 1))/2", tmp_path)
    assert status == 0, error
    assert len(list(tmp_path.glob("out/checkpoint/piece_*"))) == 5


@pytest.mark.parametrize("script", ["run $PMI_RANK/case.nml -o out", "run 0/case.nml -o out --set run.title=$PMI_RANK"])
def test_different_runs_for_one_folder_are_refused(two_cases, script):
    status, error = in_shells(f"{script} --overwrite", two_cases)
    assert status == 2
    assert error.count("ranks 0 and 1 were given different runs") == 1
    assert not (two_cases / "out").exists()


@pytest.mark.slow
def test_a_second_run_in_one_launch_is_refused(two_cases):
    status, error = in_shells("run 0/case.nml && run 1/case.nml", two_cases)
    assert status == 2
    assert "can start it only once" in error
    assert sites(two_cases / "0/results/case") == 2


def test_a_rank_with_another_program_is_not_awaited_for_ever(two_cases):
    status, error = in_shells("[ $PMI_RANK = 1 ] || run 0/case.nml", two_cases, env={"SUBCURRENT_MPI_WAIT": "1"})
    assert status != 0
    assert "not every process of this job reached" in error


@pytest.mark.parametrize(
    "inherited",
    [
        {"SLURM_STEP_NUM_TASKS": "4"},
        {"SLURM_STEP_NUM_TASKS": "4", "SLURM_PTY_PORT": "1", "PMI_SIZE": "4", "PMIX_RANK": "0"},
        {"PMI_SIZE": "4", "PMI_FD": "987"},
    ],
)
def test_inherited_variables_make_no_rank(inherited):
    program = "from subcurrent.driver.batch.launch import start_mpi\nassert start_mpi() is None"
    assert finish(start(before=(sys.executable, "-c", program), env=inherited)) == (0, "")
