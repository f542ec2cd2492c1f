"""The reader of tables that all models share."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from subcurrent.constants import HOUR
from subcurrent.errors import InputError
from subcurrent.io.quantities.counts import counted_times, origin_advice, time_units
from subcurrent.io.quantities.fields import Field, Unit, absent, settle_unit
from subcurrent.io.quantities.input import Input
from subcurrent.io.quantities.quality import all_flagged, check_range, flags_of
from subcurrent.io.quantities.quantity import TIME, TIME_PARTS, Quantity
from subcurrent.io.tables.layout import AMONG_DATA, Layout, read_layout
from subcurrent.io.tables.numbers import MISSING, parse_numbers, with_decimal_points
from subcurrent.io.tables.unread import assume_utc, rejected, remarks_in, selected, several_records, warn_of_judges
from subcurrent.io.times import is_stamp, parse_times, zone_offset
from subcurrent.io.units import si_factor
from subcurrent.io.wording import counted, describe_span

# What may stand in the place of a time's unit without naming a zone: a picture such as dd/mm/yyyy, or a label.
_NOT_A_ZONE = re.compile(r"iso[- ]?(8601)?|date|time|datetime|text|units?|ts|(?!.*[+-]\d)[ymdhsz\W_]+(t[hmsz\W]+)?")
_ZONE_NAME = re.compile(r"(?:(?<=:\d\d)|(?<=[AP]M)) (?!GMT)([A-Z]{2,3}[TZ])$")  # as EST, which is ambiguous
_UNIT_WORD = re.compile(r"\b(units?|uom)\b|единиц|[单單単]位|단위", re.IGNORECASE)


def read_table(path: Path, quantities: Sequence[Quantity], source: Input | None = None) -> pd.DataFrame:
    """Read these quantities from a table, in SI and UTC.

    The frame is indexed by line number, and sorted by time if it has one. Missing and flagged numbers are NaN. An
    optional quantity that is absent or has no values is left out. Among its `attrs`:

    - `report` says what was understood, and ends in the `notes`; `place` comes before a line's number in a message;
    - `fields` and `units` have the `Field` and `Unit` of each quantity, and `provider` the `Provider`;
    - `remarks` is what else the file says, and `records` advice on a column that may tell records apart.
    """
    source = source or Input()
    return table_of(read_layout(path, quantities, source), quantities, source)


def table_of(layout: Layout, quantities: Sequence[Quantity], source: Input) -> pd.DataFrame:
    """As `read_table`, for cells that are split already."""
    layout = selected(layout, source)
    path, top = layout.path, layout.top
    provider, notes = layout.provider, list(layout.notes)
    _check_provider(layout, quantities, source)
    for one in quantities:
        if one.required and one.kind != "time" and one.name not in layout.headings:
            raise absent(top, f"{one.name} column", layout.header, [one], source)
    present = [one for one in quantities if one.kind != "time" and one.name in layout.headings]
    cells = {one.name: _provided_cells(layout, one.name, source, notes) for one in present}
    clock = next((one for one in quantities if one.kind == "time"), None)
    parts = _time_parts(layout) if clock else []
    read = {layout.headings[name].position for name in (*parts, *cells)}
    spare = [Field(position, name) for position, name in enumerate(layout.header) if name and position not in read]
    layout = replace(layout, remarks=remarks_in(layout, spare))
    units = _column_units(layout, [one for one in present if not _is_blank(cells[one.name])], source)
    cells |= with_decimal_points({c: cells[c.name] for c in present if c.name in units}, layout.separator, layout.at)

    data: dict[str, Any] = {}
    used = []
    if clock and parts:
        data[clock.name], zone = _times(layout, parts, source)
        used.append(f"{clock.name} from {' + '.join(repr(layout.headings[part].text) for part in parts)} ({zone})")
    elif clock and clock.required:
        names = replace(TIME, aliases="datetime date+time year+month+day+hour")
        raise absent(top, "time column", layout.header, [names], source)
    failures: dict[Field, np.ndarray] = {}
    for one in present:
        name, field = one.name, layout.headings[one.name]
        if name in units:
            flags = [] if one.key or provider.is_fixed else flags_of(field, one, spare, source)
            failures |= {flag: rejected(layout, flag, source) for flag in flags if flag not in failures}
            texts = cells[name]
            if flags and (failed := np.any([failures[flag] for flag in flags], axis=0)).any():
                texts = np.where(failed, "nan", texts).tolist()
                if _is_blank(texts):
                    raise all_flagged(str(path), field, [flag.text for flag in flags], source)
            values = pd.Series(parse_numbers(texts, one, units[name].factor, layout.at, source))
            check_range(str(path), values.to_numpy(), field, one, units[name], source)
        else:
            values = pd.Series([None if cell.lower() in MISSING else cell for cell in cells[name]])
        if one.kind == "duration" and one.key and values.hasnans:
            raise InputError(f"{layout.at(int(values.isna().argmax()))}: the row has no time; give one, or remove it")
        if values.notna().any():
            data[name] = values.to_numpy()
            missing = f", {values.isna().sum()} missing" if values.hasnans else ""
            used.append(f"{name} from {field.text!r} ({units.get(name, 'text')}{missing})")
        elif one.required:
            raise InputError(f"{path}: the column {field.text!r} has no values")
        else:
            notes.append(f"{field.text!r} has no values")
    notes += [f"{flag.text!r} rejects {counted(failed.sum(), 'row')}" for flag, failed in failures.items()]

    frame = pd.DataFrame(data, index=pd.Index(layout.lines, name="line"))
    keys = [one.name for one in quantities if one.key and one.name in frame]
    unread = [field for field in spare if field not in failures]
    if positions := [field.position for field in spare if field.text in provider.tolerances.split()]:
        count = sum(any(row[position].strip() == "1" for position in positions) for row in layout.rows)
        notes += [f"{counted(count, 'row')} beyond a tolerance kept"] * bool(count)
    if not provider.is_fixed:
        warn_of_judges(layout, unread, any(one.name == "error" for one in quantities), source)
    records = several_records(layout, unread, frame[keys], source)
    if records and keys and not frame.duplicated(keys).any():
        source.warn(f"all rows are read as one record, but {records}")
    frame = drop_repeats(frame, keys, lambda line: f"{layout.place} {line}", records or "remove one of the rows")
    if repeats := len(layout.rows) - len(frame):
        notes.append(f"{counted(repeats, 'repeated row')} dropped")
    if ignored := [repr(field.text) for field in unread]:
        notes.append(f"ignored {', '.join(ignored)}")
    noun = "point" if layout.layer else "row"
    extent = f"{provider.name + ' file' if provider.name else layout.form}, {counted(len(frame), noun)}"
    if clock and parts:
        frame = frame.sort_values(clock.name, kind="stable")
        extent += f" {describe_span(frame[clock.name].to_numpy())}"
    frame.attrs = {"report": "; ".join([extent, *used, *notes]), "fields": layout.headings, "provider": provider}
    frame.attrs |= {"remarks": "\n".join(layout.remarks.values()), "records": records, "units": units}
    frame.attrs |= {"notes": notes, "place": layout.place}
    return frame


def _check_provider(layout: Layout, quantities: Sequence[Quantity], source: Input) -> None:
    """Stop if a provider's file leaves out what the user has not set either."""
    provider = layout.provider
    own = [one for one in quantities if one.name in provider.names]
    fields = [(one, layout.headings[one.name]) for one in own if one.name in layout.headings]
    unsaid = [one for one, field in fields if one.kind in ("velocity", "length") and not field.unit]
    needs = [source.unit_advice(one) for one in unsaid if "unit" in provider.unsaid and not source.unit_of(one).unit]
    is_zoned = any(
        field.unit and zone_offset(field.unit) is not None
        for name, field in layout.headings.items()
        if name in TIME_PARTS
    )
    if "clock" in provider.unsaid + provider.doubted and not is_zoned and _offset(layout, source) is None:
        older = source.unsaid_setting and f"set {source.unsaid_setting} (hours ahead of UTC; 0 for GMT)"
        advice = older or f"add {source.line('utc_offsets', '', 'HOURS')}"
        if needs or "clock" in provider.unsaid:
            needs.insert(0, advice)
        else:
            source.warn(f"{provider.name} may be in local time, but are taken as UTC; {advice}")
    if needs:
        raise InputError(
            f"{layout.path} is from {provider.name}, and does not say how it was requested; {' and '.join(needs)}"
        )


def _offset(layout: Layout, source: Input) -> float | None:
    """The hours ahead of UTC that the user set for this file."""
    is_unsaid = "clock" in layout.provider.unsaid + layout.provider.doubted
    return source.unsaid_offset if source.utc_offset is None and is_unsaid else source.utc_offset


def _provided_cells(layout: Layout, name: str, source: Input, notes: list[str]) -> list[str]:
    """A column's cells, without the provider's code for a missing value, and with its stand-ins."""
    provider, cells = layout.provider, layout.cells(name)
    if name in provider.missing:
        cells = np.where(pd.to_numeric(pd.Series(cells), errors="coerce") == provider.missing[name], "", cells).tolist()
    for patterns in (provider.stand_ins, provider.last_resorts):
        if name not in patterns or name in source.names or (patterns is provider.last_resorts and not _is_blank(cells)):
            continue
        for position in (p for p, heading in enumerate(layout.header) if re.match(patterns[name], heading)):
            others = layout.column(position)
            gaps = [
                cell.lower() in MISSING and other.lower() not in MISSING
                for cell, other in zip(cells, others, strict=True)
            ]
            cells = np.where(gaps, others, cells).tolist()
            notes += [f"{counted(sum(gaps), 'value')} from {layout.header[position]!r}"] * any(gaps)
    return cells


def lacking(table: pd.DataFrame, fault: str, name: str, source: Input) -> InputError:
    """The error for a table without values of the quantity `name`. `fault` starts it."""
    advice = f"for a column of another name, add {source.line('names', name, 'NAME')}"
    return InputError(f"{fault}; {advice}. It was read as: {table.attrs['report']}")


def join_rows(tables: Mapping[Path, pd.DataFrame], keys: list[str]) -> pd.DataFrame:
    """The rows of several files without repeats, sorted by `keys`."""
    rows = pd.concat(tables)
    return drop_repeats(rows, keys, lambda at: f"{tables[at[0]].attrs['place']} {at[1]}").sort_values(keys)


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


def _column_units(layout: Layout, quantities: list[Quantity], source: Input) -> dict[str, Unit]:
    """The unit of each numeric column. SI is not assumed beside another unit of the same kind."""
    units, assumed, converted = {}, {}, {}
    for one in quantities:
        if one.kind == "time" or one.kind == "text":
            continue
        field = layout.headings[one.name]
        units[one.name] = unit = settle_unit(str(layout.path), field, one, source, layout.provider)
        if unit.is_assumed:
            assumed[one.kind] = one
        elif unit.factor != 1:
            converted[one.kind] = f"{field.text!r} is in {unit}"
    for place, remark in layout.remarks.items():
        words = [word.strip("()[].") for word in re.findall(r"[^\s,;:=\"]+(?: per \w+)?", remark)]
        for kind in assumed.keys() & {"velocity", "length", "stress"}:
            stated = next((word for word in words if si_factor(kind, word) not in (None, 1)), None)
            if stated and _UNIT_WORD.search(remark) and not place.endswith(AMONG_DATA):
                converted.setdefault(kind, f"{place} speaks of {stated}")
            elif stated and re.search(rf"(\bin\s+|[(\[]|[a-z] ?[:=]\s+){re.escape(stated)}", remark):
                heading, advice = layout.headings[assumed[kind].name].text, source.unit_advice(assumed[kind], stated)
                source.warn(f"{place} speaks of {stated}, but {heading!r} is taken as SI; if that is wrong, {advice}")
    for kind in sorted(assumed.keys() & converted.keys() - {"duration"}):  # a clock in hours, but periods in s
        raise InputError(
            f"{layout.path}: {converted[kind]}, but {layout.headings[assumed[kind].name].text!r} has no unit; "
            f"give its unit in the header, or {source.unit_advice(assumed[kind])}"
        )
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


def _times(layout: Layout, parts: list[str], source: Input) -> tuple[np.ndarray, str]:
    """The time of each row, and how its zone was decided."""
    joints = {"month": "-", "day": "-", "minute": ":", "second": ":"}
    texts = layout.cells(parts[0])
    for part in parts[1:]:
        joint = joints.get(part, " ")
        texts = [f"{text}{joint}{cell}" for text, cell in zip(texts, layout.cells(part), strict=True)]
    if parts[0] == "year" and not re.match(r"\d{4}-", texts[0]) and source.time_format is None:
        raise InputError(f"{layout.at(0)}: the year in {texts[0]!r} does not have four digits; write it in full")

    offset, zone, given = 0.0, "", _offset(layout, source)
    if source.time_format is None and _ZONE_NAME.search(texts[0]):
        names = {match[1] for match in map(_ZONE_NAME.search, texts) if match}
        if given is None or len(names) > 1:
            advice = f"add {source.line('utc_offsets', '', 'HOURS')}" if len(names) == 1 else "give the times in UTC"
            raise InputError(f"{layout.at(0)}: cannot read {texts[0]!r}, whose zone is a name; {advice}")
        texts = [_ZONE_NAME.sub("", text) for text in texts]
    for part in parts:
        heading, unit = layout.headings[part][1:3]
        unit = time_units(unit, source) if len(parts) == 1 else unit
        if " since " in unit.lower():
            counts = pd.to_numeric(pd.Series(texts).str.replace(",", "."), errors="coerce").to_numpy(dtype=float)
            if (bad := np.flatnonzero(~np.isfinite(counts))).size:
                raise InputError(f"{layout.at(bad[0])}: {texts[bad[0]]!r} is not a number of {unit}")
            return counted_times(counts, unit, layout.at(0), source), unit
        if unit and (stated := zone_offset(unit)) is not None:
            offset, zone = stated, unit
        elif given is not None:
            continue
        elif unit and not _NOT_A_ZONE.fullmatch(unit.lower()) and unit.lower() not in TIME_PARTS[part].split():
            raise InputError(
                f"{layout.at(0)}: cannot tell the zone or origin of {heading!r} from {unit!r}; give dates in UTC, "
                "write the heading like 'time (UTC-5)' or 'time (hours since 2024-01-01)', "
                f"or add {source.line('utc_offsets', '', 'HOURS')}"
            )
    if source.time_format is None and re.fullmatch(r"\d+([.,]\d*)?(e\+?\d+)?", texts[0]) and not is_stamp(texts[0]):
        count = float(texts[0].replace(",", "."))
        raise InputError(f"{layout.at(0)}: cannot read {texts[0]!r} as a date and time; {origin_advice(count, source)}")
    if zone or re.search(r":\d\d(\.\d+)?\s*(Z|UTC|GMT|[+-]\d)", texts[0], re.IGNORECASE):
        if not (zone and offset == HOUR * (source.utc_offset or 0)):
            source.keeps_zone()
    elif given is not None:
        offset, zone = HOUR * given, f"UTC{given:+g}"
    else:
        assume_utc(layout, layout.headings[parts[0]].text, source)
    times = parse_times(texts, layout.at, time_format=source.time_format, offset=offset)
    return times, zone or "UTC unless an offset is given"
