"""The reader of text tables that all models share."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from subcurrent.errors import InputError
from subcurrent.io.tables.columns import TIME, TIME_PARTS, Column
from subcurrent.io.tables.layout import Layout, read_layout
from subcurrent.io.tables.numbers import MISSING, parse_numbers, with_decimal_points
from subcurrent.io.times import decode_times, parse_times, zone_offset
from subcurrent.io.units import si_factor, unit_names, without_datum
from subcurrent.io.wording import counted, describe_span

__all__ = ["TIME", "Column", "column_units", "drop_repeats", "read_table"]

# What may stand in the place of a time's unit without naming a zone: a picture such as dd/mm/yyyy, or a label.
_NOT_A_ZONE = re.compile(r"iso[- ]?(8601)?|date|time|datetime|text|units?|ts|(?!.*[+-]\d)[ymdhsz\W_]+(t[hmsz\W]+)?")


def read_table(path: Path, columns: Sequence[Column], *, time_format: str | None = None) -> pd.DataFrame:
    """Read the declared columns of a text table, in SI and UTC.

    The frame is indexed by line number, and sorted by time if it has one. Missing numbers are NaN. An optional
    column that is absent or has no values is left out. `attrs["report"]` says what was understood.
    """
    layout = read_layout(path, columns)

    def where(row: int) -> str:
        return f"{path}, line {layout.lines[row]}"

    for column in columns:
        if column.required and column.kind != "time" and column.name not in layout.headings:
            raise _absent(path, layout, f"{column.name} column", " ".join([column.name, *column.aliases.split()]))
    present = [column for column in columns if column.kind != "time" and column.name in layout.headings]
    cells = {column.name: layout.cells(column.name) for column in present}
    units = column_units(path, layout, [column for column in present if not _is_blank(cells[column.name])])
    cells |= with_decimal_points({c: cells[c.name] for c in present if c.name in units}, layout.separator, where)

    data: dict[str, Any] = {}
    used, notes = [], list(layout.notes)
    clock = next((column for column in columns if column.kind == "time"), None)
    parts = _time_parts(layout) if clock else []
    if clock and parts:
        data[clock.name], zone = _times(path, layout, parts, where, time_format)
        used.append(f"{clock.name} from {' + '.join(repr(layout.headings[part].text) for part in parts)} ({zone})")
    elif clock and clock.required:
        raise _absent(path, layout, "time column", "time datetime date+time year+month+day+hour")
    for column in present:
        name, heading = column.name, layout.headings[column.name].text
        if name in units:
            values = pd.Series(parse_numbers(cells[name], column, units[name][0], where))
        else:
            values = pd.Series([None if cell.lower() in MISSING else cell for cell in cells[name]])
        if values.notna().any():
            data[name] = values.to_numpy()
            missing = f", {values.isna().sum()} missing" if values.hasnans else ""
            used.append(f"{name} from {heading!r} ({units[name][1] if name in units else 'text'}{missing})")
        elif column.required:
            raise InputError(f"{path}: the column {heading!r} has no values")
        else:
            notes.append(f"{heading!r} has no values")

    frame = pd.DataFrame(data, index=pd.Index(layout.lines, name="line"))
    keys = [column.name for column in columns if column.key and column.name in frame]
    frame = drop_repeats(frame, keys, lambda line: f"{path}, line {line}")
    if repeats := len(layout.rows) - len(frame):
        notes.append(f"{counted(repeats, 'repeated row')} dropped")
    read = {layout.headings[name].position for name in (*parts, *cells)}
    if ignored := [repr(name) for position, name in enumerate(layout.header) if name and position not in read]:
        notes.append(f"ignored {', '.join(ignored)}")
    extent = f"{layout.separator}-separated table, {counted(len(frame), 'row')}"
    if clock and parts:
        frame = frame.sort_values(clock.name, kind="stable")
        extent += f" {describe_span(frame[clock.name].to_numpy())}"
    frame.attrs["report"] = "; ".join([extent, *used, *notes])
    return frame


def drop_repeats(
    frame: pd.DataFrame, keys: list[str], where: Callable[[Any], str], advice: str = "remove one of the rows"
) -> pd.DataFrame:
    """Drop exact repeats, and empty rows that another row fills. Other rows that share `keys` are an error."""
    frame = frame[~frame.duplicated()] if len(frame.columns) else frame
    if not keys:
        return frame
    frame = frame[~(frame.duplicated(keys, keep=False) & frame.drop(columns=keys).isna().all(axis=1))]
    clashes = frame[frame.duplicated(keys, keep=False)]
    if len(clashes):
        first, second = clashes.index[clashes.groupby(keys, sort=False, dropna=False).ngroup() == 0][:2]
        raise InputError(f"{where(second)}: same {' and '.join(keys)} as {where(first)}, but other values; {advice}")
    return frame


def _is_blank(cells: list[str]) -> bool:
    return all(cell.lower() in MISSING for cell in cells)


def _absent(path: Path, layout: Layout, what: str, names: str) -> InputError:
    return InputError(
        f"{path}, line {layout.header_line}: no {what} among {', '.join(map(repr, layout.header[:20]))}; "
        f"accepted names are {', '.join(names.split())}"
    )


def column_units(path: Path, layout: Layout, columns: list[Column]) -> dict[str, tuple[float, str]]:
    """Each numeric column's factor to SI, and its unit as the report gives it."""
    units, assumed, converted = {}, {}, {}
    for column in columns:
        if column.kind == "time" or column.kind == "text":
            continue
        _, heading, own = layout.headings[column.name]
        own = without_datum(own, column.datum) if column.datum else own
        names = unit_names(column.kind)
        unit = own or column.unit or names[0]
        factor = si_factor(column.kind, unit)
        if factor is None:
            raise InputError(f"{path}: {unit!r} is not a known unit for {heading!r}; use one of {', '.join(names)}")
        if column.unit and si_factor(column.kind, column.unit) != factor:
            raise InputError(
                f"{path}: {heading!r} is in {own}, but {column.unit_setting} is {column.unit!r}; remove the setting"
            )
        if not own and not column.unit:
            assumed[column.kind] = heading
            unit += " assumed"
        elif factor != 1:
            converted[column.kind] = f"{heading!r} is in {unit}"
        units[column.name] = factor, unit
    for line, remark in layout.remarks.items():
        words = re.findall(r"[^\s,;:=\"]+", remark) if re.search(r"\bunits?\b", remark, re.IGNORECASE) else []
        for kind in assumed.keys() & {"velocity", "length", "stress"}:
            if stated := next((word for word in words if si_factor(kind, word) not in (None, 1)), None):
                converted.setdefault(kind, f"line {line} speaks of {stated}")
    for kind in sorted(assumed.keys() & converted.keys() - {"duration"}):  # a clock in hours, but periods in s
        raise InputError(f"{path}: {converted[kind]}, but {assumed[kind]!r} has no unit; give its unit in the header")
    return units


def _time_parts(layout: Layout) -> list[str]:
    """The columns that together give the time: one stamp, or a date and a time of day, each perhaps split."""
    found = [part for part in TIME_PARTS if part in layout.headings]
    zone = [part for part in found if part == "timezone"]

    def first_cell(part: str) -> str:
        return layout.rows[0][layout.headings[part].position].strip()

    for part in ("datetime", "time", "date"):
        if part in found and re.search(r"\d[T_, ]+\d\d?:\d\d", first_cell(part)):
            return [part, *zone]
    split_date = ["year", "month", "day"]
    date = split_date if set(split_date) <= set(found) else [part for part in found if part in ("datetime", "date")][:1]
    if not date and "day" in found and not first_cell("day").isdigit():
        date = ["day"]
    if date and "time" in found:
        return [*date, "time", *zone]
    date = date or [part for part in found if part == "time"]
    clock = [part for part in found if part in ("hour", "minute", "second")] if "hour" in found else []
    return [*date, *clock, *zone] if date else []


def _times(
    path: Path, layout: Layout, parts: list[str], where: Callable[[int], str], time_format: str | None
) -> tuple[np.ndarray, str]:
    """The time of each row, and how its zone was decided."""
    joints = {"month": "-", "day": "-", "minute": ":", "second": ":"}
    texts = layout.cells(parts[0])
    for part in parts[1:]:
        joint = joints.get(part, " ")
        texts = [f"{text}{joint}{cell}" for text, cell in zip(texts, layout.cells(part), strict=True)]
    if parts[0] == "year" and not re.match(r"\d{4}-", texts[0]) and time_format is None:
        raise InputError(f"{where(0)}: the year in {texts[0]!r} does not have four digits; write it in full")

    offset, zone = 0.0, ""
    for part in parts:
        _, heading, unit = layout.headings[part]
        if " since " in unit.lower():
            counts = pd.to_numeric(pd.Series(texts).str.replace(",", "."), errors="coerce").to_numpy(dtype=float)
            if (bad := np.flatnonzero(~np.isfinite(counts))).size:
                raise InputError(f"{where(bad[0])}: {texts[bad[0]]!r} is not a number of {unit}")
            return decode_times(counts, unit, where(0)), unit
        if unit and (stated := zone_offset(unit)) is not None:
            offset, zone = stated, unit
        elif unit and not _NOT_A_ZONE.fullmatch(unit.lower()) and unit.lower() not in TIME_PARTS[part].split():
            raise InputError(
                f"{where(0)}: cannot tell the zone or origin of {heading!r} from {unit!r}; give dates in UTC, "
                "or write the heading like 'time (UTC-5)' or 'time (hours since 2024-01-01)'"
            )
    if not zone and not re.search(r":\d\d(\.\d+)?\s*(Z|UTC|GMT|[+-]\d)", texts[0], re.IGNORECASE):
        _check_remarks_for_zone(path, layout)
    return parse_times(texts, where, time_format=time_format, offset=offset), zone or "UTC unless an offset is given"


def _check_remarks_for_zone(path: Path, layout: Layout) -> None:
    """Refuse to take times as UTC under a remark that names another zone."""
    for line, remark in layout.remarks.items():
        stated = re.search(r"time.?zone[\s\"]*[:=,;\t][\s,;\"(]*([^\s,;\")]+)", remark, re.IGNORECASE)
        if stated and zone_offset(stated[1]) != 0:
            raise InputError(
                f"{path}, line {line}: the time zone is given as {stated[1]!r}; "
                "put its offset in the header, as in 'time (UTC-5)'"
            )
