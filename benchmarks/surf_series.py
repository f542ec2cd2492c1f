"""How a series of synthetic sea states scales: its speed on several threads, and its memory with many states.

The speed of a sweep's members on several cores is measured too.
"""

import os
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from timing import processor

import subcurrent
from subcurrent.driver.shipped_files import copy_out
from subcurrent.kernels.extension import thread_count

STATES, MEMBERS, REPEATS = 48, 12, 2
NAMELIST = "&run model = 'surf' /\n&beach bed = 'bed.csv' /\n&storm states = 'states.csv' /\n&output figures = F /\n"


def write_case(folder: Path, states: int) -> Path:
    """A storm every day, on a tide."""
    hour = np.arange(states)
    rows = np.c_[3600 * hour, 2 - np.cos(hour * np.pi / 12), 9 + 0 * hour, 0.5 * np.sin(hour * np.pi / 6.21)]
    np.savetxt(folder / "states.csv", rows, "%.3f", ",", header="time,hm0,tp,water_level", comments="")
    (folder / "bed.csv").write_text("x,z\n0,-8\n300,-2\n440,5\n")
    (folder / "case.nml").write_text(NAMELIST)
    return folder / "case.nml"


def write_sweep(folder: Path) -> Path:
    """One sea state on the same beach, with as many seeds."""
    case = write_case(folder, 1)
    sweep = f"&waves hm0 = 2, peak_period = 9 /\n&sweep vary = 'waves.seed = 1 to {MEMBERS}' /"
    case.write_text(NAMELIST.replace("&storm states = 'states.csv' /", sweep))
    return case


def write_river_sweep(folder: Path) -> Path:
    """Members that compute much and store little."""
    case = copy_out("snohomish_like", folder / "river")
    sweep = f"&sweep vary = 'reach.discharge = linear(45, 55, {MEMBERS})' /"
    case.write_text(f"{case.read_text()}{sweep}\n")
    return case


def speed(case: Path, count: int, piece: str) -> None:
    folder, counts = case.parent, (1, thread_count())
    best = dict.fromkeys(counts, np.inf)
    for _ in range(REPEATS):
        for threads in counts:
            start = time.perf_counter()
            subcurrent.run(
                case, folder / "out", overrides=[f"run.threads={threads}", "output.figures=F"], overwrite=True
            )
            best[threads] = min(best[threads], time.perf_counter() - start)
    print(f"{best[1] / count:.2f} s a {piece} on 1 thread; {best[1] / best[counts[1]]:.2f} x as fast on {counts[1]}")


def memory(folder: Path) -> None:
    """With short states, to save time."""
    for states in (20, 200):
        options = ["-o", str(folder / "out"), "--overwrite", "--set", "waves.duration=200", "--set", "numerics.dx=4"]
        command = [sys.executable, "-m", "subcurrent", "run", str(write_case(folder, states)), *options]
        quiet = [(os.POSIX_SPAWN_OPEN, stream, os.devnull, os.O_WRONLY, 0) for stream in (1, 2)]
        _, status, usage = os.wait4(os.posix_spawn(sys.executable, command, os.environ, file_actions=quiet), 0)
        assert status == 0
        print(f"{states} states: {usage.ru_maxrss / 1e3:.0f} MB at the peak")


if __name__ == "__main__":
    print(processor())
    with tempfile.TemporaryDirectory() as scratch:
        memory(Path(scratch))
        speed(write_case(Path(scratch), STATES), STATES, "state")
        speed(write_sweep(Path(scratch)), MEMBERS, "surf member")
        speed(write_river_sweep(Path(scratch)), MEMBERS, "river member")
