"""What a table says beside the columns that are read: flags, several records, and remarks above the header."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from subcurrent.errors import InputError
from subcurrent.io.quantities.fields import Field, plain, stem
from subcurrent.io.quantities.input import Input
from subcurrent.io.quantities.quality import FAILED, flag_fails
from subcurrent.io.tables.layout import Layout
from subcurrent.io.times import zone_offset
from subcurrent.io.wording import LISTED

_RECORD = re.compile(
    r"(station|stn|site|platform|buoy|mooring|gauge|sensor|instrument|location|record|series|uhslc|wmo|bin|cell|member)"
    r"(id|name|code|no|number)?|id|name"
)
_PLACE = re.compile(r"lat(itude)?|lon(gitude)?|depth|height|altitude|[xyz]|easting|northing")
_SURVEY = re.compile(r"(profile|transect|line|survey)(id|name|no|number|date)?|date|year")
_MOST_RECORDS = 12  # chosen: a column with more values is a measurement
_TRUTHS = dict.fromkeys(("true", "t", "yes", "y"), "1") | dict.fromkeys(("false", "f", "no", "n"), "0")
_JUDGE = re.compile(r"(?<![a-z])(qc|qartod|flags?|quality|valid|status)(?![a-z])")
_ERROR = re.compile(r"(?<![a-z])(err|error|std|stdev|sigma|uncertainty|accuracy|[gh]?dop)(?![a-z])")
_ZONE = re.compile(r"(?:time.?zone|utc.?offset)[\s\"]*[:=,;\t][\s,;\"(]*([^\s,;\")]+)", re.IGNORECASE)
_LOCAL = re.compile(
    r"(?i:\b(local|standard|daylight|summer).?time\b|\btime.local\b)|\b(UTC|GMT) ?[-+]0?[1-9][\d:]*"
    r"|\b(LST|LDT|BST|[CEM]ES?T|MES?Z|[ECMP][SD]T|A[ECW][SD]T|NZ[SD]T|[JKI]ST)\b"
)


def selected(layout: Layout, source: Input) -> Layout:
    """The rows that `&reading select` asks for."""
    path = layout.path
    positions = {plain(text): p for p, name in enumerate(layout.header) for text in (stem(name), name)}
    source.known.update(source.select)
    for name in source.select.keys() - ({"sheet"} if layout.sheet else set()):
        if plain(name) not in positions:
            raise InputError(f"{path}: &reading select names {name!r}, but the columns are {', '.join(layout.header)}")
        cells = np.array(layout.column(positions[plain(name)]))
        kept = np.flatnonzero(source.selection(f"{path}: no row", name, cells))
        layout = replace(layout, lines=[layout.lines[k] for k in kept], rows=[layout.rows[k] for k in kept])
    return layout


def rejected(layout: Layout, flag: Field, source: Input) -> np.ndarray:
    """The rows that a column of codes or words rejects."""
    index, texts = pd.factorize(pd.Series(layout.column(flag.position)).str.lower())
    codes = pd.to_numeric(pd.Series([_TRUTHS.get(text, text) for text in texts]), errors="coerce").to_numpy(float)
    worded = np.array([bool(FAILED.search(text)) for text in texts])
    if len(texts) > 1 and np.isnan(codes).all() and not worded.any() and any(len(text) == 1 for text in texts):
        advice = f"to keep the good values alone, add {source.line('select', stem(flag.text), 'CODE')}"
        source.warn(f"the flag {flag.text!r} is ignored, since its letters are not explained; {advice}")
    return (flag_fails(flag.text, codes, source) | worded)[index]


def remarks_in(layout: Layout, spare: Sequence[Field]) -> dict[str, str]:
    """The remarks, and the unread columns that give a unit or a datum."""
    remarks = dict(layout.remarks)
    owners = "|".join(plain(stem(field.text)) for field in layout.headings.values())
    for field in (field for field in spare if re.fullmatch(f"({owners}|)(units?|uom)|.*datum", plain(field.text))):
        values = ", ".join(cell for cell in dict.fromkeys(layout.column(field.position)) if cell != "MM")
        remarks[f"the column {field.text!r}"] = f"{field.text.replace('_', ' ')}: {values}"
    return remarks


def several_records(layout: Layout, spare: Sequence[Field], keys: pd.DataFrame, source: Input) -> str:
    """Advice on an unread column that tells records apart, or nothing. `keys` should tell the rows apart alone.

    Where they do not, it is the column with the fewest values that does. Where the time alone does, or there are no
    keys, it is one that is named like a station, a place or a survey, and has a few values.
    """
    has_repeats, found = keys.duplicated().any(), []
    for field in spare:
        is_named = bool(_RECORD.fullmatch(name := plain(stem(field.text))))
        telltale = _PLACE if list(keys) == ["time"] else None if len(keys.columns) else _SURVEY
        if not (has_repeats or (telltale and (is_named or telltale.fullmatch(name)))):
            continue
        cells = pd.Series(layout.column(field.position))
        values = list(cells[cells != ""].unique())
        if has_repeats:
            is_telling = not keys.assign(_record=cells.to_numpy()).duplicated().any()
            is_telling = is_telling and (is_named or 2 * len(values) <= len(cells))
        else:
            is_telling = 1 < len(values) <= min(len(cells) // 2, _MOST_RECORDS)
        if is_telling and len(values):
            found.append((not is_named, len(values), stem(field.text), values))
    if not found:
        return ""
    *_, name, values = min(found)
    return (
        f"the column {name!r} tells {len(values)} records apart ({', '.join(values[:LISTED])}); "
        f"choose with {source.line('select', name, values[0])}"
    )


def warn_of_judges(layout: Layout, spare: Sequence[Field], takes_errors: bool, source: Input) -> None:
    """Warn of unread columns that vary and look like flags or errors, unless they are named for another unread one."""
    stems = {plain(stem(field.text)) for field in spare} - {""}
    for field in spare:
        name, own = field.text.lower(), plain(stem(field.text))
        role = "flags" if _JUDGE.search(name) else "error" if takes_errors and _ERROR.search(name) else ""
        if not role or any(own != one and (own.startswith(one) or own.endswith(one)) for one in stems):
            continue
        if "flags" not in source.names and len(set(layout.column(field.position))) > (role == "flags"):
            source.warn(
                f"{field.text!r} is ignored, though it may judge the values; "
                f"to use it, add {source.line('names', role, stem(field.text))}"
            )


def assume_utc(layout: Layout, heading: str, source: Input) -> None:
    """Take times without a zone as UTC, but not under a remark or a heading that gives another."""
    advice, is_stated = f"add {source.line('utc_offsets', '', 'HOURS')}", layout.provider.is_fixed
    for place, remark in (layout.remarks | {"the heading": heading}).items():
        if stated := _ZONE.search(remark):
            if zone_offset(stated[1]) != 0:
                raise InputError(
                    f"{layout.path}, {place}: the time zone is given as {stated[1]!r}; "
                    f"put its offset in the header, as in 'time (UTC-5)', or {advice}"
                )
            is_stated = True
        elif local := _LOCAL.search(remark):
            source.warn(f"{place} speaks of {local[0]}, but times are taken as UTC; {advice}")
    if not is_stated:
        source.assume("times are in UTC")
