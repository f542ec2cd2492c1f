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
from subcurrent.io.files import expand
from subcurrent.io.kinds import Kind, classify
from subcurrent.io.netcdf.clock import read_times
from subcurrent.io.netcdf.contents import open_contents
from subcurrent.io.netcdf.station import described, read_station
from subcurrent.io.quantities.beach import DIRECTIONS, ELAPSED, LEVEL, STATE
from subcurrent.io.quantities.input import Input
from subcurrent.io.quantities.quantity import ANY, TIME, Quantity
from subcurrent.io.tables.layout import read_layout
from subcurrent.io.tables.table import read_table
from subcurrent.io.tables.vectors import is_from
from subcurrent.io.wording import counted

_MOST_TIDE = 15.0  # m from the median level; chosen above any tide and surge
_FILLS = 99, 99.9, 99.99
_MOST_LISTED = 8  # sites in a message


def read_states(pattern: Path, source: Input, site: int | None = None) -> xr.Dataset:
    """`hm0`, `peak_period`, and any of `direction`, `spread` and `water_level`, on `time`."""

    def read(path: Path) -> xr.Dataset:
        table = _hindcast(path, source, site) if classify(path) is Kind.NETCDF else _state_table(path, source)
        return with_direction(_on_time(coming_from(table)))

    return joined(expand(pattern), read)


def read_tide(pattern: Path, source: Input) -> xr.Dataset:
    """`water_level` on `time`, without gaps. If its provider counts from a station's datum, `station_datum` is set."""

    def read(path: Path) -> xr.Dataset:
        is_netcdf = classify(path) is Kind.NETCDF
        table = read_station(path, [LEVEL], source) if is_netcdf else timed_table(path, [LEVEL], source)
        datum = {"station_datum": 1} if "datum" in table.attrs["provider"].unsaid else {}
        return _on_time(_near_levels(table, source)).assign_attrs(datum)

    return joined(expand(pattern), read).dropna("time")


def _state_table(path: Path, source: Input) -> pd.DataFrame:
    if read_layout(path, [TIME, *STATE], source).provider.name != "NDBC":
        return _near_levels(timed_table(path, STATE, source), source)
    table = read_table(path, [TIME, *(one for one in STATE if one.name != "water_level")], source)
    # These buoys report the weather more often than the waves.
    if (waves := table.dropna(subset=["hm0", "peak_period"])).empty:
        raise InputError(f"{path} holds no wave heights with their periods")
    waves.attrs["report"] += f"; {counted(len(table) - len(waves), 'row')} without waves dropped"
    return waves.dropna(axis=1, how="all")


def _hindcast(path: Path, source: Input, site: int | None) -> pd.DataFrame:
    """Values out of range are missing, since wave models mark dry and calm cells with numbers of their own."""
    with open_contents(path, source) as contents:
        if (height := contents.find(STATE[0], described(contents))) is None:
            raise contents.absent("hm0", STATE[:1])
        clock = read_times(height.variable, source)[0]
    window: dict[str, int] = {}
    place = ""
    if site or not source.select:
        with understood(path, "sea states"), xr.open_dataset(path, decode_times=False) as data:
            window, place = at_site(path, data, height.field.text, [clock], site)
    table = read_station(path, [replace(one, limits=ANY) for one in STATE], source, window)
    for one in (one for one in STATE if one.name in table):
        table[one.name] = table[one.name].where(table[one.name].between(*one.limits))
    table.attrs["report"] = table.attrs["report"].replace(" station", place, 1)
    return table


def timed_table(path: Path, columns: Sequence[Quantity], source: Input, *, needs_time: bool = True) -> pd.DataFrame:
    """A table whose times are dates, or plain numbers that then count from the start of 1970."""
    layout = read_layout(path, [ELAPSED, Quantity("date", "text", "day year yyyy"), *columns], source)
    clock = None if "date" in layout.headings else layout.headings.get("time")
    is_plain = clock and "since" not in source.units.get("time", clock.unit)
    if not (is_plain and re.fullmatch(r"\d{0,7}([.,]\d*)?", layout.cells("time")[0])):
        return read_table(path, [replace(TIME, required=needs_time), *columns], source)
    table = read_table(path, [ELAPSED, *columns], source)
    return table.assign(time=pd.to_datetime(table["time"], unit="s"))


def _near_levels(table: pd.DataFrame, source: Input) -> pd.DataFrame:
    """A datum may lie anywhere, so only a level's distance from the others shows a fill or a wrong unit."""
    if "water_level" in table:
        levels = table["water_level"]
        is_fill = levels.abs().isin(_FILLS)
        is_far = (levels - (levels if is_fill.all() else levels[~is_fill]).median()).abs() > _MOST_TIDE
        if (wrong := is_far & ~is_fill).any():
            raise InputError(
                f"{table.attrs['place']} {table.index[wrong][0]}: the water level lies over {_MOST_TIDE:g} m from "
                "the usual one; write NaN if it is missing, give its unit in the header, as in 'water_level (cm)', "
                f"or {source.unit_advice(LEVEL, 'cm')}"
            )
        table["water_level"] = levels.mask(is_far)
    return table


def _on_time(table: pd.DataFrame) -> xr.Dataset:
    return table.set_index("time").to_xarray().assign_attrs(report=table.attrs["report"])


def coming_from(table: pd.DataFrame) -> pd.DataFrame:
    """With the nautical directions turned round whose names say that they are where the waves go."""
    for name in (one.name for one, origin in DIRECTIONS.items() if origin != "shore" and one.name in table):
        if not is_from(table.attrs["fields"][name], default=True):
            table[name] = (table[name] + 180) % 360
    return table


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


def at_site(
    path: Path, data: xr.Dataset, name: str, own: Sequence[object], site: int | None
) -> tuple[dict[str, int], str]:
    """The indices of a place, counted from 1, in the dimensions of `name` besides its `own`, and a note on it."""
    sizes = {str(dim): size for dim, size in data[name].sizes.items() if dim not in own}
    count = math.prod(sizes.values())

    def pick(number: int) -> dict[str, int]:
        return dict(zip(sizes, map(int, np.unravel_index(number - 1, tuple(sizes.values()))), strict=True))

    def label(number: int) -> str:
        one = data.isel(pick(number))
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
