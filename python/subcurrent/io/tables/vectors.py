"""East and north components from a table that holds either them or a speed and a direction."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from subcurrent.errors import InputError
from subcurrent.io.quantities.fields import Field
from subcurrent.io.quantities.input import Input
from subcurrent.io.tables.table import lacking

_FROM = r"from.?direction|dir(ection)?[\W_]*from\W*$|from which|(com|blow|flow)\w* from|meteorological convention"
_TO = (
    r"(\b|_)to.?direction|dir(ection)?[\W_]*to(wards?)?\W*$|\bto(wards?)? which"
    r"|\b(go|blow|flow|travel)\w* to(wards?)?\b|oceanographic convention"
)


def is_from(direction: Field, default: bool = False) -> bool:
    """Whether a direction is that from which the flow comes, by the first of its names that says."""
    for text in map(str.lower, (direction.standard_name, direction.text, direction.long_name)):
        if bool(comes := re.search(_FROM, text)) != bool(re.search(_TO, text)):
            return bool(comes)
    return default


def from_polar(speed: np.ndarray, degrees: np.ndarray, coming_from: bool) -> tuple[np.ndarray, np.ndarray]:
    """East and north."""
    speed, angle = -speed if coming_from else speed, np.radians(degrees)
    return speed * np.sin(angle), speed * np.cos(angle)


def components(
    path: Path, table: pd.DataFrame, pairs: Sequence[tuple[str, str]], source: Input, *, coming_from: bool = False
) -> tuple[np.ndarray, np.ndarray, str]:
    """East, north and a note on the convention, from the first of `pairs` that the table has.

    A pair whose second name ends in `direction` is polar, in degrees clockwise from north, and `coming_from` unless
    its own names say otherwise. A vector that lacks either component is NaN in both.
    """
    for names in pairs:
        if set(names) <= set(table.columns):
            first, second = (table[name].to_numpy() for name in names)
            break
    else:
        calm = next((a for a, b in pairs if b.endswith("direction") and a in table and table[a].max() == 0), None)
        if calm is None:
            wanted = ", or ".join(f"{a} and {b}" for a, b in pairs)
            name = next((b if a in table else a for a, b in pairs if a in table or b in table), pairs[0][0])
            raise lacking(table, f"{path} needs values for {wanted}", name, source)
        return table[calm].to_numpy(), table[calm].to_numpy(), "calm throughout"

    note = f"{names[0]} and {names[1]} are east and north"
    if names[1].endswith("direction"):
        field = table.attrs["fields"][names[1]]
        coming_from = is_from(field, coming_from and not names[1].endswith("to_direction"))
        first, second = from_polar(first, np.where(first == 0, 0.0, second), coming_from)
        remarks = f"{field.long_name}\n{table.attrs['remarks']}".lower()
        if said := re.search(f"magnetic north|{_TO if coming_from else _FROM}", remarks):
            source.warn(f"the file speaks of {said[0]!r}, but {field.text!r} is read by its name, from true north")
        note = f"{names[1]} is where the flow {'comes from' if coming_from else 'goes to'}, clockwise from north"
    missing = np.isnan(first) | np.isnan(second)
    if missing.all():
        raise InputError(f"{path}: no row has both {names[0]} and {names[1]}")
    return np.where(missing, np.nan, first), np.where(missing, np.nan, second), note
