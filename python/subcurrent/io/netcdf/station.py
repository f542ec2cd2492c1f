"""A station's series in NetCDF, as the same table that a text file gives."""

import math
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd

from subcurrent.errors import InputError
from subcurrent.io.limits import BLOCK_VALUES, MAX_LOADED_VALUES
from subcurrent.io.netcdf.clock import find_clock, read_times
from subcurrent.io.netcdf.flags import has_failed
from subcurrent.io.netcdf.variables import attribute, locate, open_netcdf, read_values, referenced
from subcurrent.io.quantities.fields import Field, absent, choose, plain, settle_unit
from subcurrent.io.quantities.input import Input
from subcurrent.io.quantities.providers import Provider, find_provider
from subcurrent.io.quantities.quality import all_flagged, check_range, flags_of
from subcurrent.io.quantities.quantity import Quantity
from subcurrent.io.units import si_factor
from subcurrent.io.wording import counted, describe_span

_HEIGHTS = {"sensor_height": 1, "height": 1, "anemometer_height": 1, "sensor_depth": -1}  # attributes, with their signs
_VERTICAL = {"height": 1, "altitude": 1, "depth": -1}  # standard names, likewise
_LISTED = 12  # records in a message


def described(dataset: netCDF4.Dataset) -> tuple[list[Field], Provider]:
    """The variables other than axes, with the heights that they state, and their provider."""
    fields = []
    for position, (name, variable) in enumerate(dataset.variables.items()):
        unit, standard_name, title = (attribute(variable, one) for one in ("units", "standard_name", "long_name"))
        bracketed = re.search(r"\[(.+)\]$", title)  # as GrADS serves GFS
        if name not in variable.dimensions and standard_name not in _VERTICAL:
            unit = unit or (bracketed[1] if bracketed else "")
            fields.append(Field(position, name, unit, standard_name, title, height=_stated_height(variable)))
    lines = [f"{name}: {dataset.getncattr(name)}"[:100] for name in dataset.ncattrs()]
    return fields, find_provider("\n".join([",".join(dataset.variables), *lines]), dataset.filepath())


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
    with open_netcdf(path) as dataset:
        field = choose(str(path), described(dataset)[0], [quantity], source).get(quantity.name)
        if field is None or (clock := find_clock(variable := dataset[field.text])) is None or clock.size < 2:
            return False
        return sum(size > 1 for size in variable.shape) <= 2


def read_station(path: Path, quantities: Sequence[Quantity], source: Input, at: Mapping[str, int] = {}) -> pd.DataFrame:
    """As `read_table`, indexed by the number of the time. All of `quantities` are numbers. `at` fixes some indices."""
    with open_netcdf(path) as dataset:
        fields, provider = described(dataset)
        chosen = choose(str(path), fields, quantities, source, provider)
        if lacking := [one for one in quantities if one.name not in chosen and (one.required or not chosen)]:
            what = lacking[0].name if lacking[0].required else lacking[0].name.partition("_")[0]
            raise absent(str(path), what, list(dataset.variables), lacking, source)
        first = dataset[next(iter(chosen.values())).text]
        dimension, times = read_times(first, source)
        data, notes = {"time": times}, []
        for one in (one for one in quantities if one.name in chosen):
            field, variable = chosen[one.name], dataset[chosen[one.name].text]
            if dimension not in variable.dimensions and times.size > 1:
                raise InputError(f"{locate(variable)} does not share the times of {first.name}")
            axes = [dimension, *(name for name in variable.dimensions if name != dimension)]
            window, height = _one_record(variable, axes, one, source, at)
            chosen[one.name] = field._replace(height=height or field.height)
            unit = settle_unit(str(path), field, one, source, provider)
            values = unit.factor * read_values(variable, axes, window).ravel()
            values[values == unit.factor * provider.missing.get(one.name, np.nan)] = np.nan
            flags = _flags(variable, flags_of(field, one, fields, source), source)
            had_values = np.isfinite(values).any()
            for flag in flags:
                codes = read_values(flag, axes, window).ravel()
                failed = has_failed(flag, codes, source)
                notes.append(f"{flag.name!r} rejects {counted(np.sum(failed & np.isfinite(values)), 'value')}")
                values = np.where(failed, np.nan, values)
            if had_values and np.isnan(values).all():
                raise all_flagged(str(path), field, [flag.name for flag in flags], source)
            check_range(str(path), values, field, one, unit, source)
            if had_values:
                data[one.name] = values
            elif one.required:
                raise InputError(f"{locate(variable)} has no values")
            notes.append(f"{one.name} from {field.text!r} ({unit}, {np.isnan(values).sum()} missing)")
        chosen_variables = [dataset[field.text] for field in chosen.values()]
        datum = " ".join(
            attribute(v, name) for v in chosen_variables for name in v.ncattrs() if "datum" in name.lower()
        )
    table = pd.DataFrame(data, index=np.arange(1, times.size + 1))
    report = "; ".join([f"NetCDF station, {counted(times.size, 'time')} {describe_span(times)}", *notes])
    table.attrs = {"report": report, "fields": chosen, "provider": provider, "datum": datum}
    return table


def _flags(variable: netCDF4.Variable, named: list[Field], source: Input) -> list[netCDF4.Variable]:
    """The flags that are named for a variable or that it lists. Listed letters, such as a data mode, are none."""
    listed = [v for v in referenced(variable, "ancillary_variables") if v.dtype not in ("S1", str)]
    listed = [v for v in listed if attribute(v, "flag_meanings") and source.names.get("flags", "").lower() != "none"]
    flags = {flag.name: flag for flag in [*(variable.group()[field.text] for field in named), *listed]}
    return [flag for flag in flags.values() if set(flag.dimensions) <= set(variable.dimensions)]


def _one_record(
    variable: netCDF4.Variable, axes: list[str], quantity: Quantity, source: Input, at: Mapping[str, int]
) -> tuple[dict[str, slice], float | None]:
    """The window of one station and level, and its height if that is stated. `axes` starts with the time.

    It is the record that `&reading select` gives, or the only one with values, or the one at the wind's height.
    """
    sizes = [
        1 if name in at else len(variable.group().dimensions[name]) for name in axes if name in variable.dimensions
    ]
    if math.prod(sizes) > MAX_LOADED_VALUES or sum(size > 1 for size in sizes[1:]) > 2:
        raise InputError(f"{locate(variable)} is not the series of a station; cut one out of it")
    window = {name: slice(index, index + 1) for name, index in at.items()}
    height = None
    for axis, name in enumerate(axes[1:], 1):
        if name in at:
            continue
        labels, heights = _labels(variable, name, axes[0])
        has_values = np.isfinite(read_values(variable, axes, window)).swapaxes(0, axis)
        kept = np.flatnonzero(has_values.reshape(len(has_values), -1).any(axis=1)).tolist() or [0]
        source.known.update(labels)
        for key, value in source.select.items():
            if (label := next((one for one in labels if plain(one) == plain(key)), None)) is not None:
                source.known.add(key)
                if not (kept := [k for k, text in enumerate(labels[label]) if text.casefold() == value.casefold()]):
                    raise InputError(
                        f"{locate(variable)}: no {key} is {value}; it has {', '.join(labels[label][:_LISTED])}"
                    )
        if quantity.has_height:
            kept = [k for k in kept if heights[k] == source.height] or kept
        if len(kept) > 1:
            label, texts = next(iter(labels.items()))
            listed = ", ".join(texts[k] for k in kept[:_LISTED])
            raise InputError(
                f"{locate(variable)} holds {len(kept)} records, with {label} {listed}; "
                f"choose with {source.line('select', label, texts[kept[0]])}"
            )
        window[name] = slice(kept[0], kept[0] + 1)
        height = float(heights[kept[0]]) if heights[kept[0]] > 0 else height
    return window, height


def _labels(variable: netCDF4.Variable, dimension: str, time: str) -> tuple[dict[str, list[str]], np.ndarray]:
    """The variables that tell the records along a dimension apart, best first, and the height of each record."""
    size = len(variable.group().dimensions[dimension])
    labels, heights = {}, np.full(size, np.nan)
    for name, other in sorted(variable.group().variables.items(), key=lambda item: not attribute(item[1], "cf_role")):
        if (
            other.dimensions[:1] == (dimension,)
            and other.ndim == 1 + (other.dtype == "S1")
            and other.size < BLOCK_VALUES
        ):
            values = netCDF4.chartostring(other[:], "latin-1") if other.dtype == "S1" else other[:]
            labels[name] = [f"{one:.7g}" if isinstance(one, np.floating) else str(one).strip() for one in values]
        if dimension in other.dimensions and set(other.dimensions) <= {dimension, time} and np.isnan(heights).all():
            heights = np.broadcast_to(np.fmax.reduce(_heights(other, [time, dimension])).round(2), size)
    labels |= {"height": [f"{one + 0:g}" for one in heights]} if np.isfinite(heights).any() else {}
    return labels | {dimension: labels.get(dimension) or [str(k + 1) for k in range(size)]}, heights
