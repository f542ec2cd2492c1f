"""Times that are counted from an origin, in any container, with what the user set for them."""

import re
import time

import numpy as np

from subcurrent.constants import DAY, HOUR
from subcurrent.errors import InputError
from subcurrent.io.quantities.input import Input
from subcurrent.io.times import decode_times

# The usual units of bare numbers: who writes them, their step [s], and their origin in days since 1970.
_ORIGINS = {
    "days since 1899-12-30": ("spreadsheets", DAY, -25569),
    "days since 1970-01-01": ("matplotlib and R", DAY, 0),
    "days since 1950-01-01": ("Copernicus and IMOS", DAY, -7305),
    "days since 1858-11-17": ("modified Julian days", DAY, -40587),
    "days since -0001-01-02": ("MATLAB", DAY, -719529),
    "days since -4713-01-01 12:00": ("Julian days", DAY, -2440587.5),
    "hours since 1900-01-01": ("ERA5", HOUR, -25567),
    "seconds since 1970-01-01": ("Unix", 1.0, 0),
    "milliseconds since 1970-01-01": ("Unix", 1e-3, 0),
    "nanoseconds since 1970-01-01": ("NumPy and pandas", 1e-9, 0),
}
# Seconds since 1970, chosen: records date from 1975 to a year from now, and most from about 2020.
_EARLIEST, _LIKELIEST, _AHEAD = 1.6e8, 1.6e9, 366 * DAY
_ZONED = re.compile(r"(z|utc?|gmt|:[\d.]+ ?[-+ ]\d\d?(:?\d\d)?)$", re.IGNORECASE)


def time_units(own: str, source: Input) -> str:
    """The units of a time: those of `&reading units`, or else the file's `own`."""
    source.known.add("time")
    if (given := source.units.get("time")) is None:
        return own
    if " since " not in given.lower():
        raise InputError(f"&reading units gives {given!r} for {source.key}.time; write it like 'days since 1970-01-01'")
    if " since " in own.lower() and own != given:
        source.warn(f"times are in {own!r} by the file, but are read in {given!r}, as &reading units says")
    return given


def counted_times(
    counts: np.ndarray, units: str, where: str, source: Input, calendar: str = "", single_precision: bool = False
) -> np.ndarray:
    """As `decode_times`. An origin without a zone is in that of `&reading utc_offsets`, or else in UTC, as CF says."""
    if " since " not in units.lower():
        said = f"cannot read the time units {units!r}" if units else "the time has no units"
        raise InputError(f"{where}: {said}; {origin_advice(counts.flat[0] if counts.size else np.nan, source)}")
    times = decode_times(counts, units, where, calendar=calendar or "standard", single_precision=single_precision)
    if not _ZONED.search(units.strip()):
        return times - np.timedelta64(round(HOUR * (source.utc_offset or 0)), "s")
    source.keeps_zone()
    return times


def origin_advice(count: float, source: Input) -> str:
    """The usual units in which a bare number is a likely time, best first, and the line that sets them."""
    seconds = {units: DAY * origin + step * float(count) for units, (_, step, origin) in _ORIGINS.items()}
    likely = [units for units, one in seconds.items() if _EARLIEST <= one <= time.time() + _AHEAD]
    if not likely:
        return f"give its unit and origin, as in {source.line('units', 'time', 'hours since 2024-01-01')}"
    likely.sort(key=lambda units: abs(seconds[units] - _LIKELIEST))
    offers = (f"{np.datetime64(round(seconds[one] / 60), 'm')} in {one} ({_ORIGINS[one][0]})" for one in likely)
    return f"it would be {', or '.join(offers)}; if so, add {source.line('units', 'time', likely[0])}"
