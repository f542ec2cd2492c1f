"""A computation as pieces that can be made in any order, in any process, and then joined."""

import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, ThreadPoolExecutor, wait
from itertools import islice
from typing import NamedTuple, TypeVar

import xarray as xr
from threadpoolctl import threadpool_limits

from subcurrent.errors import InputError
from subcurrent.io.mosaic import Mosaic
from subcurrent.models.processes import in_processes
from subcurrent.progress import Progress

MOST_VALUES = 500_000_000  # of one variable of a result that is held in memory; chosen as 2 GB in single precision

Task = Callable[[Progress], xr.Dataset]  # it must pickle
Pieces = Callable[[int], xr.Dataset]  # opens a finished piece, which the caller closes
ResultT = TypeVar("ResultT")


class Work(NamedTuple):
    unit: str  # what progress counts
    sizes: Sequence[int]  # of each piece, in that unit
    task: Callable[[int], Task]
    join: Callable[[Pieces], Mosaic]
    values: int = 0  # in the result's largest variable, if that is known
    threads: int = 0  # if no piece opens a file: how many a process makes at once
    processes: int = 0  # how many copies of a lone process make them, where it has room; in memory, threads come first

    def progress_in(self, done: int, progress: Progress) -> Progress:
        """What a piece reports to, once `done` units are finished."""
        if len(self.sizes) == 1:
            return progress
        return lambda what, count, _: progress(self.unit, done + (count if what == self.unit else 0), sum(self.sizes))


def in_one_piece(task: Task) -> Work:
    return Work("", [1], lambda _: task, _only_piece)


def _only_piece(pieces: Pieces) -> Mosaic:
    with pieces(0) as piece:
        return Mosaic(piece.load())


def in_threads(
    tasks: Iterable[tuple[int, Callable[[Progress], ResultT]]], threads: int
) -> Iterator[tuple[int, ResultT]]:
    """Each task's number and result, as they finish. Only a few tasks are taken ahead."""
    waiting, is_over = iter(tasks), threading.Event()

    def carry_on(*_: object) -> None:
        if is_over.is_set():
            raise CancelledError

    with threadpool_limits(1), ThreadPoolExecutor(threads) as pool:
        try:
            running = {pool.submit(task, carry_on): number for number, task in islice(waiting, 2 * threads)}
            while running:
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    yield running.pop(future), future.result()
                    running |= {pool.submit(task, carry_on): number for number, task in islice(waiting, 1)}
        finally:
            is_over.set()


def in_memory(work: Work, progress: Progress) -> xr.Dataset:
    if work.values > MOST_VALUES:
        raise InputError(
            f"the result has more than {MOST_VALUES:,} values a variable, too many to hold in memory; write it to a "
            "folder, shorten the period with &time start and end, or reduce &output levels or raise &output interval"
        )
    pieces, done = {}, 0
    if work.threads:
        pieces = dict(in_threads(((index, work.task(index)) for index in range(len(work.sizes))), work.threads))
    elif work.processes:
        pieces = dict(in_processes(((index, work.task(index)) for index in range(len(work.sizes))), work.processes))
    else:
        for index, size in enumerate(work.sizes):
            pieces[index] = work.task(index)(work.progress_in(done, progress))
            done += size
    return work.join(pieces.__getitem__).load()
