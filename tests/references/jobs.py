"""Small synthetic radar cases, and real processes that run them."""

import os
import subprocess
import sys
import time

import numpy as np
import pandas as pd
import xarray as xr

START = np.datetime64("2024-03-01T00:00", "ns")
COMMAND = (sys.executable, "-m", "subcurrent")


def dates(hours):
    return START + np.round(3600 * np.asarray(hours)).astype("timedelta64[s]")


def rows(hours, sites=(0, 1, 2), kind="shared"):
    """A tide with a ripple. With `kind` 'own' each site has its own clock; with 'radials' two stations take turns."""
    site, hour = (axis.ravel() for axis in np.meshgrid(sites, hours))
    if kind == "radials":
        site, bearing, hour = np.tile(site, 2), np.repeat([30, 115], hour.size), np.r_[hour, hour + 0.25]
    hour = hour + site / 12 * (kind == "own")
    phase = 2 * np.pi * hour / 12.42 + site / 5
    u, v = 0.6 * np.cos(phase) + 0.01 * np.sin(77 * hour), 0.2 * np.sin(phase)
    table = pd.DataFrame({"time": dates(hour), "lat": 52 + site / 50, "lon": 4.0})
    if kind == "radials":
        angle = np.radians(bearing)
        return table.assign(bearing=bearing, radial_speed=-u * np.sin(angle) - v * np.cos(angle))
    return table.assign(u=u, v=v)


def write_case(folder, table, model="profile"):
    """With segments of two days."""
    folder.mkdir(exist_ok=True)
    table.to_csv(folder / "maps_0.csv", index=False)
    (folder / "case.nml").write_text(
        f"&run model = '{model}' /\n&site depth = 15 /\n"
        f"&inputs {'radials' if 'bearing' in table else 'currents'} = 'maps_*.csv' /\n"
        "&time segment = 172800, overlap = 86400, step = 900 /\n&output levels = 4, figures = .false. /\n"
    )
    return folder / "case.nml"


def start(*arguments, before=COMMAND, env=(), **options):
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    variables = os.environ | {"OMP_NUM_THREADS": "1"} | dict(env)
    return subprocess.Popen([*before, *map(str, arguments)], env=variables, **streams, **options)


def finish(process):
    """The exit status and the standard error."""
    try:
        error = process.communicate(timeout=90)[1]
    finally:
        process.terminate()
    return process.returncode, error


def wait_for(process, folder, pattern):
    deadline = time.monotonic() + 90
    while True:
        try:
            if any(folder.glob(pattern)):
                return
        except FileNotFoundError:
            continue
        assert process.poll() is None, process.communicate()
        assert time.monotonic() < deadline
        time.sleep(0.001)


def assert_same(result, expected):
    """Bit for bit, but for the record of when and from where it was made."""
    own = dict.fromkeys(("history", "run_digest", "settings", "files_read"), "")
    result, expected = (one.copy().assign_attrs(own) for one in (result, expected))
    for variable in (*result.variables.values(), *expected.variables.values()):
        variable.attrs.pop("units_metadata", None)  # only a file's times have units
    xr.testing.assert_identical(result, expected)
    assert result.dtypes == expected.dtypes
