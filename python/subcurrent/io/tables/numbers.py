"""The cells of a numeric column to SI values."""

import math
import re
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from subcurrent.errors import InputError
from subcurrent.io.limits import LEAST_FILL
from subcurrent.io.quantities.input import Input
from subcurrent.io.quantities.quantity import Quantity
from subcurrent.io.text import fold
from subcurrent.io.units import unit_names

_MISSING_WORDS = "nan na n/a null none missing mm - -- --- #n/a #div/0! #value! #num! #ref!"
MISSING = frozenset(["", *_MISSING_WORDS.split()])
_POINTS = "n nne ne ene e ese se sse s ssw sw wsw w wnw nw nnw"
_COMPASS = {point: 22.5 * index for index, point in enumerate(_POINTS.split())} | {"calm": math.nan, "vrb": math.nan}
_FILLS = (999, 999.9, 999.99, 999.999, 9999, 9999.9, 9999.99, 99999, 999999)
_SHORT_FILLS = (99, 99.9, 99.99)
_ANGLES = ("direction", "latitude", "longitude")
_DASHES = str.maketrans(
    dict.fromkeys("\u2212\u2010\u2011\u2013\u2014\u2015\ufe63", "-") | dict.fromkeys("\u200b\u2060\ufeff", "")
)
_ONE_GROUP = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_SPACED = re.compile(r"[-+]?[1-9]\d{0,2}([ '’]\d{3})+(\.\d*)?")


def with_decimal_points(
    columns: Mapping[Quantity, list[str]], separator: str, where: Callable[[int], str]
) -> dict[str, list[str]]:
    """The cells by column name, with decimal points and no thousands marks. An ambiguous mark is an error."""
    plain = {column.name: cells for column, cells in columns.items()}
    if not any("," in "".join(cells) for cells in plain.values()) and separator != "semicolon":
        return plain
    marked = [(row, cell) for cells in plain.values() for row, cell in enumerate(cells) if "," in cell or "." in cell]
    for thousands, decimal in (",.", ".,"):
        grouped = re.compile(rf"[-+−]?[1-9]\d{{0,2}}([{thousands}]\d{{3}})+([{decimal}]\d*)?")
        # Only a number with several marks proves that one of them parts thousands.
        proven = any(cell.count(",") + cell.count(".") > 1 and grouped.fullmatch(cell) for _, cell in marked)
        if proven and all(grouped.fullmatch(cell) for _, cell in marked if thousands in cell):
            marks = str.maketrans({thousands: None, decimal: "."})
            return {name: [cell.translate(marks) for cell in cells] for name, cells in plain.items()}

    commas = [(row, cell) for row, cell in marked if "," in cell]
    if not commas:
        # Spreadsheets that write semicolons mostly part thousands with points.
        if marked and all(_may_be_thousands(cell, c) for c, cells in columns.items() for cell in cells if "." in cell):
            row, cell = marked[0]
            raise InputError(
                f"{where(row)}: the point in {cell!r} may mark decimals or thousands; "
                "remove thousands marks, or put commas between the columns"
            )
        return plain
    row, cell = commas[0]
    if pointed := next((other for _, other in marked if "." in other), None):
        raise InputError(
            f"{where(row)}: {cell!r} has a comma and {pointed!r} a point; use one decimal mark and no thousands marks"
        )
    if separator != "semicolon" and all(_ONE_GROUP.fullmatch(other) for _, other in commas):
        raise InputError(f"{where(row)}: the comma in {cell!r} may mark decimals or thousands; use decimal points")
    return {name: [cell.replace(",", ".") for cell in cells] for name, cells in plain.items()}


def _may_be_thousands(cell: str, column: Quantity) -> bool:
    return bool(_ONE_GROUP.fullmatch(cell)) and column.limits[0] <= float(re.sub("[.,]", "", cell)) <= column.limits[1]


def to_float(cell: str) -> float:
    """A number as people type it, or NaN if it is marked as missing. Anything else raises ValueError."""
    text = " ".join(fold(cell).translate(_DASHES).lower().split())
    if text in MISSING:
        return math.nan
    if _SPACED.fullmatch(text):
        text = re.sub("[ '’]", "", text)
    return float(re.sub(r"(?<=[\d.])d(?=[-+]?\d)", "e", text))


def parse_numbers(
    cells: Sequence[str], column: Quantity, factor: float, where: Callable[[int], str], source: Input
) -> np.ndarray:
    """Values in SI, NaN where missing. `factor` converts from the file's unit."""
    try:
        values = np.array(cells, dtype=float)
    except ValueError:
        values = np.empty(len(cells))
        for row, cell in enumerate(cells):
            try:
                values[row] = _number(cell, column, factor)
            except ValueError:
                raise InputError(
                    f"{where(row)}: {column.name} is {cell!r}, not a number; correct it, or write NaN if it is missing"
                ) from None

    low, high = column.limits
    size = np.abs(values)
    # ±999 can be a real map coordinate or elapsed time, and 99 a real value wherever it is plausible.
    may_fill = math.isfinite(high) | ((values < 0) & (column.name not in ("x", "y")))
    filled = np.isin(size, () if column.kind == "duration" and column.key else _FILLS) & may_fill
    filled |= (size >= LEAST_FILL) & np.isfinite(size)
    values = np.where(filled, np.nan, values) * factor
    implausible = (values < low) | (values > high) | np.isinf(values)
    values[implausible & np.isin(size, _SHORT_FILLS)] = np.nan
    implausible &= ~np.isnan(values)
    if implausible.any():
        row = int(implausible.argmax())
        raise InputError(f"{where(row)}: {column.name} is {cells[row]}, {_implausible(column, values[row], source)}")
    return values


def _number(cell: str, column: Quantity, factor: float) -> float:
    if column.kind == "direction" and cell.lower() in _COMPASS:
        return _COMPASS[cell.lower()] / factor
    return to_float(cell.removesuffix("°") if column.kind in _ANGLES and abs(factor) == 1 else cell)


def _implausible(column: Quantity, value: float, source: Input) -> str:
    assert column.kind != "time" and column.kind != "text"
    if math.isinf(value):
        return "not a finite number; correct it, or write NaN if it is missing"
    si, *others = unit_names(column.kind)
    causes = [column.hint] if column.hint else []
    if column.kind in ("velocity", "length", "stress"):
        setting = f" or {source.unit_advice(column)}"
        causes.append(f"if the unit is wrong, give it in the header, as in '{column.name} ({others[0]})'{setting}")
    causes.append("if the value is missing, write NaN")
    return f"outside the plausible {column.limits[0]:g} to {column.limits[1]:g} {si}; {'; '.join(causes)}"
