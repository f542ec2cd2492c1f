"""Water level and wind from the CSV files of NOAA CO-OPS (Tides and Currents), by its API or its station pages."""

import csv
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from subcurrent.constants import HOUR
from subcurrent.errors import InputError
from subcurrent.io.tables.numbers import parse_numbers
from subcurrent.io.tables.table import Column
from subcurrent.io.times import parse_times
from subcurrent.io.units import si_factor
from subcurrent.io.wording import counted, describe_span

_HEADER = re.compile(
    r"Date Time,(Water Level(,Sigma,[OI]\b.*|,TY\b.*)?|Prediction(,Type)?|Speed,Direction,Direction\b.*)"
    r"|Date,Time \((GMT|LST|LST/LDT)\),(.*(Predicted|Preliminary|Verified) \(.*|Wind Speed \(.*Wind Gust.*)"
)
# Headings from the most trusted to the least. Predictions never fill gaps in measurements.
_MEASURED = {
    "water_level": ("Water Level", "Verified", "Preliminary"),
    "wind_speed": ("Speed", "Wind Speed"),
    "wind_direction": ("Direction", "Wind Dir"),
}
_PREDICTED = {"water_level": ("Prediction", "Predicted")}
_TOLERANCE_FLAGS = ("F", "R", "L", "T", "X")
_UNIT_CHOICES = {"length": "'m' or 'ft'", "velocity": "'m/s' or 'knots'"}


def is_coops(text: str) -> bool:
    first = text[:1000].lstrip().partition("\n")[0].replace('"', "")
    return bool(_HEADER.fullmatch(re.sub(r" *[,;\t] *", ",", first).strip(", ")))


def read_coops(
    path: Path, text: str, columns: Sequence[Column], utc_offset: float | None, time_format: str | None
) -> pd.DataFrame:
    """`time` and those of `columns` that CO-OPS measures, in SI, indexed by line. `utc_offset` is in hours."""
    header, rows = _split(path, text)
    lines = list(rows)

    def where(row: int) -> str:
        return f"{path}, line {lines[row]}"

    if {"TY", "Type"} & set(header):
        raise InputError(f"{path} holds only high and low waters; download the 6-minute or hourly CO-OPS product")
    if "Time (LST/LDT)" in header:
        raise InputError(f"{path} is in LST/LDT, which shifts with daylight saving; download it in GMT or LST")
    offset = 0.0 if "Time (GMT)" in header else utc_offset
    needs = ["&inputs coops_utc_offset (hours ahead of UTC; 0 for GMT)"] if offset is None else []
    names = [heading.partition(" (")[0] for heading in header]
    data, notes = {}, []
    for column in (column for column in columns if column.name in _MEASURED):
        assert column.kind != "time" and column.kind != "text"
        values = np.full(len(rows), np.nan)
        predicted = _PREDICTED.get(column.name, ())
        found = [name for name in (*_MEASURED[column.name], *predicted) if name in names]
        if not found:
            raise InputError(f"{path} is a CO-OPS file without {column.name}; its columns are {', '.join(header)}")
        for name in found:
            position = names.index(name)
            own = header[position].partition(" (")[2].rstrip(")")
            unit = own or column.unit or ("degrees" if column.kind == "direction" else "")
            if not unit:
                needs.append(f"{column.unit_setting} ({_UNIT_CHOICES[column.kind]})")
                break
            if (factor := si_factor(column.kind, unit)) is None:
                raise InputError(f"{path}: {unit!r} is not a known unit for {name!r}")
            if column.unit and si_factor(column.kind, column.unit) != factor:
                raise InputError(f"{path}: {name!r} is in {own}, but {column.unit_setting} is {column.unit!r}")
            if name in predicted and np.isfinite(values).any():
                break
            new = parse_numbers([row[position].replace(",", ".") for row in rows.values()], column, factor, where)
            if count := np.count_nonzero(np.isnan(values) & np.isfinite(new)):
                notes.append(f"{column.name} from {name!r} ({unit}, {counted(count, 'value')})")
            values = np.where(np.isnan(values), new, values)
        data[column.name] = values
    if not data:
        raise InputError(f"{path} is a CO-OPS file, which serves only as &inputs wind or water_level")
    if needs or offset is None:
        raise InputError(f"{path} is a CO-OPS file, which does not say how it was requested; set {' and '.join(needs)}")

    stamps = [row[0] if header[0] == "Date Time" else f"{row[0]} {row[1]}" for row in rows.values()]
    times = parse_times(stamps, where, time_format=time_format, offset=HOUR * offset)
    table = pd.DataFrame({"time": times, **data}, index=lines)
    flags = [position for position, name in enumerate(header) if name in _TOLERANCE_FLAGS]
    flagged = np.array([any(row[position] == "1" for position in flags) for row in rows.values()])
    if count := np.count_nonzero(flagged & table.notna().all(axis=1)):
        notes.append(f"{counted(count, 'value')} beyond a CO-OPS tolerance kept")
    extent = f"CO-OPS file, {counted(len(table), 'row')} {describe_span(times)} (clock UTC{offset:+g})"
    table.attrs["report"] = "; ".join([extent, *notes])
    return table


def _split(path: Path, text: str) -> tuple[list[str], dict[int, list[str]]]:
    """The header, and the cells of each data row by its line."""
    separator = max(",;\t", key=text.lstrip().partition("\n")[0].count)
    header: list[str] = []
    rows = {}
    for number, line in enumerate(text.split("\n"), 1):
        try:
            cells = [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]
        except csv.Error as error:
            raise InputError(f"{path}, line {number}: cannot split the row ({error})") from error
        if not any(cells) or cells == header or line.startswith("#"):
            continue
        if line.lstrip().startswith("Error"):
            raise InputError(f"{path}, line {number}: CO-OPS sent a message in place of data: {line[:200]!r}")
        if not header:
            header = cells
        elif len(cells) < len(header) or any(cells[len(header) :]):
            raise InputError(
                f"{path}, line {number}: {counted(len(cells), 'field')}, but the CO-OPS header has {len(header)}; "
                "if the file is cut short, download it again"
            )
        else:
            rows[number] = cells
    if not rows:
        raise InputError(f"{path}: no data rows below the CO-OPS header")
    return header, rows
