"""What a table says beside the columns that are read: flags, several records, and remarks above the header."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from subcurrent.errors import InputError
from subcurrent.io.quantities.fields import Field, plain
from subcurrent.io.quantities.input import Input
from subcurrent.io.quantities.quality import FAILED, flag_fails
from subcurrent.io.tables.layout import Layout
from subcurrent.io.times import zone_offset

_LISTED = 12  # values in a message
_RECORD = re.compile(
    r"(station|stn|site|platform|buoy|mooring|gauge|sensor|instrument|location|record|series|uhslc|wmo|bin|cell|member)"
    r"(id|name|code|no|number)?|id|name"
)
_PLACE = re.compile(r"lat(itude)?|lon(gitude)?|depth|height|altitude|z")
_JUDGE = re.compile(r"(?<![a-z])(qc|qartod|flags?|quality|valid|status)(?![a-z])")
_ERROR = re.compile(r"(?<![a-z])(err|error|std|stdev|sigma|uncertainty|accuracy|[gh]?dop)(?![a-z])")
_ZONE = re.compile(r"time.?zone[\s\"]*[:=,;\t][\s,;\"(]*([^\s,;\")]+)", re.IGNORECASE)
_LOCAL = re.compile(
    r"(?i:\blocal (standard |daylight )?time\b)|\b(UTC|GMT) ?[-+]0?[1-9][\d:]*"
    r"|\b(LST|LDT|BST|[CEM]ES?T|MES?Z|[ECMP][SD]T|A[ECW][SD]T|NZ[SD]T|[JKI]ST)\b"
)


def _column(layout: Layout, position: int) -> pd.Series:
    return pd.Series([row[position].strip() for row in layout.rows])


def _stem(heading: str) -> str:
    return re.split(r"[(\[]", heading)[0].strip()


def selected(path: Path, layout: Layout, source: Input) -> Layout:
    """The rows that `&reading select` asks for."""
    positions = {plain(text): p for p, name in enumerate(layout.header) for text in (_stem(name), name)}
    for name, value in source.select.items():
        source.known.add(name)
        if name == "sheet" and layout.sheet:
            continue
        if plain(name) not in positions:
            raise InputError(f"{path}: &reading select names {name!r}, but the columns are {', '.join(layout.header)}")
        cells = _column(layout, positions[plain(name)])
        same_number = pd.to_numeric(cells, errors="coerce") == pd.to_numeric(value, errors="coerce")
        if not (kept := np.flatnonzero((cells.str.casefold() == value.casefold()) | same_number)).size:
            raise InputError(f"{path}: no row has {name} = {value}; it has {', '.join(cells.unique()[:_LISTED])}")
        layout = replace(layout, lines=[layout.lines[k] for k in kept], rows=[layout.rows[k] for k in kept])
    return layout


def rejected(layout: Layout, flag: Field, source: Input) -> np.ndarray:
    """The rows that a column of codes or words rejects."""
    index, texts = pd.factorize(_column(layout, flag.position).str.lower())
    codes = pd.to_numeric(pd.Series(texts), errors="coerce").to_numpy(float)
    worded = np.array([bool(FAILED.search(text)) for text in texts])
    return (flag_fails(flag.text, codes, source) | worded)[index]


def several_records(layout: Layout, spare: Sequence[Field], keys: pd.DataFrame, source: Input) -> str:
    """Advice on an unread column that tells records apart, or nothing. `keys` should tell the rows apart alone.

    Where they do not, it is the column with the fewest values that does. Where the time alone does, it is one that is
    named like a station or a place, and has a few values.
    """
    has_repeats, found = keys.duplicated().any(), []
    for field in spare:
        is_named = bool(_RECORD.fullmatch(name := plain(_stem(field.text))))
        if not (has_repeats or (list(keys) == ["time"] and (is_named or _PLACE.fullmatch(name)))):
            continue
        cells = _column(layout, field.position)
        values = cells[cells != ""].unique()
        if has_repeats:
            is_telling = not keys.assign(_record=cells.to_numpy()).duplicated().any()
            is_telling = is_telling and (is_named or 2 * len(values) <= len(cells))
        else:
            is_telling = 1 < len(values) <= min(len(cells) // 2, _LISTED)
        if is_telling and len(values):
            found.append((not is_named, len(values), _stem(field.text), list(values)))
    if not found:
        return ""
    *_, name, values = min(found)
    return (
        f"the column {name!r} tells {len(values)} records apart ({', '.join(values[:_LISTED])}); "
        f"choose with {source.line('select', name, values[0])}"
    )


def warn_of_judges(layout: Layout, spare: Sequence[Field], takes_errors: bool, source: Input) -> None:
    """Warn of unread columns that vary and look like flags or errors, unless they are named for another unread one."""
    stems = {plain(_stem(field.text)) for field in spare} - {""}
    for field in spare:
        name, own = field.text.lower(), plain(_stem(field.text))
        role = "flags" if _JUDGE.search(name) else "error" if takes_errors and _ERROR.search(name) else ""
        if not role or any(own != stem and (own.startswith(stem) or own.endswith(stem)) for stem in stems):
            continue
        if "flags" not in source.names and _column(layout, field.position).nunique() > (role == "flags"):
            source.warn(
                f"{field.text!r} is ignored, though it may judge the values; "
                f"to use it, add {source.line('names', role, _stem(field.text))}"
            )


def assume_utc(path: Path, layout: Layout, source: Input) -> None:
    """Take times without a zone as UTC, but not under a remark that gives another."""
    advice, is_stated = f"add {source.line('utc_offsets', '', 'HOURS')}", layout.provider.is_fixed
    for line, remark in layout.remarks.items():
        if stated := _ZONE.search(remark):
            if zone_offset(stated[1]) != 0:
                raise InputError(
                    f"{layout.at(path, line)}: the time zone is given as {stated[1]!r}; "
                    f"put its offset in the header, as in 'time (UTC-5)', or {advice}"
                )
            is_stated = True
        elif local := _LOCAL.search(remark):
            source.warn(f"line {line} speaks of {local[0]}, but times are taken as UTC; {advice}")
    if not is_stated:
        source.assume("times are in UTC")
