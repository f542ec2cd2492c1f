"""East and north components from a table that holds either them or a speed and a direction."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from subcurrent.errors import InputError
from subcurrent.io.quantities.input import Input


def components(
    path: Path,
    table: pd.DataFrame,
    pairs: Sequence[tuple[str, str]],
    source: Input | None = None,
    *,
    coming_from: bool = False,
) -> tuple[np.ndarray, np.ndarray, str]:
    """East, north and a note on the convention, from the first of `pairs` that the table has.

    A pair whose second name ends in `direction` is polar, in degrees clockwise from north. A vector that lacks
    either component is NaN in both.
    """
    for names in pairs:
        if set(names) <= set(table.columns):
            first, second = (table[name].to_numpy() for name in names)
            break
    else:
        calm = next((a for a, b in pairs if b.endswith("direction") and a in table and table[a].max() == 0), None)
        if calm is None:
            wanted = ", or ".join(f"{a} and {b}" for a, b in pairs)
            lacking = next((b if a in table else a for a, b in pairs if a in table or b in table), pairs[0][0])
            advice = f"; for another name, add {source.line('names', lacking, 'NAME')}" if source else ""
            raise InputError(f"{path} needs values for {wanted}{advice}. It was read as: {table.attrs['report']}")
        return table[calm].to_numpy(), table[calm].to_numpy(), "calm throughout"

    note = f"{names[0]} and {names[1]} are east and north"
    if names[1].endswith("direction"):
        coming_from = coming_from and not names[1].endswith("to_direction")
        angle = np.radians(np.where(first == 0, 0.0, second))
        speed = -first if coming_from else first
        first, second = speed * np.sin(angle), speed * np.cos(angle)
        note = f"{names[1]} is where the flow {'comes from' if coming_from else 'goes to'}, clockwise from north"
    missing = np.isnan(first) | np.isnan(second)
    if missing.all():
        raise InputError(f"{path}: no row has both {names[0]} and {names[1]}")
    return np.where(missing, np.nan, first), np.where(missing, np.nan, second), note
