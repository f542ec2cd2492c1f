"""The bed profile of a beach, and the records of gauges across it."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from subcurrent.arraytypes import Real
from subcurrent.constants import DAY
from subcurrent.errors import InputError
from subcurrent.io.beach.survey import along_line, in_metres, with_faces
from subcurrent.io.limits import MAX_ELEVATION
from subcurrent.io.quantities.beach import BED
from subcurrent.io.quantities.fields import Field
from subcurrent.io.quantities.input import Input
from subcurrent.io.quantities.quantity import Quantity
from subcurrent.io.tables.layout import Layout, read_layout
from subcurrent.io.tables.numbers import MISSING, parse_numbers, to_float, with_decimal_points
from subcurrent.io.tables.table import column_units, drop_repeats, read_table
from subcurrent.io.times import parse_times
from subcurrent.io.units import is_unit
from subcurrent.io.wording import counted

_ROUNDING = 0.011  # m; chosen so that a height and a depth, each rounded to a centimetre, agree
_LINES = (["distance"], ["x", "y"], ["x"], ["easting", "northing"], ["longitude", "latitude"])  # in order of preference
_FACE_ADVICE = "remove one of the rows or, for a wall, put all the rows in their order along the bed"

_DURATIONS = {"s sec secs second seconds": 1.0, "ms msec milliseconds": 1e-3, "min mins minute minutes": 60.0}
_SECONDS = {name: factor for names, factor in _DURATIONS.items() for name in names.split()}
_CLOCK_NAMES = [f"{name}_{unit}" for name in ("time", "t", "elapsed", "elapsed_time") for unit in ("", *_SECONDS)]
_CLOCK = Quantity("time", "text", " ".join(["seconds datetime timestamp time_utc", *_CLOCK_NAMES]))
_DATE = Quantity("date", "text")
_REMARKS = re.compile(r"(remark|comment|note)s?", re.IGNORECASE)
_BRACKETED = re.compile(r"(.*?)\s*[(\[](.*)[)\]]")


def read_bed(path: Path, source: Input | None = None) -> pd.DataFrame:
    """`x` and `z`, the height above still water [m], by line number and sorted by x, with `attrs["report"]`.

    `attrs["is_depth"]` tells that z came from depths, and `attrs["is_survey"]` that x was measured along a line.
    A column `friction` is kept, with its gaps.
    """
    table = read_table(path, BED, source := source or Input())
    report, is_depth = table.attrs["report"], "z" not in table
    lines = sorted(_LINES, key=lambda names: not source.names.keys() & set(names))
    if not (place := next((names for names in lines if set(names) <= set(table)), None)):
        raise InputError(
            f"{path} has no x column; name it x, distance or chainage, or give easting and northing, or longitude "
            f"and latitude, or add {source.line('names', 'x', 'NAME')}. It was read as: {report}"
        )
    if "z" not in table and "depth" not in table:
        raise InputError(
            f"{path} needs values in a column z, elevation or bed_level (up from still water), or depth or h "
            f"(down from it); or add {source.line('names', 'z', 'NAME')}. It was read as: {report}"
        )
    if "z" not in table:
        table["z"] = 0.0 - table["depth"]
        report += "; z is minus the depth"
    elif "depth" in table:
        differs = (table["depth"] > 0) & ((table["z"] + table["depth"]).abs() > _ROUNDING)
        if differs.any():
            raise InputError(
                f"{path}, line {table.index[differs][0]}: z is not minus the depth; measure both from still water, "
                f"or leave one out, as with {source.line('names', 'depth', 'none')}"
            )
    complete = table.dropna(subset=[*place, "z"])
    if dropped := len(table) - len(complete):
        report += f"; {counted(dropped, 'row')} dropped (missing values)"
    x = complete[place[0]].to_numpy()
    if len(place) == 2 and len(complete) > 1:
        y = complete[place[1]].to_numpy()
        east, north = in_metres(x, y) if "longitude" in place else (x, y)
        x, note = along_line(complete.assign(x=east, y=north), str(path), keeps_x="x" in place)
        report += f"; {note}"
    is_survey = not np.array_equal(x, complete[place[0]])
    bed, faces = with_faces(complete.assign(x=x).filter(["x", "z", "friction"]))
    report += "".join(f"; a vertical face at x = {face:g}" for face in faces)
    bed = drop_repeats(bed, ["x"], lambda line: f"{path}, line {line}", _FACE_ADVICE).sort_values("x")
    if len(bed) < 2:
        raise InputError(f"{path} has {counted(len(bed), 'point')} with both x and a height; a bed needs at least two")
    bed.attrs = {"report": report, "is_depth": is_depth, "is_survey": is_survey}
    return bed


def read_gauges(
    path: Path, source: Input | None = None, kind: Literal["length", "velocity"] = "length"
) -> pd.DataFrame:
    """One column for each gauge in the file's order, in SI with NaN for gaps, indexed by increasing time [s].

    Empty columns are kept, so that the columns match a list of positions. `attrs["report"]` says what was read.
    """
    layout = read_layout(path, [_CLOCK, _DATE], source := source or Input())
    at_header = layout.at(path, layout.header_line)

    def where(row: int) -> str:
        return layout.at(path, layout.lines[row])

    if not (gauges := _gauge_headings(at_header, layout)):
        raise InputError(f"{at_header}: there is only a time column; add a named column for each gauge")
    records = replace(layout, headings=gauges)
    cells = {name: records.cells(name) for name in gauges}
    columns = [
        Quantity(name, kind, limits=(-MAX_ELEVATION, MAX_ELEVATION))
        for name in gauges
        if any(cell.lower() not in MISSING for cell in cells[name])
    ]
    if not columns:
        raise InputError(f"{path}: no gauge has any values; check the export")
    # One assumption serves all the gauges.
    factors = column_units(path, records, columns, replace(source, assumptions=[]))
    if assumed := [unit.text for unit in factors.values() if unit.is_assumed]:
        source.assume(
            f"{'the gauges' if len(assumed) == len(factors) else 'gauges without a unit'} are in {assumed[0]}"
        )
    numeric = {column: cells[column.name] for column in columns}
    times = layout.cells("time" if "time" in layout.headings else "date")
    if ":" not in times[0]:
        numeric[_CLOCK] = times
    cells = with_decimal_points(numeric, layout.separator, where)

    seconds, clock = _seconds(layout, cells[_CLOCK.name] if _CLOCK in numeric else times, where, source)
    values = {c.name: parse_numbers(cells[c.name], c, factors[c.name].factor, where, source) for c in columns}
    rows = pd.DataFrame({"time": seconds} | {name: values.get(name, np.nan) for name in gauges}, index=layout.lines)
    frame = drop_repeats(rows, ["time"], lambda line: layout.at(path, line)).set_index("time").sort_index()

    stated = ", ".join(dict.fromkeys(map(str, factors.values())))
    report = [
        f"{layout.form}, {counted(len(frame), 'row')} over {np.ptp(seconds):g} s",
        f"time from {clock}",
        f"{counted(len(gauges), 'gauge')} {', '.join(map(repr, gauges))} ({stated})",
        *layout.notes,
    ]
    for name, missing in frame.isna().sum().items():
        if missing:
            report.append(f"{name!r} has {'no values' if missing == len(frame) else f'{missing} missing'}")
    if repeats := len(rows) - len(frame):
        report.append(f"{counted(repeats, 'repeated row')} dropped")
    frame.attrs["report"] = "; ".join(report)
    return frame


def _gauge_headings(at_header: str, layout: Layout) -> dict[str, Field]:
    """Every column but the time, remarks and a leading unnamed row number, by its name without the unit."""
    clock = {heading.position for heading in layout.headings.values()}
    gauges: dict[str, Field] = {}
    for position, text in enumerate(layout.header):
        if position in clock or (position == 0 and not text) or _REMARKS.fullmatch(text):
            continue
        name, unit = text or f"column {position + 1}", ""
        if (bracketed := _BRACKETED.fullmatch(text)) and not re.search(r"^\d|=", bracketed[2]):
            name, unit = bracketed[1] or name, bracketed[2].strip()
        elif (suffixed := re.fullmatch(r"(.*?[a-zA-Z].*?)[\s_]+([cm]?m(?:[/_]s)?|ft(?:[/_]s)?)", text)) and is_unit(
            suffixed[2]
        ):
            name, unit = suffixed[1], suffixed[2]
        below = layout.units[position].strip("()[] -") if position < len(layout.units) else ""
        if unit and below and unit.lower() != below.lower():
            raise InputError(f"{at_header}: the unit {below!r} below contradicts the heading {text!r}; correct one")
        if name in gauges:
            raise InputError(f"{at_header}: two columns are named {name!r}; give each gauge its own name")
        gauges[name] = Field(position, text, unit or below)
    return gauges


def _seconds(layout: Layout, texts: list[str], where: Callable[[int], str], source: Input) -> tuple[Real, str]:
    """The time of each row, and how it was read."""
    parts = [part for part in ("date", "time") if part in layout.headings]
    heading, unit = layout.headings[parts[-1]][1:3]
    if blank := [row for row, text in enumerate(texts) if text.lower() in MISSING]:
        raise InputError(f"{where(blank[0])}: the row has no time; give it one, or remove the row")
    if ":" in texts[0]:
        if len(parts) == 2:
            texts = [f"{date} {text}" for date, text in zip(layout.cells("date"), texts, strict=True)]
        elif re.match(r"\d\d?:\d\d:\d\d", texts[0]):
            stamps = parse_times([f"2000-01-01 {text}" for text in texts], where)
            # A clock without a date may pass midnight.
            seconds = np.unwrap((stamps - stamps[0]) / np.timedelta64(1, "s"), period=DAY)
            return seconds - seconds.min(), f"{heading!r} (counted from the first stamp)"
        stamps = parse_times(texts, where)
        return (stamps - stamps.min()) / np.timedelta64(1, "s"), f"{heading!r} (counted from the first stamp)"

    unit = source.units.get("time", unit)
    if not unit and (named := re.fullmatch(rf"(?:elapsed|time|t|[\W_])+?({'|'.join(_SECONDS)})\W*", heading.lower())):
        unit = named[1]
    factor = _SECONDS.get(unit.lower().partition(" since ")[0] or "s")
    if factor is None:
        raise InputError(f"{where(0)}: {unit!r} is not a known unit for {heading!r}; use one of s, ms, min")
    if not unit and heading.lower() != "seconds":
        source.assume(f"{heading!r} is in s")
    seconds = np.full(len(texts), np.nan)
    with suppress(ValueError):
        for row, text in enumerate(texts):
            seconds[row] = to_float(text)
    if (bad := np.flatnonzero(~np.isfinite(seconds))).size:
        raise InputError(f"{where(bad[0])}: the time is {texts[bad[0]]!r}, not a number; correct it, or remove the row")
    return seconds * factor, f"{heading!r} ({unit or ('s' if heading.lower() == 'seconds' else 's assumed')})"
