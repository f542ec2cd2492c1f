"""Series from one station, in any number of tables or NetCDF files."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from subcurrent.errors import InputError
from subcurrent.io.kinds import Kind, classify
from subcurrent.io.netcdf.station import read_station
from subcurrent.io.quantities.input import Input
from subcurrent.io.quantities.quantity import Quantity
from subcurrent.io.tables.table import drop_repeats, read_table
from subcurrent.io.wording import counted, describe_span

Values = Callable[[Path, pd.DataFrame, Input], tuple[dict[str, np.ndarray], list[str]]]


def read_series(
    paths: list[Path], quantities: Sequence[Quantity], source: Input, values: Values, in_netcdf: Sequence[Quantity] = ()
) -> xr.Dataset:
    """The complete rows of all files, on `time`. `values` turns a file's table into named arrays and notes.

    `quantities` start with the time. `in_netcdf` are those to look for in NetCDF, if not all the rest.
    """
    parts, reports, row = {}, [], {}
    for path in paths:
        if classify(path) is Kind.NETCDF:
            table, row[path] = read_station(path, in_netcdf or quantities[1:], source), "time"
        else:
            table, row[path] = read_table(path, quantities, source), "line"
        arrays, notes = values(path, table, source)
        parts[path] = pd.DataFrame({"time": table["time"], **arrays})
        reports.append("; ".join([table.attrs["report"], *notes]))
    rows = pd.concat(parts)
    complete = rows.dropna()
    names = list(rows.columns[1:])
    if complete.empty:
        raise InputError(f"{paths[0]}: no row has {' and '.join(names)}. It was read as: {reports[0]}")
    kept = drop_repeats(complete, ["time"], lambda at: f"{at[0]}, {row[at[0]]} {at[1]}").sort_values("time")
    times = kept["time"].to_numpy()
    notes = [reports[0] if len(paths) == 1 else f"{len(paths)} files {describe_span(times)}; the first: {reports[0]}"]
    for count, reason in ((len(rows) - len(complete), "missing values"), (len(complete) - len(kept), "repeated")):
        if count:
            notes.append(f"{counted(count, 'row')} dropped ({reason})")
    return xr.Dataset(
        {name: ("time", kept[name].to_numpy()) for name in names}, {"time": times}, {"report": "; ".join(notes)}
    )
