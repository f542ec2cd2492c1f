"""The times of a NetCDF variable."""

import netCDF4
import numpy as np

from subcurrent.errors import InputError
from subcurrent.io.netcdf import attribute, locate, read_values
from subcurrent.io.times import decode_times

_MAX_TIMES = 20_000_000


def read_times(variable: netCDF4.Variable) -> tuple[str, np.ndarray]:
    """The time dimension and the times. In a forecast, `time` is its start and `valid_time` the one that counts."""
    clocks = [
        v
        for v in variable.group().variables.values()
        if " since " in attribute(v, "units") and v.ndim <= 1 and set(v.dimensions) <= set(variable.dimensions)
    ]
    if not clocks:
        raise InputError(f"{locate(variable)} has no time coordinate with units such as 'hours since 1900-01-01'")
    time = max(clocks, key=lambda v: (v.size, v.name == "valid_time", v.name in variable.dimensions))
    if not 0 < time.size <= _MAX_TIMES:
        raise InputError(f"{locate(time)} has {time.size:,} times; it must have from 1 to {_MAX_TIMES:,}")
    dimension = time.dimensions[0] if time.ndim else "/time"
    return dimension, decode_times(
        read_values(time, [dimension]),
        attribute(time, "units"),
        locate(time),
        calendar=attribute(time, "calendar") or "standard",
        single_precision=time.dtype == np.float32,
    )
