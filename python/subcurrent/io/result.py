"""Results as CF NetCDF."""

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
_CHUNKS = {"site": 8, "time": 120, "sample": 480, "member": 1}
_CACHE = 2**22  # bytes of chunks for each variable; the default would add up to a gigabyte
_MOST_CONTIGUOUS = 4_000_000  # values
_MOST_LOADED = 2**28  # bytes


def write_result(result: xr.Dataset, path: Path) -> None:
    result = result.drop_encoding()
    encoding: dict[Any, dict[str, Any]] = {}
    for name, variable in result.variables.items():
        encoding[name] = {"_FillValue": None} if name in result.coords else {}
        if variable.dtype.kind == "M":
            start = np.datetime_as_string(np.nanmin(variable.to_numpy()), "D")
            encoding[name] |= {"units": f"seconds since {start}", "calendar": _CALENDAR, "dtype": "float64"}
            variable.attrs = variable.attrs | {"units_metadata": _NO_LEAP_SECONDS}
    result.to_netcdf(path, engine="netcdf4", encoding=encoding)


def write_mosaic(mosaic: Mosaic, path: Path) -> None:
    """The same content as `write_result` gives, without holding more than a block."""
    frame = mosaic.frame
    write_result(frame.drop_vars(mosaic.large), path)
    with netCDF4.Dataset(path, "a") as file:
        day = np.datetime64(frame["time"].to_numpy()[0], "D") if "time" in frame.dims and mosaic.large else _EPOCH
        for name in mosaic.large:
            _add_blank(file, frame, name, day)
        file.set_auto_maskandscale(False)
        for name, index, values in mosaic.parts():
            if values.size:
                file[name][index] = (values - day) / np.timedelta64(1, "s") if values.dtype.kind == "M" else values


def _add_blank(file: netCDF4.Dataset, frame: xr.Dataset, name: str, day: np.datetime64) -> None:
    array = frame[name]
    dims, attrs, kind = [str(dim) for dim in array.dims], dict(array.attrs), array.dtype
    for dim in dims:
        if dim not in file.dimensions:
            file.createDimension(dim, array.sizes[dim])
    if kind.kind == "M":
        kind = np.dtype(float)
        attrs |= {"units": f"seconds since {day}", "calendar": _CALENDAR, "units_metadata": _NO_LEAP_SECONDS}
    if others := [str(other) for other in array.coords if other not in (*dims, name)]:
        attrs["coordinates"] = " ".join(others)
    # In a large file, chunks that no block reaches take no room and no time.
    chunks = [max(min(size, _CHUNKS.get(dim, size)), 1) for dim, size in zip(dims, array.shape, strict=True)]
    layout: dict[str, Any] = {"chunksizes": chunks, "chunk_cache": _CACHE} if array.size > _MOST_CONTIGUOUS else {}
    variable = file.createVariable(name, kind, dims, fill_value=np.nan if kind.kind == "f" else None, **layout)
    variable.setncatts(attrs)
    if kind.kind != "f":
        rows = max(_MOST_CONTIGUOUS * array.shape[0] // max(array.size, 1), 1)
        for start in range(0, array.shape[0], rows):
            variable[start : start + rows] = array.variable[start : start + rows].to_numpy()


def read_result(path: Path) -> xr.Dataset:
    """The result in `path`, which is a result file or the folder of one. A large one is read as it is used."""
    result = open_result(path)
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
