"""The cells of a numeric column to SI values."""

import math
import re
import unicodedata
from collections.abc import Callable, Sequence

import numpy as np

from subcurrent.errors import InputError
from subcurrent.io.columns import Column
from subcurrent.io.units import unit_names

_MISSING_WORDS = "nan na n/a null none missing mm - -- --- #n/a #div/0! #value! #num! #ref!"
MISSING = frozenset(["", *_MISSING_WORDS.split()])
_POINTS = "n nne ne ene e ese se sse s ssw sw wsw w wnw nw nnw"
_COMPASS = {point: 22.5 * index for index, point in enumerate(_POINTS.split())} | {"calm": math.nan, "vrb": math.nan}
_FILLS = (999, 999.9, 999.99, 999.999, 9999, 9999.9, 9999.99, 99999, 999999)
_SHORT_FILLS = (99, 99.9, 99.99)


def has_decimal_comma(columns: Sequence[Sequence[str]], separator: str, where: Callable[[int], str]) -> bool:
    """Whether a table's numbers have decimal commas. A comma or point that may mark thousands is an error."""
    if not any("," in "".join(cells) for cells in columns):
        return False
    cells = [(row, cell) for column in columns for row, cell in enumerate(column)]
    commas = [(row, cell) for row, cell in cells if "," in cell]
    row, cell = commas[0]
    if pointed := next((other for _, other in cells if "." in other), None):
        raise InputError(
            f"{where(row)}: {cell!r} has a comma and {pointed!r} a point; use one decimal mark and no thousands marks"
        )
    if separator != "semicolon" and all(re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", other) for _, other in commas):
        raise InputError(f"{where(row)}: the comma in {cell!r} may mark decimals or thousands; use decimal points")
    return True


def parse_numbers(cells: Sequence[str], column: Column, factor: float, where: Callable[[int], str]) -> np.ndarray:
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
    # ±999 can be a real map coordinate, and 99 a real value wherever it is plausible.
    filled = np.isin(size, _FILLS) & ((values < 0) & (column.name not in ("x", "y")) | math.isfinite(high)) | (
        size >= 1e20
    ) & np.isfinite(size)
    values = np.where(filled, np.nan, values) * factor
    implausible = (values < low) | (values > high) | np.isinf(values)
    values[implausible & np.isin(size, _SHORT_FILLS)] = np.nan
    implausible &= ~np.isnan(values)
    if implausible.any():
        row = int(implausible.argmax())
        raise InputError(f"{where(row)}: {column.name} is {cells[row]}, {_implausible(column, values[row])}")
    return values


def _number(cell: str, column: Column, factor: float) -> float:
    text = unicodedata.normalize("NFKC", cell).replace("−", "-").lower()
    if text in MISSING:
        return math.nan
    if column.kind == "direction" and text in _COMPASS:
        return _COMPASS[text] / factor
    return float(re.sub(r"(?<=[\d.])d(?=[-+]?\d)", "e", text))


def _implausible(column: Column, value: float) -> str:
    assert column.kind != "time" and column.kind != "text"
    if math.isinf(value):
        return "not a finite number; correct it, or write NaN if it is missing"
    si, other = unit_names(column.kind)[:2]
    causes = [column.hint] if column.hint else []
    if column.kind in ("velocity", "length", "stress"):
        setting = f" or set {column.unit_setting}" if column.unit_setting else ""
        causes.append(f"if the unit is wrong, give it in the header, as in '{column.name} ({other})'{setting}")
    causes.append("if the value is missing, write NaN")
    return f"outside the plausible {column.limits[0]:g} to {column.limits[1]:g} {si}; {'; '.join(causes)}"
