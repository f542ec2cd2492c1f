"""Wind, waves and tide from the text files of NOAA's National Data Buoy Center."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from subcurrent.errors import InputError
from subcurrent.io.tables.numbers import parse_numbers
from subcurrent.io.tables.table import Column
from subcurrent.io.times import parse_times
from subcurrent.io.units import si_factor
from subcurrent.io.wording import counted, describe_span

_HEADER = re.compile(r"\s*#?\s*YY(YY)?\s+MM\s+DD\s+hh\b.*\s(WDIR|WD|DIR\s+SPD|WVHT|DEP01|TIDE)\b")
# Each column's headings through the years, the unit that NDBC defines for it, and its code for a missing value.
_FIELDS = {
    "wind_speed": (("WSPD", "SPD"), "m/s", 99.0),
    "wind_direction": (("WDIR", "WD", "DIR"), "degT", 999.0),
    "water_level": (("TIDE",), "ft", 99.0),
    "hm0": (("WVHT",), "m", 99.0),
    "peak_period": (("DPD",), "s", 99.0),
    "wave_direction": (("MWD",), "degT", 999.0),
}


def is_ndbc(text: str) -> bool:
    return bool(_HEADER.match(text[:1000]))


def read_ndbc(path: Path, text: str, columns: Sequence[Column]) -> pd.DataFrame:
    """`time` and those of `columns` that NDBC measures, in SI, indexed by line. Files may be joined end to end."""
    wanted = [column for column in columns if column.name in _FIELDS]
    if not wanted:
        raise InputError(f"{path} is an NDBC file, which serves only as &inputs wind or water_level")
    blocks: list[list[tuple[int, list[str]]]] = []
    for number, line in enumerate(text.split("\n"), 1):
        if is_ndbc(line) or not blocks:
            blocks.append([])
        if cells := line.replace("#", " ").split():
            is_remark = line.lstrip().startswith("#") and blocks[-1] and cells[0] != "yr"
            blocks[-1] += [] if is_remark else [(number, cells)]
    parts = [_read_block(path, block, wanted) for block in blocks if block]
    table = pd.concat([part for part, _ in parts])
    table.attrs["report"] = (
        f"NDBC file, {counted(len(table), 'row')} {describe_span(table['time'].to_numpy())}; {parts[0][1]}"
    )
    return table


def _read_block(path: Path, block: list[tuple[int, list[str]]], columns: list[Column]) -> tuple[pd.DataFrame, str]:
    (first, header), *rows = block
    units = dict(zip(header, rows.pop(0)[1], strict=False)) if rows and rows[0][1][0] == "yr" else {}
    if not rows:
        raise InputError(f"{path}: no data rows below the NDBC header on line {first}")
    for number, cells in rows:
        # TIDE was added during 2000, so that year's earlier rows lack it.
        if len(cells) == len(header) - 1 and header[-1] == "TIDE" and cells[0] == "2000":
            cells.append("MM")
        if len(cells) != len(header):
            raise InputError(
                f"{path}, line {number}: {counted(len(cells), 'field')}, but the NDBC header has {len(header)}; "
                "if the file is cut short, download it again"
            )

    def where(row: int) -> str:
        return f"{path}, line {rows[row][0]}"

    def stamp(cells: list[str]) -> str:
        year = f"19{cells[0]}" if len(cells[0]) == 2 else cells[0]  # years have four digits from 1999
        return f"{year}-{cells[1]}-{cells[2]} {cells[3]}:{cells[4] if header[4] == 'mm' else '00'}"

    if len(header) < 5:
        raise InputError(f"{path}, line {first}: the NDBC header names no measurements")
    data, notes = {"time": parse_times([stamp(cells) for _, cells in rows], where)}, []
    for column in columns:
        assert column.kind != "time" and column.kind != "text"
        names, unit, missing = _FIELDS[column.name]
        heading = next((name for name in names if name in header), None)
        if heading is None:
            raise InputError(f"{path} is an NDBC file without {names[0]}; use the standard meteorological data")
        unit = units.get(heading, unit)
        if (factor := si_factor(column.kind, unit)) is None:
            raise InputError(f"{path}, line {first + 1}: {unit!r} is not a known unit for {heading}")
        if column.unit and si_factor(column.kind, column.unit) != factor:
            raise InputError(f"{path}: {heading} is in {unit}, but {column.unit_setting} is {column.unit!r}; remove it")
        position = header.index(heading)
        texts = pd.Series([cells[position] for _, cells in rows])
        texts = texts.mask(pd.to_numeric(texts, errors="coerce") == missing, "MM")
        data[column.name] = parse_numbers(texts.tolist(), column, factor, where)
        notes.append(f"{column.name} from {heading!r} ({unit}, {np.isnan(data[column.name]).sum()} missing)")
    return pd.DataFrame(data, index=[number for number, _ in rows]), "; ".join(notes)
