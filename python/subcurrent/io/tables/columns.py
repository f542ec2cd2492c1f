"""Declarations of table columns, and their recognition in a header."""

import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from subcurrent.io.times import zone_offset
from subcurrent.io.units import Quantity, si_factor, without_datum

_LONGEST_HEADING = 100  # characters; chosen so that a line of prose is not searched for names


@dataclass(frozen=True)
class Column:
    """A column that a reader looks for. Names match whatever their case, spaces and punctuation."""

    name: str
    kind: Quantity | Literal["time", "text"]
    aliases: str = ""  # other names, separated by spaces
    required: bool = False
    limits: tuple[float, float] = (-math.inf, math.inf)  # plausible values, in SI
    hint: str = ""  # a likely cause of implausible values, other than the unit
    key: bool = False  # rows that agree in all key columns must agree in the rest
    unit: str | None = None  # the unit that the user set, if any
    unit_setting: str = ""  # the setting that does so, for messages
    datum: str = ""  # 'above' or 'below', if the heading may name the datum that the values count from


class Heading(NamedTuple):
    """Where a column is in a file, what it is called there, and the unit that comes with the name."""

    position: int
    text: str
    unit: str


TIME = Column("time", "time", required=True, key=True)

# The columns from which a time may be put together.
TIME_PARTS = {
    "datetime": "timestamp date_and_time iso_time valid_time utc",
    "time": "t",
    "date": "",
    "year": "yr yyyy yy",
    "month": "mon mo mm",
    "day": "dd dy",
    "hour": "hr hh",
    "minute": "min mn mi",
    "second": "sec ss",
    "timezone": "tz tz_cd utc_offset",
}


def _key(name: str) -> str:
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", name).lower())


class Vocabulary:
    """All the names under which some columns may appear."""

    def __init__(self, columns: Sequence[Column]) -> None:
        declared = [column for column in columns if column.kind != "time"]
        if len(declared) < len(columns):
            declared = [Column(name, "time", aliases) for name, aliases in TIME_PARTS.items()] + declared
        self._columns = {_key(name): column for column in declared for name in (column.name, *column.aliases.split())}
        self._senses = sorted({column.datum for column in columns if column.datum})

    def match(self, cells: Sequence[str]) -> dict[str, list[Heading]]:
        """The headings among `cells`, by the name of their column or time part."""
        found: dict[str, list[Heading]] = {}
        for position, cell in enumerate(cells):
            if len(cell) < _LONGEST_HEADING and cell[:1].isalpha() and (known := self._with_datum(cell)):
                name, unit = known
                if name == "month" and "month" in found and _key(cell) == "mm":
                    name = "minute"
                found.setdefault(name, []).append(Heading(position, cell, unit))
        return found

    def _with_datum(self, cell: str) -> tuple[str, str] | None:
        for sense in self._senses:
            if (known := self._recognise(without_datum(cell, sense))) and self._columns[_key(known[0])].datum == sense:
                return known
        return self._recognise(cell)

    def _recognise(self, cell: str) -> tuple[str, str] | None:
        if column := self._columns.get(_key(cell)):
            return column.name, ""
        bracketed = re.fullmatch(r"([^(\[]*)[(\[](.*)[)\]]", cell)
        if bracketed and (column := self._columns.get(_key(bracketed[1]))):
            return column.name, bracketed[2].strip()
        # Without brackets, only a known unit can be told from the rest of a name: u_cm_s, but not u_flag.
        for gap in re.finditer(r"[\s_,/]+(in[\s_])?", cell):
            column, unit = self._columns.get(_key(cell[: gap.start()])), cell[gap.end() :]
            if column is None or column.kind == "text":
                continue
            if (zone_offset(unit) if column.kind == "time" else si_factor(column.kind, unit)) is not None:
                return column.name, unit
        return None
