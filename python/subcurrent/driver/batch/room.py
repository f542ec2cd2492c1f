"""How many copies of a run's process may run side by side."""

import multiprocessing
import os
import sys
from contextlib import suppress
from pathlib import Path

_ROOM = 2**30  # bytes for each process; chosen above the peak of any run in benchmarks/radar_archive.py


def most_processes() -> int:
    """What the memory allows. Only on Linux is a copy safe to use once the numerical libraries have run."""
    if sys.platform != "linux" or multiprocessing.current_process().daemon:
        return 1
    limits = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    with suppress(OSError):  # a batch job's or a container's limit
        for line in Path("/proc/self/cgroup").read_text("utf-8").splitlines():
            group = Path(line.split(":", 2)[2].lstrip("/"))
            for level in (group, *group.parents):
                for file in (level / "memory.max", "memory" / level / "memory.limit_in_bytes"):
                    with suppress(OSError, ValueError):
                        limits.append(int(Path("/sys/fs/cgroup", file).read_text("ascii")))
    return max(min(limits) // _ROOM, 1)
