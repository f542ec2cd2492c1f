"""Find the header of a table among its titles, remarks and settings."""

import csv
import re
from itertools import islice
from typing import NamedTuple

from subcurrent.errors import InputError
from subcurrent.io.quantities.fields import Field, Vocabulary
from subcurrent.io.tables.numbers import MISSING
from subcurrent.io.text import fold
from subcurrent.io.units import is_unit

PREAMBLE_LINES = 1000  # searched for the header; chosen above any instrument's preamble
COMMENT = re.compile(r"\s*(#(?!N/A|DIV/0!|VALUE!|NUM!|REF!)|[%!]|//|```)[#%!\s]*")
NUMERIC = re.compile(r"[-+−.,]*\d")
_STARTS_AS_DATA = re.compile(r'[\s"]*[-+−.]*\d[\d.:/-]*[\s,;T"]')
_ENDS_AS_DATA = re.compile(r"[\s,;][-+.]*\d[\d.]*$")
_ROWS_TRIED = 3  # below a candidate; chosen to pass a row of units and one faulty row
_LONGEST_CELL = 200  # characters kept of a heading or unit; chosen above any real one, to bound the patterns' work
_BRACKETS = r"[(\[][^)\]]{0,100}[)\]]"
# Units follow their names in a header, but stand alone in a row of units.
_HEADING = re.compile(rf'"[^"]*"|{_BRACKETS}|[^\s(\[]+(?:\s*{_BRACKETS})?')


class Header(NamedTuple):
    line: int  # counted from 0
    separator: str
    cells: list[str]
    found: dict[str, list[Field]]
    has_data: bool


def split(line: str, separator: str) -> list[str]:
    """The cells of a line that may be a header or units, even in a comment, without empty ones at the end."""
    if comment := COMMENT.match(line):
        line = line[comment.end() :]
    if separator == " ":
        return [cell[:_LONGEST_CELL].strip('"') for cell in _HEADING.findall(fold(line))]
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return []
    cells = [fold(cell.strip()[:_LONGEST_CELL]) for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def is_units_row(cells: list[str], named: int) -> bool:
    """Whether these cells give units, below a header that names `named` quantities."""
    if len(cells) > 1 and not "".join(cells).strip("-"):
        return True
    if any(NUMERIC.match(cell) and cell != "1" for cell in cells):
        return False
    return any(is_unit(cell) and cell not in ("MM", "N", "E", "1") for cell in set(cells)) or (
        len(cells) >= named and any(re.fullmatch(r"[(\[].*[)\]]|UTC|\w+/\w\w+|\w\w+/\w", cell) for cell in cells)
    )


def find_header(lines: list[str], separators: str, vocabulary: Vocabulary, place: str) -> Header | None:
    """Of the lines that head data, the one that names the most quantities. A tie is an error.

    Failing that, a line that is no comment, so that the reader can say which row or name is at fault: one with
    several names, or else one with unknown names that heads data, or else the first line.
    """
    head = [(index, line) for index, line in enumerate(lines[:PREAMBLE_LINES]) if line.strip()]
    plain = [(index, line) for index, line in head if not COMMENT.match(line)]
    candidates, passed, is_in_data = [], 0, False
    for index, line in head:
        is_plain = passed < len(plain) and plain[passed][0] == index
        passed += is_plain
        if passed > 1 and (_STARTS_AS_DATA.match(line) or (is_in_data and _ENDS_AS_DATA.search(line[-40:]))):
            continue
        below = [text for _, text in islice(plain, passed, passed + _ROWS_TRIED)]
        for separator in separators:
            # Spaces cannot part a line that has commas, and nothing else parts a line of one cell.
            cells = split(line, separator)
            if re.search("[,;]", line) if separator == " " else len(cells) < 2:
                continue
            found, is_words = vocabulary.match(cells), not any(map(NUMERIC.match, cells))
            if not (found or (is_plain and is_words and len(cells) > 1)):
                continue
            has_data = _heads_data(cells, found, below, separator)
            is_several = len(found.keys() - {"timezone"}) > 1  # `Time_zone,UTC` is a setting
            is_in_data |= has_data and is_several
            if has_data or (is_plain and found and (is_several or passed == 1)):
                rank = (has_data and is_several, has_data and bool(found), is_several, has_data)
                details = (separator != " ", len(found), is_words, is_plain, -len(cells))
                candidates.append(((*rank, *details), Header(index, separator, cells, found, has_data)))
    top = max((rank for rank, _ in candidates), default=None)
    best = [header for rank, header in candidates if rank == top]
    rivals = [one for one in best if one.has_data and one.found != best[0].found and one.line != best[0].line]
    if rivals:
        listed = " and ".join(f"{lines[one.line][:60]!r} ({one.line + 1})" for one in (best[0], *rivals[:5]))
        noun = place.rpartition(" ")[2]
        raise InputError(f"{place} {best[0].line + 1}: each of the {noun}s {listed} could be the header; keep one")
    return best[0] if best else None


def _heads_data(header: list[str], found: dict[str, list[Field]], below: list[str], separator: str) -> bool:
    """Whether a row as wide as this header, with values under its names, comes before any other line of words."""
    positions = [field.position for fields in found.values() for field in fields] or [0]
    for line in below:
        cells = split(line, separator)
        width = len(cells) if separator == " " else line.count(separator) + 1
        if not any(map(NUMERIC.match, cells)):
            if not (cells == header or set(map(str.lower, cells)) <= MISSING or is_units_row(cells, len(found))):
                return False
        elif len(cells) == 2 and not re.search(r"\d", cells[0]) and cells[0].lower() not in MISSING:
            continue  # a setting and its value
        elif width >= len(header):
            values = [cells[position].lower() if position < len(cells) else "" for position in positions]
            is_shifted = separator == " " and width > len(header)  # a date and its time may be two words
            if len(found) > 1 or is_shifted or any(re.search(r"\d", cell) or cell in MISSING for cell in values):
                return True
    return False
