"""The current at one depth and time as a GeoTIFF."""

from pathlib import Path

import numpy as np
import xarray as xr

from subcurrent.errors import InputError
from subcurrent.io.times import parse_times
from subcurrent.results.export.maps import sampling
from subcurrent.results.export.maps.grid import grid_of
from subcurrent.results.export.raster import load_rasterio, write_raster

_UNITS = {"uv_correlation": "1", sampling.FLOOR: "m"}  # the other bands are speeds


def write_map(
    result: xr.Dataset, path: Path, depth: float = 0.0, time: str | None = None, resolution: float | None = None
) -> list[str]:
    """The pixels are the cells of the NetCDF grid. Without `time`, the map is of the result's last."""
    rasterio = load_rasterio()
    if not 0 <= depth < np.inf:
        raise InputError("--depth must be in m below the surface, from 0 down")
    grid, known = grid_of(result, resolution), sampling.elapsed(result)
    first, last = result["time"].to_numpy()[[0, -1]]
    moment = last if time is None else parse_times([time], lambda _: "--time")[0]
    second = np.round((moment - first) / np.timedelta64(1, "s"), 3)
    if not 0 <= second <= known[-1]:
        raise InputError(f"--time {_stamp(moment)} is outside the result's {_stamp(first)} to {_stamp(last)}")

    names = ["u", "v", "speed", *sampling.profile_names(result)[2:], sampling.FLOOR]
    height, width = grid.latitude.size, grid.longitude.size
    maps = {name: np.full((height, width), np.nan, np.float32) for name in names}
    for block in sampling.blocks(result, grid, np.array([second]), np.array([depth])):
        for name, values in block.fields.items():
            maps[name][block.rows, block.columns] = values.reshape(values.shape[-2:])
    maps["speed"] = np.hypot(maps["u"], maps["v"])
    if np.isnan(maps["speed"]).all():
        raise InputError(f"the result has no current {depth:g} m down at {_stamp(moment)}; change --depth or --time")

    across, up = np.ptp(grid.longitude) / (width - 1), np.ptp(grid.latitude) / (height - 1)
    transform = rasterio.Affine(across, 0, grid.longitude[0] - across / 2, 0, -up, grid.latitude[-1] + up / 2)
    tags = {"title": result.attrs["title"], "source": result.attrs["source"], "depth": depth, "time": _stamp(moment)}
    units = {name: _UNITS.get(name, "m s-1") for name in names}
    write_raster(path, units, lambda name: maps[name][::-1], (height, width), transform, "EPSG:4326", tags)
    return [
        f"{width} x {height} cells, {grid.method}",
        f"{depth:g} m down at {_stamp(moment)}; bands {', '.join(names)}",
        *sampling.cautions(result),
    ]


def _stamp(time: np.datetime64) -> str:
    return str(np.datetime_as_string(time, "s", "UTC"))
