"""What the readers of river data are told, and the table of points that they all return."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from subcurrent.errors import InputError
from subcurrent.io.units import si_factor, unit_names
from subcurrent.io.wording import counted

MAX_SPEED = 15.0  # m/s; chosen above any river's
_MOST_WILD = 0.05  # the share of faster vectors; chosen to tell stray vectors from a wrong scale
DEGREES = "EPSG:4326"
LOCAL = "local"  # metres on no map
US_FOOT = 1200 / 3937  # m
SAME_FOOT = 1e-5  # relative; chosen above the 2e-6 between the survey foot and the international foot


@dataclass(frozen=True)
class Hints:
    """The settings that supply what files leave unsaid, under the names of their keys."""

    crs: str | None = None
    velocity_units: str | None = None
    z_units: str | None = None
    z_kind: Literal["elevation", "depth"] | None = None
    bed_grid: Path | None = None
    time_format: str | None = None
    piv_scale: float | None = None
    piv_interval: float | None = None
    piv_y: Literal["up", "down"] | None = None
    piv_v: Literal["up", "down"] | None = None
    piv_origin: tuple[float, ...] = ()
    piv_rotation: float = 0.0


NO_HINTS = Hints()


def points(columns: Mapping[str, ArrayLike], report: str, crs: str | None = None) -> pd.DataFrame:
    """A table whose `x` and `y` are in the units of `crs`, if the file names one, and whose other values are SI."""
    table = pd.DataFrame({name: np.ravel(values) for name, values in columns.items()})
    table.attrs = {"report": report, "crs": crs}
    return table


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


def metres_per(path: Path, unit: str) -> float:
    if "".join(filter(str.isalpha, unit.lower())) in ("ussurveyfoot", "ussurveyfeet", "ftus", "usft", "footus"):
        return US_FOOT
    if (factor := si_factor("length", unit)) is None:
        raise InputError(f"{path}: {unit!r} is not a unit of length; use one of {', '.join(unit_names('length'))}")
    return factor
