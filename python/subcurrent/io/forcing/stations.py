"""Series from one station, in plain tables, NDBC files or CO-OPS files."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from subcurrent.errors import InputError
from subcurrent.io.files import is_netcdf
from subcurrent.io.forcing.coops import is_coops, read_coops
from subcurrent.io.forcing.ndbc import is_ndbc, read_ndbc
from subcurrent.io.limits import MAX_TEXT_BYTES
from subcurrent.io.tables.table import Column, drop_repeats, read_table
from subcurrent.io.text import read_text
from subcurrent.io.wording import counted, describe_span

Values = Callable[[Path, pd.DataFrame], tuple[dict[str, np.ndarray], list[str]]]


def read_series(
    paths: list[Path],
    columns: Sequence[Column],
    values: Values,
    time_format: str | None,
    utc_offset: float | None = None,
) -> xr.Dataset:
    """The complete rows of all files, on `time`. `values` turns a file's table into named arrays and notes."""
    parts, reports = {}, []
    for path in paths:
        table = _read_station(path, columns, time_format, utc_offset)
        arrays, notes = values(path, table)
        parts[path] = table[["time"]].assign(**arrays)
        reports.append("; ".join([table.attrs["report"], *notes]))
    rows = pd.concat(parts)
    complete = rows.dropna()
    names = list(rows.columns[1:])
    if complete.empty:
        raise InputError(f"{paths[0]}: no row has {' and '.join(names)}. It was read as: {reports[0]}")
    kept = drop_repeats(complete, ["time"], lambda label: f"{label[0]}, line {label[1]}").sort_values("time")
    times = kept["time"].to_numpy()
    notes = [reports[0] if len(paths) == 1 else f"{len(paths)} files {describe_span(times)}; the first: {reports[0]}"]
    for count, reason in ((len(rows) - len(complete), "missing values"), (len(complete) - len(kept), "repeated")):
        if count:
            notes.append(f"{counted(count, 'row')} dropped ({reason})")
    return xr.Dataset(
        {name: ("time", kept[name].to_numpy()) for name in names}, {"time": times}, {"report": "; ".join(notes)}
    )


def _read_station(
    path: Path, columns: Sequence[Column], time_format: str | None, utc_offset: float | None
) -> pd.DataFrame:
    """One file's table. That of a NOAA station has its publisher in `attrs["source"]`."""
    text = "" if is_netcdf(path) else read_text(path, max_bytes=MAX_TEXT_BYTES)
    if is_ndbc(text):
        table, source = read_ndbc(path, text, columns), "NDBC"
    elif is_coops(text):
        table, source = read_coops(path, text, columns, utc_offset, time_format), "CO-OPS"
    else:
        return read_table(path, columns, time_format=time_format)
    table.attrs["source"] = source
    return table
