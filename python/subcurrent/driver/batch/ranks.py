"""Share tasks among the processes of an MPI job. The first rank of a run reads and writes; the others compute."""

import math
import os
import sys
import time
import traceback
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import xarray as xr

from subcurrent.driver.batch.launch import start_mpi
from subcurrent.errors import ComputationError, InputError
from subcurrent.kernels.extension import share_cores
from subcurrent.models.work import Task, in_threads
from subcurrent.progress import Progress, silent

_PAUSE = 0.005  # s between looks for a message; MPI's own wait would keep a core busy
_BUNDLE = 4  # tasks for each thread in a round; chosen so that unlike ones even out, and a stop loses little
_LAST_WORDS = 0.2  # s before an abort, chosen so that the launcher can pass the message on
_STOPPING = 15  # s that a stopped rank waits for the others; chosen to end before the command's own limit


class Order(NamedTuple):
    """What a rank was asked to do. Ranks with equal orders make one run together."""

    folder: Path  # resolved, as any path among the arguments
    is_part: bool
    arguments: tuple[object, ...]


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
def job_ranks(order: Order) -> Iterator[Ranks]:
    """The ranks that share this one's order. An error that would leave some waiting for ever ends the whole job."""
    if (world := start_mpi()) is None:
        yield Ranks()
        return
    from mpi4py import MPI
    from mpi4py.util import pkl5

    _share_the_node(world.Split_type(MPI.COMM_TYPE_SHARED))
    orders = world.allgather(order)
    if clash := _clash(orders):
        if world.rank:
            sys.exit(2)
        raise InputError(clash)
    group = world.Split(orders.index(order))
    ranks = Ranks(pkl5.Intracomm(group))
    try:
        yield ranks
    except BaseException as error:
        status = 2 if isinstance(error, InputError) else error.code if isinstance(error, SystemExit) else 1
        if isinstance(error, InputError | ComputationError | MemoryError):
            if ranks.dismiss():
                _meet(world, group)
                raise
            print(f"Error: {str(error) or 'out of memory'}", file=sys.stderr, flush=True)
        elif isinstance(error, Exception):
            traceback.print_exc()
        elif _meet(world, group, _STOPPING):  # a signal: an abort now would kill ranks that are still cleaning up
            raise
        sys.stdout.flush()
        time.sleep(_LAST_WORDS)
        world.Abort(status if isinstance(status, int) and status else 1)
        raise
    ranks.dismiss()
    _meet(world, group)


def _clash(orders: list[Order]) -> str:
    """Only parts may share a folder. The lock would not stop a late run from overwriting an early one."""
    first: dict[Path, int] = {}
    for rank, order in enumerate(orders):
        other = first.setdefault(order.folder, rank)
        if order != orders[other] and not (order.is_part and orders[other].is_part):
            return (
                f"ranks {other} and {rank} were given different runs for the one folder {order.folder}; "
                "give them the same arguments and working folder, or each its own --output"
            )
    return ""


def _meet(world: Any, group: Any, patience: float = math.inf) -> bool:
    """Wait for all ranks to be done, and say whether they are. Late messages are dropped, to free their senders."""
    from mpi4py import MPI

    everyone, status, deadline = world.Ibarrier(), MPI.Status(), time.monotonic() + patience
    while not everyone.Test():
        if time.monotonic() > deadline:
            return False
        if message := group.Improbe(status=status):
            message.Recv(bytearray(status.Get_count()))
        time.sleep(_PAUSE)
    return True


def _share_the_node(node: Any) -> None:
    own = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else {0}
    share_cores(sum(bool(own & other) for other in node.allgather(own)))
