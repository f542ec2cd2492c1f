"""Measured currents, from tables or radar maps."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from subcurrent.errors import InputError
from subcurrent.io.files import expand_except, is_netcdf
from subcurrent.io.limits import ANGLES, MAX_DEPTH, MAX_LATITUDE, MAX_LOADED_VALUES
from subcurrent.io.radar.adcp import is_mooring, read_mooring
from subcurrent.io.radar.maps import MAX_CURRENT, UNIT_SETTING, Period, Reading, wrap_longitude
from subcurrent.io.radar.series import are_maps, read_radar
from subcurrent.io.tables.table import TIME, Column, drop_repeats, read_table
from subcurrent.io.tables.vectors import components
from subcurrent.io.units import si_factor, unit_names
from subcurrent.io.wording import counted, describe_span

_SAME_STATION = 0.01  # degrees; chosen to allow for positions rounded to two decimals


def _component_names(letter: str, point: str) -> str:
    return (
        f"{point} {point}ward {letter}_{point} {letter}_velocity {letter}_vel vel_{letter} {letter}_comp "
        f"{letter}_current current_{letter} {letter}cur water_{letter} {point}_velocity {point}ward_velocity "
        f"velocity_{point} vel_{point} {point}ward_current {point}ward_sea_water_velocity "
        f"surface_{point}ward_sea_water_velocity"
    )


_signed = partial(Column, kind="velocity", limits=(-MAX_CURRENT, MAX_CURRENT), unit_setting=UNIT_SETTING)
_positive = partial(_signed, limits=(0, MAX_CURRENT))
_vertical = partial(Column, kind="length", limits=(0, MAX_DEPTH), key=True)
COLUMNS = (
    TIME,
    _signed("u", aliases=_component_names("u", "east")),
    _signed("v", aliases=_component_names("v", "north")),
    _positive("speed", aliases="spd current_speed cspd sea_water_speed magnitude"),
    Column("direction", "direction", "dir current_direction current_dir cdir direction_to", limits=ANGLES),
    _positive("error", aliases="err std uncertainty"),
    _positive("u_error", aliases="u_err u_std u_sd"),
    _positive("v_error", aliases="v_err v_std v_sd"),
    _vertical(
        "depth",
        aliases="bin_depth cell_depth sensor_depth measurement_depth depth_below_surface",
        hint="depth counts down from the surface",
    ),
    _vertical("height", aliases="height_above_bed height_above_bottom hab", hint="height counts up from the bed"),
    Column("z", "length", key=True),
    Column(
        "latitude",
        "latitude",
        "lat",
        limits=(-MAX_LATITUDE, MAX_LATITUDE),
        key=True,
        hint="it may be swapped with longitude",
    ),
    Column("longitude", "longitude", "lon long lng", limits=ANGLES, key=True),
)
_PLACE = ("latitude", "longitude", "depth", "height")


def read_currents(
    path: Path,
    *,
    time_format: str | None = None,
    units: str | None = None,
    period: Period = (None, None),
    skip: Collection[Path] = (),
    max_dilution: float = np.inf,
    error: float | None = None,
) -> xr.Dataset:
    """Read currents from the tables or radar maps that `path`, a file or a glob, names.

    `u` and `v` [m/s] are on (site, sample), NaN where missing. `time` is on `sample`, or on both dimensions and
    padded with NaT if the sites have their own times. Where the files give them, there are also `latitude` and
    `longitude` on `site`, `u_error` and `v_error` [m/s, one sigma], and `depth` below the surface or `height`
    above the bed [m]. `units` is the unit of velocities that have none. A large archive of maps is held in a
    temporary file and read where it is indexed.

    Only times in `period`, ends included, are kept, and files in `skip` are not opened. The attribute `last_times`
    has the last time in each file that was. Where maps give a dilution of precision, vectors above `max_dilution`
    are dropped, and unstated errors are scaled from `error` [m/s].
    """
    check_units(units)
    paths = expand_except(path, skip)
    reading = Reading(path, units=units, period=period, max_dilution=max_dilution, error=error)
    if is_netcdf(paths[0]) and is_mooring(paths[0]):
        return _read_moorings(path, paths, reading)
    if are_maps(path, paths):
        return read_radar(paths, reading)

    rows, report = join_tables(within_period({one: read_rows(one, time_format, units) for one in paths}, reading))
    currents = by_site(path, rows)
    total = f"{counted(rows['u'].count(), 'vector')} at {counted(currents.sizes['site'], 'site')}"
    return currents.assign_attrs(report=f"{report}; {total}", last_times=reading.last_times())


def _read_moorings(pattern: Path, paths: list[Path], reading: Reading) -> xr.Dataset:
    if other := next((one for one in paths if not (is_netcdf(one) and is_mooring(one))), None):
        raise InputError(f"{pattern} matches a mooring ({paths[0].name}) and other files ({other.name}); narrow it")
    tables = {one: read_mooring(one, reading.units) for one in paths}
    position = ["latitude", "longitude"]
    placed = [table for table in tables.values() if "latitude" in table]
    for table in placed[1:]:
        # Each deployment of one mooring lands a little way from the last.
        if np.allclose(
            table[position].iloc[0], first := placed[0][position].iloc[0].to_numpy(), rtol=0, atol=_SAME_STATION
        ):
            table[position] = first
    rows, report = join_tables(within_period(tables, reading))
    return by_site(pattern, rows).assign_attrs(
        report=f"{report}; {counted(len(rows), 'vector')}", last_times=reading.last_times()
    )


def check_units(units: str | None) -> None:
    if units is not None and si_factor("velocity", units) is None:
        raise InputError(f"{UNIT_SETTING} is {units!r}; use one of {', '.join(unit_names('velocity'))}")


def within_period(tables: dict[Path, pd.DataFrame], reading: Reading) -> dict[Path, pd.DataFrame]:
    """The rows in the period, of the tables that have any."""
    inside = {path: rows[reading.in_period(path, rows["time"].to_numpy())] for path, rows in tables.items()}
    if not any(rows["u"].notna().any() for rows in inside.values()):
        raise reading.outside_period()
    return {path: rows for path, rows in inside.items() if len(rows)}


def join_tables(tables: dict[Path, pd.DataFrame], *other_keys: str) -> tuple[pd.DataFrame, str]:
    """The rows of all files without repeats, sorted by time, and a report on them."""
    paths = list(tables)
    first = tables[paths[0]]
    keys = ["time", *(name for name in _PLACE if name in first), *other_keys]
    for one, table in tables.items():
        if differing := [name for name in _PLACE if (name in table) != (name in first)]:
            raise InputError(f"only one of {paths[0]} and {one} has a {differing[0]} column; give both or neither")
    rows = drop_repeats(pd.concat(tables), keys, lambda label: f"{label[0]}, line {label[1]}")
    report = first.attrs["report"]
    if len(paths) > 1:
        repeats = sum(map(len, tables.values())) - len(rows)
        report = (
            f"{len(paths)} tables {describe_span(rows['time'].to_numpy())}; "
            f"{counted(repeats, 'row')} dropped (repeated between files); the first is a {report}"
        )
    return rows.sort_values(keys), report


def read_rows(path: Path, time_format: str | None, units: str | None) -> pd.DataFrame:
    """One table's rows under the names of the result."""
    table = read_table(path, with_units(COLUMNS, units), time_format=time_format)
    u, v, convention = components(path, table, [("u", "v"), ("speed", "direction")])
    return placed_rows(path, table, convention, u=u, v=v)


def with_units(columns: Sequence[Column], units: str | None) -> list[Column]:
    return [replace(column, unit=units) if column.kind == "velocity" else column for column in columns]


def placed_rows(path: Path, table: pd.DataFrame, convention: str, **values: np.ndarray) -> pd.DataFrame:
    """`values`, which include `u` and `v`, with the table's times, places and errors."""
    notes = [table.attrs["report"], convention]
    vertical = [name for name in ("depth", "height") if name in table]
    if len(vertical) == 2:
        raise InputError(f"{path} has both depth (below the surface) and height (above the bed); keep one")
    if "z" in table and not vertical and table["z"].abs().max() > 0:
        raise InputError(f"{path}: z has no fixed meaning; name it depth (below the surface) or height (above the bed)")
    if ("latitude" in table) != ("longitude" in table):
        raise InputError(f"{path} has only one of latitude and longitude; give both or neither")

    rows = table[["time", *(name for name in _PLACE if name in table)]].assign(**values)
    if {"error", "u_error", "v_error"} & set(table.columns):
        for name in ("u_error", "v_error"):
            rows[name] = table.get(name, table.get("error", np.nan))
    if vertical and (unplaced := rows[vertical[0]].isna() & rows["u"].notna()).any():
        rows.loc[unplaced, ["u", "v"]] = np.nan
        notes.append(f"{counted(unplaced.sum(), 'vector')} dropped (no {vertical[0]})")
    if "latitude" in rows:
        rows["longitude"] = wrap_longitude(rows["longitude"].to_numpy())
        position = rows[["latitude", "longitude"]]
        if (position.nunique() == 1).all():
            rows = rows.fillna(position.max())
        elif (unplaced := position.isna().any(axis=1)).any():
            rows = rows[~unplaced]
            notes.append(f"{counted(unplaced.sum(), 'row')} dropped (no position)")
    if rows["u"].isna().all():
        raise InputError(f"{path}: no usable currents: {'; '.join(notes[2:])}")
    rows.attrs["report"] = "; ".join(notes)
    return rows


def by_site(path: Path, rows: pd.DataFrame) -> xr.Dataset:
    """Spread rows that are sorted by time over (site, sample)."""
    position = [name for name in ("latitude", "longitude") if name in rows]
    rows = rows.iloc[np.lexsort([rows[name] for name in reversed(position)])] if position else rows
    site = rows.groupby(position).ngroup().to_numpy() if position else np.zeros(len(rows), dtype=int)
    counts = np.bincount(site)
    starts = np.cumsum(counts) - counts
    if len(counts) * int(counts.max()) > MAX_LOADED_VALUES:
        raise InputError(
            f"{path}: {len(counts)} sites by {counts.max()} samples exceed the limit of {MAX_LOADED_VALUES} values "
            "for tables; use a smaller area or a shorter period"
        )

    def spread(name: str, fill: float | np.datetime64) -> np.ndarray:
        result = np.full((len(counts), counts.max()), fill)
        result[site, np.arange(len(rows)) - starts[site]] = rows[name].to_numpy()
        return result

    time = spread("time", np.datetime64("NaT", "ns"))
    return xr.Dataset(
        {name: (("site", "sample"), spread(name, np.nan)) for name in rows.columns.drop(["time", *position])},
        coords={
            "time": ("sample", time[0]) if (time == time[0]).all() else (("site", "sample"), time),
            **{name: ("site", rows[name].to_numpy()[starts]) for name in position},
        },
    )
