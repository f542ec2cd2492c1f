"""Currents on (time, depth, latitude, longitude) as CF NetCDF, for drift models."""

from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import xarray as xr

from subcurrent.arraytypes import Real
from subcurrent.errors import InputError
from subcurrent.results.export.maps import sampling
from subcurrent.results.export.maps.grid import Grid, grid_of
from subcurrent.results.export.maps.sampling import FLOOR, TILE

FORMAT_VERSION = 1
MOST_TIMES, MOST_DEPTHS = 1_000_000, 1001  # as many as a run may have
# Chosen close together near the surface, where the wind's shear is. Under the last they go on in its steps.
_USUAL_DEPTHS = (0, 1, 2, 3, 4, 6, 8, 10, 12, 15, 20, 25, 30, 35, 40, 50, 60, 70, 80, 100, 125, 150, 200)
_CACHE = 2**20  # bytes for each variable; chunks are written whole, so more would only fill memory

_EAST, _NORTH = "eastward_sea_water_velocity", "northward_sea_water_velocity"
# name: (long_name, units, standard_name)
_VARIABLES = {
    "time": ("time", None, "time"),
    "depth": ("depth below the moving surface", "m", "depth"),
    "latitude": ("latitude", "degrees_north", "latitude"),
    "longitude": ("longitude", "degrees_east", "longitude"),
    "u": ("eastward current", "m s-1", _EAST),
    "v": ("northward current", "m s-1", _NORTH),
    "u_std": ("standard error of the eastward current", "m s-1", f"{_EAST} standard_error"),
    "v_std": ("standard error of the northward current", "m s-1", f"{_NORTH} standard_error"),
    "uv_correlation": ("correlation of the errors of the eastward and northward currents", "1", None),
    FLOOR: ("depth of the water", "m", "sea_floor_depth_below_sea_surface"),
}


def write_grid(
    result: xr.Dataset,
    path: Path,
    depths: str | None = None,
    resolution: float | None = None,
    interval: float | None = None,
) -> list[str]:
    """`depths` are in m and parted by commas, `resolution` is in m, and `interval` in s."""
    grid = grid_of(result, resolution)
    seconds, step = _even_times(sampling.elapsed(result), interval)
    levels = _usual_depths(sampling.deepest(result)) if depths is None else _given_depths(depths)
    has_current = False
    with netCDF4.Dataset(path, "w") as file:
        _lay_out(file, result, grid, seconds, levels)
        for block in sampling.blocks(result, grid, seconds, levels):
            has_current |= bool(np.isfinite(block.fields["u"]).any())
            for name, values in block.fields.items():
                file[name][block.times, ..., block.rows, block.columns] = values
    if not has_current:
        raise InputError("the result has no current at these depths and times; see its summary, or change --depths")
    return [
        f"{grid.longitude.size} x {grid.latitude.size} cells, {grid.method}",
        f"{seconds.size} times, {step:g} s apart; depths of {', '.join(f'{depth:g}' for depth in levels)} m",
        *sampling.cautions(result),
    ]


def _even_times(known: Real, interval: float | None) -> tuple[Real, float]:
    step = sampling.usual_step(known) if interval is None else interval
    if not 0 < step < np.inf:
        raise InputError("--interval must be a number of seconds above 0")
    if known[-1] >= MOST_TIMES * step:
        raise InputError(f"times {step:g} s apart would number more than {MOST_TIMES:,}; raise --interval")
    seconds = (np.arange(known[-1] // step + 2) * step).round(3)
    return seconds[seconds <= known[-1]], step


def _usual_depths(deepest: float) -> Real:
    last, step = _USUAL_DEPTHS[-1], _USUAL_DEPTHS[-1] - _USUAL_DEPTHS[-2]
    depths = np.r_[_USUAL_DEPTHS, np.arange(last + step, deepest + step, step)]
    return depths[depths <= max(deepest, depths[1])]


def _given_depths(text: str) -> Real:
    try:
        depths = np.unique([float(word) for word in text.replace(",", " ").split()])
    except ValueError:
        depths = np.array([])
    if not (0 < depths.size <= MOST_DEPTHS and depths[0] >= 0 and np.isfinite(depths).all()):
        raise InputError(f"--depths is {text[:60]!r}; give up to {MOST_DEPTHS} depths in m, from 0 down, like 0,5,10")
    return depths


def _lay_out(file: netCDF4.Dataset, result: xr.Dataset, grid: Grid, seconds: Real, depths: Real) -> None:
    start = result["time"].to_numpy()[0]
    day = start.astype("M8[D]")
    times = seconds + (start - day) / np.timedelta64(1, "s")
    axes = {"time": times, "depth": depths, "latitude": grid.latitude, "longitude": grid.longitude}
    for (name, values), letter in zip(axes.items(), "TZYX", strict=True):
        file.createDimension(name, values.size)
        file.createVariable(name, "f8", (name,))[:] = values
        file[name].axis = letter
    clock = {"units": f"seconds since {day}", "calendar": "proleptic_gregorian", "units_metadata": "leap_seconds: none"}
    file["time"].setncatts(clock)
    file["depth"].positive = "down"

    chunk = {"time": 1, "depth": depths.size} | {name: min(axes[name].size, TILE) for name in ("latitude", "longitude")}
    storage: dict[str, Any] = {"fill_value": np.nan, "compression": "zlib", "complevel": 1, "chunk_cache": _CACHE}
    for name in (*sampling.profile_names(result), FLOOR):
        dims = [axis for axis in axes if (name, axis) != (FLOOR, "depth")]
        file.createVariable(name, "f4", dims, chunksizes=[chunk[axis] for axis in dims], **storage)
    for name, variable in file.variables.items():
        described = zip(("long_name", "units", "standard_name"), _VARIABLES[name], strict=True)
        variable.setncatts({key: text for key, text in described if text})
        if f"{name}_std" in file.variables:
            variable.ancillary_variables = f"{name}_std"

    kept = ("title", "source", "references", "model", "estimate", "outcome", "settings")
    made = f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ} gridded by subcurrent {version('subcurrent')}"
    file.setncatts(
        {name: result.attrs[name] for name in kept if name in result.attrs}
        | {
            "Conventions": "CF-1.11",
            "history": f"{result.attrs['history']}\n{made}",
            "comment": f"The cells are {grid.method}.",
            "content": "subcurrent gridded currents",
            "format_version": np.int32(FORMAT_VERSION),
        }
    )
