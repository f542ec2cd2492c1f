"""Peak memory and time of `subcurrent run` on synthetic hourly radar maps, with default settings.

The base size fills one tile. The others have ten times its sites, and ten times its duration. `--nowcast` times the
adding of one map to histories of a day, a week and a year, which have a file for each map.
"""

import argparse
import os
import sys
import tempfile
import time
from pathlib import Path

import netCDF4
import numpy as np
from timing import processor

SITES, DAYS = 72, 90
NOWCAST_SITES, HISTORIES, REPEATS = 24, (1, 7, 365), 3
NAMELIST = "&run model = 'profile' /\n&site depth = 20 /\n&inputs currents = 'maps_*.nc' /\n"


def write_maps(path: Path, sites: int, hours: np.ndarray) -> None:
    """A tide with noise, and a tenth of the vectors missing."""
    random, cell = np.random.default_rng(hours[0]), np.arange(sites)
    phase = 2 * np.pi * hours[:, None] / 12.42 + cell / 300
    is_missing = random.random(phase.shape) < 0.1
    with netCDF4.Dataset(path, "w") as file:
        file.createDimension("time", hours.size)
        file.createDimension("cell", sites)
        for name, dims, units, values in (
            ("time", ("time",), "hours since 2023-01-01", hours),
            ("lat", ("cell",), "degrees_north", 52 + 0.02 * (cell // 50)),
            ("lon", ("cell",), "degrees_east", 3 + 0.03 * (cell % 50)),
            ("u", ("time", "cell"), "m/s", 0.7 * np.cos(phase) + random.normal(0, 0.04, phase.shape)),
            ("v", ("time", "cell"), "m/s", 0.2 * np.sin(phase) + random.normal(0, 0.04, phase.shape)),
        ):
            variable = file.createVariable(name, "f4", dims)
            variable.units = units
            variable[:] = np.where(is_missing, np.nan, values) if len(dims) == 2 else values


def measure(label: str, folder: Path, *options: str) -> float:
    """The processor time. With a label, all is printed."""
    arguments = [sys.executable, "-m", "subcurrent", "run", str(folder / "case.nml"), "-o", str(folder / "out")]
    log = [(os.POSIX_SPAWN_OPEN, 1, str(folder / "log"), os.O_WRONLY | os.O_CREAT, 0o644), (os.POSIX_SPAWN_DUP2, 1, 2)]
    start = time.perf_counter()
    _, status, usage = os.wait4(os.posix_spawn(sys.executable, [*arguments, *options], os.environ, file_actions=log), 0)
    if status:
        sys.exit((folder / "log").read_text())
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    seconds, size = usage.ru_utime + usage.ru_stime, (folder / "out/result.nc").stat().st_size
    if label:
        print(
            f"{label:<32} peak {peak / 1e9:.2f} GB, processor {seconds:.1f} s, "
            f"clock {time.perf_counter() - start:.1f} s, result {size / 1e9:.2f} GB",
            flush=True,
        )
    return seconds


def archive(sites: int, days: int) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "case.nml").write_text(NAMELIST)
        for day in range(days):
            write_maps(folder / f"maps_{day:04d}.nc", sites, 24 * day + np.arange(24))
        measure(f"{sites} sites, {days} days", folder)


def nowcast(scratch: Path) -> None:
    """Whole commands with their figures, taking turns. The least of a few times counts."""
    best = dict.fromkeys(HISTORIES, np.inf)
    for days in HISTORIES:
        (folder := scratch / str(days)).mkdir()
        (folder / "case.nml").write_text(NAMELIST)
        for hour in range(24 * days):
            write_maps(folder / f"maps_{hour:05d}.nc", NOWCAST_SITES, np.array([hour]))
        measure(f"{NOWCAST_SITES} sites, {days} days", folder, "--extend")
    for added in range(REPEATS):
        for days in HISTORIES:
            folder, hour = scratch / str(days), 24 * days + added
            write_maps(folder / f"maps_{hour:05d}.nc", NOWCAST_SITES, np.array([hour]))
            best[days] = min(best[days], measure("", folder, "--extend"))
    for days, seconds in best.items():
        print(f"One map after {days:>3} days: {seconds:.2f} s, {seconds / best[HISTORIES[0]]:.2f} x the first")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--year", action="store_true", help="a year at 2,000 sites; needs 20 GB in TMPDIR")
    parser.add_argument("--nowcast", action="store_true", help="only the cost of one more map")
    asked = parser.parse_args()
    print(processor())
    if asked.year:
        archive(2000, 365)
    elif not asked.nowcast:
        for size in (SITES, DAYS), (10 * SITES, DAYS), (SITES, 10 * DAYS):
            archive(*size)
    if not asked.year:
        with tempfile.TemporaryDirectory() as temporary:
            nowcast(Path(temporary))
