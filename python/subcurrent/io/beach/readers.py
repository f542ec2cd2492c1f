"""The bed profile of a beach, and the records of gauges across it."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from subcurrent.constants import DAY
from subcurrent.errors import InputError
from subcurrent.io.beach.survey import along_line, in_metres, with_faces
from subcurrent.io.limits import MAX_ELEVATION
from subcurrent.io.quantities.beach import BED, ELAPSED
from subcurrent.io.quantities.fields import Field, plain, stem
from subcurrent.io.quantities.input import Input
from subcurrent.io.quantities.quality import flags_of
from subcurrent.io.quantities.quantity import ANY, Quantity
from subcurrent.io.tables.layout import Layout, read_layout, with_units
from subcurrent.io.tables.table import drop_repeats, lacking, read_table, table_of
from subcurrent.io.tables.unread import selected
from subcurrent.io.times import parse_times
from subcurrent.io.wording import counted

_ROUNDING = 0.011  # m; chosen so that a height and a depth, each rounded to a centimetre, agree
_LINES = (["distance"], ["x", "y"], ["x"], ["easting", "northing"], ["longitude", "latitude"])  # in order of preference
_FACE_ADVICE = "remove one of the rows or, for a wall, put all the rows in their order along the bed"

_CLOCK = replace(ELAPSED, aliases="t elapsed seconds elapsed_time datetime timestamp time_utc", limits=ANY)
_DATE = Quantity("date", "text")
_REMARKS = re.compile(r"(remark|comment|note)s?", re.IGNORECASE)
_SUFFIXED = re.compile(r"(.*?[a-zA-Z].*?)[\s_]+((?:[cm]?m|ft)(?:[/_]s)?)")
_BRACKETED = re.compile(r"(.*?)\s*[(\[](.*)[)\]]")


def read_bed(path: Path, source: Input | None = None) -> pd.DataFrame:
    """`x` and `z`, the height above still water [m], by line number and sorted by x, with `attrs["report"]`.

    `attrs["is_depth"]` tells that z came from depths, and `attrs["is_survey"]` that x was measured along a line.
    A column `friction` is kept, with its gaps.
    """
    table = read_table(path, BED, source := source or Input())
    report, at, is_depth = table.attrs["report"], table.attrs["place"], "z" not in table
    lines = sorted(_LINES, key=lambda names: not source.names.keys() & set(names))
    if not (place := next((names for names in lines if set(names) <= set(table)), None)):
        others = "distance or chainage, or easting and northing, or longitude and latitude"
        raise lacking(table, f"{path} has no x column, nor {others}", "x", source)
    if "z" not in table and "depth" not in table:
        names = "z, elevation or bed_level (up from still water), or depth or h (down from it)"
        raise lacking(table, f"{path} needs values in a column {names}", "z", source)
    if "z" not in table:
        table["z"] = 0.0 - table["depth"]
        report += "; z is minus the depth"
    elif "depth" in table:
        differs = (table["depth"] > 0) & ((table["z"] + table["depth"]).abs() > _ROUNDING)
        if differs.any():
            raise InputError(
                f"{at} {table.index[differs][0]}: z is not minus the depth; measure both from still water, "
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
    if table.attrs["records"] and {-1, 1} <= set(np.sign(np.diff(x))):
        source.warn(f"all rows are read as one profile, but {table.attrs['records']}")
    is_survey = not np.array_equal(x, complete[place[0]])
    bed, faces = with_faces(complete.assign(x=x).filter(["x", "z", "friction"]))
    report += "".join(f"; a vertical face at x = {face:g}" for face in faces)
    bed = drop_repeats(bed, ["x"], lambda line: f"{at} {line}", _FACE_ADVICE).sort_values("x")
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
    source = source or Input()
    layout = _in_seconds(selected(read_layout(path, [_CLOCK, _DATE], source), source))
    clock = layout.headings["time"]
    if not (gauges := _gauge_headings(layout, source)):
        raise InputError(f"{layout.top}: there is only a time column; add a named column for each gauge")
    columns = [Quantity(name, kind, limits=(-MAX_ELEVATION, MAX_ELEVATION)) for name in gauges]
    layout = replace(layout, headings=with_units(layout.top, layout.units, gauges, columns) | {"time": clock})
    table = table_of(layout, [_CLOCK, *columns], replace(source, assumptions=[]))  # one serves all the gauges
    (_, time_unit), *units = table.attrs["units"].items()
    if not units:
        raise InputError(f"{path}: no gauge has any values; check the export")
    if assumed := [unit.text for _, unit in units if unit.is_assumed]:
        source.assume(f"{'the gauges' if len(assumed) == len(units) else 'gauges without a unit'} are in {assumed[0]}")
    if time_unit.is_assumed:
        source.assume(f"{clock.text!r} is in s")

    frame = table.set_index("time").sort_index().reindex(columns=list(gauges))
    stated = ", ".join(dict.fromkeys(str(unit) for _, unit in units))
    report = [
        f"{layout.form}, {counted(len(frame), 'row')} over {np.ptp(frame.index):g} s",
        f"time from {clock.text!r} ({clock.long_name or time_unit})",
        f"{counted(len(gauges), 'gauge')} {', '.join(map(repr, gauges))} ({stated})",
        *(f"{name!r} has {count} missing" for name, count in table.isna().sum().items() if count),
        *table.attrs["notes"],
    ]
    frame.attrs = {"report": "; ".join(report)}
    return frame


def _gauge_headings(layout: Layout, source: Input) -> dict[str, Field]:
    """All columns but the time, remarks, flags, selected ones and a row number, by their names without the unit."""
    clock, chosen = {heading.position for heading in layout.headings.values()}, set(map(plain, source.select))
    gauges: dict[str, Field] = {}
    for position, text in enumerate(layout.header):
        if position in clock or (position == 0 and not text) or _REMARKS.fullmatch(text) or plain(stem(text)) in chosen:
            continue
        name, unit = text or f"column {position + 1}", ""
        if (bracketed := _BRACKETED.fullmatch(text)) and not re.search(r"^\d|=", bracketed[2]):
            name, unit = bracketed[1] or name, bracketed[2].strip()
        elif suffixed := _SUFFIXED.fullmatch(text):
            name, unit = suffixed.groups()
        if name in gauges:
            raise InputError(f"{layout.top}: two columns are named {name!r}; give each gauge its own name")
        gauges[name] = Field(position, text, unit)
    fields, unset = list(gauges.values()), Input()
    flags = {flag for name, field in gauges.items() for flag in flags_of(field, Quantity(name, "text"), fields, unset)}
    return {name: field for name, field in gauges.items() if field not in flags and name.lower() != source.flags}


def _in_seconds(layout: Layout) -> Layout:
    """With a `time` that counts a duration. Dates and times of day count from the first."""
    parts = [part for part in ("date", "time") if part in layout.headings]
    clock, texts = layout.headings[parts[-1]], layout.cells(parts[-1])
    if ":" not in texts[0]:
        unit = clock.unit.partition(" since ")[0] or "s" * (clock.text.lower() == "seconds")
        return replace(layout, headings=layout.headings | {"time": clock._replace(unit=unit)})
    is_dateless = len(parts) == 1 and re.match(r"\d\d?:\d\d:\d\d", texts[0])
    dates = layout.cells("date") if len(parts) == 2 else ["2000-01-01" if is_dateless else ""] * len(texts)
    texts = [f"{date} {text}".lstrip() for date, text in zip(dates, texts, strict=True)]
    stamps = parse_times(texts, layout.at)
    seconds = (stamps - stamps[0]) / np.timedelta64(1, "s")
    seconds = np.unwrap(seconds, period=DAY) if is_dateless else seconds  # such a clock may pass midnight
    clock = clock._replace(unit="s", long_name="counted from the first stamp")
    return layout.with_column("time", clock, seconds - seconds.min())
