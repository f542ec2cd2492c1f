"""Radial velocities: the component of the current along each beam of one or more radars."""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from subcurrent.errors import InputError
from subcurrent.io import currents
from subcurrent.io.files import expand, is_netcdf
from subcurrent.io.radar_file import MAX_CURRENT, UNIT_SETTING, wrap_longitude
from subcurrent.io.table import Column, read_table
from subcurrent.io.wording import counted

METRES_PER_DEGREE = 111_195.0

_SHARED = ("time", "latitude", "longitude", "depth", "height", "error")
COLUMNS = (
    *(column for column in currents.COLUMNS if column.name in _SHARED),
    Column(
        "radial_speed",
        "velocity",
        "radial radial_velocity speed velocity velo vr",
        required=True,
        limits=(-MAX_CURRENT, MAX_CURRENT),
        unit_setting=UNIT_SETTING,
    ),
    Column("bearing", "direction", "bear", limits=(-180, 360), key=True),
    Column("heading", "direction", "head", limits=(-180, 360), key=True),
)


def read_radials(
    path: Path, *, time_format: str | None = None, units: str | None = None, spacing: float | None = None
) -> xr.Dataset:
    """Read radial velocities, positive toward the radar, from the tables that `path`, a file or a glob, names.

    The layout is that of `read_currents`, with the radial velocity as the vector `u`, `v`. `beam_x` and `beam_y` on
    (site, sample) are the unit vector toward the radar. With `spacing` [m], each radial moves to the nearest node of
    a regular latitude-longitude grid, so that those of several radars share sites.
    """
    currents.check_units(units)
    if spacing is not None and not 0 < spacing < np.inf:
        raise InputError(f"the spacing of the radials' grid is {spacing:g} m; it must be positive")
    tables = {one: radial_rows(one, _read_table(one, time_format, units)) for one in expand(path)}
    rows, report = currents.join_tables(tables, "heading")
    rows = rows[rows["u"].notna()]
    if spacing is not None and "latitude" in rows:
        rows = _on_grid(rows, spacing)
        report += f"; gathered on a grid of {spacing:g} m"
    heading = np.radians(rows["heading"])
    radials = currents.by_site(
        path, rows.drop(columns="heading").assign(beam_x=np.sin(heading), beam_y=np.cos(heading))
    )
    total = f"{counted(len(rows), 'radial')} at {counted(radials.sizes['site'], 'site')}"
    return radials.assign_attrs(report=f"{report}; {total}")


def _read_table(path: Path, time_format: str | None, units: str | None) -> pd.DataFrame:
    if is_netcdf(path):
        raise InputError(f"{path} is NetCDF; give radials as text tables")
    return read_table(path, currents.with_units(COLUMNS, units), time_format=time_format)


def radial_rows(path: Path, table: pd.DataFrame) -> pd.DataFrame:
    """One file's radials as vectors. `table`, from any format, is as `read_table` gives it for `COLUMNS`."""
    if "bearing" not in table and "heading" not in table:
        raise InputError(
            f"{path} needs a column bearing (of the cell, seen from the radar) or heading (of the radar, seen from "
            f"the cell), in degrees clockwise from north. It was read as: {table.attrs['report']}"
        )
    # The heading is preferred: it holds at the cell, where the meridian has turned from the radar's.
    absent = pd.Series(np.nan, table.index)
    opposite = table.get("bearing", absent) + 180
    heading = table.get("heading", absent).fillna(opposite) % 360
    if (clash := np.cos(np.radians(heading - opposite)) < np.cos(np.radians(10))).any():
        raise InputError(f"{path}, line {clash.idxmax()}: heading is not the opposite of bearing; keep the right one")
    speed, angle = table["radial_speed"].to_numpy(), np.radians(heading.to_numpy())
    if np.isnan(speed + angle).all():
        raise InputError(f"{path}: no row has both a radial speed and a bearing or heading")
    note = "the speed is positive toward the radar"
    if aimless := int(np.sum(np.isnan(angle) & ~np.isnan(speed))):
        note += f"; {counted(aimless, 'radial')} dropped (no bearing)"
    u, v = speed * np.sin(angle), speed * np.cos(angle)
    return currents.placed_rows(path, table, note, u=u, v=v, heading=heading.to_numpy())


def _on_grid(rows: pd.DataFrame, spacing: float) -> pd.DataFrame:
    """Cells are square at the whole degree nearest the data, so that other periods of a network share the grid."""
    north = spacing / METRES_PER_DEGREE
    east = north / np.cos(np.radians(min(abs(round(rows["latitude"].median())), 89)))
    return rows.assign(
        latitude=np.clip(north * np.round(rows["latitude"] / north), -90, 90),
        longitude=wrap_longitude(east * np.round(rows["longitude"].to_numpy() / east)),
    )
