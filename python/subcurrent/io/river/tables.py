"""Bank lines, velocity vectors and scattered values on a river, from tables with a header."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from subcurrent.errors import InputError
from subcurrent.io.limits import ANGLES, MAX_ELEVATION, MAX_LATITUDE
from subcurrent.io.river.points import DEGREES, MAX_SPEED, SAME_FOOT, Hints
from subcurrent.io.river.systems import map_unit, named
from subcurrent.io.river.tracks import TRACK, read_fixes
from subcurrent.io.tables.layout import read_layout
from subcurrent.io.tables.table import Column, read_table
from subcurrent.io.tables.vectors import components
from subcurrent.io.units import si_factor
from subcurrent.io.wording import counted

# Each limit is chosen to pass any river, and to catch a wrong unit or a fill.
_MAX_RIVER_DEPTH, _LOWEST_LEVEL, _MAX_LENGTH_ERROR = 500, -500, 100  # m
_MANNING_RANGE, _CHEZY_RANGE = (0.001, 1), (1, 200)
_ROUGHNESS_FILLS = (-99, -999, -9999, -999.999, 999, 9999)

PointQuantity = Literal["depth", "water_level", "manning", "chezy", "bed"]

_POSITION = (
    Column("x", "length", "easting x_utm utm_x x_coordinate"),
    Column("y", "length", "northing y_utm utm_y y_coordinate"),
)
_DEGREES = (
    Column("longitude", "longitude", "lon long lng", limits=ANGLES),
    Column("latitude", "latitude", "lat", limits=(-MAX_LATITUDE, MAX_LATITUDE)),
)
_BANK = Column("bank", "text", "side", required=True)
_LABEL = Column("label", "text", "transect transect_id track track_id file")
_SIDES = {"left": "left", "l": "left", "right": "right", "r": "right"}
_ERROR_NAMES = "err std sigma uncertainty"

_velocity = partial(Column, kind="velocity", unit_setting="&inputs velocity_units")
_VELOCITIES = (
    _velocity("u", aliases="vx u_east east eastward velocity_x", limits=(-MAX_SPEED, MAX_SPEED)),
    _velocity("v", aliases="vy v_north north northward velocity_y", limits=(-MAX_SPEED, MAX_SPEED)),
    _velocity("speed", aliases="spd magnitude", limits=(0, MAX_SPEED)),
    Column("direction", "direction", "dir direction_to", limits=ANGLES),
    _velocity("error", aliases=_ERROR_NAMES, limits=(0, MAX_SPEED)),
)

_DEPTH = Column(
    "depth",
    "length",
    "h water_depth sounding",
    limits=(0, _MAX_RIVER_DEPTH),
    hint="depth is positive down from the surface; call an elevation of the bed z, and set &reach water_level",
)
_level = partial(Column, kind="length", limits=(_LOWEST_LEVEL, MAX_ELEVATION))
_LENGTH_ERROR = Column("error", "length", _ERROR_NAMES, limits=(0, _MAX_LENGTH_ERROR))
_LENGTHS = {
    "depth": (_DEPTH,),
    "water_level": (_level("water_level", aliases="level wl wse stage surface_elevation elevation z eta zeta"),),
    "bed": (_level("bed_level", aliases="z zb bed elevation bed_elevation bottom_elevation bottom_level"), _DEPTH),
}
# Roughness has one unit in use, whatever the heading says, so it is read as text and converted here.
_ROUGHNESS = {
    "manning": Column("manning", "text", "n manning_n mannings_n roughness", limits=_MANNING_RANGE),
    "chezy": Column("chezy", "text", "c chézy chezy_c roughness", limits=_CHEZY_RANGE),
}

LIMITS = {
    column.name: column.limits
    for column in (*_VELOCITIES, *_LENGTHS["water_level"], *_LENGTHS["bed"], *_ROUGHNESS.values())
}


def read_banks(path: Path, hints: Hints) -> pd.DataFrame:
    table = _read(path, hints, [_BANK])
    table = _complete(path, table, table[["bank", "x", "y"]].notna().all(axis=1), "bank, x and y")
    labels = table["bank"].str.lower()
    names = labels.str.replace(r"[\s_-]*bank$", "", regex=True).map(_SIDES)
    unknown = names.isna() & ~labels.str.startswith("island")
    if unknown.any():
        line = table.index[unknown][0]
        raise InputError(
            f"{path}, line {line}: the bank is {table['bank'][line]!r}; write left, right, or island and a name"
        )
    for side in ("left", "right"):
        if not (names == side).any():
            raise InputError(f"{path} has no points on the {side} bank; both banks are needed")
    return table.assign(bank=names.fillna(labels))


def read_velocities(path: Path, hints: Hints) -> pd.DataFrame:
    """Vectors; or else the fixes of drifters if the table has their ids; or else speeds alone."""
    columns = [replace(column, unit=hints.velocity_units) for column in _VELOCITIES if column.unit_setting]
    table = _read(path, hints, [*columns, *(column for column in _VELOCITIES if not column.unit_setting), _LABEL])
    has_vectors = "u" in table or "v" in table or ("speed" in table and "direction" in table)
    if not has_vectors and "track" in read_layout(path, [TRACK, *_POSITION, *_DEGREES]).headings:
        return read_fixes(path, partial(_read, path, hints))
    if not has_vectors and "speed" in table:
        table.attrs["report"] += "; speeds without directions, taken to follow the banks"
        return _points(path, table, ["speed"], "x, y and a speed")
    table["u"], table["v"], convention = components(path, table, [("u", "v"), ("speed", "direction")])
    table.attrs["report"] += f"; {convention}"
    return _points(path, table, ["u", "v"], "x, y and a velocity")


def read_points(path: Path, quantity: PointQuantity, hints: Hints) -> pd.DataFrame:
    if quantity in _ROUGHNESS:
        values: Sequence[Column] = [_ROUGHNESS[quantity]]
        table = _read(path, hints, [*values, Column("error", "text", _ERROR_NAMES)])
        for name, limits in ((quantity, values[0].limits), ("error", (0, values[0].limits[1]))):
            if name in table:
                table[name] = _roughness(path, table[name], quantity, limits)
    else:
        values = _LENGTHS[quantity]
        lengths = [replace(c, unit=hints.z_units, unit_setting="&inputs z_units") for c in (*values, _LENGTH_ERROR)]
        table = _read(path, hints, lengths)
    names = [column.name for column in values if column.name in table]
    if not names:
        accepted = ", ".join(name for column in values for name in (column.name, *column.aliases.split()))
        hint = f" Note that {_DEPTH.hint}." if quantity == "depth" else ""
        raise InputError(
            f"{path} needs values in a column named one of {accepted}.{hint} It was read as: {table.attrs['report']}"
        )
    return _points(path, table, names, f"x, y and {' and '.join(names)}")


def _read(path: Path, hints: Hints, columns: Sequence[Column]) -> pd.DataFrame:
    """The table with `x` and `y` in the units of its system."""
    headings = read_layout(path, [*_POSITION, *_DEGREES, *columns]).headings
    system = named(hints.crs)
    if not {"x", "y"} <= headings.keys() and {"longitude", "latitude"} <= headings.keys():
        table = read_table(path, [*_DEGREES, *columns], time_format=hints.time_format)
        table = table.rename(columns={"longitude": "x", "latitude": "y"})
        table.attrs["crs"] = hints.crs if system and system.is_geographic else DEGREES
    else:
        units = {axis: headings[axis].unit for axis in "xy" if axis in headings}
        # Positions without a unit are read as they stand, since the settings say what they are.
        position = [
            replace(c, unit="m") if (system or hints.z_units) and not units.get(c.name) else c for c in _POSITION
        ]
        table = read_table(path, [*position, *columns], time_format=hints.time_format)
        table.attrs["crs"] = None
        if (metres := map_unit(system)) != 1:
            for column in columns:
                if column.kind == "length" and column.name in table and not (column.unit or headings[column.name].unit):
                    raise InputError(
                        f"{path}: &reach crs is not in metres, and {column.name} has no unit; set &inputs z_units"
                    )
            for axis, unit in units.items():
                if axis in table and unit and (factor := si_factor("length", unit)):
                    table[axis] /= factor if abs(factor / metres - 1) < SAME_FOOT else metres
    if "x" not in table or "y" not in table:
        raise InputError(
            f"{path} needs values in the columns x and y, or longitude and latitude. "
            f"It was read as: {table.attrs['report']}"
        )
    return table


def _roughness(path: Path, cells: pd.Series, quantity: str, limits: tuple[float, float]) -> pd.Series:
    values = pd.to_numeric(cells.str.replace(",", "."), errors="coerce").astype(float)
    missing = cells.isna() | values.isin(_ROUGHNESS_FILLS)
    wrong = ~missing & ~values.between(*limits)
    if wrong.any():
        line = cells.index[wrong][0]
        raise InputError(
            f"{path}, line {line}: {cells.name} is {cells[line]}, not a number from {limits[0]:g} to {limits[1]:g}; "
            f"the file is read as {quantity}, and a typical Manning's n is 0.03, a typical Chézy's C 40"
        )
    return values.mask(missing)


def _points(path: Path, table: pd.DataFrame, values: list[str], needs: str) -> pd.DataFrame:
    """The positions, `values` and any errors of the rows that have them all, with any labels."""
    names = ["x", "y", *values, *(["error"] if "error" in table else [])]
    complete = table[names].notna().all(axis=1)
    table = table[[*names, "label"]].fillna({"label": ""}) if "label" in table else table[names]
    return _complete(path, table, complete, needs + (" with an error" if "error" in table else ""))


def _complete(path: Path, table: pd.DataFrame, keep: pd.Series, needs: str) -> pd.DataFrame:
    if not keep.any():
        raise InputError(f"{path}: no row has {needs}")
    kept = table[keep].copy()
    if dropped := np.count_nonzero(~keep):
        kept.attrs["report"] += f"; {counted(dropped, 'row')} dropped (missing values)"
    return kept
