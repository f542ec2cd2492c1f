"""Drifter tracks, and the velocities between their fixes."""

from pathlib import Path

import numpy as np
import pandas as pd

from subcurrent.constants import HOUR
from subcurrent.errors import InputError
from subcurrent.io.quantities.quantity import Quantity
from subcurrent.io.quantities.river import ELAPSED, TRACK
from subcurrent.io.river.points import kept, without_wild
from subcurrent.io.river.rows import Rows
from subcurrent.io.wording import counted

_LEAST_DATE = 1e11  # a number of twelve digits is a date, such as 202403131430
_SECONDS = {"": 1, "s": 1, "sec": 1, "seconds": 1, "ms": 1e-3, "min": 60, "minutes": 60, "h": HOUR, "hours": HOUR}
_LONGEST_STEP = 5  # in median steps of the track


def read_fixes(rows: Rows) -> pd.DataFrame:
    """`track`, `seconds`, `x` and `y`."""
    layout, source = rows.layout([TRACK, ELAPSED, Quantity("date", "text", "year")]), rows.hints.source
    clock = layout.headings.get("elapsed") if "date" not in layout.headings else None
    first = pd.to_numeric(layout.cells("elapsed")[0].replace(",", "."), errors="coerce") if clock else np.nan
    unit = source.units.get("elapsed", clock.unit if clock else "").lower()
    if clock and unit in _SECONDS and first < _LEAST_DATE:
        table = rows.read([TRACK, ELAPSED])
        counts = pd.to_numeric(table["elapsed"].str.replace(",", "."), errors="coerce")
        table["seconds"] = counts.where(np.isfinite(counts)) * _SECONDS[unit]
        table.attrs["report"] += f"; time in {unit or 's assumed'}"
        if not unit:
            source.assume(f"{clock.text!r} is in s")
    else:
        table = rows.read([TRACK, Quantity("time", "time", required=True)])
        table["seconds"] = (table["time"] - table["time"].min()).dt.total_seconds()
    table = table[["track", "seconds", "x", "y"]]
    return kept(rows.path, table, table.notna().all(axis=1), "row", "missing values")


def track_velocities(path: Path, fixes: pd.DataFrame) -> pd.DataFrame:
    """A vector halfway between each two successive fixes, which must be in metres."""
    fixes = fixes.sort_values(["track", "seconds"], kind="stable")
    if (clash := fixes.duplicated(["track", "seconds"])).any():
        line = fixes.index[clash][0]
        raise InputError(f"{path}, line {line}: drifter {fixes['track'][line]} is in two places at this time")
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
