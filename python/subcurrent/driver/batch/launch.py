"""Find out whether a launcher started this process as a rank, and if so start MPI."""

import os
import re
import select
import signal
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from subcurrent.errors import InputError

_NOTICE = 20  # s in MPI's start before a rank says what it waits for; chosen to be well over a usual start
_PATIENCE = 300  # s before it gives up; chosen to allow for a large job on a slow file system
_ADVICE = "give each run its own mpiexec or srun, or add --serial to run in each process alone"


def start_mpi() -> Any:
    """The communicator of all ranks, or None if this process is on its own."""
    if _is_plain_command():
        return None
    launched = _launched()
    # Some MPI libraries find their ranks through Slurm alone, even from inside a script.
    if launched < 2 and "PMIX_RANK" not in os.environ and _number("SLURM_STEP_NUM_TASKS") < 2:
        return None
    if _launcher_has_hung_up():
        if launched < 2:
            return None
        raise InputError(f"these {launched} processes have used MPI already, and can start it only once; {_ADVICE}")
    try:
        with _watched():
            from mpi4py import MPI
    except (ImportError, RuntimeError) as error:
        if launched < 2:
            return None
        cause = str(error).partition("\n")[0]
        raise InputError(f"a job of {launched} processes needs mpi4py, from the extra 'mpi': {cause}") from None
    world = MPI.COMM_WORLD
    world.Barrier()
    _unlink_shared_memory(os.getpid())
    if world.size < launched:
        raise InputError(
            f"{launched} processes were started, but they do not see one another; use mpi4py's own launcher "
            "or srun --mpi=pmi2, or add --serial to run in each process alone"
        )
    return world if world.size > 1 else None


def _number(name: str) -> int:
    text = os.environ.get(name, "")
    return int(text) if text.isdecimal() else 0


def _is_slurm_task() -> bool:
    return _number("SLURM_TASK_PID") == os.getpid()


def _launched() -> int:
    """How many ranks there must be, by the innermost launcher: mpiexec may be called inside a step of Slurm."""
    in_step = _is_slurm_task() or "PMIX_RANK" in os.environ
    return _number("OMPI_COMM_WORLD_SIZE") or _number("PMI_SIZE") or in_step * _number("SLURM_STEP_NUM_TASKS")


def _is_plain_command() -> bool:
    """Whether any launcher's variables are only inherited, as in the shell of `srun --pty` or a job sent from it."""
    if "OMPI_COMM_WORLD_SIZE" in os.environ:
        return False
    if "PMI_FD" in os.environ and not _is_socket(_number("PMI_FD")):
        return True
    if "SLURM_PTY_PORT" not in os.environ or "MPI_LOCALNRANKS" in os.environ or _is_slurm_task():
        return False
    # The tasks of a further srun inherit that variable too, but they read from a pipe.
    return not Path(f"/proc/{_number('SLURM_TASK_PID')}/fd/0").is_fifo()


def _is_socket(descriptor: int) -> bool:
    with suppress(OSError, OverflowError):
        return stat.S_ISSOCK(os.fstat(descriptor).st_mode)
    return False


def _launcher_has_hung_up() -> bool:
    """It does when a program ends MPI. Before the first start, it has nothing to say."""
    if "PMI_FD" not in os.environ or "OMPI_COMM_WORLD_SIZE" in os.environ:
        return False
    line = select.poll()
    line.register(_number("PMI_FD"), select.POLLHUP)
    return bool(line.poll(0))


@contextmanager
def _watched() -> Iterator[None]:
    """MPI's start waits for ever for a rank that runs another program. It holds the interpreter, so a child watches."""
    patience, rank = _number("SUBCURRENT_MPI_WAIT") or _PATIENCE, os.getpid()
    reader, writer = os.pipe()
    if not (child := os.fork()):
        try:
            os.close(writer)
            line = select.poll()
            line.register(reader)
            if patience > _NOTICE and not line.poll(1000 * _NOTICE):
                print("Waiting for the other processes of this job to start MPI", file=sys.stderr, flush=True)
            if not line.poll(1000 * (patience - _NOTICE if patience > _NOTICE else patience)):
                cause = f"not every process of this job reached `subcurrent run` in {patience} s (SUBCURRENT_MPI_WAIT)"
                print(f"Error: {cause}; {_ADVICE}", file=sys.stderr, flush=True)
                _unlink_shared_memory(rank)
                os.kill(rank, signal.SIGKILL)
        finally:
            os._exit(0)
    try:
        yield
    finally:
        os.kill(child, signal.SIGKILL)
        os.waitpid(child, 0)
        os.close(reader)
        os.close(writer)


def _unlink_shared_memory(process: int) -> None:
    """MPICH 5 names it after the job and step, and removes it only at a clean end.

    A requeued job has the same numbers, and would read its dead ranks' addresses there. Once every rank has mapped the
    memory, the name can go.
    """
    with suppress(OSError):
        mapped = Path(f"/proc/{process}/maps").read_text(errors="replace")
        for name in set(re.findall(r"/dev/shm/mpich_(?:shm|vci)_\w+$", mapped, re.MULTILINE)):
            Path(name).unlink(missing_ok=True)
