"""What the readers of river data are told, and the table of points that they all return."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from subcurrent.arraytypes import Real
from subcurrent.errors import InputError
from subcurrent.io.quantities.input import Input
from subcurrent.io.quantities.river import MAX_SPEED
from subcurrent.io.wording import counted

FILLS = (-999, -999.999, -9999, -99999, -32768)
MOST_DEGREES = 5.0  # of latitude that a reach may span; chosen to tell degrees from metres
_MOST_WILD = 0.05  # the share of faster vectors; chosen to tell stray vectors from a wrong scale
DEGREES = "EPSG:4326"
LOCAL = "local"  # metres on no map


@dataclass(frozen=True)
class Hints:
    """One input, with the river's own settings for what files leave unsaid, under the names of their keys."""

    source: Input = field(default_factory=Input)
    crs: str | None = None
    z_kind: Literal["elevation", "depth"] | None = None
    bed_grid: Path | None = None
    piv_scale: float | None = None
    piv_interval: float | None = None
    piv_y: Literal["up", "down"] | None = None
    piv_v: Literal["up", "down"] | None = None
    piv_origin: tuple[float, ...] = ()
    piv_rotation: float = 0.0


def points(columns: Mapping[str, ArrayLike], report: str, crs: str | None = None) -> pd.DataFrame:
    """A table whose `x` and `y` are in the units of `crs`, if the file names one, and whose other values are SI."""
    table = pd.DataFrame({name: np.ravel(values) for name, values in columns.items()})
    table.attrs = {"report": report, "crs": crs}
    return table


def lines_table(lines: Mapping[str, Real], islands: Sequence[Real], report: str, crs: str | None) -> pd.DataFrame:
    lines = {**lines, **{f"island {k}": ring for k, ring in enumerate(islands, 1)}}
    x, y = np.vstack(list(lines.values())).T
    return points({"bank": np.repeat(list(lines), [*map(len, lines.values())]), "x": x, "y": y}, report, crs)


def kept(path: Path, table: pd.DataFrame, keep: ArrayLike, noun: str, reason: str) -> pd.DataFrame:
    """The rows to `keep`, with the others counted in the report."""
    keep = np.ravel(keep)
    if not keep.any():
        raise InputError(f"{path}: no {noun} is left ({reason}). It was read as: {table.attrs['report']}")
    table = table[keep].copy()
    if dropped := np.count_nonzero(~keep):
        table.attrs["report"] += f"; {counted(dropped, noun)} dropped ({reason})"
    return table


def without_wild(path: Path, table: pd.DataFrame, advice: str) -> pd.DataFrame:
    """Drop a few impossibly fast vectors. Many of them mean a wrong scale."""
    wild = ~(np.hypot(table["u"], table["v"]) <= MAX_SPEED)
    if wild.mean() > _MOST_WILD:
        raise InputError(f"{path}: {wild.sum()} of {len(wild)} vectors exceed {MAX_SPEED:g} m/s; {advice}")
    return kept(path, table, ~wild, "vector", f"over {MAX_SPEED:g} m/s")
