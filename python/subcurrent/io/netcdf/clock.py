"""The times of a NetCDF variable."""

import netCDF4
import numpy as np

from subcurrent.constants import DAY
from subcurrent.errors import InputError
from subcurrent.io.netcdf.variables import attribute, locate, read_values
from subcurrent.io.times import decode_times

_MAX_TIMES = 20_000_000  # chosen to refuse a broken header before it fills the memory
_EPIC_1970 = 2440588  # EPIC's Julian days start at midnight


def find_clock(variable: netCDF4.Variable) -> netCDF4.Variable | None:
    """The time coordinate. In a forecast, the valid time counts, not the start or the lead time."""
    clocks = [
        v
        for v in variable.group().variables.values()
        if v.ndim <= 1 and (set(v.dimensions) <= set(variable.dimensions) or v.size == 1)
        if v.name.lower() == "time" or " since " in attribute(v, "units").lower()
    ]

    def rank(v: netCDF4.Variable) -> tuple[int, ...]:
        is_valid = attribute(v, "standard_name") in ("", "time")
        return v.size, v.name == "valid_time", is_valid, v.name in variable.dimensions, v.name.lower() == "time"

    return max(clocks, key=rank, default=None)


def read_times(variable: netCDF4.Variable) -> tuple[str, np.ndarray]:
    """The time dimension, or a name that no dimension can have, and the times."""
    if (time := find_clock(variable)) is None:
        raise InputError(f"{locate(variable)} has no time coordinate with units such as 'hours since 2000-01-01'")
    if time.size > _MAX_TIMES:
        raise InputError(f"{locate(time)} has {time.size:,} times, above the limit of {_MAX_TIMES:,}")
    dimension = time.dimensions[0] if time.ndim else "/time"
    counts, units = read_values(time, [dimension]), attribute(time, "units")
    if units.lower() == "true julian day" and (rest := time.group().variables.get("time2")) is not None:
        seconds = DAY * (counts - _EPIC_1970) + read_values(rest, [dimension]) / 1000
        return dimension, decode_times(seconds, "seconds since 1970-01-01", locate(time))
    return dimension, decode_times(
        counts,
        units,
        locate(time),
        calendar=attribute(time, "calendar") or "standard",
        single_precision=time.dtype == np.float32,
    )
