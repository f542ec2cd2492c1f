"""Rows of numbers without a header, and the xyz points that are written so."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from subcurrent.arraytypes import Real
from subcurrent.errors import InputError
from subcurrent.io.limits import LEAST_FILL
from subcurrent.io.quantities.fields import Field
from subcurrent.io.river.heights import heights
from subcurrent.io.river.points import FILLS, Hints, kept, points
from subcurrent.io.wording import counted

_REMARKS = ("#", "%", "*", "!", "//")
_COMMA_NUMBER = re.compile(r"[-+]?\d+(,\d+)?([eE][-+]?\d+)?|nan", re.IGNORECASE)


def _cells(line: str) -> list[str]:
    line = line.replace("−", "-").replace('"', "")
    words = line.split()
    if ";" in line:
        return line.replace(",", ".").rstrip("; ").split(";")
    if len(words) > 2 and "," in line and all(map(_COMMA_NUMBER.fullmatch, words)):
        return line.replace(",", ".").split()
    return line.rstrip(", ").split(",") if "," in line else words


def _numbers(line: str) -> list[float] | None:
    try:
        return [float(cell.strip().lower().replace("d", "e").replace("_", "?") or "nan") for cell in _cells(line)]
    except ValueError:
        return None


def is_bare(text: str) -> bool:
    """Whether numbers come first, under no remark that could be a header."""
    for line in map(str.strip, text[:20_000].split("\n")):
        if line.startswith(_REMARKS):
            if re.match(r"\W*(x|y|lon|lat|east|north)\w*\b.*[\s,;](x|y|lon|lat|east|north)", line, re.IGNORECASE):
                return False
        elif line:
            return _numbers(line) is not None
    return False


def number_rows(path: Path, lines: Sequence[str], start: int = 0) -> dict[int, list[float]]:
    """The numbers on each line from `start` on, by line number."""
    rows = {}
    for number, line in enumerate(map(str.strip, lines[start:]), start + 1):
        if line.strip(",;") and not line.startswith(_REMARKS):
            if (row := _numbers(line)) is None:
                raise InputError(f"{path}, line {number}: {line[:60]!r} is not a row of numbers")
            rows[number] = row
    if not rows:
        raise InputError(f"{path} has no rows of numbers")
    return rows


def matrix(path: Path, rows: dict[int, list[float]]) -> Real:
    """Rows of equal length, with NaN for all that is not a finite measurement."""
    width = len(next(iter(rows.values())))
    for number, row in rows.items():
        if len(row) != width:
            raise InputError(
                f"{path}, line {number}: {counted(len(row), 'number')}, but the first row has {width}; "
                "is the file cut short?"
            )
    values = np.array(list(rows.values()))
    return np.where(abs(values) < LEAST_FILL, values, np.nan)


def read_xyz(path: Path, rows: dict[int, list[float]], quantity: str, hints: Hints) -> pd.DataFrame:
    values = matrix(path, rows)
    if values.shape[1] != 3:
        raise InputError(
            f"{path} has no header and {counted(values.shape[1], 'column')}, so it is not x, y, z. Name the columns "
            "in a header; or, if it is a Delft3D depth file, give its grid as &inputs bed_grid"
        )
    x, y, z = values.T
    z, note = np.where(np.isin(z, FILLS), np.nan, z), f"z is {quantity}"
    if quantity in ("bed", "depth") and hints.z_kind is None:
        raise InputError(
            f"{path} has no header, so z could be positive up or down; set &inputs z_kind to 'elevation' or 'depth'"
        )
    if quantity not in ("manning", "chezy"):
        quantity, z, note = heights(path, z, Field(2, "z"), quantity, hints, None)
    table = points({"x": x, "y": y, quantity: z}, f"xyz points, {counted(len(z), 'row')}; {note}")
    return kept(path, table, table.notna().all(axis=1), "row", "missing values")
