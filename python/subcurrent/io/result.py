"""Results as CF NetCDF."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import xarray as xr

from subcurrent.errors import InputError
from subcurrent.io.kinds import Kind, classify
from subcurrent.io.mosaic import Mosaic

# Raise this when the layout changes, and make read_result bring each older layout up to date.
FORMAT_VERSION = 1

_CALENDAR, _NO_LEAP_SECONDS, _EPOCH = "proleptic_gregorian", "leap_seconds: none", np.datetime64("1970-01-01")
_SINCE = "seconds since "
GROWING = ("site", "time", "sample")  # the unlimited dimensions of a nowcast's result
_GROWING_CHUNKS = {"site": 32, "time": 24, "sample": 96}  # chosen so that an extension rewrites little
_CHUNKS = {"site": 8, "time": 120, "sample": 480, "member": 1}
_CACHE = 2**22  # bytes of chunks for each variable; the default would add up to a gigabyte
_MOST_CONTIGUOUS = 4_000_000  # values
_MOST_LOADED = 2**28  # bytes


def write_result(result: xr.Dataset, path: Path, *, can_grow: bool = False) -> None:
    result = result.drop_encoding()
    unlimited = [dim for dim in GROWING if can_grow and dim in result.dims]
    encoding: dict[Any, dict[str, Any]] = {}
    for name, variable in result.variables.items():
        encoding[name] = {"_FillValue": None} if name in result.coords else {}
        if variable.ndim > 1 and set(unlimited) & set(variable.dims):
            encoding[name]["chunksizes"] = _chunks(variable, _GROWING_CHUNKS)
        if variable.dtype.kind == "M":
            start = np.datetime_as_string(np.nanmin(variable.to_numpy()), "D")
            encoding[name] |= {"units": f"{_SINCE}{start}", "calendar": _CALENDAR, "dtype": "float64"}
            variable.attrs = variable.attrs | {"units_metadata": _NO_LEAP_SECONDS}
    result.to_netcdf(path, engine="netcdf4", encoding=encoding, unlimited_dims=unlimited)


def write_mosaic(mosaic: Mosaic, path: Path, *, can_grow: bool = False) -> None:
    """The same content as `write_result` gives, without holding more than a block of a large result."""
    frame = mosaic.frame
    write_result(frame.drop_vars(mosaic.large), path, can_grow=can_grow)
    with netCDF4.Dataset(path, "a") as file:
        day = np.datetime64(frame["time"].to_numpy()[0], "D") if "time" in frame.dims and mosaic.large else _EPOCH
        for name in mosaic.large:
            _define(file, frame, name, day, can_grow)
        file.set_auto_maskandscale(False)
        if not can_grow and all(frame[name].size <= _MOST_CONTIGUOUS for name in mosaic.large):
            whole = mosaic.load()  # HDF5 would write the fill value first, and then patch it
            for name in mosaic.large:
                put(file[name], (), whole[name].to_numpy())
            return
        for name in mosaic.large:
            blank = frame.variables[name]
            if blank.dtype.kind not in "fM":
                write_blank(file[name], blank, {})
            elif can_grow:  # a variable that is stored shorter than its dimensions is misread by some libraries
                write_blank(file[name], blank, {str(dim): slice(-1, None) for dim in blank.dims})
        for name, index, values in mosaic.parts():
            put(file[name], index, values)


def _chunks(variable: xr.Variable, most: dict[str, int]) -> tuple[int, ...]:
    return tuple(max(min(size, most.get(str(dim), size)), 1) for dim, size in variable.sizes.items())


def _define(file: netCDF4.Dataset, frame: xr.Dataset, name: str, day: np.datetime64, can_grow: bool) -> None:
    array = frame[name]
    dims, attrs, kind = [str(dim) for dim in array.dims], dict(array.attrs), array.dtype
    for dim in dims:
        if dim not in file.dimensions:
            file.createDimension(dim, None if can_grow and dim in GROWING else array.sizes[dim])
    if kind.kind == "M":
        kind = np.dtype(float)
        attrs |= {"units": f"{_SINCE}{day}", "calendar": _CALENDAR, "units_metadata": _NO_LEAP_SECONDS}
    if others := [str(other) for other in array.coords if other not in (*dims, name)]:
        attrs["coordinates"] = " ".join(others)
    layout: dict[str, Any] = {}
    if can_grow:  # however short the record is so far
        along = [_GROWING_CHUNKS[dim] if dim in ("time", "sample") else 1 for dim in dims]
        layout = {"chunksizes": np.maximum(_chunks(array.variable, _GROWING_CHUNKS), along), "chunk_cache": _CACHE}
    elif array.size > _MOST_CONTIGUOUS:  # in a large file, chunks that no block reaches take no room and no time
        layout = {"chunksizes": _chunks(array.variable, _CHUNKS), "chunk_cache": _CACHE}
    file.createVariable(name, kind, dims, fill_value=np.nan if kind.kind == "f" else None, **layout).setncatts(attrs)


def put(variable: netCDF4.Variable, index: tuple[Any, ...], values: np.ndarray) -> None:
    if not values.size:
        return
    if values.dtype.kind == "M":
        values = (values - np.datetime64(variable.units.removeprefix(_SINCE))) / np.timedelta64(1, "s")
    variable[index or ...] = values


def write_blank(variable: netCDF4.Variable, blank: xr.Variable, region: dict[str, slice]) -> None:
    for index in blocks_of(blank.dims, blank.shape, region):
        put(variable, index, blank.to_numpy()[index])


def blocks_of(dims: Sequence[Any], shape: Sequence[int], region: dict[str, slice]) -> Iterator[tuple[slice, ...]]:
    """Indices that cover the region, each of a bounded size."""
    first, *others = (range(size)[region.get(dim, slice(None))] for dim, size in zip(dims, shape, strict=True))
    if each := math.prod(map(len, others)):
        rows = max(_MOST_CONTIGUOUS // each, 1)
        for start in range(0, len(first), rows):
            yield tuple(slice(part.start, part.stop) for part in (first[start : start + rows], *others))


def read_result(path: Path) -> xr.Dataset:
    """The result in `path`, which is a result file or the folder of one. A large one is read as it is used."""
    return loaded_if_small(open_result(path), path)


def loaded_if_small(result: xr.Dataset, path: Path) -> xr.Dataset:
    if not is_loaded(result):
        return result
    with result:
        try:
            return result.load()
        except (OSError, RuntimeError, ValueError) as error:
            raise InputError(f"{path} is damaged: {error}") from None


def is_loaded(result: xr.Dataset) -> bool:
    """Whether `read_result` holds a result of this size in memory, with its file closed."""
    return result.nbytes <= _MOST_LOADED


def single_run(result: xr.Dataset) -> xr.Dataset:
    if "varied" in result.attrs:
        raise InputError(
            "this result is a sweep; run the member that you need alone, with --set sweep.vary= and its values"
        )
    if "sea_states" in result.attrs:
        raise InputError("this result is a series of sea states; run the one that you need, with &storm start and end")
    return result


def open_result(path: Path) -> xr.Dataset:
    """As `read_result`, but values are read only when they are used. The caller closes it."""
    path = path / "result.nc" if path.is_dir() else path
    if classify(path) is not Kind.NETCDF:
        raise InputError(f"{path} is not NetCDF; give the result.nc of a run, or its folder")
    try:
        netCDF4.set_chunk_cache(_CACHE)
        result = xr.open_dataset(path, engine="netcdf4", cache=False)
    except (OSError, RuntimeError, ValueError) as error:
        raise InputError(f"{path} is damaged: {error}") from None
    stored = result.attrs.get("format_version")
    if "subcurrent_version" not in result.attrs or not isinstance(stored, int | np.integer):
        raise InputError(f"{path} is not a result of subcurrent")
    if stored > FORMAT_VERSION:
        release = result.attrs["subcurrent_version"]
        raise InputError(f"{path} has format version {stored}, from subcurrent {release}; upgrade to read it")
    return result
