"""Time and memory of the depth inversion with its error bars: at 722 x 35 cells, and against the reach's length."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd
import xarray as xr
from timing import processor

TESTCASES = Path(__file__).parents[1] / "testcases"


def measure(label: str, case: str, *overrides: str) -> tuple[float, float]:
    """The time of one iteration [s] and the peak memory [MiB] of a whole run without figures."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "subcurrent", "run", "case.nml", "-o", folder, "--set=output.figures=f"]
        start = time.perf_counter()
        job = subprocess.Popen(
            [*command, *(f"--set={text}" for text in overrides)],
            cwd=TESTCASES / case,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        _, status, usage = os.wait4(job.pid, 0)
        seconds = time.perf_counter() - start
        if status:
            raise SystemExit(f"{label} failed")
        iterations = xr.load_dataset(Path(folder) / "result.nc").sizes["iteration"] - 1
    print(f"{label}: {seconds:.1f} s, {iterations} iterations, {usage.ru_maxrss / 1024:.0f} MiB", flush=True)
    return seconds / iterations, usage.ru_maxrss / 1024


def main() -> None:
    print(processor())
    grid = "grid.along=722", "grid.across=35", "inputs.velocity_kind=depth_mean"
    measure("722 x 35, a vector in every cell", "snohomish_like", *grid, "inputs.velocities=mean_3m_0cm.csv")
    noisy = "inputs.velocities=mean_20m_20cm.csv", "inputs.velocity_error=0.2"
    measure("722 x 35, noisy vectors every 20 m", "snohomish_like", *grid, *noisy)

    with tempfile.TemporaryDirectory() as folder:
        banks = pd.read_csv(TESTCASES / "kootenai_like" / "banks.csv").groupby("bank")
        banks.head(len(banks.get_group("left")) // 10 + 1).to_csv(Path(folder) / "banks.csv", index=False)
        tenth = measure(
            "272 x 26", "kootenai_like", "grid.along=272", "grid.across=26", f"reach.banks={folder}/banks.csv"
        )
    whole = measure("2718 x 26", "kootenai_like", "grid.along=2718", "grid.across=26")
    print(
        f"ten times the length: {whole[0] / tenth[0]:.1f} times the time an iteration, "
        f"{whole[1] / tenth[1]:.1f} times the memory"
    )


if __name__ == "__main__":
    main()
