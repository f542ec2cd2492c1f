"""Make the pieces of a run that its checkpoint does not hold yet."""

import shutil
from collections.abc import Sequence

from subcurrent.driver.batch.checkpoint import Checkpoint
from subcurrent.driver.batch.ranks import Ranks
from subcurrent.driver.batch.room import most_processes
from subcurrent.errors import InputError
from subcurrent.models.processes import in_processes
from subcurrent.models.work import MOST_VALUES, Work
from subcurrent.progress import Progress

_BYTES = 2 * 5 * 4.4  # for each value: five variables of that size and the smaller ones, in the pieces and the result


def make_pieces(work: Work, wanted: Sequence[int], checkpoint: Checkpoint, ranks: Ranks, progress: Progress) -> int:
    """Returns how many of the `wanted` pieces were there already."""
    missing = [index for index in wanted if not checkpoint.has(index)]
    free = shutil.disk_usage(checkpoint.folder).free
    if work.values > MOST_VALUES and not checkpoint.holds_work and work.values * _BYTES > free:
        raise InputError(
            f"the run needs about {work.values * _BYTES / 1e9:.0f} GB in {checkpoint.folder.parent}, which has "
            f"{free / 1e9:.0f}; shorten the period, reduce &output levels or raise &output interval"
        )
    total = sum(work.sizes[index] for index in wanted)
    done = total - sum(work.sizes[index] for index in missing)

    def report(what: str, count: int, own_total: int) -> None:
        if len(work.sizes) == 1:
            progress(what, count, own_total)
        else:
            progress(work.unit, min(done + count if what == work.unit else done, total - 1), total)

    tasks = ((index, work.task(index)) for index in missing)
    is_shared = ranks.count == 1 and 1 < work.processes <= most_processes()
    for index, piece in in_processes(tasks, work.processes) if is_shared else ranks.run(tasks, report, work.threads):
        checkpoint.save(index, piece)
        done += work.sizes[index]
        if len(work.sizes) > 1:
            progress(work.unit, done, total)
    return len(wanted) - len(missing)
