"""Measured currents, from tables or radar maps."""

from collections.abc import Callable, Collection
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from subcurrent.errors import InputError
from subcurrent.io.files import expand_except
from subcurrent.io.kinds import TABLES, Kind, require
from subcurrent.io.limits import MAX_LOADED_VALUES
from subcurrent.io.netcdf.contents import open_contents
from subcurrent.io.quantities.currents import CURRENTS, RADIALS
from subcurrent.io.quantities.input import Input
from subcurrent.io.radar.adcp import is_ndbc_adcp, read_ndbc_adcp, read_netcdf_rows
from subcurrent.io.radar.maps import Period, Reading, wrap_longitude
from subcurrent.io.radar.netcdf_currents import is_map
from subcurrent.io.radar.radial_grid import nearest_nodes
from subcurrent.io.radar.series import read_radar
from subcurrent.io.tables.table import join_rows, read_table
from subcurrent.io.tables.vectors import components
from subcurrent.io.wording import counted, describe_span

_SAME_STATION = 0.01  # degrees; chosen to allow for positions rounded to two decimals
_PLACE = ("latitude", "longitude", "depth", "height")
_QUALITY = ("error", "u_error", "v_error", "dilution", "u_dilution", "v_dilution", "beam_angle", "vector_flag")


def read_currents(
    path: Path,
    source: Input | None = None,
    *,
    period: Period = (None, None),
    skip: Collection[Path | str] = (),
    max_dilution: float = np.inf,
    error: float | None = None,
    sensor: tuple[float | None, float | None] = (None, None),
) -> xr.Dataset:
    """Read currents from the tables or radar maps that `path`, a file or a glob, names.

    `u` and `v` [m/s] are on (site, sample), NaN where missing. `time` is on `sample`, or on both dimensions and
    padded with NaT if the sites have their own times. Where the files give them, there are also `latitude` and
    `longitude` on `site`, `u_error` and `v_error` [m/s, one sigma], and `depth` below the surface or `height`
    above the bed [m]. A large archive of maps is held in a
    temporary file and read where it is indexed.

    Only times in `period`, ends included, are kept, and files in `skip` are not opened. The attribute `last_times`
    has the last time in each file that was. Where files give a dilution of precision, vectors above `max_dilution`
    are dropped, and unstated errors are scaled from `error` [m/s].
    `sensor` is a profiler's height above the bed or its depth [m], for bins that count from it.
    """
    reading = Reading(path, source or Input("currents"), False, period, max_dilution, error, sensor)
    return read_measured(reading, skip, _vector_rows)


def read_measured(
    reading: Reading,
    skip: Collection[Path | str],
    as_vectors: Callable[[Path, pd.DataFrame, Reading], pd.DataFrame],
    spacing: float | None = None,
) -> xr.Dataset:
    """Currents or radials. `as_vectors` turns the table of a file without maps into `placed_rows`."""
    kinds, are_maps = _find_files(reading, skip)
    if are_maps:
        return read_radar(kinds, reading, spacing)
    tables = {path: as_vectors(path, table, reading) for path, table in _read_tables(kinds, reading).items()}
    rows, report = _joined(tables, reading)
    if reading.radials:
        rows = rows[rows["u"].notna()]
        heading = np.radians(rows["heading"])
        rows = rows.drop(columns="heading").assign(beam_x=np.sin(heading), beam_y=np.cos(heading))
    if spacing and "latitude" in rows:
        nodes = nearest_nodes(rows["latitude"].to_numpy() + 1j * rows["longitude"].to_numpy(), spacing)
        rows = rows.assign(latitude=nodes.real, longitude=nodes.imag)
        report += f"; gathered on a grid of {spacing:g} m"
    data = _by_site(reading.pattern, rows)
    total = f"{counted(rows['u'].count(), reading.noun)} at {counted(data.sizes['site'], 'site')}"
    return data.assign_attrs(report=f"{report}; {total}", last_times=reading.last_times())


def _find_files(reading: Reading, skip: Collection[Path | str]) -> tuple[dict[Path, Kind], bool]:
    """The format of each file, and whether they hold maps rather than rows."""
    kinds = {one: require(one, Kind.NETCDF, Kind.LLUV, *TABLES) for one in expand_except(reading.pattern, skip)}

    def holds_maps(path: Path) -> bool:
        if kinds[path] is not Kind.NETCDF:
            return kinds[path] is Kind.LLUV
        with open_contents(path, reading.source) as contents:
            return is_map(contents, reading)

    first, *others = kinds
    are_maps = holds_maps(first)
    # The reader of maps refuses a NetCDF file that holds none, so a long archive is not opened twice.
    if other := next((one for one in others if (kinds[one] in TABLES if are_maps else holds_maps(one))), None):
        maps, rows = (first, other) if are_maps else (other, first)
        raise InputError(f"{reading.pattern} matches maps ({maps.name}) and other files ({rows.name}); narrow it")
    return kinds, are_maps


def _read_tables(kinds: dict[Path, Kind], reading: Reading) -> dict[Path, pd.DataFrame]:
    """Each file as a table of its quantities."""
    tables, station = {}, None
    for path, kind in kinds.items():
        if kind is Kind.NETCDF:
            tables[path] = table = read_netcdf_rows(path, reading)
            if "latitude" in table:
                position = table[["latitude", "longitude"]].to_numpy()
                station = position[0] if station is None else station
                # Each deployment of one mooring lands a little way from the last.
                if (position == position[0]).all() and np.allclose(position[0], station, rtol=0, atol=_SAME_STATION):
                    table[["latitude", "longitude"]] = station
        elif not reading.radials and is_ndbc_adcp(path):
            tables[path] = read_ndbc_adcp(path, reading.source)
        else:
            tables[path] = read_table(path, RADIALS if reading.radials else CURRENTS, reading.source)
    return tables


def _joined(tables: dict[Path, pd.DataFrame], reading: Reading) -> tuple[pd.DataFrame, str]:
    """The rows of all files in the period without repeats, sorted by time, and a report on them."""
    tables = {path: rows[reading.in_period(path, rows["time"].to_numpy())] for path, rows in tables.items()}
    if not any(rows["u"].notna().any() for rows in tables.values()):
        raise reading.outside_period()
    paths = list(tables := {path: rows for path, rows in tables.items() if len(rows)})
    first = tables[paths[0]]
    for one, table in tables.items():
        if differing := [name for name in _PLACE if (name in table) != (name in first)]:
            raise InputError(f"only one of {paths[0]} and {one} has a {differing[0]} column; give both or neither")
    rows = join_rows(tables, [name for name in ("time", *_PLACE, "heading") if name in first])
    report = first.attrs["report"]
    if len(paths) > 1:
        repeats = sum(map(len, tables.values())) - len(rows)
        report = (
            f"{len(paths)} tables {describe_span(rows['time'].to_numpy())}; "
            f"{counted(repeats, 'row')} dropped (repeated between files); the first is a {report}"
        )
    return rows, "; ".join([report, *reading.remarks()])


def _vector_rows(path: Path, table: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """One table's rows under the names of the result."""
    pairs = [("u", "v"), ("speed", "direction")][:: -1 if reading.prefers_polar else 1]
    u, v, convention = components(path, table, pairs, reading.source)
    return placed_rows(path, table, convention, reading, u=u, v=v)


def placed_rows(
    path: Path, table: pd.DataFrame, convention: str, reading: Reading, **values: np.ndarray
) -> pd.DataFrame:
    """`values`, which include `u` and `v`, screened, and with the table's times, places and errors."""
    if "z_up" in table:
        table = table.assign(depth=abs(table["z_up"]))
    vertical = [name for name in ("depth", "height") if name in table]
    if len(vertical) == 2:
        raise InputError(
            f"{path} has both depth (below the surface) and height (above the bed); keep one, as with "
            f"{reading.source.line('names', 'depth', 'none')}"
        )
    if "z" in table and not vertical and table["z"].abs().max() > 0:
        raise InputError(
            f"{path}: z has no fixed meaning; if it counts down from the surface, add "
            f"{reading.source.line('names', 'depth', 'z')}, or else name it as height (above the bed) or z_up"
        )
    if ("latitude" in table) != ("longitude" in table):
        raise InputError(f"{path} has only one of latitude and longitude; give both or neither")

    quality = {name: table[name].to_numpy() for name in _QUALITY if name in table}
    unplaced = {f"no {name}": table[name].isna().to_numpy() for name in vertical}
    usable = reading.drop(np.isfinite(values["u"]), reading.weigh(quality) | unplaced)
    values |= {name: np.where(usable, values[name], np.nan) for name in ("u", "v")}
    if quality:
        values |= {name: quality.get(name, np.full(len(table), np.nan)) for name in ("u_error", "v_error")}
    rows = table[["time", *(name for name in _PLACE if name in table)]].assign(**values)
    if "latitude" in rows:
        rows["longitude"] = wrap_longitude(rows["longitude"].to_numpy())
        position = rows[["latitude", "longitude"]]
        if (position.nunique() == 1).all():
            rows = rows.fillna(position.max())
        elif (lost := position.isna().any(axis=1)).any():
            rows, convention = rows[~lost], f"{convention}; {counted(lost.sum(), 'row')} dropped (no position)"
    if rows["u"].isna().all():
        raise InputError(f"{path}: no usable currents: {'; '.join([convention, *reading.remarks()])}")
    rows.attrs = {"report": f"{table.attrs['report']}; {convention}", "place": table.attrs["place"]}
    return rows


def _by_site(path: Path, rows: pd.DataFrame) -> xr.Dataset:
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
