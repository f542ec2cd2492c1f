"""Bank lines, velocity vectors and scattered values on a river, with x and y in metres."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from subcurrent.arraytypes import Real
from subcurrent.errors import InputError
from subcurrent.io.table import Column, read_table
from subcurrent.io.vectors import components
from subcurrent.io.wording import counted

PointQuantity = Literal["depth", "water_level", "manning", "chezy", "bed"]

_POSITION = (
    Column("x", "length", "easting x_utm utm_x x_coordinate"),
    Column("y", "length", "northing y_utm utm_y y_coordinate"),
    Column("longitude", "text", "lon long lng"),  # these two only reveal positions in degrees
    Column("latitude", "text", "lat"),
)
_BANK = Column("bank", "text", "side", required=True)
_SIDES = {"left": "left", "l": "left", "right": "right", "r": "right"}
_ERROR_NAMES = "err std sigma uncertainty"

_velocity = partial(Column, kind="velocity", unit_setting="&inputs velocity_units")
_VELOCITIES = (
    _velocity("u", aliases="vx u_east east eastward velocity_x", limits=(-15, 15)),
    _velocity("v", aliases="vy v_north north northward velocity_y", limits=(-15, 15)),
    _velocity("speed", aliases="spd magnitude", limits=(0, 15)),
    Column("direction", "direction", "dir direction_to", limits=(-180, 360)),
    _velocity("error", aliases=_ERROR_NAMES, limits=(0, 15)),
)

_DEPTH = Column(
    "depth",
    "length",
    "h water_depth sounding",
    limits=(0, 500),
    hint="depth is positive down from the surface; subtract an elevation of the bed from the water level",
)
_level = partial(Column, kind="length", limits=(-500, 9000))
_LENGTH_ERROR = Column("error", "length", _ERROR_NAMES, limits=(0, 100))
_LENGTHS = {
    "depth": (_DEPTH,),
    "water_level": (_level("water_level", aliases="level wl wse stage surface_elevation elevation z eta zeta"),),
    "bed": (_level("bed_level", aliases="z zb bed elevation bed_elevation bottom_elevation bottom_level"), _DEPTH),
}
# Roughness has one unit in use, whatever the heading says, so it is read as text and converted here.
_ROUGHNESS = {
    "manning": Column("manning", "text", "n manning_n mannings_n roughness", limits=(0.001, 1)),
    "chezy": Column("chezy", "text", "c chézy chezy_c roughness", limits=(1, 200)),
}

LIMITS = {
    column.name: column.limits
    for column in (*_VELOCITIES, *_LENGTHS["water_level"], *_LENGTHS["bed"], *_ROUGHNESS.values())
}


def read_banks(path: Path) -> tuple[Real, Real, tuple[Real, ...], str]:
    """The left bank, the right bank and the islands as rows of x and y in the file's order, and a report."""
    table = _read(path, [_BANK])
    table = _complete(path, table, table[["bank", "x", "y"]].notna().all(axis=1), "bank, x and y")
    labels = table["bank"].str.lower()
    names = labels.str.replace(r"[\s_-]*bank$", "", regex=True).map(_SIDES)
    unknown = names.isna() & ~labels.str.startswith("island")
    if unknown.any():
        line = table.index[unknown][0]
        raise InputError(
            f"{path}, line {line}: the bank is {table['bank'][line]!r}; write left, right, or island and a name"
        )
    lines = {name: rows[["x", "y"]].to_numpy() for name, rows in table.groupby(names.fillna(labels), sort=False)}
    for side in ("left", "right"):
        if side not in lines:
            raise InputError(f"{path} has no points on the {side} bank; both banks are needed")
    left, right = lines.pop("left"), lines.pop("right")
    found = f"{counted(len(left), 'point')} on the left bank, {len(right)} on the right"
    return left, right, tuple(lines.values()), f"{table.attrs['report']}; {found}, {counted(len(lines), 'island')}"


def read_velocities(path: Path, *, units: str | None = None) -> pd.DataFrame:
    """`x`, `y` [m], `u`, `v` and perhaps `error` [m/s], by line number. `attrs["report"]` says what was read."""
    table = _read(path, [replace(column, unit=units) if column.unit_setting else column for column in _VELOCITIES])
    table["u"], table["v"], convention = components(path, table, [("u", "v"), ("speed", "direction")])
    table.attrs["report"] += f"; {convention}"
    return _points(path, table, ["u", "v"], "x, y and a velocity")


def read_points(path: Path, quantity: PointQuantity) -> pd.DataFrame:
    """`x`, `y`, a column named `quantity` and perhaps `error`, by line number, with `attrs["report"]`.

    For `bed`, the values are `bed_level`, `depth` or both, as in the file.
    """
    if quantity in _ROUGHNESS:
        values: Sequence[Column] = [_ROUGHNESS[quantity]]
        table = _read(path, [*values, Column("error", "text", _ERROR_NAMES)])
        for name, limits in ((quantity, values[0].limits), ("error", (0, values[0].limits[1]))):
            if name in table:
                table[name] = _roughness(path, table[name], quantity, limits)
    else:
        values = _LENGTHS[quantity]
        table = _read(path, [*values, _LENGTH_ERROR])
    names = [column.name for column in values if column.name in table]
    if not names:
        accepted = ", ".join(name for column in values for name in (column.name, *column.aliases.split()))
        hint = f" Note that {_DEPTH.hint}." if quantity == "depth" else ""
        raise InputError(
            f"{path} needs values in a column named one of {accepted}.{hint} It was read as: {table.attrs['report']}"
        )
    return _points(path, table, names, f"x, y and {' and '.join(names)}")


def _read(path: Path, columns: Sequence[Column]) -> pd.DataFrame:
    table = read_table(path, [*_POSITION, *columns])
    if "x" in table and "y" in table:
        return table
    if "longitude" in table or "latitude" in table:
        raise InputError(
            f"{path} gives longitude and latitude, but a river needs columns x and y in metres; "
            "project the positions, for example to UTM"
        )
    raise InputError(f"{path} needs values in the columns x and y, in metres. It was read as: {table.attrs['report']}")


def _roughness(path: Path, cells: pd.Series, quantity: str, limits: tuple[float, float]) -> pd.Series:
    values = pd.to_numeric(cells.str.replace(",", "."), errors="coerce").astype(float)
    missing = cells.isna() | values.isin([-99, -999, -9999, -999.999, 999, 9999])
    wrong = ~missing & ~values.between(*limits)
    if wrong.any():
        line = cells.index[wrong][0]
        raise InputError(
            f"{path}, line {line}: {cells.name} is {cells[line]}, not a number from {limits[0]:g} to {limits[1]:g}; "
            f"the file is read as {quantity}, and a typical Manning's n is 0.03, a typical Chézy's C 40"
        )
    return values.mask(missing)


def _points(path: Path, table: pd.DataFrame, values: list[str], needs: str) -> pd.DataFrame:
    """The positions, `values` and any errors of the rows that have them all."""
    table = table[["x", "y", *values, *(["error"] if "error" in table else [])]]
    return _complete(path, table, table.notna().all(axis=1), needs + (" with an error" if "error" in table else ""))


def _complete(path: Path, table: pd.DataFrame, keep: pd.Series, needs: str) -> pd.DataFrame:
    if not keep.any():
        raise InputError(f"{path}: no row has {needs}")
    kept = table[keep].copy()
    if dropped := np.count_nonzero(~keep):
        kept.attrs["report"] += f"; {counted(dropped, 'row')} dropped (missing values)"
    return kept
