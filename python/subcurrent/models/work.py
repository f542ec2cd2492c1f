"""A computation as pieces that can be made in any order, in any process, and then joined."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import xarray as xr

from subcurrent.errors import InputError
from subcurrent.io.mosaic import Mosaic
from subcurrent.progress import Progress

MOST_VALUES = 500_000_000  # of one variable of a result that is held in memory; chosen as 2 GB in single precision

Task = Callable[[Progress], xr.Dataset]  # it must pickle
Pieces = Callable[[int], xr.Dataset]  # opens a finished piece, which the caller closes


class Work(NamedTuple):
    unit: str  # what progress counts
    sizes: Sequence[int]  # of each piece, in that unit
    task: Callable[[int], Task]
    join: Callable[[Pieces], Mosaic]
    values: int = 0  # in the result's largest variable, if that is known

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


def in_memory(work: Work, progress: Progress) -> xr.Dataset:
    if work.values > MOST_VALUES:
        raise InputError(
            f"the result has more than {MOST_VALUES:,} values a variable, too many to hold in memory; write it to a "
            "folder, shorten the period with &time start and end, or reduce &output levels or raise &output interval"
        )
    pieces, done = [], 0
    for index, size in enumerate(work.sizes):
        pieces.append(work.task(index)(work.progress_in(done, progress)))
        done += size
    return work.join(pieces.__getitem__).load()
