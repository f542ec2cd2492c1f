"""Split a text table into header, units and cells, whatever its separator and preamble."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from subcurrent.errors import InputError
from subcurrent.io.kinds import Kind, require
from subcurrent.io.limits import MAX_TEXT_BYTES
from subcurrent.io.quantities.input import Input
from subcurrent.io.quantities.providers import NOBODY, Provider, find_provider
from subcurrent.io.tables.columns import Column, Heading, Vocabulary
from subcurrent.io.text import read_text
from subcurrent.io.units import is_unit, si_factor
from subcurrent.io.wording import counted

_PREAMBLE_LINES = 1000  # searched for the header; chosen above any instrument's preamble
_SEPARATORS = {",": "comma", ";": "semicolon", "\t": "tab", " ": "space"}
_COMMENT = re.compile(r"\s*(#(?!N/A|DIV/0!|VALUE!|NUM!|REF!)|[%!]|//|```)[#%!\s]*")
_NUMERIC = re.compile(r"[-+−.,]*\d")
_WORD = re.compile(r'"[^"]*"|\S+(?:\s+[AP]M\b)?')
_DATE_THEN_CLOCK = re.compile(r"(?<!\S)(\d+[-/.]\w+[-/.]\d+)\s+(\d\d?:\d\d\S*(?:\s+(?:[AP]M|UTC|GMT)\b)*)")
_SUMMARY = re.compile(r'[\s,;"]*((grand )?totals?|sum|mean|average)[:"]*([,;\t]| +[-+.\d])', re.IGNORECASE)
_OPEN_CELL = re.compile(r'(?:^|[,;\t])"[^"]{1,80}$')
_CLOSED_CELL = re.compile(r'[^"]{0,80}"(?:[,;\t]|$)')
_NDBC = re.compile(r"^#?YY(YY)? +MM +DD +hh\b.* (WDIR|WD|WVHT|DEP01)\b", re.MULTILINE | re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    """The cells of a table as text."""

    separator: str  # its name
    header: list[str]
    header_line: int
    remarks: dict[int, str]  # the titles and comments above the data, by line
    headings: dict[str, Heading]
    lines: list[int]  # of each data row, from 1
    rows: list[list[str]]
    units: list[str]  # the cells of the units row, if there is one
    notes: tuple[str, ...] = ()  # on lines that were left out
    provider: Provider = NOBODY

    def cells(self, name: str) -> list[str]:
        position = self.headings[name].position
        return [row[position].strip() for row in self.rows]


def read_layout(path: Path, columns: Sequence[Column], source: Input | None = None) -> Layout:
    """Find the header that names some of `columns`, and split the rows below it."""
    lines = _read_lines(path)
    provider = find_provider("\n".join(lines[:_PREAMBLE_LINES]))
    vocabulary = Vocabulary(columns, source, provider)
    start, separator, header, found = _find_header(path, lines, columns, vocabulary)
    headings = vocabulary.settle(f"{path}, line {start + 1}", found, header)

    repeats, body = {lines[start].strip()}, start + 1
    units: list[str] = []
    below = next((index for index in range(body, len(lines)) if lines[index].strip()), None)
    if below is not None and _is_units_row(cells := _split(lines[below], separator), headings):
        headings = _add_units(f"{path}, line {below + 1}", cells, len(header), separator, headings, columns)
        repeats.add(lines[below].strip())
        units, body = cells, below + 1
    joins_clock = not ("date" in headings and ("time" in headings or "hour" in headings))

    kept = [i for i in range(body, len(lines)) if lines[i].strip() not in repeats and not _COMMENT.match(lines[i])]
    notes: list[str] = []
    while kept and ((summary := _SUMMARY.match(lines[kept[-1]])) or not lines[kept[-1]].strip(" \t,;")):
        last = kept.pop()
        if summary:
            notes.append(f"line {last + 1} dropped ({summary[1]!r} row)")
    numbers, rows = [], []
    for index, row in _rows(path, lines, kept, separator, joins_clock):
        if not "".join(row).strip():
            continue
        if len(row) != len(header) and (len(row) < len(header) or "".join(row[len(header) :]).strip()):
            cause = "is the row cut short, or not data? Write NaN for a missing value and # before a remark"
            if len(row) > len(header):
                cause = "a decimal comma needs semicolons between columns" if separator == "," else "name every column"
            raise InputError(
                f"{path}, line {index + 1}: {counted(len(row), 'field')}, but the header on line {start + 1} has "
                f"{len(header)}; {cause}"
            )
        numbers.append(index + 1)
        rows.append(row)
    if not rows:
        raise InputError(f"{path}: no data rows below the header on line {start + 1}")
    remarks = {i + 1: line for i, line in enumerate(lines[: numbers[0] - 1]) if line.strip() not in repeats}
    name = _SEPARATORS[separator]
    return Layout(name, header, start + 1, remarks, headings, numbers, rows, units, tuple(notes), provider)


def _read_lines(path: Path) -> list[str]:
    require(path, Kind.TEXT)
    text = read_text(path, max_bytes=MAX_TEXT_BYTES)
    if _NDBC.search(text[:2000]):
        raise InputError(
            f"{path} is an NDBC buoy file, which is not supported for this input; export the values as CSV"
        )
    return _join_wrapped(text.split("\n"))


def _join_wrapped(lines: list[str]) -> list[str]:
    """Rejoin headings that a spreadsheet wrapped inside their cells. Blank lines keep the numbering."""
    for index in range(min(len(lines), _PREAMBLE_LINES)):
        for below in range(index + 1, min(len(lines), index + _PREAMBLE_LINES)):
            line = lines[index]
            if not (line.count('"') % 2 and _OPEN_CELL.search(line) and _CLOSED_CELL.match(lines[below])):
                break
            lines[index], lines[below] = f"{line} {lines[below]}", ""
    return lines


def _split(line: str, separator: str) -> list[str]:
    """The cells of a line that may be a header or units, even in a comment, without empty ones at the end."""
    if comment := _COMMENT.match(line):
        line = line[comment.end() :]
    if separator == " ":
        # Units follow their names in a header, but stand alone in a row of units.
        word = r'"[^"]*"|[(\[][^)\]]*[)\]]|[^\s(\[]+(?:\s*[(\[][^)\]]*[)\]])?'
        return [cell.strip('"') for cell in re.findall(word, line)]
    try:
        cells = [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]
    except csv.Error:
        return []
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _find_header(
    path: Path, lines: list[str], columns: Sequence[Column], vocabulary: Vocabulary
) -> tuple[int, str, list[str], dict[str, list[Heading]]]:
    """The line and separator that name the most columns, preferring those with numbers below the names."""
    head = [(index, line) for index, line in enumerate(lines[:_PREAMBLE_LINES]) if line.strip()]
    candidates = []
    for order, (index, line) in enumerate(head):
        for separator in _SEPARATORS:
            cells = _split(line, separator)
            # Spaces cannot part a line that has commas, and nothing else parts a line of one cell.
            if re.search("[,;]", line) if separator == " " else len(cells) == 1:
                continue
            if found := vocabulary.match(cells):
                below = islice((text for _, text in head[order + 1 :] if not _COMMENT.match(text)), 3)
                fits = any(_is_data(_split(text, separator), len(cells)) for text in below)
                rank = (fits and len(found) > 1, fits and separator != " ", len(found), -len(cells), -index)
                candidates.append((rank, (index, separator, cells, found)))
    if not candidates:
        seen = f"its first line is {head[0][1][:60]!r}" if head else "it is blank"
        names = ", ".join(column.name for column in columns)
        raise InputError(f"{path}: no header row names any of the columns {names}; {seen}")
    return max(candidates, key=lambda candidate: candidate[0])[1]


def _is_data(cells: list[str], width: int) -> bool:
    return len(cells) >= width and any(_NUMERIC.match(cell) for cell in cells)


def _is_units_row(cells: list[str], headings: dict[str, Heading]) -> bool:
    if len(cells) > 1 and not "".join(cells).strip("-"):
        return True
    if any(_NUMERIC.match(cell) and cell != "1" for cell in cells):
        return False
    return any(is_unit(cell) and cell not in ("MM", "N", "E", "1") for cell in cells) or (
        len(cells) >= len(headings) and any(re.fullmatch(r"[(\[].*[)\]]|UTC|\w+/\w\w+|\w\w+/\w", c) for c in cells)
    )


def _add_units(
    where: str, cells: list[str], width: int, separator: str, headings: dict[str, Heading], columns: Sequence[Column]
) -> dict[str, Heading]:
    """The headings with the units of a units row."""
    if len(cells) > width or (separator == " " and len(cells) < width):
        raise InputError(f"{where}: {len(cells)} units for {width} columns; give each column one, or - for none")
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
