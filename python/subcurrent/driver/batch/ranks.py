"""Share tasks among the processes of an MPI job. Rank 0 alone reads and writes files; the others only compute."""

import os
import sys
import time
import traceback
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import islice
from typing import Any

import xarray as xr

from subcurrent.errors import ComputationError, InputError
from subcurrent.kernels.extension import share_cores
from subcurrent.models.work import Task, in_threads
from subcurrent.progress import Progress, silent

_SIZES = ("PMI_SIZE", "OMPI_COMM_WORLD_SIZE", "SLURM_STEP_NUM_TASKS")  # by which launchers tell a job's size
_PAUSE = 0.005  # s between looks for a message; MPI's own wait would keep a core busy
_BUNDLE = 4  # tasks for each thread in a round; chosen so that unlike ones even out, and a stop loses little
_LAST_WORDS = 0.2  # s before an abort, chosen so that the launcher can pass the message on


class Ranks:
    """Without a communicator there is this process alone."""

    def __init__(self, world: Any = None) -> None:
        self._world = world
        self.count: int = world.size if world else 1
        self.is_first: bool = not world or world.rank == 0
        self._busy = 0  # ranks whose result is still to come

    def run(
        self, tasks: Iterable[tuple[int, Task]], progress: Progress, threads: int = 0
    ) -> Iterator[tuple[int, xr.Dataset]]:
        """Each task's number and result. With `threads`, each rank makes that many at once."""
        if not threads:
            yield from self._in_rounds(tasks, progress)
        elif self.count == 1:
            yield from in_threads(tasks, threads)
        else:
            for _, results in self._in_rounds(_bundles(tasks, self.count, threads), progress):
                yield from results

    def _in_rounds(
        self, tasks: Iterable[tuple[int, Callable[[Progress], Any]]], progress: Progress
    ) -> Iterator[tuple[int, Any]]:
        """A round of tasks is finished and given out before its error is raised."""
        waiting = iter(tasks)
        while batch := list(islice(waiting, self.count)):
            (number, own), *others = batch
            for rank, (_, task) in enumerate(others, 1):
                self._busy += 1
                self._world.send(task, rank)
            results: list[tuple[int, Any]] = [(number, _attempt(own, progress) if others else own(progress))]
            if not isinstance(results[0][1], Exception):
                yield results.pop()
            for rank, (number, _) in enumerate(others, 1):
                results.append((number, self._receive(rank)))
                self._busy -= 1
                if not isinstance(results[-1][1], Exception):
                    yield results.pop()
            for _, error in results:
                raise error

    def serve(self) -> None:
        while (task := self._receive(0)) is not None:
            self._world.send(_attempt(task, silent), 0)

    def dismiss(self) -> bool:
        """Let the other ranks end, if this is the first and they are all waiting for a task."""
        if not self.is_first or self._busy:
            return False
        for rank in range(1, self.count):
            self._world.send(None, rank)
        return True

    def _receive(self, rank: int) -> Any:
        while not self._world.iprobe(rank):
            time.sleep(_PAUSE)
        return self._world.recv(source=rank)


def _bundles(
    tasks: Iterable[tuple[int, Task]], ranks: int, threads: int
) -> Iterator[tuple[int, Callable[[Progress], Any]]]:
    """Neighbours cost about the same, so they are dealt to different ranks."""
    waiting = iter(tasks)
    while batch := list(islice(waiting, ranks * threads * _BUNDLE)):
        for rank in range(min(ranks, len(batch))):
            yield rank, partial(_run_bundle, batch[rank::ranks], threads)


def _run_bundle(tasks: list[tuple[int, Task]], threads: int, _: Progress) -> list[tuple[int, xr.Dataset]]:
    return list(in_threads(tasks, threads))


def _attempt(task: Callable[[Progress], Any], progress: Progress) -> Any:
    try:
        return task(progress)
    except (InputError, ComputationError, MemoryError) as error:
        return error


@contextmanager
def job_ranks() -> Iterator[Ranks]:
    """Whatever stops one rank with an error ends them all, so that none waits for ever."""
    launched = max((int(text) for name in _SIZES if (text := os.environ.get(name, "")).isdecimal()), default=1)
    if launched < 2 and "PMIX_RANK" not in os.environ:
        yield Ranks()
        return
    try:
        from mpi4py import MPI
        from mpi4py.util import pkl5
    except (ImportError, RuntimeError) as error:
        if launched < 2:
            yield Ranks()
            return
        cause = str(error).partition("\n")[0]
        raise InputError(f"a job of {launched} processes needs mpi4py, from the extra 'mpi': {cause}") from None
    world = MPI.COMM_WORLD
    if world.size < launched:
        raise InputError(
            f"{launched} processes were started, but they do not see one another; use mpi4py's own launcher"
        )
    _share_the_node(world.Split_type(MPI.COMM_TYPE_SHARED))
    ranks = Ranks(pkl5.Intracomm(world))
    try:
        yield ranks
    except BaseException as error:
        status = 2 if isinstance(error, InputError) else error.code if isinstance(error, SystemExit) else 1
        if isinstance(error, InputError | ComputationError | MemoryError):
            if ranks.dismiss():
                raise
            print(f"Error: {str(error) or 'out of memory'}", file=sys.stderr, flush=True)
        elif isinstance(error, Exception):
            traceback.print_exc()
        sys.stdout.flush()
        time.sleep(_LAST_WORDS)
        world.Abort(status if isinstance(status, int) and status else 1)
        raise
    ranks.dismiss()


def _share_the_node(node: Any) -> None:
    own = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else {0}
    share_cores(sum(bool(own & other) for other in node.allgather(own)))
