"""The times of a NetCDF variable."""

import netCDF4
import numpy as np

from subcurrent.constants import DAY
from subcurrent.errors import InputError
from subcurrent.io.netcdf.variables import attribute, locate, read_values
from subcurrent.io.quantities.counts import counted_times, time_units
from subcurrent.io.quantities.input import Input
from subcurrent.io.times import zone_offset

_MAX_TIMES = 20_000_000  # chosen to refuse a broken header before it fills the memory
_EPIC_1970 = 2440588  # EPIC's Julian days start at midnight


def find_clock(variable: netCDF4.Variable, source: Input | None = None) -> netCDF4.Variable | None:
    """The time coordinate. In a forecast, the valid time counts, not the start or the lead time."""
    source = source or Input()
    source.known.add("time")
    given = source.names.get("time", "").lower()
    clocks = [
        v
        for v in variable.group().variables.values()
        if v.ndim <= 1 and (set(v.dimensions) <= set(variable.dimensions) or v.size == 1)
        if v.name.lower() == (given or "time") or (not given and " since " in attribute(v, "units").lower())
    ]

    def rank(v: netCDF4.Variable) -> tuple[int, ...]:
        is_valid = attribute(v, "standard_name") in ("", "time")
        return v.size, v.name == "valid_time", is_valid, v.name in variable.dimensions, v.name.lower() == "time"

    best = max(clocks, key=rank, default=None)
    if best is not None and (tied := [v.name for v in clocks if v is not best and rank(v) == rank(best)]):
        source.warn(f"the time is taken from {best.name!r}; for another, add {source.line('names', 'time', tied[0])}")
    return best


def read_times(variable: netCDF4.Variable, source: Input | None = None) -> tuple[str, np.ndarray]:
    """The time dimension, or a name that no dimension can have, and the times."""
    source = source or Input()
    if (time := find_clock(variable, source)) is None:
        raise InputError(
            f"{locate(variable)} has no time coordinate {source.names.get('time', 'with a known name or unit')}; "
            f"name it with {source.line('names', 'time', 'NAME')}"
        )
    if time.size > _MAX_TIMES:
        raise InputError(f"{locate(time)} has {time.size:,} times, above the limit of {_MAX_TIMES:,}")
    dimension = time.dimensions[0] if time.ndim else "/time"
    counts, units = read_values(time, [dimension]), time_units(attribute(time, "units"), source)
    if units.lower() == "true julian day" and (rest := time.group().variables.get("time2")) is not None:
        seconds = DAY * (counts - _EPIC_1970) + read_values(rest, [dimension]) / 1000
        return dimension, counted_times(seconds, "seconds since 1970-01-01", locate(time), source)
    for owner in (time, time.group()) if source.utc_offset is None else ():
        if zone_offset(zone := attribute(owner, "time_zone") or attribute(owner, "timezone")) != 0:
            advice = f"if they are local, add {source.line('utc_offsets', '', 'HOURS')}"
            source.warn(f"the file gives the time zone {zone!r}, but times follow their units; {advice}")
    calendar = attribute(time, "calendar")
    return dimension, counted_times(counts, units, locate(time), source, calendar, time.dtype == np.float32)
