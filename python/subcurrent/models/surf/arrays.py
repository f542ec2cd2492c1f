"""The surf model for callers who hold their data in memory."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from subcurrent.config.keys import warn_of_unknown
from subcurrent.config.load import build_settings
from subcurrent.errors import InputError
from subcurrent.io.beach.spectra import checked_spectra, from_table, from_wavespectra
from subcurrent.io.beach.states import joined, with_direction
from subcurrent.io.beach.survey import with_faces
from subcurrent.io.quantities.beach import DIRECTIONS
from subcurrent.models.provenance import finished, stamped, warn_of
from subcurrent.models.surf.entry import MODEL
from subcurrent.models.surf.files import SurfData
from subcurrent.models.surf.settings import SurfSettings

_POSITIVE = ["frequency", "hm0", "peak_period", "spread"]


def surf_zone(
    x: ArrayLike,
    z: ArrayLike,
    *,
    gauges: pd.DataFrame | None = None,
    velocity: pd.DataFrame | None = None,
    spectrum: pd.DataFrame | xr.Dataset | None = None,
    states: pd.DataFrame | None = None,
    friction: ArrayLike | None = None,
    settings: Mapping[str, Mapping[str, Any]] | None = None,
) -> xr.Dataset:
    """Run the model `surf`. Nothing is written.

    Args:
        x, z: the bed, with x increasing shoreward and z above still water [m].
        gauges: surface elevation [m], one column a gauge, indexed by time [s].
        velocity: shoreward velocity [m/s] at the most seaward gauge, indexed alike.
        spectrum: a table of `frequency` [Hz] and `density` [m2/Hz], or a dataset of wavespectra.
        states: a series of `hm0` [m] and `peak_period` [s], indexed by dates or seconds, perhaps with `water_level`.
            Either table may have `direction` and `spread` [degrees], which are read as a file's are.
        friction: the friction factor at each x. Where it is NaN, `&physics friction` holds.
        settings: namelist groups as a mapping, such as `{"waves": {"hm0": 1.4, "peak_period": 5}}`.
    """
    checked = build_settings(SurfSettings, settings or {})
    for key, value in (*checked.beach, *checked.waves, *checked.storm):
        if isinstance(value, Path) or (key.endswith("_units") and value):
            raise InputError(f"the setting {key} is for files; pass the data as an argument, in SI units")
    if gauges is not None and (checked.waves.hm0 or checked.waves.peak_period):
        raise InputError("give gauges, or hm0 and peak_period, not both")
    if (spectrum is not None) + (states is not None) + bool(checked.waves.hm0 or checked.waves.peak_period) > 1:
        raise InputError("give only one of spectrum, states, and hm0 with peak_period")
    seas = (
        _spectra(spectrum, checked.waves.site) if spectrum is not None else None if states is None else _states(states)
    )
    try:
        bed = pd.DataFrame({"x": np.asarray(x, float), "z": np.asarray(z, float)})
        bed = (bed if friction is None else bed.assign(friction=np.asarray(friction, float))).dropna(subset=["x", "z"])
        records = [None if table is None else _records(table) for table in (gauges, velocity)]
    except (TypeError, ValueError) as error:
        raise InputError(
            f"x, z and any friction must be numbers of one length, and records numbers indexed by seconds: {error}"
        ) from None
    bed = with_faces(bed)[0].drop_duplicates()
    if bed["x"].duplicated().any() or not np.isfinite(bed[["x", "z"]].to_numpy()).all():
        raise InputError("the bed must have one finite z for each x")
    result = MODEL.compute(SurfData(bed, records[0], records[1], seas=seas), checked)
    if seas is None:
        return finished(result, checked)
    # The argument stands for the file, so the keys that go with one can act.
    as_files = (
        checked.changed("storm", states=Path()) if spectrum is None else checked.changed("waves", spectrum=Path())
    )
    warn_of([line for line in checked.idle_warnings() if line in as_files.idle_warnings()])
    return stamped(result, checked)


def _numbers(table: Any, label: str, needed: tuple[str, ...], optional: tuple[str, ...]) -> pd.DataFrame:
    known = (*needed, *optional, "spread", *(column.name for column in DIRECTIONS))
    try:
        table = pd.DataFrame(table)
        warn_of_unknown(label, table, known)
        values = table[[*needed, *(name for name in known[len(needed) :] if name in table)]].astype(float)
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"{label} needs numbers in the columns {' and '.join(needed)}: {error}") from None
    if values.empty or np.isinf(values.to_numpy()).any() or (values.filter(_POSITIVE) < 0).any(axis=None):
        raise InputError(f"{label} must hold finite numbers, and none below zero in {', '.join(_POSITIVE)}")
    return values


def _spectra(spectrum: Any, site: int | None) -> xr.Dataset:
    if not isinstance(spectrum, xr.Dataset):
        table = _numbers(spectrum, "spectrum", ("frequency", "density"), ())
        if table["frequency"].duplicated().any():
            raise InputError("spectrum: each row must have a frequency of its own")
        return checked_spectra(from_table(table, ""), "spectrum")
    if "efth" not in spectrum or "freq" not in spectrum.dims:
        raise InputError("spectrum: a dataset needs efth on freq, as wavespectra gives it")
    spectra = from_wavespectra(spectrum, Path("spectrum"), "wavespectra", site)
    return checked_spectra(joined([Path("spectrum")], lambda _: spectra), "spectrum")


def _states(states: Any) -> xr.Dataset:
    table = _numbers(states, "states", ("hm0", "peak_period"), ("water_level",))
    is_plain = pd.api.types.is_numeric_dtype(table.index)
    times = pd.to_datetime(table.index, unit="s" if is_plain else None, utc=True, errors="coerce").tz_localize(None)
    if times.has_duplicates or times.hasnans or table.index.equals(pd.RangeIndex(len(table))):
        raise InputError("states: each row must have a time of its own as its index, a date or seconds")
    return with_direction(table.set_axis(times.as_unit("ns").rename("time")).sort_index().to_xarray())


def _records(table: pd.DataFrame) -> pd.DataFrame:
    table = pd.DataFrame(table).astype(float).rename(columns=str)
    if table.index.has_duplicates or table.index.hasnans:
        raise InputError("each row of the records must have a time of its own")
    return table.set_axis(table.index.astype(float)).sort_index()
