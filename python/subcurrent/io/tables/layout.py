"""Split a text table or a spreadsheet into header, units and cells."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import Self

import numpy as np

from subcurrent.errors import InputError
from subcurrent.io.kinds import TABLES, Kind, require
from subcurrent.io.limits import MAX_TEXT_BYTES
from subcurrent.io.quantities.fields import Field, Vocabulary, plain
from subcurrent.io.quantities.input import Input
from subcurrent.io.quantities.providers import NOBODY, Provider, find_provider
from subcurrent.io.quantities.quantity import TIME_PARTS, Quantity
from subcurrent.io.tables.header import COMMENT, NUMERIC, PREAMBLE_LINES, Header, find_header, is_units_row, split
from subcurrent.io.tables.sheets import read_sheets
from subcurrent.io.text import fold, read_text
from subcurrent.io.units import si_factor
from subcurrent.io.wording import LISTED, counted

AMONG_DATA = ", among the data,"  # ends the place of a comment that may concern only some rows
_SEPARATORS = {",": "comma", ";": "semicolon", "\t": "tab", " ": "space"}
_GARBLED = re.compile(r"[\xa1-\xff\u0152-\u0192\u2018-\u203a]{4}")  # another code page, seen as cp1252
_WORD = re.compile(r'"[^"]*"|\S+(?:\s+[AP]M\b)?')
_DATE_THEN_CLOCK = re.compile(r"(?<!\S)(\d+[-/.]\w+[-/.]\d+)\s+(\d\d?:\d\d\S*(?:\s+(?:[AP]M|UTC|GMT)\b)*)")
_SUMMARY = re.compile(r'[\s,;"]*((grand )?totals?|sum|mean|average)[:"]*([,;\t]| +[-+.\d])', re.IGNORECASE)
_OPEN_CELL = re.compile(r'(?:^|[,;\t])"[^"]{1,80}$')
_CLOSED_CELL = re.compile(r'[^"]{0,80}"(?:[,;\t]|$)')


@dataclass(frozen=True)
class Layout:
    """The cells of a table as text."""

    path: Path
    separator: str  # its name
    header: list[str]
    header_line: int  # 0 if the header is on none
    remarks: dict[str, str]  # the titles and comments, by their place, such as 'line 2'
    headings: dict[str, Field]
    lines: list[int]  # of each data row, from 1
    rows: list[list[str]]
    units: list[str]  # the cells of the units row, if there is one
    notes: tuple[str, ...] = ()  # on lines that were left out
    provider: Provider = NOBODY
    sheet: str = ""  # of a spreadsheet, whose rows are the lines
    layer: str = ""  # the title of a vector layer, whose points are the lines

    def cells(self, name: str) -> list[str]:
        return self.column(self.headings[name].position)

    def column(self, position: int) -> list[str]:
        return [row[position].strip() for row in self.rows]

    def with_column(self, name: str, field: Field, values: np.ndarray) -> Self:
        """With numbers in place of a column's cells, or after the last."""
        at, cells = field.position, map(str, values.tolist())
        rows = [[*row[:at], cell, *row[at + 1 :]] for row, cell in zip(self.rows, cells, strict=True)]
        header = [*self.header[:at], field.text, *self.header[at + 1 :]]
        return replace(self, header=header, headings=self.headings | {name: field}, rows=rows)

    @property
    def place(self) -> str:
        """What comes before the number of a line in a message."""
        return f"{self.path}, point" if self.layer else _place(self.path, self.sheet)

    @property
    def top(self) -> str:
        """The start of a message about the header."""
        return f"{self.place} {self.header_line}" if self.header_line else str(self.path)

    def at(self, row: int) -> str:
        """The start of a message about one of `rows`."""
        return f"{self.place} {self.lines[row]}"

    @property
    def form(self) -> str:
        return self.layer or (f"sheet {self.sheet!r}" if self.sheet else f"{self.separator}-separated table")


def _place(path: Path, sheet: str) -> str:
    return f"{path}, sheet {sheet!r}, row" if sheet else f"{path}, line"


def read_layout(path: Path, columns: Sequence[Quantity], source: Input) -> Layout:
    """Find the header that names some of `columns`, and split the rows below it."""
    sheet, lines = _read_lines(path, columns, source)
    place, noun = _place(path, sheet), "row" if sheet else "line"
    provider = find_provider("\n".join(lines[:PREAMBLE_LINES]), str(path))
    if provider.is_fixed and not any(column.name in provider.names for column in columns):
        raise InputError(f"{path} is from {provider.name}, and holds only {', '.join(provider.names)}")
    lines = provider.tidy(lines)
    vocabulary = Vocabulary(columns, source, provider)
    for pattern, replacement in provider.edits.items():
        lines = [re.sub(pattern, replacement, line) for line in lines]
    if provider.header:
        first = next((index for index, line in enumerate(lines) if NUMERIC.match(line.lstrip())), len(lines))
        cells = split(provider.header, " ")
        chosen: Header | None = Header(first - 1, "\t" if sheet else " ", cells, vocabulary.match(cells), True)
    else:
        chosen = find_header(lines, "\t" if sheet else "".join(_SEPARATORS), vocabulary, place)
    if chosen is None or not (chosen.found or source.names):
        seen = next((f"its first line is {line[:60]!r}" for line in lines if line.strip()), "it is blank")
        seen = f"it has {', '.join(chosen.cells[:LISTED])}" if chosen else seen
        names = ", ".join(column.name for column in columns)
        advice = f"To name a column, add {source.line('names', columns[0].name, 'NAME')}"
        raise InputError(f"{path}: no header row names any of the columns {names}; {seen}. {advice}")
    start, separator, header, found, _ = chosen
    headings = vocabulary.settle(f"{place} {start + 1}", found, header)
    _warn_of_hidden_columns(header, headings, vocabulary, source)

    repeats, body = {"" if provider.header else lines[start].strip()}, start + 1
    units: list[str] = []
    below = next((index for index in range(body, len(lines)) if lines[index].strip()), None)
    if below is not None and is_units_row(cells := split(lines[below], separator), len(headings)):
        if len(cells) > len(header) or (separator == " " and len(cells) < len(header)):
            raise InputError(
                f"{place} {below + 1}: {len(cells)} units for {len(header)} columns; give each one, or - for none"
            )
        headings = with_units(f"{place} {below + 1}", cells, headings, columns)
        repeats.add(lines[below].strip())
        units, body = cells, below + 1
    joins_clock = not ("date" in headings and ("time" in headings or "hour" in headings))

    comments = dict.fromkeys(i for i in range(body, len(lines)) if COMMENT.match(lines[i]))
    kept = [i for i in range(body, len(lines)) if lines[i].strip() not in repeats and i not in comments]
    notes: list[str] = []
    while kept and ((summary := _SUMMARY.match(lines[kept[-1]])) or not lines[kept[-1]].strip(" \t,;")):
        last = kept.pop()
        if summary:
            notes.append(f"{noun} {last + 1} dropped ({summary[1]!r} row)")
    numbers, rows = [], []
    for index, row in _rows(path, lines, kept, separator, joins_clock):
        if not "".join(row).strip():
            continue
        if len(row) != len(header) and (len(row) < len(header) or "".join(row[len(header) :]).strip()):
            cause = "is the row cut short, or not data? Write NaN for a missing value and # before a remark"
            if len(row) > len(header):
                cause = "a decimal comma needs semicolons between columns" if separator == "," else "name every column"
            raise InputError(
                f"{place} {index + 1}: {counted(len(row), 'field')}, but the header on {noun} {start + 1} has "
                f"{len(header)}; {cause}"
            )
        numbers.append(index + 1)
        rows.append(row)
    if not rows:
        raise InputError(f"{path}: no data rows below the header on {noun} {start + 1}")
    remarks = {
        f"{noun} {i}": fold(line) for i, line in enumerate(lines[: numbers[0] - 1], 1) if line.strip() not in repeats
    }
    later = (i for i in comments if i >= numbers[0] and lines[i].strip() not in repeats)
    remarks |= {f"{noun} {i + 1}{AMONG_DATA}": fold(lines[i]) for i in islice(later, PREAMBLE_LINES)}
    name = _SEPARATORS[separator]
    return Layout(path, name, header, start + 1, remarks, headings, numbers, rows, units, tuple(notes), provider, sheet)


def _read_lines(path: Path, columns: Sequence[Quantity], source: Input) -> tuple[str, list[str]]:
    """The name of the sheet, if any, and the lines."""
    if require(path, *TABLES) is Kind.SPREADSHEET:
        sheets = read_sheets(path)
        name = _choose_sheet(path, {name: sheet.lines for name, sheet in sheets.items()}, columns, source)
        if fault := sheets[name].fault:
            raise InputError(f"{_place(path, name)} {fault[0]}: {fault[1]}")
        return name, list(sheets[name].lines)
    text = read_text(path, max_bytes=MAX_TEXT_BYTES)
    return "", _join_wrapped(text.split("\n"))


def _choose_sheet(path: Path, sheets: dict[str, list[str]], columns: Sequence[Quantity], source: Input) -> str:
    """The sheet that the user chose, or that has the input's name, or the only one with a table of these columns."""
    source.known.add("sheet")
    wanted = source.select.get("sheet")
    names = [name for name in sheets if name == wanted] or [
        n for n in sheets if plain(n) == plain(wanted or source.key)
    ]
    if not names and wanted:
        raise InputError(
            f"{path}: &reading select names the sheet {wanted!r}, but it has {', '.join(map(repr, sheets))}"
        )
    if not (names := names or [name for name, lines in sheets.items() if any(map(str.strip, lines))]):
        raise InputError(f"{path}: every sheet is empty; if it has formulas, open it and save it again")
    if len(names) > 1:
        vocabulary = Vocabulary(columns, source)
        headers = {name: find_header(sheets[name], "\t", vocabulary, _place(path, name)) for name in names}
        found = {name: one.found.keys() for name, one in headers.items() if one and one.has_data and one.found}
        needed = {one.name for one in columns if one.required} - TIME_PARTS.keys()
        fitting = [name for name, keys in found.items() if keys - TIME_PARTS.keys() and needed <= keys]
        names = fitting or list(found) or names
    if len(names) > 1:
        raise InputError(
            f"{path}: any of the sheets {', '.join(map(repr, names))} could be meant; "
            f"choose with {source.line('select', 'sheet', names[0])}"
        )
    return names[0]


def _warn_of_hidden_columns(header: list[str], headings: dict[str, Field], names: Vocabulary, source: Input) -> None:
    """A wrong code page, or a word in another script, can hide a name or its unit."""
    used = {field.position: field for field in headings.values()}
    for position, text in enumerate(header):
        stem, *foreign = re.split(r"[^\0-\x7f]", text)
        if not foreign or (position in used and (used[position].unit or text.rstrip(")]").endswith("°"))):
            continue
        hidden = names.match([stem.strip(" _,([")]).keys() - headings.keys()
        if hidden or _GARBLED.search(text) or (position in used and stem):
            source.warn(
                f"the heading {text!r} is {'only partly' if position in used else 'not'} understood; if it is garbled, "
                "save the file as UTF-8, and give the column's name and unit with &reading names and units"
            )


def _join_wrapped(lines: list[str]) -> list[str]:
    """Rejoin headings that a spreadsheet wrapped inside their cells. Blank lines keep the numbering."""
    for index in range(min(len(lines), PREAMBLE_LINES)):
        for below in range(index + 1, min(len(lines), index + PREAMBLE_LINES)):
            line = lines[index]
            if not (line.count('"') % 2 and _OPEN_CELL.search(line) and _CLOSED_CELL.match(lines[below])):
                break
            lines[index], lines[below] = f"{line} {lines[below]}", ""
    return lines


def with_units(
    where: str, cells: list[str], headings: dict[str, Field], columns: Sequence[Quantity]
) -> dict[str, Field]:
    """The headings with the units of a units row."""
    kinds = {column.name: column.kind for column in columns}
    result = dict(headings)
    for name, heading in headings.items():
        unit = cells[heading.position].strip("()[] ") if heading.position < len(cells) else ""
        if not unit.strip("-"):
            continue
        kind = kinds.get(name, "time")
        if not heading.unit:
            result[name] = heading._replace(unit=unit)
        elif kind != "time" and kind != "text" and si_factor(kind, unit) != si_factor(kind, heading.unit):
            raise InputError(f"{where}: the unit {unit!r} contradicts the heading {heading.text!r}; correct one")
    return result


def _rows(
    path: Path, lines: list[str], kept: list[int], separator: str, joins_clock: bool
) -> Iterator[tuple[int, list[str]]]:
    """The index and cells of each row. With `joins_clock`, `2024-03-31 14:30` is one cell among spaces."""
    if separator == " ":
        for index in kept:
            if not any(mark in lines[index] for mark in ('"', ":", "AM", "PM")):
                yield index, lines[index].split()
                continue
            line = _DATE_THEN_CLOCK.sub(r'"\1 \2"', lines[index]) if joins_clock else lines[index]
            yield index, [cell.strip('"') for cell in _WORD.findall(line)]
        return
    reader = csv.reader(
        (lines[index] + "\n" for index in kept), delimiter=separator, skipinitialspace=True, strict=True
    )
    done = 0
    try:
        for row in reader:
            yield kept[done], row
            done = reader.line_num
    except csv.Error as error:
        raise InputError(f"{path}, line {kept[done] + 1}: cannot split the row ({error}); check its quotes") from error
