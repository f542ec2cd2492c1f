"""The surf model for callers who hold their data in memory."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from subcurrent.config.load import build_settings
from subcurrent.errors import InputError
from subcurrent.models.provenance import finished
from subcurrent.models.surf.entry import MODEL
from subcurrent.models.surf.files import SurfData
from subcurrent.models.surf.settings import SurfSettings


def surf_zone(
    x: ArrayLike,
    z: ArrayLike,
    *,
    gauges: pd.DataFrame | None = None,
    velocity: pd.DataFrame | None = None,
    settings: Mapping[str, Mapping[str, Any]] | None = None,
) -> xr.Dataset:
    """Run the model `surf`. Nothing is written.

    Args:
        x, z: the bed, with x increasing shoreward and z above still water [m].
        gauges: surface elevation [m], one column a gauge, indexed by time [s].
        velocity: shoreward velocity [m/s] at the most seaward gauge, indexed alike.
        settings: namelist groups as a mapping, such as `{"waves": {"hm0": 1.4, "peak_period": 5}}`.
    """
    checked = build_settings(SurfSettings, settings or {})
    for key, value in (*checked.beach, *checked.waves):
        if isinstance(value, Path) or (key.endswith("_units") and value):
            raise InputError(f"the setting {key} is for files; pass the data as an argument, in SI units")
    if gauges is not None and (checked.waves.hm0 or checked.waves.peak_period):
        raise InputError("give gauges, or hm0 and peak_period, not both")
    try:
        bed = pd.DataFrame({"x": np.asarray(x, float), "z": np.asarray(z, float)}).dropna().drop_duplicates()
        records = [None if table is None else _records(table) for table in (gauges, velocity)]
    except (TypeError, ValueError) as error:
        raise InputError(
            f"x and z must be numbers of one length, and records numbers indexed by seconds: {error}"
        ) from None
    if bed["x"].duplicated().any() or not np.isfinite(bed.to_numpy()).all():
        raise InputError("the bed must have one finite z for each x")
    return finished(MODEL.compute(SurfData(bed, records[0], records[1]), checked), checked)


def _records(table: pd.DataFrame) -> pd.DataFrame:
    table = pd.DataFrame(table).astype(float).rename(columns=str)
    if table.index.has_duplicates or table.index.hasnans:
        raise InputError("each row of the records must have a time of its own")
    return table.set_axis(table.index.astype(float)).sort_index()
