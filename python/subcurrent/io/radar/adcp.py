"""Moored profilers and current meters, and lists of vectors in NetCDF, as tables with a row for each time and bin."""

import re
from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd

from subcurrent.constants import DAY
from subcurrent.errors import InputError
from subcurrent.io.limits import MAX_LATITUDE, MAX_LONGITUDE, MAX_TEXT_BYTES
from subcurrent.io.netcdf.clock import find_clock, read_times
from subcurrent.io.netcdf.contents import Contents, Found, open_contents
from subcurrent.io.netcdf.flags import read_unflagged
from subcurrent.io.netcdf.variables import attribute, locate, numeric_attribute, read_values
from subcurrent.io.quantities import currents as known
from subcurrent.io.quantities.fields import Field, choose
from subcurrent.io.quantities.input import Input
from subcurrent.io.quantities.providers import DOLFYN, NDBC_ADCP
from subcurrent.io.quantities.quantity import TIME
from subcurrent.io.radar.bins import Bins
from subcurrent.io.radar.maps import Reading, without_zero_errors, wrap_longitude
from subcurrent.io.radar.netcdf_currents import Measured
from subcurrent.io.tables.layout import Layout
from subcurrent.io.tables.table import table_of
from subcurrent.io.text import read_start, read_text
from subcurrent.io.wording import counted, describe_span

_MAX_VALUES = 50_000_000  # of a variable; chosen so that a mooring's table fits in memory
_WATCH_CIRCLE = 0.1  # degrees over which a mooring's position may wander
_NDBC_BIN = ("depth", "direction", "speed")


def read_netcdf_rows(path: Path, reading: Reading) -> pd.DataFrame:
    """The usable vectors or radials, as `read_table` would give them."""
    with open_contents(path, reading.source) as contents:
        measured = Measured(contents, reading)
        first = measured.first
        if np.prod(list(first.sizes.values()), dtype=float) > _MAX_VALUES:
            raise InputError(f"{locate(first.variable)} has over {_MAX_VALUES:,} values; average it in time")
        clock, times = read_times(first.variable, reading.source)
        dimensions = [clock, next((name for name, size in first.sizes.items() if name != clock and size > 1), "/")]
        time = find_clock(first.variable, reading.source)
        assert time is not None
        times = times + _to_middle(contents, first.variable, time, reading)
        stamps = Found(time, contents.fields[contents.variables.index(time)], TIME, {})
        if contents.provider is DOLFYN and np.unique(times).size < times.size:
            raise InputError(f"{path} has several profiles a second; average it first, as with dolfyn's bin_average")
        values = without_zero_errors(measured.values(lambda found: found.read(dimensions)))
        bins = Bins(contents, first, dimensions, reading)
        place = bins.place()
        faults = {
            "with missing values": np.isnan(sum(values[name] for name in ("u", "v", "radial_speed") if name in values)),
            **measured.rejected(lambda variable: read_values(variable, dimensions, contents.window)),
            "with a time flagged as bad": np.isnan(read_unflagged(contents, stamps, dimensions)),
            **{f"with no {name}": np.isnan(array) for name, array in place.items()},
            "outside the water": next(iter(place.values()), np.zeros((1, 1))) < 0,
            "in the side lobes' echo of the surface": bins.in_side_lobes,
        }
        usable = reading.drop(np.ones(np.broadcast_shapes(*(one.shape for one in faults.values())), bool), faults)
        if not usable.any():
            raise InputError(f"{path}: no usable currents: {'; '.join(reading.remarks())}")
        columns = {"time": times[:, None], **values, **place, **_position(contents, dimensions, times)}
        rows = pd.DataFrame({name: np.broadcast_to(array, usable.shape)[usable] for name, array in columns.items()})
        reading.check_size(locate(first.variable), rows)
    distinct, counts = np.unique(times, return_counts=True)
    extent = f"{counted(counts.max() * usable.shape[1], 'bin')} at {counted(distinct.size, 'time')}"
    form = "list" if np.ndim(columns.get("latitude", 0)) else "mooring"
    rows.attrs = {"report": f"NetCDF {form}, {extent} {describe_span(times)}", "place": f"{path}, vector"}
    return rows


def _to_middle(contents: Contents, u: netCDF4.Variable, time: netCDF4.Variable, reading: Reading) -> np.ndarray:
    """IMOS stamps the start of each measurement, except in its hourly means."""
    variables, along = contents.dataset.variables, time.dimensions
    seconds = numeric_attribute(time, "seconds_to_middle_of_measurement")[:1]
    is_mean = f"{u.name}_count" in variables or "mean" in attribute(u, "cell_methods")
    if (offsets := variables.get("SECONDS_TO_MIDDLE")) is not None and not is_mean:
        seconds = read_values(offsets, offsets.dimensions).ravel()
        if seconds.size > 1:
            index = read_values(variables["instrument_index"], along) if "instrument_index" in variables else np.nan
            if not np.isin(index, np.arange(seconds.size)).all():
                raise InputError(f"{locate(offsets)} needs a variable instrument_index that counts its values from 0")
            seconds = seconds[np.asarray(index, int)]
    seconds = np.where(abs(seconds) < DAY, seconds, 0).round() if seconds.size else np.zeros(1)
    if seconds.any():
        moved = " or ".join(f"{one:g}" for one in np.unique(seconds))
        reading.note(f"times moved {moved} s to the middle of each measurement")
    return seconds.astype("timedelta64[s]")


def _position(contents: Contents, dimensions: list[str], times: np.ndarray) -> dict[str, np.ndarray]:
    """A mooring's one position, or that of each row where one time has several."""
    found = contents.find_all([known.LATITUDE, known.LONGITUDE])
    axes = {}
    for (name, axis), limit in zip(found.items(), (MAX_LATITUDE, MAX_LONGITUDE), strict=False):
        is_reversed = re.fullmatch(r"degrees?.?(w(est)?|s(outh)?)", axis.field.unit.lower())
        axes[name] = read_unflagged(contents, axis, list(axis.sizes)).ravel() * (-1 if is_reversed else 1)
        if len(found) > 1 and (abs(axes[name]) > limit).any():
            raise InputError(f"{locate(axis.variable)} is not a {name} in degrees")
    if len(axes) <= 1:
        return {}
    north, east = axes.values()
    if north.size == east.size and (unfixed := (north == 0) & (east == 0)).any() and not unfixed.all():
        north[unfixed] = east[unfixed] = np.nan  # how a buoy reports that it has no fix
    by_row = dimensions[1] == "/" and all(list(axis.sizes) == dimensions[:1] for axis in found.values())
    if by_row and (pd.DataFrame(axes).groupby(times).nunique() > 1).any(axis=None):
        return {name: values[:, None] for name, values in axes.items()}
    for name, values in axes.items():
        if not (track := np.unwrap(values[np.isfinite(values)], period=360)).size:
            return {}
        if np.ptp(track) > _WATCH_CIRCLE:
            raise InputError(
                f"{locate(found[name].variable)} moves by {np.ptp(track):.2f}°; only moored instruments are supported"
            )
        axes[name] = wrap_longitude(np.asarray(np.median(track)))
    return axes


def is_ndbc_adcp(path: Path) -> bool:
    return bool(re.match(NDBC_ADCP.sign, " ".join(read_start(path, 100).decode("ascii", "ignore").split())))


def read_ndbc_adcp(path: Path, source: Input) -> pd.DataFrame:
    """NDBC's text has a group of columns for each bin, and a row ends after its last bin."""
    lines, rows, stamp = [], [], 0
    for number, line in enumerate(read_text(path, max_bytes=MAX_TEXT_BYTES).split("\n"), 1):
        cells = line.split()
        if "DEP01" in cells:
            stamp = cells.index("DEP01")
        elif cells and not line.startswith("#"):
            if len(cells) < stamp or (len(cells) - stamp) % len(_NDBC_BIN):
                raise InputError(f"{path}, line {number}: the row is cut short; download the file again")
            time = f"{'-'.join(cells[:3])} {':'.join([*cells[3:stamp], '00'])}Z"
            bins = [[time, *cells[k : k + len(_NDBC_BIN)]] for k in range(stamp, len(cells), len(_NDBC_BIN))]
            rows += (bins := [row for row in bins if row[1] != "MM"])
            lines += [number] * len(bins)
    if not rows:
        raise InputError(f"{path}: no data rows below the NDBC header")
    header = ["time", *_NDBC_BIN]
    headings = choose(str(path), [Field(*pair) for pair in enumerate(header)], known.CURRENTS, source)
    layout = Layout(path, "space", header, 1, {}, headings, lines, rows, [], provider=NDBC_ADCP)
    return table_of(layout, known.CURRENTS, source).reset_index(drop=True)
