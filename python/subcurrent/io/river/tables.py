"""Bank lines, vectors, drifter tracks and scattered values on a river, from a table or the points of a layer."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from subcurrent.errors import InputError
from subcurrent.io.quantities import river
from subcurrent.io.quantities.fields import absent
from subcurrent.io.quantities.quantity import Quantity
from subcurrent.io.quantities.river import ELAPSED, TRACK
from subcurrent.io.river.points import kept, without_wild
from subcurrent.io.river.rows import Rows
from subcurrent.io.tables.vectors import components
from subcurrent.io.units import si_factor
from subcurrent.io.wording import counted

PointQuantity = Literal["depth", "water_level", "manning", "chezy", "bed"]
_SIDES = {"left": "left", "l": "left", "right": "right", "r": "right"}
_FRAME = re.compile(r"(date|time|datetime|timestamp|t|frame|image|pair)(s|id|no|nr|number|index|utc)?")
_LEAST_DATE = 1e11  # a number of twelve digits is a date, such as 202403131430
_LONGEST_STEP = 5  # in median steps of the track


def read_banks(rows: Rows) -> pd.DataFrame:
    path = rows.path
    table = _complete(path, rows.read([river.BANK]), ["bank"])
    labels = table["bank"].str.lower()
    names = labels.str.replace(r"[\s_-]*bank$", "", regex=True).map(_SIDES)
    unknown = names.isna() & ~labels.str.startswith("island")
    if unknown.any():
        place, line = table.attrs["place"], table.index[unknown][0]
        raise InputError(
            f"{place} {line}: the bank is {table['bank'][line]!r}; write left, right, or island and a name"
        )
    for side in ("left", "right"):
        if not (names == side).any():
            raise InputError(f"{path} has no points on the {side} bank; both banks are needed")
    return table.assign(bank=names.fillna(labels))[["x", "y", "bank"]]


def read_velocities(rows: Rows) -> pd.DataFrame:
    """Vectors; or else the fixes of drifters if the table has their ids; or else speeds alone."""
    table = rows.read(river.VELOCITIES)
    if "u" in table or "v" in table or ("speed" in table and "direction" in table):
        pairs = [("u", "v"), ("speed", "direction")]
        table["u"], table["v"], convention = components(rows.path, table, pairs, rows.hints.source)
        values = ["u", "v"]
    elif "track" in rows.layout([river.TRACK]).headings:
        return read_fixes(rows)
    elif "speed" in table:
        values, convention = ["speed"], "speeds without directions, taken to follow the banks"
    else:
        raise absent(str(rows.path), "velocity", rows.header, river.VELOCITIES[:4], rows.hints.source)
    table.attrs["report"] += f"; {convention}"
    return _complete(rows.path, _one_record(rows, table, values), values)


def read_points(rows: Rows, wanted: PointQuantity) -> pd.DataFrame:
    source = rows.hints.source
    values = [river.BED_LEVEL, river.DEPTH] if wanted == "bed" else [river.VALUES[wanted]]
    error = river.LENGTH_ERROR if values[0].kind == "length" else replace(river.LENGTH_ERROR, kind="number")
    table = rows.read([*values, error], z_as=wanted if values[0].kind == "length" else "")
    if not (names := [name for name in river.VALUES if name in table]):
        hint = f". Note that {river.DEPTH.hint}" if wanted == "depth" else ""
        raise InputError(f"{absent(str(rows.path), f'{wanted} values', rows.header, values, source)}{hint}")
    table = _complete(rows.path, _one_record(rows, table, []), names)
    if len(names) > 1 and table["bed_level"].equals(table["depth"]):
        source.warn(
            "the level of the bed equals the depth in every row, so it may be positive down; "
            f"to use the depth alone, add {source.line('names', 'bed_level', 'none')}"
        )
    return table


def _one_record(rows: Rows, table: pd.DataFrame, averaged: list[str]) -> pd.DataFrame:
    """Frames of vectors give their median at each position. Other records that share positions are a warning."""
    if "record" not in table or table["record"].nunique() < 2:
        return table
    source, (name, key), records = rows.hints.source, table.attrs["record"], table["record"].dropna().unique()
    advice = f"for one alone, add {source.line('select', name, records[0])}"
    if not (averaged and _FRAME.fullmatch(key)):
        source.warn(f"{name!r} tells {len(records)} records apart at the same positions, and all are used; {advice}")
        return table
    source.warn(f"each vector is the median over {counted(len(records), 'value')} of {name!r}; {advice}")
    ways = {name: "first" if name == "label" else "median" for name in (*averaged, "error", "label") if name in table}
    medians = table.groupby(["x", "y"], as_index=False, sort=False).agg(ways)
    medians.attrs = table.attrs
    return medians


def _complete(path: Path, table: pd.DataFrame, values: list[str]) -> pd.DataFrame:
    """The positions, `values` and any errors of the rows that have them all, with any labels."""
    names = ["x", "y", *values, *(["error"] if "error" in table else [])]
    if not np.any(complete := table[names].notna().all(axis=1)):
        raise InputError(f"{path}: no row has all of {', '.join(names)}")
    table = table[[*names, "label"]].fillna({"label": ""}) if "label" in table else table[names]
    return kept(path, table, complete, "row", "missing values")


def read_fixes(rows: Rows) -> pd.DataFrame:
    """`track`, `seconds`, `x` and `y`."""
    layout, source = rows.layout([TRACK, ELAPSED, Quantity("date", "text", "year")]), rows.hints.source
    clock = layout.headings.get("elapsed") if "date" not in layout.headings else None
    first = pd.to_numeric(layout.cells("elapsed")[0].replace(",", "."), errors="coerce") if clock else np.nan
    unit = source.units.get("elapsed", clock.unit if clock else "")
    if first < _LEAST_DATE and si_factor("duration", unit or "s"):
        table = rows.read([TRACK, ELAPSED]).rename(columns={"elapsed": "seconds"})
        table.attrs["report"] += f"; time in {unit or 's assumed'}"
    else:
        table = rows.read([TRACK, Quantity("time", "time", required=True)])
        table["seconds"] = (table["time"] - table["time"].min()).dt.total_seconds()
    table = table[["track", "seconds", "x", "y"]]
    return kept(rows.path, table, table.notna().all(axis=1), "row", "missing values")


def track_velocities(path: Path, fixes: pd.DataFrame) -> pd.DataFrame:
    """A vector halfway between each two successive fixes, which must be in metres."""
    fixes = fixes.sort_values(["track", "seconds"], kind="stable")
    if (clash := fixes.duplicated(["track", "seconds"])).any():
        place, line = fixes.attrs["place"], fixes.index[clash][0]
        raise InputError(f"{place} {line}: drifter {fixes['track'][line]} is in two places at this time")
    steps = fixes.groupby("track")[["seconds", "x", "y"]].diff()
    table = pd.DataFrame({axis: fixes[axis] - steps[axis] / 2 for axis in "xy"})
    table["u"], table["v"] = steps["x"] / steps["seconds"], steps["y"] / steps["seconds"]
    table = table.assign(label=fixes["track"])[steps["seconds"].notna()]
    tracks = counted(fixes["track"].nunique(), "drifter track")
    table.attrs = fixes.attrs | {"report": f"{fixes.attrs['report']}; {tracks}, {counted(len(table), 'step')}"}
    if table.empty:
        raise InputError(f"{path} has no columns u and v, and as drifter tracks it has no id with two fixes")
    usual = steps["seconds"].groupby(fixes["track"]).transform("median")
    table = kept(path, table, (steps["seconds"] <= _LONGEST_STEP * usual)[table.index], "step", "a gap in the track")
    return without_wild(path, table, "check the units of the times and positions")
