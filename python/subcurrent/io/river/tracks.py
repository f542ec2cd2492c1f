"""Drifter tracks, and the velocities between their fixes."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from subcurrent.constants import HOUR
from subcurrent.errors import InputError
from subcurrent.io.river.points import kept, without_wild
from subcurrent.io.tables.layout import read_layout
from subcurrent.io.tables.table import Column
from subcurrent.io.wording import counted

_LEAST_DATE = 1e11  # a number of twelve digits is a date, such as 202403131430
TRACK = Column("track", "text", "id track_id drifter drifter_id trajectory particle particle_id buoy buoy_id float")
_ELAPSED = Column("elapsed", "text", "time t seconds elapsed_time time_s t_s")
_SECONDS = {"": 1, "s": 1, "sec": 1, "seconds": 1, "ms": 1e-3, "min": 60, "minutes": 60, "h": HOUR, "hours": HOUR}
_LONGEST_STEP = 5  # in median steps of the track


def read_fixes(path: Path, read: Callable[[Sequence[Column]], pd.DataFrame]) -> pd.DataFrame:
    """`track`, `seconds`, `x` and `y`. `read` gives the table's positions with other columns."""
    layout = read_layout(path, [TRACK, _ELAPSED, Column("date", "text", "year")])
    clock = layout.headings.get("elapsed") if "date" not in layout.headings else None
    first = pd.to_numeric(layout.cells("elapsed")[0].replace(",", "."), errors="coerce") if clock else np.nan
    if clock and clock.unit.lower() in _SECONDS and first < _LEAST_DATE:
        table = read([TRACK, _ELAPSED])
        counts = pd.to_numeric(table["elapsed"].str.replace(",", "."), errors="coerce")
        table["seconds"] = counts.where(np.isfinite(counts)) * _SECONDS[clock.unit.lower()]
        table.attrs["report"] += f"; time in {clock.unit or 's assumed'}"
    else:
        table = read([TRACK, Column("time", "time", required=True)])
        table["seconds"] = (table["time"] - table["time"].min()).dt.total_seconds()
    table = table[["track", "seconds", "x", "y"]]
    return kept(path, table, table.notna().all(axis=1), "row", "missing values")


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
