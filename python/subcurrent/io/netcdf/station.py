"""A station's series in NetCDF, as the same table that a text file gives."""

import math
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd

from subcurrent.errors import InputError
from subcurrent.io.limits import MAX_LOADED_VALUES
from subcurrent.io.netcdf.clock import find_clock, read_times
from subcurrent.io.netcdf.contents import Contents, Found, labels, open_contents
from subcurrent.io.netcdf.flags import find_flags, has_failed
from subcurrent.io.netcdf.variables import attribute, locate, read_values, referenced
from subcurrent.io.quantities.fields import Field, settle_unit
from subcurrent.io.quantities.input import Input
from subcurrent.io.quantities.quality import all_flagged, check_range
from subcurrent.io.quantities.quantity import Quantity
from subcurrent.io.units import is_unit, si_factor
from subcurrent.io.wording import LISTED, counted, describe_span

_HEIGHTS = {"sensor_height": 1, "height": 1, "anemometer_height": 1, "sensor_depth": -1}  # attributes, with their signs
_VERTICAL = {"height": 1, "altitude": 1, "depth": -1}  # standard names, likewise


def described(contents: Contents) -> list[Field]:
    """The fields other than axes, with the heights that they state."""
    fields = []
    for field, variable in zip(contents.fields, contents.variables, strict=True):
        is_axis = field.text in variable.dimensions or field.standard_name in _VERTICAL
        if not is_axis or field.text in contents.source.names.values():
            bracketed = re.search(r"[(\[]([^(\[]+)[)\]]$", field.long_name)  # as GrADS serves GFS
            unit = field.unit or (bracketed[1] if bracketed and is_unit(bracketed[1]) else "")
            fields.append(field._replace(unit=unit, height=_stated_height(variable)))
    return fields


def _stated_height(variable: netCDF4.Variable) -> float | None:
    for name, sign in _HEIGHTS.items():
        if (number := re.fullmatch(r"(-?\d+\.?\d*) *m?", attribute(variable, name))) and sign * float(number[1]) > 0:
            return sign * float(number[1])
    for axis in [*referenced(variable, "coordinates"), *map(variable.group().variables.get, variable.dimensions)]:
        if axis is not None and axis.size == 1 and (height := _heights(axis, []).item()) > 0:
            return round(float(height), 2)
    return None


def _heights(axis: netCDF4.Variable, dimensions: Sequence[str]) -> np.ndarray:
    """The values of a vertical coordinate in m above the water, or NaN for any other variable."""
    sign = _VERTICAL.get(attribute(axis, "standard_name") or ("height" if "height" in axis.name.lower() else ""))
    factor = sign and si_factor("length", attribute(axis, "units") or "m")
    return sign * factor * read_values(axis, dimensions) if sign and factor else np.full([1] * len(dimensions), np.nan)


def has_series(path: Path, quantity: Quantity, source: Input) -> bool:
    """Whether the file has this quantity over time, and not as a map."""
    with open_contents(path, source) as contents:
        if not (fields := contents.candidates(quantity)):
            return False
        clock = find_clock(variable := contents.variables[fields[0].position], source)
        return clock is not None and clock.size > 1 and sum(size > 1 for size in variable.shape) <= 2


def read_station(path: Path, quantities: Sequence[Quantity], source: Input, at: Mapping[str, int] = {}) -> pd.DataFrame:
    """As `read_table`, indexed by the number of the time. All of `quantities` are numbers. `at` fixes some indices."""
    with open_contents(path, source) as contents:
        contents.window.update(at)
        chosen = contents.find_all(quantities, described(contents))
        if lacking := [one for one in quantities if one.name not in chosen and (one.required or not chosen)]:
            what = lacking[0].name if lacking[0].required else lacking[0].name.partition("_")[0]
            raise contents.absent(what, lacking)
        first = next(iter(chosen.values())).variable
        time, times = read_times(first, source)
        if time in contents.window:
            raise InputError(f"{path}: &reading select leaves one time; select a station or a level")
        data, fields, notes = {"time": times}, {}, list[str]()
        for name, found in chosen.items():
            if time not in found.sizes and times.size > 1:
                raise InputError(f"{locate(found.variable)} does not share the times of {first.name}")
            record = _one_record(contents, found, time)
            fields[name], values = record.field, _series(contents, record, time, notes)
            if np.isfinite(values).any():
                data[name] = values
            elif found.quantity.required:
                raise InputError(f"{locate(found.variable)} has no values")
        owners = first, contents.dataset
        datums = [f"{n}: {one.getncattr(n)}" for one in owners for n in one.ncattrs() if "datum" in n.lower()]
    table = pd.DataFrame(data, index=np.arange(1, times.size + 1))
    report = "; ".join([f"NetCDF station, {counted(times.size, 'time')} {describe_span(times)}", *notes])
    table.attrs = {"report": report, "fields": fields, "provider": contents.provider, "remarks": "\n".join(datums)}
    table.attrs["place"] = f"{path}, time"
    return table


def _series(contents: Contents, found: Found, time: str, notes: list[str]) -> np.ndarray:
    """One record's values in SI, without those that are flagged."""
    where, source, field = str(contents.path), contents.source, found.field
    unit = settle_unit(where, field, found.quantity, source, contents.provider)
    values = unit.factor * _selected(contents, found, [time])
    flags, had_values = find_flags(contents, [found], contents.on_cells(found.variable)), np.isfinite(values).any()
    for flag in flags:
        failed = has_failed(flag, read_values(flag, [time], found.window), source)
        notes.append(f"{flag.name!r} rejects {counted(np.sum(failed & np.isfinite(values)), 'value')}")
        values = np.where(failed, np.nan, values)
    if had_values and np.isnan(values).all():
        raise all_flagged(where, field, [flag.name for flag in flags], source)
    check_range(where, values, field, found.quantity, unit, source)
    notes.append(f"{found.quantity.name} from {field.text!r} ({unit}, {np.isnan(values).sum()} missing)")
    return values


def _selected(contents: Contents, found: Found, axes: list[str]) -> np.ndarray:
    values = found.read(axes)
    for others in contents.unselected(lambda label: read_values(label, axes, found.window)).values():
        values = np.where(others, np.nan, values)
    return values


def _one_record(contents: Contents, found: Found, time: str) -> Found:
    """With the window of one station and level, and with its height if that is stated.

    It is the record that `&reading select` gives, or the only one with values, or the one at the wind's height.
    """
    source, others = contents.source, [name for name, size in found.sizes.items() if name != time and size > 1]
    if math.prod(found.sizes.values()) > MAX_LOADED_VALUES or len(others) > 2:
        raise InputError(f"{locate(found.variable)} is not the series of a station; cut one out of it")
    for name in (name for name in found.variable.dimensions if name != time):
        along = [v for v in contents.variables if name in v.dimensions]
        levels = (np.fmax.reduce(_heights(v, [time, name])) for v in along if set(v.dimensions) <= {time, name})
        heights = next((one.round(2) for one in levels if np.isfinite(one).any()), None)
        kept = [found.window.get(name, 0)]
        if name in others:
            values = _selected(contents, found, [name, time, *(other for other in others if other != name)])
            kept = np.flatnonzero(np.isfinite(values).reshape(len(values), -1).any(axis=1)).tolist() or kept
        if found.quantity.has_height and heights is not None:
            kept = [k for k in kept if heights[k] == source.height] or kept
        if len(kept) > 1:
            raise _several(found, name, along, kept, source)
        if heights is not None and heights[kept[0]] > 0:
            found = found._replace(field=found.field._replace(height=float(heights[kept[0]])))
        found = found._replace(window={**found.window, name: kept[0]})
    return found


def _several(found: Found, dimension: str, along: list[netCDF4.Variable], kept: list[int], source: Input) -> InputError:
    """The error that lists the records along a dimension, by the variable that best tells them apart."""
    label, texts = dimension, list(map(str, kept))
    for other in sorted(along, key=lambda v: (bool(attribute(v, "cf_role")), v.name == dimension)):
        if other.dimensions[0] == dimension and other.ndim == 1 + (other.dtype == "S1"):
            values = [one if isinstance(one, str) else f"{one:.7g}" for one in labels(other)[kept]]
            label, texts = (other.name, values) if len(set(values)) == len(kept) else (label, texts)
    return InputError(
        f"{locate(found.variable)} holds {len(kept)} records, with {label} {', '.join(texts[:LISTED])}; "
        f"choose with {source.line('select', label, texts[0])}"
    )
