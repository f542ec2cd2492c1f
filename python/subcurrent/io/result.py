"""Results as CF NetCDF."""

from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from subcurrent.errors import InputError
from subcurrent.io.files import is_netcdf

# Raise this when the layout changes, and make read_result bring each older layout up to date.
FORMAT_VERSION = 1


def write_result(result: xr.Dataset, path: Path) -> None:
    result = result.copy()
    encoding: dict[Any, dict[str, Any]] = {}
    for name, variable in result.variables.items():
        encoding[name] = {"_FillValue": None} if name in result.coords else {}
        if variable.dtype.kind == "M":
            start = np.datetime_as_string(np.nanmin(variable.to_numpy()), "D")
            encoding[name] |= {"units": f"seconds since {start}", "calendar": "proleptic_gregorian", "dtype": "float64"}
            variable.attrs = variable.attrs | {"units_metadata": "leap_seconds: none"}
    result.to_netcdf(path, engine="netcdf4", encoding=encoding)


def read_result(path: Path) -> xr.Dataset:
    """The result in `path`, which is a result file or the folder of one."""
    with open_result(path) as result:
        try:
            return result.load()
        except (OSError, RuntimeError, ValueError) as error:
            raise InputError(f"{path} is damaged: {error}") from None


def open_result(path: Path) -> xr.Dataset:
    """As `read_result`, but values are read only when they are used. The caller closes it."""
    path = path / "result.nc" if path.is_dir() else path
    if not is_netcdf(path):
        raise InputError(f"{path} is not NetCDF; give the result.nc of a run, or its folder")
    try:
        result = xr.open_dataset(path, engine="netcdf4")
    except (OSError, RuntimeError, ValueError) as error:
        raise InputError(f"{path} is damaged: {error}") from None
    stored = result.attrs.get("format_version")
    if "subcurrent_version" not in result.attrs or not isinstance(stored, int | np.integer):
        raise InputError(f"{path} is not a result of subcurrent")
    if stored > FORMAT_VERSION:
        release = result.attrs["subcurrent_version"]
        raise InputError(f"{path} has format version {stored}, from subcurrent {release}; upgrade to read it")
    return result
