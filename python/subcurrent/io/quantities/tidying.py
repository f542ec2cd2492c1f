"""Providers' tables that need more than a pattern to become plain. Each line keeps its number."""

import re

NDBC_HEADER = r"\s*#?\s*YY(YY)?\s+MM\s+DD\s+hh\b.*\s(WDIR|WD|DIR\s+SPD|WVHT|TIDE)\b"
_NDBC_TODAY = {"YYYY": "YY", "WD": "WDIR", "DIR": "WDIR", "SPD": "WSPD", "BAR": "PRES"}


def tidy_ndbc(lines: list[str]) -> list[str]:
    """One header and four-digit years, for files of any years that may be joined end to end."""
    headers = {
        index: [_NDBC_TODAY.get(name, name) for name in line.replace("#", " ").split()]
        for index, line in enumerate(lines)
        if "YY" in line and re.match(NDBC_HEADER, line)
    }
    names = list(dict.fromkeys(name for header in headers.values() for name in header))
    tidied, header, first = [], names, min(headers, default=0)
    for index, line in enumerate(lines):
        # Rows of today's form, which are nearly all, need no splitting.
        cells = [] if header == names and line[:4].isdigit() and line[:4] != "2000" else line.split()
        if index in headers:
            header, line = headers[index], " ".join(names) * (index == first)
        elif cells[:1] == ["#yr"] and index == first + 1:
            units = dict(zip(header, line.replace("#", " ").split(), strict=False))
            line = " ".join(units.get(name, "-") for name in names)
        elif cells and cells[0].isdigit():
            if cells[0] == "2000" and header[-1] == "TIDE" and len(cells) == len(header) - 1:
                cells.append("MM")  # TIDE was added during that year
            if len(cells) == len(header):
                row = {"mm": "00", **dict(zip(header, cells, strict=True)), "YY": cells[0].rjust(3, "9").rjust(4, "1")}
                line = " ".join([row.get(name, "MM") for name in names])
        tidied.append(line)
    return tidied


def tidy_open_meteo(lines: list[str]) -> list[str]:
    """Move the clock's offset from the table of places to the heading of the time."""
    place = dict(zip(*(re.split("[,;\t]", line) for line in [*lines, ""][:2]), strict=False))
    if not re.fullmatch(r"-?\d{1,5}", seconds := place.get("utc_offset_seconds", "")):
        return lines
    zone = f"time (UTC{'+-'[int(seconds) < 0]}{abs(int(seconds)) // 3600:02}:{abs(int(seconds)) // 60 % 60:02})"
    return ["", "", *(re.sub(r"^time(?=[,;\t])", zone, line) for line in lines[2:])]
