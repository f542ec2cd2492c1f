"""Dates and times, as text or as counts since an origin, to UTC."""

import re
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import datetime

import cftime
import numpy as np
import pandas as pd

from subcurrent.constants import DAY, HOUR
from subcurrent.errors import InputError
from subcurrent.io.text import fold

_ROUND_TIMES = (60, 300, 600, 1800, 3600)  # s, the usual intervals of a record, rising
_EPOCH = datetime(1970, 1, 1)
_LIMIT = 9e9  # seconds either side of 1970 that datetime64[ns] can hold
_MONTHS = "january february march april may june july august september october november december"
_MONTH_NUMBERS = {name[:n]: number for number, name in enumerate(_MONTHS.split(), 1) for n in (3, 4, 9)}
_STEPS = {"d day days": DAY, "h hr hrs hour hours": HOUR, "min mins minute minutes": 60.0}
_STEPS |= {"s sec secs second seconds": 1.0, "ms msec msecs millisec millisecs millisecond milliseconds": 1e-3}
_STEPS |= {"us microsec microsecs microsecond microseconds": 1e-6, "ns nanoseconds": 1e-9, "week weeks": 7 * DAY}
_CALENDARS = ("standard", "proleptic_gregorian", "julian")
_CALENDAR_NAMES = {"gregorian": "standard", "utc": "standard", "365_day": "noleap", "366_day": "all_leap"}
_CALENDAR_NAMES |= {"tai": "proleptic_gregorian"}  # 37 s from UTC, which no model here resolves
# The calendars of models, and the steps that only they have.
_MODEL_STEPS = {
    "noleap": {"common_year common_years": 365 * DAY},
    "all_leap": {},
    "360_day": {"month months": 30 * DAY},
}
_LONGEST_STAMP = 64  # characters; chosen above a month's full name with nanoseconds and a zone

_ZONE = r"(?P<zone>z|(?:utc?|gmt)?\s*(?:(?P<sign>[+-])(?P<zone_hour>[01]?\d)(?::?(?P<zone_minute>[0-5]\d))?)?)"
_CLOCK = r"(?P<hour>\d\d?)(?::(?P<minute>\d\d?)(?::(?P<second>\d\d?(?:[.,]\d+)?))?)?\s*(?P<half>[ap]m)?"
_DATE = r"(?P<a>\d{1,4}|[a-z]{3,9})[-/. ]+(?P<b>\d\d?|[a-z]{3,9})[-/., ]+(?P<c>\d{1,4})"
_STAMP = re.compile(rf"{_DATE}(?:[t_, ]+{_CLOCK})?\s*{_ZONE}", re.ASCII)
_PLAIN_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d)?Z?", re.ASCII)
_COMPACT_DATE = re.compile(r"^((?:19|20)\d\d)(\d\d)(\d\d)[t_ ]?")
_COMPACT_CLOCK = re.compile(r"(?<=[-/.]\d\d[t ])(\d\d)(\d\d)(\d\d)?(?![\d:])")
_FORMAT_HINT = "set &inputs time_format in strftime syntax, such as '%d/%m/%Y %H:%M'"


def zone_offset(text: str) -> float | None:
    """Seconds ahead of UTC for `UTC`, `Z`, `+05:30` or `GMT-5`; None for anything else."""
    match = re.fullmatch(_ZONE, text.strip().lower())
    return _offset(match) if match else None


def parse_times(
    texts: Sequence[str], where: Callable[[int], str], *, time_format: str | None = None, offset: float = 0.0
) -> np.ndarray:
    """Read time stamps. `where` names a row for messages; `offset` [s] is the zone of stamps that have none."""
    if time_format is not None:
        seconds = _with_format(texts, time_format, offset)
        failed = np.isnan(seconds)
        if not failed.any():
            return _from_seconds(seconds, where)
        # One format serves all of a run's files, so those that put the year first need not match it.
        if not failed.all() or not re.match(r"\d{4}", texts[0]):
            row = int(failed.argmax())
            raise InputError(f"{where(row)}: {texts[row]!r} does not match &inputs time_format {time_format!r}")
    if not offset and all(map(_PLAIN_ISO.fullmatch, texts)):
        with suppress(ValueError):  # an invalid date falls through to the slower code, which names its line
            plain = np.array([text.rstrip("Z") for text in texts], dtype="datetime64[s]")
            return _from_seconds(plain.astype(float), where)
    return _from_seconds(_any_stamps(texts, where, offset), where)


def _any_stamps(texts: Sequence[str], where: Callable[[int], str], offset: float) -> np.ndarray:
    """Seconds since 1970 for stamps in any of the usual forms."""
    first_rows = {text: row for row, text in reversed(list(enumerate(texts)))}
    matches = {}
    for text in dict.fromkeys(texts):
        if (match := _match(text)) is None:
            fix = f"write it like 2024-03-31T14:30Z, with any zone as an offset (-05:00), or {_FORMAT_HINT}"
            if re.match(r"\d+([.,]\d*)?( |$)", text):
                fix = "format spreadsheet day numbers as dates"
            raise InputError(f"{where(first_rows[text])}: cannot read {text!r} as a date and time; {fix}")
        matches[text] = match
    day_first = _is_day_first(matches, lambda text: where(first_rows[text]))

    unzoned = next((text for text, match in matches.items() if not match["zone"] and match["hour"]), None)
    if unzoned and not offset and any(_offset(match) for match in matches.values()):
        raise InputError(f"{where(first_rows[unzoned])}: {unzoned!r} has no UTC offset, but other rows do; add it")
    instants = {}
    for text, match in matches.items():
        try:
            year, month, day, clock = _fields(match, day_first)
            local = (datetime(year, month, day) - _EPOCH).total_seconds() + clock
        except (ValueError, OverflowError) as error:
            raise InputError(f"{where(first_rows[text])}: {text!r} is not a valid time ({error})") from error
        instants[text] = local - (_offset(match) if match["zone"] else offset)
    return np.array([instants[text] for text in texts])


def decode_times(
    counts: np.ndarray,
    units: str,
    where: str,
    *,
    calendar: str = "standard",
    single_precision: bool = False,
) -> np.ndarray:
    """Read counts in CF units, such as `days since 1950-01-01`, to the nearest second.

    In a model's calendar, each date stands for the real one.
    """
    step_name, _, origin = " ".join(units.lower().split()).partition(" since ")
    calendar = _CALENDAR_NAMES.get(calendar.lower(), calendar.lower())
    steps = _STEPS | _MODEL_STEPS.get(calendar, {})
    step = next((step for names, step in steps.items() if step_name in names.split()), None)
    # Years may be short, zero or negative, so a leap year stands in while the rest is read. UDUNITS needs no sign.
    year = re.match(r"[-+]?\d{1,4}(?=-\d\d?-\d\d?(?!\d))", origin)
    origin = re.sub(r"(:[\d.]+) (\d\d?(:?\d\d)?)$", r"\1 +\2", f"2000{origin[year.end() :]}" if year else origin)
    if step is None or (match := _match(origin)) is None or len(match["a"]) != 4:
        raise InputError(f"{where}: cannot read the time units {units!r}; expected e.g. 'hours since 2000-01-01'")
    if calendar not in (*_CALENDARS, *_MODEL_STEPS):
        raise InputError(f"{where}: the calendar {calendar!r} has no real dates; use the standard calendar")
    try:
        first_year, month, day, clock = _fields(match, day_first=False)
        first_year = int(year[0]) if year else first_year
        if first_year < 0 and calendar == "julian":  # astronomers' day numbers, which count real days
            calendar = "standard"
        with warnings.catch_warnings(action="ignore"):  # that CF has no years before 1
            first_day = cftime.datetime(first_year, month, day, calendar=calendar)
            epoch = cftime.datetime(1970, 1, 1, calendar=calendar, has_year_zero=first_day.has_year_zero)
            start = (first_day - epoch).total_seconds() + clock
    except (ValueError, OverflowError) as error:
        raise InputError(f"{where}: the time units {units!r} have no valid origin ({error})") from error
    with np.errstate(over="ignore"):
        seconds = start + counts * step
    _check_range(seconds, lambda _: where)
    if calendar in _MODEL_STEPS:
        seconds = _on_real_dates(seconds, calendar, where)
    seconds = seconds - _offset(match)
    if single_precision:
        # A float32 count of days can be a minute out: take the roundest time that is stored as the same number.
        exact, tolerance = seconds, 0.5 * step * np.abs(np.spacing(counts.astype(np.float32)))
        for grain in _ROUND_TIMES:
            rounded = np.round(exact / grain) * grain
            seconds = np.where(np.abs(rounded - exact) <= tolerance, rounded, seconds)
    return _from_seconds(np.round(seconds), lambda _: where)


def _on_real_dates(seconds: np.ndarray, calendar: str, where: str) -> np.ndarray:
    """Seconds since 1970 in a model's calendar, as those of the same date and time in the real one."""
    days, inverse = np.unique(seconds // DAY, return_inverse=True)
    real = []
    for date in cftime.num2date(days, "days since 1970-01-01", calendar):
        try:
            real.append((datetime(date.year, date.month, date.day) - _EPOCH).days)
        except ValueError:
            raise InputError(
                f"{where}: {date.strftime('%Y-%m-%d')} of the calendar {calendar!r} is no real date; "
                "convert the file, as with xarray's convert_calendar"
            ) from None
    return DAY * np.array(real)[inverse].reshape(seconds.shape) + seconds % DAY


def is_stamp(text: str) -> bool:
    """Whether a text has the form of a date, perhaps with a time."""
    return (match := _match(text)) is not None and not (text.isdigit() and int(match["b"]) > 12)


def _match(text: str) -> re.Match[str] | None:
    if len(text := " ".join(fold(text).lower().split())) > _LONGEST_STAMP:
        return None
    if match := _STAMP.fullmatch(text):
        return match
    text = _COMPACT_DATE.sub(r"\1-\2-\3 ", text)
    return _STAMP.fullmatch(_COMPACT_CLOCK.sub(lambda clock: ":".join(clock.groups("00")), text))


def _offset(match: re.Match[str]) -> float:
    if not match["sign"]:
        return 0.0
    return float(f"{match['sign']}1") * (HOUR * int(match["zone_hour"]) + 60 * int(match["zone_minute"] or 0))


def _is_day_first(matches: dict[str, re.Match[str]], where: Callable[[str], str]) -> bool:
    """Whether numeric dates that end in the year start with the day, which only a value above 12 can show."""
    pairs = {}
    for text, match in matches.items():
        a, b, c = match.group("a", "b", "c")
        if len(a) == 4 and a.isdigit():
            continue
        if len(c) != 4:
            raise InputError(f"{where(text)}: {text!r} has no four-digit year; {_FORMAT_HINT} (%y for two digits)")
        if a.isdigit() and b.isdigit() and int(a) != int(b):
            pairs[text] = int(a), int(b)
    for a, b in pairs.values():
        if max(a, b) > 12:
            return a > 12
    if pairs:
        text = next(iter(pairs))
        raise InputError(f"{where(text)}: day and month could be swapped in {text!r}; {_FORMAT_HINT}")
    return True


def _fields(match: re.Match[str], day_first: bool) -> tuple[int, int, int, float]:
    """The year, month, day and second of the day."""
    a, b, c, hours, minutes, seconds, half = match.group("a", "b", "c", "hour", "minute", "second", "half")
    if len(a) == 4 and a.isdigit():
        year, month, day = a, b, c
    elif b.isalpha() or (day_first and a.isdigit()):
        day, month, year = a, b, c
    else:
        month, day, year = a, b, c
    if month.isalpha() and month not in _MONTH_NUMBERS:
        raise ValueError(f"no month is called {month!r}")
    hour, minute, second = int(hours or 0), int(minutes or 0), float(seconds.replace(",", ".")) if seconds else 0.0
    if minute > 59 or second >= 61 or (hour, minute, second) > (24, 0, 0) or (half and hour > 12):
        raise ValueError("no such time of day")
    if half:
        hour = hour % 12 + 12 * (half == "pm")
    return int(year), _MONTH_NUMBERS.get(month) or int(month), int(day), HOUR * hour + 60 * minute + second


def _with_format(texts: Sequence[str], time_format: str, offset: float) -> np.ndarray:
    """Seconds since 1970, NaN where a text does not match the format."""
    if not re.search("%[YyG]", time_format):
        raise InputError(f"&inputs time_format {time_format!r} has no year (%Y); {_FORMAT_HINT}")
    try:
        times = pd.to_datetime(pd.Index(texts), format=time_format, utc=True, errors="coerce")
    except (ValueError, re.error) as error:
        raise InputError(f"&inputs time_format {time_format!r} is not valid strftime syntax: {error}") from error
    seconds = (times.tz_localize(None).to_numpy("datetime64[us]") - np.datetime64(_EPOCH)) / np.timedelta64(1, "s")
    return seconds if "%z" in time_format.lower() else seconds - offset


def _check_range(seconds: np.ndarray, where: Callable[[int], str]) -> None:
    outside = ~(np.abs(seconds) < _LIMIT)
    if outside.any():
        raise InputError(f"{where(int(outside.argmax()))}: a time is missing or outside the years 1685 to 2254")


def _from_seconds(seconds: np.ndarray, where: Callable[[int], str]) -> np.ndarray:
    _check_range(seconds, where)
    return np.round(seconds * 1e6).astype(np.int64).astype("datetime64[us]").astype("datetime64[ns]")
