"""Radial velocities: the component of the current along each beam of one or more radars."""

import re
from collections.abc import Collection
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from subcurrent.errors import InputError
from subcurrent.io.limits import MAX_BEAM_MISMATCH
from subcurrent.io.quantities.currents import RADIAL_SPEED
from subcurrent.io.quantities.input import Input
from subcurrent.io.quantities.providers import HF_RADAR
from subcurrent.io.radar.currents import placed_rows, read_measured
from subcurrent.io.radar.maps import Period, Reading, radial_sign
from subcurrent.io.tables.table import lacking
from subcurrent.io.wording import counted


def read_radials(
    path: Path,
    source: Input | None = None,
    *,
    spacing: float | None = None,
    period: Period = (None, None),
    skip: Collection[Path | str] = (),
) -> xr.Dataset:
    """Read radial velocities, positive toward the radar, from the files that `path`, a file or a glob, names.

    The layout is that of `read_currents`, with the radial velocity as the vector `u`, `v`. `beam_x` and `beam_y` on
    (site, sample) are the unit vector toward the radar. With `spacing` [m], each radial moves to the nearest node of
    a regular latitude-longitude grid, so that those of several radars share sites.
    """
    if spacing is not None and not 0 < spacing < np.inf:
        raise InputError(f"the spacing of the radials' grid is {spacing:g} m; it must be positive")
    return read_measured(Reading(path, source or Input("radials"), True, period), skip, _radial_rows, spacing)


def _radial_rows(path: Path, table: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """One table's radials as vectors."""
    source = reading.source
    if "radial_away" in table:
        speed = -table["radial_away"].to_numpy()
    elif "radial_speed" in table:
        field = table.attrs.get("fields", {}).get("radial_speed")  # a NetCDF file's sign is settled already
        sign = radial_sign(str(path), field, RADIAL_SPEED, reading, assume=True) if field else 1
        is_doubted = table.attrs.get("provider") is HF_RADAR or "away" in table.attrs.get("remarks", "").lower()
        if sign > 0 and is_doubted and not re.match("velo\\b|.*toward", field.text, re.I):
            source.warn(
                f"{field.text!r} is taken as toward the radar, but a table like this may count away from it; "
                f"if so, add {source.line('names', 'radial_away', field.text)}"
            )
        speed = sign * table["radial_speed"].to_numpy()
    else:
        raise lacking(table, f"{path} has no radial_speed column with values", "radial_speed", source)
    if not {"bearing", "direction_away", "heading"} & set(table.columns):
        names = "bearing (of the cell, seen from the radar) or heading (of the radar, seen from the cell)"
        raise lacking(table, f"{path} needs a column {names}, in degrees clockwise from north", "bearing", source)
    # The heading is preferred: it holds at the cell, where the meridian has turned from the radar's.
    absent = pd.Series(np.nan, table.index)
    opposite = table.get("bearing", table.get("direction_away", absent)) + 180
    heading = table.get("heading", absent).fillna(opposite) % 360
    if (clash := np.cos(np.radians(heading - opposite)) < np.cos(np.radians(MAX_BEAM_MISMATCH))).any():
        raise InputError(
            f"{table.attrs['place']} {clash.idxmax()}: heading is not the opposite of bearing; "
            f"keep the right one, as with {source.line('names', 'heading', 'none')}"
        )
    angle = np.radians(heading.to_numpy())
    if np.isnan(speed + angle).all():
        raise InputError(f"{path}: no row has both a radial speed and a bearing or heading")
    note = "speeds are taken along the heading to the radar"
    if aimless := int(np.sum(np.isnan(angle) & ~np.isnan(speed))):
        note += f"; {counted(aimless, 'radial')} dropped (no bearing)"
    u, v = speed * np.sin(angle), speed * np.cos(angle)
    return placed_rows(path, table, note, reading, u=u, v=v, heading=heading.to_numpy())
