"""Sea states and the tide over time, from tables, NDBC files and hindcasts.

Directions come in `direction`. The attribute `directions` says what they count from: 'north' (where the waves come
from, clockwise), 'shore' (the shore-normal), or 'either' if the file does not tell.
"""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from subcurrent.errors import InputError
from subcurrent.io.files import expand, is_netcdf
from subcurrent.io.limits import ANGLES, MAX_ELEVATION
from subcurrent.io.quantities.forcing import WATER_LEVEL
from subcurrent.io.quantities.input import Input
from subcurrent.io.tables.columns import Vocabulary
from subcurrent.io.tables.layout import read_layout
from subcurrent.io.tables.table import TIME, Column, read_table
from subcurrent.io.units import si_factor
from subcurrent.io.wording import counted, describe_span

MOST_SPREAD = 81.1  # degrees: sqrt(2) radians, that of waves from all sides alike
_MOST_ELAPSED = 1e9  # s; chosen so that a date written as one number is refused
_MOST_TIDE = 15.0  # m from the median level; chosen above any tide and surge
_FILLS = 99, 99.9, 99.99
_MOST_LISTED = 8  # sites in a message

_HM0 = Column(
    "hm0",
    "length",
    "hs hsig swh wvht vhm0 wave_height significant_wave_height sea_surface_wave_significant_height wave_hs",
    required=True,
    limits=(0, 30),
)
_PERIOD = Column(
    "peak_period",
    "duration",
    "tp tpeak dpd pp1d vtpk rtp rtpeak peak_wave_period dominant_wave_period wave_tp "
    "sea_surface_wave_period_at_variance_spectral_density_maximum",
    required=True,
    limits=(0, 40),
)
# What each counts from, in order of preference.
DIRECTIONS = {
    Column("angle", "direction", "wave_angle incidence", limits=(-180, 180)): "shore",
    Column(
        "wave_direction",
        "direction",
        "mwd dm vmdr mean_direction mean_wave_direction direction_from sea_surface_wave_from_direction",
        limits=ANGLES,
    ): "north",
    Column("peak_direction", "direction", "dp dpm pkdir vped peak_wave_direction wave_dp", limits=ANGLES): "north",
    Column("direction", "direction", "dir theta", limits=ANGLES): "either",
}
SPREAD = Column(
    "spread",
    "direction",
    "spr dspr directional_spread mean_directional_spread sea_surface_wave_directional_spread",
    limits=(0, MOST_SPREAD),
    hint="the spread is a circular standard deviation, not the power of a cosine",
)
_LEVEL = replace(
    WATER_LEVEL[1],
    aliases=f"{WATER_LEVEL[1].aliases} still_water_level",
    limits=(-MAX_ELEVATION, MAX_ELEVATION),
    hint="",
    datum="above",
)
_STATE = (_HM0, _PERIOD, *DIRECTIONS, SPREAD, replace(_LEVEL, required=False))
_ELAPSED = Column("time", "duration", "t elapsed seconds", required=True, key=True, limits=(0, _MOST_ELAPSED))


def read_states(pattern: Path, site: int | None = None) -> xr.Dataset:
    """`hm0`, `peak_period`, and any of `direction`, `spread` and `water_level`, on `time`."""
    return joined(expand(pattern), lambda path: _hindcast(path, site) if is_netcdf(path) else _state_table(path))


def read_tide(pattern: Path, units: str | None = None, utc_offset: float | None = None) -> xr.Dataset:
    """`water_level` on `time`, without gaps. A file of NOAA's has the attribute `station_datum`."""
    level = replace(_LEVEL, unit=units, unit_setting="&beach water_level_units")
    return joined(expand(pattern), lambda path: _tide(path, level, utc_offset)).dropna("time")


def _tide(path: Path, level: Column, utc_offset: float | None) -> xr.Dataset:
    if "datum" not in read_layout(path, [TIME, level]).provider.unsaid:
        return _on_time(_near_levels(path, timed_table(path, [level])))
    source = Input("water_level", unsaid_offset=utc_offset, unsaid_setting="&beach coops_utc_offset")
    return _on_time(read_table(path, [TIME, level], source)).assign_attrs(station_datum=1)


def _state_table(path: Path) -> xr.Dataset:
    if read_layout(path, [TIME, *_STATE]).provider.name != "NDBC":
        return with_direction(_on_time(_near_levels(path, timed_table(path, _STATE))))
    table = read_table(path, [TIME, *(column for column in _STATE if column.name != "water_level")])
    # These buoys report the weather more often than the waves.
    if (waves := table.dropna(subset=["hm0", "peak_period"])).empty:
        raise InputError(f"{path} holds no wave heights with their periods")
    waves.attrs["report"] += f"; {counted(len(table) - len(waves), 'row')} without waves dropped"
    return with_direction(_on_time(waves.dropna(axis=1, how="all")))


def _hindcast(path: Path, site: int | None) -> xr.Dataset:
    with understood(path, "sea states"), xr.open_dataset(path, decode_timedelta=False) as file:
        names = [str(name) for name in file.data_vars]
        found = Vocabulary(_STATE).match([file[name].attrs.get("standard_name", "") for name in names])
        found |= Vocabulary(_STATE).match(names)
        if absent := [column for column in _STATE if column.required and column.name not in found]:
            raise InputError(f"{path} has no {absent[0].name}; accepted names are {absent[0].aliases}")
        sources = {name: names[headings[0].position] for name, headings in found.items()}
        clocks = [dim for dim in file[sources["hm0"]].dims if file[dim].dtype.kind == "M"]
        if not clocks:
            raise InputError(f"{path}: {sources['hm0']} has no axis of dates")
        chosen, place = at_site(path, file, sources["hm0"], clocks, site)
        table = pd.DataFrame({"time": chosen[clocks[0]].to_numpy()})
        for column in (column for column in _STATE if column.name in sources):
            assert column.kind != "time" and column.kind != "text"
            values = chosen[sources[column.name]]
            if (factor := si_factor(column.kind, values.attrs["units"]) if "units" in values.attrs else 1) is None:
                raise InputError(f"{path}: {values.attrs['units']!r} is not a known unit for {values.name}")
            numbers, (low, high) = factor * values.to_numpy(), column.limits
            table[column.name] = np.where((numbers >= low) & (numbers <= high), numbers, np.nan)
        if "direction" in sources and "to_direction" in file[sources["direction"]].attrs.get("standard_name", ""):
            table["direction"] = (table["direction"] + 180) % 360
    used = [f"{name} from {source!r}" for name, source in sources.items()]
    table.attrs["report"] = "; ".join([f"NetCDF {describe_span(table['time'].to_numpy())}{place}", *used])
    return with_direction(_on_time(table))


def timed_table(path: Path, columns: Sequence[Column], *, needs_time: bool = True) -> pd.DataFrame:
    """A table whose times are dates, or plain numbers that then count from the start of 1970."""
    layout = read_layout(path, [_ELAPSED, Column("date", "text", "day year yyyy"), *columns])
    clock = layout.headings.get("time")
    is_plain = clock and re.fullmatch(r"\d{0,7}([.,]\d*)?", layout.cells("time")[0]) and "since" not in clock.unit
    if not is_plain or "date" in layout.headings:
        return read_table(path, [replace(TIME, required=needs_time), *columns])
    table = read_table(path, [_ELAPSED, *columns])
    if table["time"].hasnans:
        raise InputError(f"{path}, line {table.index[table['time'].isna()][0]}: the row has no time")
    return table.assign(time=pd.to_datetime(table["time"], unit="s"))


def _near_levels(path: Path, table: pd.DataFrame) -> pd.DataFrame:
    """A datum may lie anywhere, so only a level's distance from the others shows a fill or a wrong unit."""
    if "water_level" in table:
        levels = table["water_level"]
        is_fill = levels.abs().isin(_FILLS)
        is_far = (levels - (levels if is_fill.all() else levels[~is_fill]).median()).abs() > _MOST_TIDE
        if (wrong := is_far & ~is_fill).any():
            raise InputError(
                f"{path}, line {table.index[wrong][0]}: the water level lies over {_MOST_TIDE:g} m from the usual one; "
                "give its unit in the header, as in 'water_level (cm)', or write NaN if it is missing"
            )
        table["water_level"] = levels.mask(is_far)
    return table


def _on_time(table: pd.DataFrame) -> xr.Dataset:
    return table.set_index("time").to_xarray().assign_attrs(report=table.attrs["report"])


def with_direction(data: xr.Dataset) -> xr.Dataset:
    """With the best of the directions as `direction`, and without the others."""
    if not (present := [column for column in DIRECTIONS if column.name in data]):
        return data
    chosen = data.drop_vars([column.name for column in present[1:]]).rename({present[0].name: "direction"})
    return chosen.assign_attrs(directions=DIRECTIONS[present[0]])


def joined(paths: Sequence[Path], read: Callable[[Path], xr.Dataset]) -> xr.Dataset:
    """The files as one series in the order of time. Of states at one time, the first is kept."""
    parts = [read(path) for path in paths]
    if len(parts) == 1 and "time" not in parts[0].dims:
        return parts[0]
    if any(
        "time" not in part.dims or part.attrs.get("directions") != parts[0].attrs.get("directions") for part in parts
    ):
        raise InputError(f"{paths[0]} and the files beside it need times, and directions of one kind, to be joined")
    try:
        whole = xr.concat(parts, "time", join="exact")
    except ValueError:
        raise InputError(f"{paths[0]} and the files beside it differ in frequencies or directions") from None
    whole["time"] = whole["time"].astype("datetime64[ns]")
    kept = whole.drop_duplicates("time").sortby("time")
    notes = [f"{len(paths)} files; the first"] * (len(paths) > 1) + [parts[0].attrs["report"]]
    repeats = whole.sizes["time"] - kept.sizes["time"]
    return kept.assign_attrs(report=": ".join(notes) + f"; {counted(repeats, 'repeated time')} dropped" * (repeats > 0))


def at_site(path: Path, data: xr.Dataset, name: str, own: Sequence[object], site: int | None) -> tuple[xr.Dataset, str]:
    """One of the places that the dimensions of `name` span besides its `own`, counted from 1, and a note on it."""
    sizes = {dim: size for dim, size in data[name].sizes.items() if dim not in own}
    count = math.prod(sizes.values())

    def pick(number: int) -> xr.Dataset:
        return data.isel(dict(zip(sizes, np.unravel_index(number - 1, tuple(sizes.values())), strict=True)))

    def label(number: int) -> str:
        one = pick(number)
        axes = [axis for axis in ("lon", "longitude", "lat", "latitude") if axis in one and one[axis].size == 1]
        return ", ".join([f"site {number}", *(f"{axis} {one[axis].item():.6g}" for axis in axes)])

    if (site is None and count > 1) or (site or 1) > count:
        listed = "; ".join(map(label, range(1, min(count, _MOST_LISTED) + 1))) + "; ..." * (count > _MOST_LISTED)
        raise InputError(f"{path} holds {counted(count, 'site')}; choose one with &waves site: {listed}")
    return pick(site or 1), f" at {label(site or 1)}" if count > 1 else ""


@contextmanager
def understood(path: Path, kind: str) -> Iterator[None]:
    """Other libraries' readers fail in many ways on a damaged file."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        cause = f"{type(error).__name__}: {error}".splitlines()[0]
        raise InputError(f"{path} cannot be read as {kind}; is it cut short or edited? ({cause})") from None
