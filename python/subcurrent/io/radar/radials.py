"""Radial velocities: the component of the current along each beam of one or more radars."""

from collections.abc import Collection
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from subcurrent.errors import InputError
from subcurrent.io.files import expand_except
from subcurrent.io.limits import ANGLES, MAX_BEAM_MISMATCH
from subcurrent.io.radar import currents
from subcurrent.io.radar.maps import MAX_CURRENT, UNIT_SETTING, Period, Reading
from subcurrent.io.radar.radial_grid import nearest_nodes
from subcurrent.io.radar.series import are_maps, read_radar
from subcurrent.io.tables.table import Column, read_table
from subcurrent.io.wording import counted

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
    Column("bearing", "direction", "bear", limits=ANGLES, key=True),
    Column("heading", "direction", "head", limits=ANGLES, key=True),
)


def read_radials(
    path: Path,
    *,
    time_format: str | None = None,
    units: str | None = None,
    spacing: float | None = None,
    period: Period = (None, None),
    skip: Collection[Path] = (),
) -> xr.Dataset:
    """Read radial velocities, positive toward the radar, from the files that `path`, a file or a glob, names.

    The layout is that of `read_currents`, with the radial velocity as the vector `u`, `v`. `beam_x` and `beam_y` on
    (site, sample) are the unit vector toward the radar. With `spacing` [m], each radial moves to the nearest node of
    a regular latitude-longitude grid, so that those of several radars share sites.
    """
    currents.check_units(units)
    if spacing is not None and not 0 < spacing < np.inf:
        raise InputError(f"the spacing of the radials' grid is {spacing:g} m; it must be positive")
    paths, reading = expand_except(path, skip), Reading(path, radials=True, units=units, period=period)
    if are_maps(path, paths):
        return read_radar(paths, reading, spacing)

    columns = currents.with_units(COLUMNS, units)
    tables = {one: radial_rows(one, read_table(one, columns, time_format=time_format)) for one in paths}
    rows, report = currents.join_tables(currents.within_period(tables, reading), "heading")
    rows = rows[rows["u"].notna()]
    if spacing is not None and "latitude" in rows:
        nodes = nearest_nodes(rows["latitude"].to_numpy() + 1j * rows["longitude"].to_numpy(), spacing)
        rows = rows.assign(latitude=nodes.real, longitude=nodes.imag)
        report += f"; gathered on a grid of {spacing:g} m"
    heading = np.radians(rows["heading"])
    radials = currents.by_site(
        path, rows.drop(columns="heading").assign(beam_x=np.sin(heading), beam_y=np.cos(heading))
    )
    total = f"{counted(len(rows), 'radial')} at {counted(radials.sizes['site'], 'site')}"
    return radials.assign_attrs(report=f"{report}; {total}", last_times=reading.last_times())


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
    if (clash := np.cos(np.radians(heading - opposite)) < np.cos(np.radians(MAX_BEAM_MISMATCH))).any():
        raise InputError(f"{path}, line {clash.idxmax()}: heading is not the opposite of bearing; keep the right one")
    speed, angle = table["radial_speed"].to_numpy(), np.radians(heading.to_numpy())
    if np.isnan(speed + angle).all():
        raise InputError(f"{path}: no row has both a radial speed and a bearing or heading")
    note = "the speed is positive toward the radar"
    if aimless := int(np.sum(np.isnan(angle) & ~np.isnan(speed))):
        note += f"; {counted(aimless, 'radial')} dropped (no bearing)"
    u, v = speed * np.sin(angle), speed * np.cos(angle)
    return currents.placed_rows(path, table, note, u=u, v=v, heading=heading.to_numpy())
