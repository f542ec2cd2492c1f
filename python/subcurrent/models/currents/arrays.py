"""Current profiles for callers who hold their data in memory."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from subcurrent.config.keys import warn_of_unknown
from subcurrent.config.load import build_settings
from subcurrent.errors import InputError, InputWarning
from subcurrent.io.quantities.currents import MAX_CURRENT
from subcurrent.io.units import Kind, si_factor
from subcurrent.models.currents.data import ProfileData
from subcurrent.models.currents.files import blank_current, positions
from subcurrent.models.currents.settings import CurrentSettings
from subcurrent.models.provenance import finished
from subcurrent.models.registry import find_model
from subcurrent.progress import silent

Table = xr.Dataset | pd.DataFrame | Mapping[str, Any]
Limits = tuple[Kind, float, float]  # the kind of unit, and the plausible range in SI

_CURRENT: Limits = ("velocity", -MAX_CURRENT, MAX_CURRENT)
_ERROR: Limits = ("velocity", 0, MAX_CURRENT)
_LENGTH: Limits = ("length", 0, 11000)
_CURRENTS: dict[str, Limits] = {
    "u": _CURRENT,
    "v": _CURRENT,
    "u_error": _ERROR,
    "v_error": _ERROR,
    "depth": _LENGTH,
    "height": _LENGTH,
    "bearing": ("direction", -360.0, 360.0),
}
_MEASURED = ("currents", "depth_mean_current", "adcp")  # the arguments that may hold all of those
_PLACES = ("latitude", "longitude", "lat", "lon")


def current_profiles(
    currents: Table | None = None,
    *,
    water_depth: Any,
    latitude: Any = None,
    depth_mean_current: Table | None = None,
    surface_slope: Table | None = None,
    water_level: Any = None,
    wind: Table | None = None,
    wind_stress: Table | None = None,
    adcp: Table | None = None,
    calibration: str | None = None,
    mixed_layer_depth: Any = None,
    settings: Mapping[str, Mapping[str, Any]] | None = None,
) -> xr.Dataset:
    """Reconstruct profiles from `currents`, or run forward from `depth_mean_current` or `surface_slope` alone.

    Nothing is written. A name in a table that means nothing here gives an InputWarning.

    Args:
        currents: `time`, `u` and `v`, and optionally `u_error`, `v_error`, `depth` or `height`, `latitude` and
            `longitude`. In a mapping, arrays are on (time) or (site, time). In a Dataset, every dimension but that
            of `time` and one named `depth` or `height` counts as sites, and `units` attributes are honoured.
            NaN is a gap. With `bearing` (degrees from north) they are radials: `u` and `v` are then known
            only along it.
        water_depth: one number, an array that broadcasts against `u`, or a DataArray on its own times.
        latitude: one number or one a site, if the currents have none.
        depth_mean_current: like `currents`; together with them, it is the first guess.
        surface_slope: `time`, `slope_x` and `slope_y`: the rise of the surface for each metre east and north.
        water_level: like `water_depth`, and added to it.
        wind: `u` and `v`, the way the air moves; with their own `time`, or else on the times of the currents.
        wind_stress: `tau_x` and `tau_y`, in the same way.
        adcp: one mooring's currents, each with its `height` or `depth`, to calibrate on.
        calibration: the attribute `calibration` of an earlier result, or the text of a calibration.json.
        mixed_layer_depth: like `water_depth`. Above it the current does not fade; NaN where it is not known.
        settings: namelist groups as a mapping, such as `{"physics": {"roughness_length": 0.01}}`.
            `{"run": {"model": "projection"}}` or `"tide"` chooses another model than `profile`.

    Raises:
        InputError: for unusable arrays or settings.
        ComputationError: if no site converges.
    """
    run = settings.get("run") if isinstance(settings, Mapping) else None
    name = str(run.get("model") or "profile").lower() if isinstance(run, Mapping) else "profile"
    model = find_model(name)
    if not issubclass(model.settings, CurrentSettings):
        raise InputError(f"the model {name!r} gives no current profiles")
    checked = build_settings(model.settings, settings or {})
    if named := [key for key, value in (*checked.inputs, *checked.calibration) if isinstance(value, Path)]:
        raise InputError(f"the setting {named[0]} names a file; pass the data as an argument, or use subcurrent.run")
    if adcp is not None and calibration is not None:
        raise InputError("give adcp or calibration, not both")
    if not isinstance(calibration, str | None):
        raise InputError(f"calibration must be the text of a calibration.json, not {type(calibration).__name__}")
    if checked.site.depth is not None:
        raise InputError("site.depth is for namelists; pass the depth as water_depth")
    if wind is not None and wind_stress is not None:
        raise InputError("give wind or wind_stress, not both")
    if currents is None and mixed_layer_depth is not None:
        warnings.warn("mixed_layer_depth has no effect in a forward run", InputWarning, stacklevel=2)
    tables = {"currents": currents, "depth_mean_current": depth_mean_current}
    datasets = {name: _as_dataset(name, table) for name, table in tables.items() if table is not None}
    if surface_slope is not None:
        datasets["surface_slope"] = _slope_as_vectors(surface_slope)
    if (blank := blank_current(checked, bool(datasets))) is not None:
        datasets["depth_mean_current"] = blank
    if not datasets:
        raise InputError("give currents, or depth_mean_current or surface_slope for a forward run")
    layout = _Layout(next(iter(datasets.values())))

    samples = {name: layout.samples(name, dataset, latitude, checked) for name, dataset in datasets.items()}
    vector = None
    if wind is not None:
        vector = layout.vector("wind", wind, ("u", "v"), ("velocity", -90, 90))
    if wind_stress is not None:
        vector = layout.vector("wind_stress", wind_stress, ("tau_x", "tau_y"), ("stress", -30, 30))
    moored = None
    if adcp is not None:
        profiles = _as_dataset("adcp", adcp)
        moored = _Layout(profiles).samples("adcp", profiles, None, checked)
    measured, mean, slope = map(samples.get, ("currents", "depth_mean_current", "surface_slope"))
    data = ProfileData(
        measured,
        mean,
        *positions(measured, slope if mean is None else mean, checked),
        layout.forcing("water_depth", water_depth, ("length", -11000, 11000)),
        None if water_level is None else layout.forcing("water_level", water_level, ("length", -20, 20)),
        vector,
        wind_stress is not None,
        surface_slope=slope,
        adcp=moored,
        calibration=calibration,
        mixed_layer=None
        if mixed_layer_depth is None
        else layout.forcing("mixed_layer_depth", mixed_layer_depth, _LENGTH),
    )
    return finished(model.compute(data, checked, silent), checked)


class _Layout:
    """The dimensions of the caller's currents, against which all other arrays are read."""

    def __init__(self, currents: xr.Dataset) -> None:
        self._template = currents["u"]
        self._time = currents["time"]
        self._along = self._time.dims[-1]
        self._sites = [name for name in self._template.dims if name != self._along]
        self._count = self._template.size // self._template.sizes[self._along]

    def _flat(self, label: str, array: xr.DataArray, along: Any = None) -> np.ndarray:
        """On (site or 1, sample or 1)."""
        if stray := [name for name in array.dims if name != along and name not in self._sites]:
            raise InputError(f"{label} has the dimension {stray[0]!r}, which the currents lack")
        for name in set(array.dims) & set(self._sites):
            both = name in array.coords and name in self._template.coords
            if array.sizes[name] != self._template.sizes[name] or (
                both and not np.array_equal(array[name], self._template[name])
            ):
                raise InputError(f"{label} differs from the currents along {name!r}; interpolate it to their sites")
        sizes = {along: array.sizes.get(along, 1)}
        if set(array.dims) - {along}:
            sizes = {name: self._template.sizes[name] for name in self._sites} | sizes
        return array.variable.set_dims(sizes).to_numpy().reshape(-1, sizes[along])

    def samples(self, label: str, dataset: xr.Dataset, latitude: Any, settings: CurrentSettings) -> xr.Dataset:
        """Currents on (site, sample), in order of time."""
        if "depth" in dataset.variables and "height" in dataset.variables:
            raise InputError(f"{label} has both depth and height; keep one")
        along = dataset["time"].dims[-1]
        time = self._flat(label, dataset["time"], along)
        order = np.argsort(time, 1, kind="stable")
        time = np.take_along_axis(time, order, 1)
        parts = {}
        for name in _CURRENTS.keys() & dataset.variables.keys():
            is_current = _CURRENTS[name][0] == "velocity" and label != "surface_slope"
            unit = settings.inputs.current_units if is_current else None
            values = self._flat(label, _in_si(f"{label} {name}", dataset[name], _CURRENTS[name], unit), along)
            parts[name] = np.take_along_axis(np.broadcast_to(values, (self._count, time.shape[1])), order, 1)
        if "bearing" in parts:
            if label != "currents":
                raise InputError(f"{label} has a bearing, but only currents can be radials")
            angle = np.radians(parts.pop("bearing"))
            x, y = np.sin(angle), np.cos(angle)
            radial = parts["u"] * x + parts["v"] * y
            parts |= {"u": radial * x, "v": radial * y, "beam_x": x, "beam_y": y}
        missing = np.isnan(parts["u"] + parts["v"] + parts.get("beam_x", 0)) | np.isnat(time)
        if missing.all():
            raise InputError(f"{label} holds no vector")
        parts["u"][missing] = parts["v"][missing] = np.nan

        coordinates: dict[str, Any] = {"time": ("sample", time[0]) if len(time) == 1 else (("site", "sample"), time)}
        for name, limit in (("latitude", 90), ("longitude", 360)):
            given = (
                latitude if name == "latitude" and latitude is not None else dataset.get(name, dataset.get(name[:3]))
            )
            if given is not None:
                array = given if isinstance(given, xr.DataArray) else xr.DataArray(_numbers(name, given))
                if along in array.dims and (array.std([along]) < 1e-6).all():
                    array = array.mean([along])
                values = (
                    self._flat(name, array).ravel() if isinstance(given, xr.DataArray) else array.to_numpy().ravel()
                )
                if values.size not in (1, self._count) or not (abs(values) <= limit).all():
                    raise InputError(f"{name} must be one value or {self._count}, each within ±{limit} degrees")
                coordinates[name] = ("site", np.broadcast_to(values.astype(float), self._count))
        return xr.Dataset({name: (("site", "sample"), values) for name, values in parts.items()}, coordinates)

    def forcing(self, label: str, given: Any, limits: Limits) -> xr.DataArray:
        """A forcing on `site`, `time`, both or neither."""
        if isinstance(given, pd.Series) and isinstance(given.index, pd.DatetimeIndex):
            given = xr.DataArray(given.to_numpy(), {"time": _times(label, given.index)})
        if not isinstance(given, xr.DataArray):
            values, shape = _numbers(label, given), self._template.shape
            if values.ndim > len(shape) or any(
                n not in (1, m) for n, m in zip(values.shape[::-1], shape[::-1], strict=False)
            ):
                raise InputError(f"{label} has shape {values.shape}, which does not broadcast against u, {shape}")
            given = xr.DataArray(values, dims=self._template.dims[len(shape) - values.ndim :]).squeeze()
        given = _in_si(label, given, limits)
        time = given["time"] if "time" in given.coords and given["time"].ndim else self._time
        if time.dims[-1] not in given.dims:
            return xr.DataArray(np.broadcast_to(self._flat(label, given)[:, 0], self._count), dims="site")
        if time.ndim > 1 or time.size != given.sizes[time.dims[0]]:
            raise InputError(f"{label} varies in time, so it needs its own one-dimensional time coordinate")
        times, index = np.unique(_times(label, time), return_index=True)
        kept = ~np.isnat(times)
        values = self._flat(label, given, time.dims[0])[:, index[kept]]
        if not np.isfinite(values).any():
            raise InputError(f"{label} holds no value")
        return xr.DataArray(values, {"time": times[kept]}, ("site", "time"))

    def vector(self, label: str, table: Table, names: tuple[str, str], limits: Limits) -> xr.DataArray:
        if isinstance(table, pd.DataFrame) or (not isinstance(table, xr.Dataset) and "time" in _mapping(label, table)):
            table = _as_dataset(label, table, names)
        else:
            _require(label, table, names)
            warn_of_unknown(label, table, ("time", *names, *_PLACES))
        x, y = (self.forcing(f"{label} {name}", table[name], limits) for name in names)
        return x + 1j * y


def _as_dataset(label: str, table: Table, names: tuple[str, str] = ("u", "v")) -> xr.Dataset:
    if isinstance(table, pd.DataFrame):
        table = table.reset_index() if isinstance(table.index, pd.MultiIndex) else table
        index = {"time": table.index} if isinstance(table.index, pd.DatetimeIndex) else {}
        table = index | {str(name): column for name, column in table.items()}
        for name in table.keys() & _PLACES:
            if table[name].nunique() > 1:
                raise InputError(f"{label} holds several positions; a DataFrame is one site, so pass a Dataset")
            table[name] = table[name].max()
    _require(label, _mapping(label, table), ("time", *names))
    known = ("time", *names, *_PLACES, *(_CURRENTS if label in _MEASURED else ()))
    warn_of_unknown(label, table, known)
    if isinstance(table, xr.Dataset):
        table = table.expand_dims("time") if table["time"].ndim == 0 else table
        dataset = table.assign_coords(time=(table["time"].dims, _times(label, table["time"])))
        if bins := [name for name in ("depth", "height") if dataset[names[0]].sizes.get(name, 1) > 1]:
            if bins[0] not in dataset.coords:
                raise InputError(f"{label} has the dimension {bins[0]!r}, but no coordinate that gives its values")
            dataset = dataset.stack(time_and_bin=(dataset["time"].dims[-1], *bins), create_index=False)
    else:
        variables: dict[str, Any] = {"time": np.atleast_1d(_times(label, table["time"]))}
        variables |= {name: _numbers(f"{label} {name}", table[name]) for name in table if name in (*names, *_CURRENTS)}
        places = {name: _numbers(name, table[name]) for name in table if name in _PLACES}
        try:
            dataset = xr.Dataset(
                {name: (("site", "sample")[2 - array.ndim :], array) for name, array in variables.items()},
                {name: (("site",)[: array.ndim], array) for name, array in places.items()},
            ).set_coords("time")
        except ValueError:
            shapes = ", ".join(f"{name} {array.shape}" for name, array in (variables | places).items())
            raise InputError(f"{label} must be on (time) or (site, time), but has the shapes {shapes}") from None
    if dataset[names[0]].size == 0 or dataset["time"].dims[-1] not in dataset[names[0]].dims:
        raise InputError(f"{label} {names[0]} must hold values along the dimension of its time")
    return dataset


def _slope_as_vectors(table: Table) -> xr.Dataset:
    names = ("slope_x", "slope_y")
    given = _as_dataset("surface_slope", table, names)
    x, y = (_in_si(f"surface_slope {name}", given[name], ("slope", -0.01, 0.01)).drop_attrs() for name in names)
    return given.drop_vars([*names, *_CURRENTS], errors="ignore").assign(u=x, v=y)


def _mapping(label: str, table: Any) -> Mapping[Any, Any]:
    if not isinstance(table, Mapping):
        raise InputError(f"{label} must be a Dataset, a DataFrame or a mapping of arrays, not {type(table).__name__}")
    return table


def _require(label: str, table: Any, names: tuple[str, ...]) -> None:
    if missing := [name for name in names if name not in table]:
        raise InputError(f"{label} needs {', '.join(names)}, but lacks {missing[0]}")


def _numbers(label: str, values: Any) -> np.ndarray:
    try:
        if np.iscomplexobj(values):
            raise TypeError("they are complex")
        return np.ma.filled(np.ma.asarray(values, float), np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(f"{label} must be real numbers: {error}") from None


def _times(label: str, values: Any) -> np.ndarray:
    try:
        array = np.asarray(values)
        if array.dtype.kind in "iufcb":
            raise TypeError("they are plain numbers")
        times = pd.to_datetime(array.ravel(), utc=True, format="ISO8601").tz_localize(None).as_unit("ns")
    except (TypeError, ValueError) as error:
        cause = str(error).splitlines()[0]
        raise InputError(f"the times of {label} must be datetime64, datetimes or ISO 8601 text: {cause}") from None
    return times.to_numpy().reshape(array.shape)


def _in_si(label: str, array: xr.DataArray, limits: Limits, unit: str | None = None) -> xr.DataArray:
    kind, least, greatest = limits
    unit = array.attrs.get("units", unit)
    factor = 1.0 if unit is None or (kind, unit) == ("slope", "1") else si_factor(kind, str(unit))
    if factor is None:
        raise InputError(f"{label} has the unit {unit!r}, which is no {kind}")
    values = factor * _numbers(label, array.to_numpy())
    if (wrong := (values < least) | (values > greatest)).any():
        raise InputError(
            f"{label} reaches {values[wrong][0]:g}, outside {least:g} to {greatest:g} in SI units; "
            "check its unit, and mark missing values as NaN"
        )
    return array.copy(data=values)
