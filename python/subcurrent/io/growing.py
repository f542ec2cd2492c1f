"""A nowcast's result, which grows along its sites, times and samples without being written anew."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from subcurrent.io.mosaic import Mosaic
from subcurrent.io.result import GROWING, blocks_of, put, write_blank

RECENT_DAYS = 7  # that an extension draws and sums up; chosen to hold a passage of weather
FIRST_RECENT = "first_recent_sample"  # an attribute of an extended result: no sample before this one is recent


def recent(result: xr.Dataset) -> xr.Dataset:
    """The last days of a result that has been extended, and all of any other."""
    if FIRST_RECENT not in result.attrs:
        return result
    times = result["time"].to_numpy()
    start = times[-1] - np.timedelta64(RECENT_DAYS, "D")
    sample = int(result.attrs[FIRST_RECENT])
    if result["measured_time"].ndim == 1:
        sample += samples_before(result["measured_time"][sample:], start)
    return result.isel(time=slice(int(np.searchsorted(times, start)), None), sample=slice(sample, None))


def samples_before(times: ArrayLike, time: np.datetime64) -> int:
    """How many samples, from the first on, no site has at or after `time`. `times` may have a row for each site."""
    return int(np.argmax(np.append((np.atleast_2d(times) >= time).any(0), True)))


def can_grow(earlier: xr.Dataset, frame: xr.Dataset) -> bool:
    """Whether the file that `earlier` was opened from can take the layout of `frame`."""
    unlimited = earlier.encoding.get("unlimited_dims", ())

    def fits(dim: Any, size: int) -> bool:
        return dim in unlimited and size >= earlier.sizes[dim] if dim in GROWING else size == earlier.sizes[dim]

    def is_alike(old: xr.Variable, new: xr.Variable) -> bool:
        is_same_type = old.dtype == new.dtype or old.dtype.kind == new.dtype.kind == "M"
        return is_same_type and old.dims == new.dims and not _changed(old.attrs, new.attrs)

    return (
        earlier.variables.keys() == frame.variables.keys()
        and all(is_alike(earlier.variables[name], variable) for name, variable in frame.variables.items())
        and all(fits(dim, size) for dim, size in frame.sizes.items())
    )


def grow(mosaic: Mosaic, earlier: Path, path: Path, same: Mapping[str, int]) -> None:
    """Make `path` hold the mosaic that extends `earlier`. The two files agree up to `same`, along time and samples.

    A stop leaves `path` damaged.
    """
    assert mosaic.kept is not None
    frame, kept = mosaic.frame, mosaic.kept.sizes
    with netCDF4.Dataset(earlier) as source, netCDF4.Dataset(path, "a") as file:
        source.set_auto_maskandscale(False)
        file.set_auto_maskandscale(False)
        sites = len(file.dimensions["site"]) if "site" in file.dimensions else None
        for gone in set(file.ncattrs()) - frame.attrs.keys() - {"coordinates"}:
            file.delncattr(gone)
        file.setncatts(_changed(file.__dict__, frame.attrs))
        for label, variable in frame.variables.items():
            if label not in mosaic.large:
                put(file[str(label)], tuple(slice(0, size) for size in variable.shape), variable.to_numpy())
        for name in mosaic.large:
            blank = frame.variables[name]
            (dim,) = kept.keys() & set(blank.dims)
            start = min(same[dim], kept[dim])
            write_blank(file[name], blank, {dim: slice(start, None)})
            if sites is not None and blank.dtype.kind not in "fM":
                write_blank(file[name], blank, {"site": slice(sites, None), dim: slice(0, start)})
            for index in blocks_of(blank.dims, source[name].shape, {dim: slice(start, kept[dim])}):
                file[name][index] = source[name][index]
        for name, index, values in mosaic._replace(kept=None).parts():
            put(file[name], index, values)


def _changed(old: Mapping[Any, Any], new: Mapping[Any, Any]) -> dict[Any, Any]:
    return {name: value for name, value in new.items() if name not in old or not np.array_equal(old[name], value)}
