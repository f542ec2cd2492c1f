"""Timing shared by the benchmarks."""

import platform
import time
from collections.abc import Callable, Mapping
from pathlib import Path


def best_times(
    jobs: Mapping[str, Callable[[], object]], rounds: int, clock: Callable[[], float] = time.perf_counter
) -> dict[str, float]:
    """The shortest time of each job [s]. The jobs take turns, so that a busy spell slows them all."""
    best = dict.fromkeys(jobs, float("inf"))
    for _ in range(rounds):
        for name, job in jobs.items():
            for _ in range(2):  # the first call warms the caches, and compiles where it has to
                start = clock()
                job()
                best[name] = min(best[name], clock() - start)
    return best


def processor() -> str:
    listing = Path("/proc/cpuinfo")
    lines = listing.read_text().splitlines() if listing.exists() else []
    return next((line.split(":")[1].strip() for line in lines if line.startswith("model name")), platform.machine())
