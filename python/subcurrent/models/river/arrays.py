"""The river models for callers who hold their data in memory."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from subcurrent.arraytypes import Real
from subcurrent.config.keys import warn_of_unknown
from subcurrent.config.load import build_settings
from subcurrent.errors import InputError
from subcurrent.io.river.points import LOCAL
from subcurrent.io.river.readers import LIMITS
from subcurrent.models.provenance import finished
from subcurrent.models.river.entry import BATHYMETRY, FLOW
from subcurrent.models.river.files import RiverData, named_files
from subcurrent.models.river.grid.banks import check_banks, refuse_degrees
from subcurrent.models.river.section.layout import along_banks, banks_from_edges
from subcurrent.models.river.settings import BathymetrySettings, FlowSettings, RiverSettings

Table = pd.DataFrame | Mapping[str, ArrayLike]
Groups = Mapping[str, Mapping[str, Any]]

_COLUMNS = {
    "velocities": ("u", "v"),
    "soundings": ("depth",),
    "survey": ("depth",),
    "water_levels": ("water_level",),
    "manning_map": ("manning",),
    "chezy_map": ("chezy",),
}


def river_depth(
    left: ArrayLike,
    right: ArrayLike,
    velocities: Table,
    *,
    islands: Sequence[ArrayLike] = (),
    settings: Groups | None = None,
    **tables: Table,
) -> xr.Dataset:
    """Run the model `bathymetry`. Nothing is written.

    Args:
        left, right: the banks, as rows of x and y [m] running downstream; or one point each, the edges of a section.
        velocities: the columns `x`, `y`, `u` and `v` or else `speed`, and optionally `error` and `label`, in SI units.
        islands: rings of x and y.
        settings: namelist groups as a mapping, such as `{"reach": {"discharge": 50}}`.
        tables: any of `soundings`, `water_levels`, `survey`, `manning_map` and `chezy_map`, with their files' columns.
    """
    checked = build_settings(BathymetrySettings, settings or {})
    data = _data(left, right, islands, {"velocities": velocities, **tables}, checked)
    return finished(BATHYMETRY.compute(data, checked), checked)


def river_flow(
    left: ArrayLike,
    right: ArrayLike,
    bed: Table,
    *,
    islands: Sequence[ArrayLike] = (),
    settings: Groups | None = None,
    **tables: Table,
) -> xr.Dataset:
    """Run the model `flow`, with arguments as for `river_depth`.

    `bed` has the columns `x`, `y` and `bed_level` or `depth`. The `tables` may be `velocities`, `manning_map` and
    `chezy_map`.
    """
    checked = build_settings(FlowSettings, settings or {})
    return finished(FLOW.compute(_data(left, right, islands, {"bed": bed, **tables}, checked), checked), checked)


def _data(
    left: ArrayLike, right: ArrayLike, islands: Sequence[ArrayLike], tables: dict[str, Table], settings: RiverSettings
) -> RiverData:
    if named := named_files(settings):
        raise InputError(
            f"the setting {next(iter(named))} names a file; pass the data as an argument, or use subcurrent.run"
        )
    if settings.inputs.velocity_units:
        raise InputError("inputs.velocity_units is for files; pass the velocities in m/s")
    keys = [key for key, _ in (*settings.reach, *settings.inputs) if key in _COLUMNS or key == "bed"]
    if unknown := [key for key in tables if key not in keys]:
        raise InputError(f"{unknown[0]} is no table of this model; it takes {', '.join(keys)}")
    if (
        sum(map(bool, (settings.reach.manning, settings.reach.chezy, "manning_map" in tables, "chezy_map" in tables)))
        > 1
    ):
        raise InputError("give only one of manning, chezy, manning_map and chezy_map")
    frames = {key: _frame(key, table) for key, table in tables.items()}
    port, starboard = _lone_point(left), _lone_point(right)
    if port is not None and starboard is not None and not len(islands) and settings.model_name == "bathymetry":
        banks, from_edges = banks_from_edges(port, starboard, frames["velocities"]), True
    else:
        banks, from_edges = check_banks(left, right, islands), False
    if settings.reach.crs != LOCAL:
        refuse_degrees(banks)
    if "velocities" in frames:
        frames["velocities"] = along_banks(banks, frames["velocities"])
    return RiverData(banks, frames, from_edges=from_edges)


def _lone_point(bank: ArrayLike) -> Real | None:
    try:
        point = np.asarray(bank, dtype=float).reshape(2)
    except (TypeError, ValueError):
        return None
    return point if np.isfinite(point).all() else None


def _frame(key: str, table: Table) -> pd.DataFrame:
    """The complete rows of the columns that this table needs."""
    if not isinstance(table, pd.DataFrame | Mapping):
        raise InputError(f"{key} must be a DataFrame or a mapping of arrays, not {type(table).__name__}")
    names = ["x", "y", *_COLUMNS.get(key, ("bed_level" if "bed_level" in table else "depth",))]
    if key == "velocities" and "speed" in table and not any(name in table for name in ("u", "v", "direction")):
        names = ["x", "y", "speed"]
    if missing := [name for name in names if name not in table]:
        raise InputError(f"{key} needs the columns {', '.join(names)}, but lacks {missing[0]}")
    warn_of_unknown(key, table, (*names, "error", "label"))
    if "error" in table:
        names.append("error")
    try:
        columns = np.broadcast_arrays(*(np.ma.filled(np.ma.asarray(table[name], float), np.nan) for name in names))
    except (TypeError, ValueError) as error:
        raise InputError(f"the columns of {key} must be numbers of one shape: {error}") from None
    frame = pd.DataFrame({name: column.ravel() for name, column in zip(names, columns, strict=True)})
    if key == "velocities" and "label" in table:
        try:
            frame["label"] = np.broadcast_to(np.asarray(table["label"]).astype(str), columns[0].shape).ravel()
        except ValueError:
            raise InputError("the column label of velocities must have the shape of the others") from None
    frame = frame.dropna()
    if frame.empty:
        raise InputError(f"{key} has no complete row")
    for name in names:
        low, high = LIMITS.get(name, (-1e9, 1e9))
        if not (plausible := frame[name].between(low, high)).all():
            raise InputError(
                f"{key}: {name} reaches {frame[name][~plausible].iloc[0]:g}, outside {low:g} to {high:g}; use SI units"
            )
    return frame
