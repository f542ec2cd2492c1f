"""Open NetCDF files and read their variables by the CF conventions."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal

import netCDF4
import numpy as np

from subcurrent.errors import InputError
from subcurrent.io.netcdf.classic import is_cut_short
from subcurrent.io.quantities.input import Input

_DAMAGED = "is damaged or cut short; copy or download it again"
_AXES = {
    "latitude": (r"degrees?_?n(orth)?", ("lat", "latitude", "nav_lat", "latd")),
    "longitude": (r"degrees?_?e(ast)?", ("lon", "long", "longitude", "nav_lon", "lond")),
}


@contextmanager
def open_netcdf(path: Path) -> Iterator[netCDF4.Dataset]:
    """Open a file for `read_values`, turning the library's failures into InputError."""
    try:
        if is_cut_short(path):
            raise InputError(f"{path} {_DAMAGED}")
        with netCDF4.Dataset(path) as dataset:
            dataset.set_auto_maskandscale(False)
            dataset.set_auto_chartostring(False)
            yield dataset
    except (OSError, RuntimeError, UnicodeError, AttributeError) as error:
        if isinstance(error, AttributeError) and "NetCDF" not in str(error):
            raise
        raise InputError(f"{path} {_DAMAGED} ({getattr(error, 'strerror', None) or error})") from error


def attribute(variable: netCDF4.Variable | netCDF4.Dataset, name: str) -> str:
    """An attribute as text, empty if absent."""
    return str(variable.getncattr(name)).strip() if name in variable.ncattrs() else ""


def numeric_attribute(variable: netCDF4.Variable, name: str) -> np.ndarray:
    """An attribute as a 1-D array of numbers, empty if absent."""
    values = np.atleast_1d(variable.getncattr(name) if name in variable.ncattrs() else [])
    if values.dtype.kind in "iuf":
        return values
    try:
        return np.array([word.rstrip("bf") for word in " ".join(map(str, values)).replace(",", " ").split()], float)
    except ValueError:
        raise InputError(f"{locate(variable)}: the attribute {name} is not numeric") from None


def locate(variable: netCDF4.Variable) -> str:
    """The file and name of a variable, for messages."""
    return f"{variable.group().filepath()}, variable {variable.name}"


def referenced(variable: netCDF4.Variable, name: str) -> list[netCDF4.Variable]:
    """The variables that an attribute lists, as far as the file has them."""
    variables = variable.group().variables
    return [variables[word] for word in attribute(variable, name).replace(",", " ").split() if word in variables]


def coordinates(variable: netCDF4.Variable) -> list[netCDF4.Variable]:
    """The coordinates that a variable declares, through its dimensions or its `coordinates` attribute."""
    variables = variable.group().variables
    declared = [variables[name] for name in variable.dimensions if name in variables]
    return [v for v in declared + referenced(variable, "coordinates") if set(v.dimensions) <= set(variable.dimensions)]


def find_axis(
    variable: netCDF4.Variable, axis: Literal["latitude", "longitude"], source: Input | None = None
) -> netCDF4.Variable | None:
    """The latitude or longitude of a variable's cells: as the user names it, as declared, or on most dimensions."""
    (units, names), source = _AXES[axis], source or Input()
    source.known.add(axis)
    given, declared = source.names.get(axis, "").lower(), coordinates(variable)
    own, ranks = set(variable.dimensions), dict[netCDF4.Variable, tuple[int, ...]]()
    for v in [*declared, *(v for v in variable.group().variables.values() if set(v.dimensions) <= own)]:
        if v not in declared and any(rank[0] for rank in ranks.values()):
            break
        standard_name, named = attribute(v, "standard_name"), v.name.lower() in names
        is_like = standard_name == axis or (
            not standard_name
            and (
                named or attribute(v, "long_name").lower() == axis or re.fullmatch(units, attribute(v, "units").lower())
            )
        )
        if v.name.lower() == given if given else is_like:
            ranks[v] = v in declared, v.ndim, bool(standard_name), named
    if not ranks:
        return None
    best, *tied = (v for v, rank in ranks.items() if rank == max(ranks.values()))
    if tied:
        raise InputError(
            f"{locate(variable)}: both {best.name} and {tied[0].name} could be its {axis}; "
            f"choose with {source.line('names', axis, best.name)}"
        )
    unit = source.units.get(axis, attribute(best, "units")).lower()
    if unit and not re.fullmatch(rf"{units}|(decimal.)?deg(rees?)?", unit.replace(" ", "_")):
        raise InputError(f"{locate(best)}: {axis} is in {unit!r}; it must be in degrees north or east")
    return best


def read_values(
    variable: netCDF4.Variable, dimensions: Sequence[str], window: Mapping[str, slice | int] | None = None
) -> np.ndarray:
    """Unpacked float64 values, NaN where missing, with one axis for each of `dimensions`.

    An axis that the variable lacks has length 1, so results broadcast. Its other dimensions must have length 1, or
    an index in `window`.
    """
    return unpack(variable, read_stored(variable, dimensions, window))


def read_stored(
    variable: netCDF4.Variable, dimensions: Sequence[str], window: Mapping[str, slice | int] | None = None
) -> np.ndarray:
    """As `read_values`, but the numbers as they are stored, of which `unpack` can take a selection."""
    is_digit = variable.dtype == "S1" and re.search("qc|quality", variable.name.lower())
    if not is_digit and (not isinstance(variable.datatype, np.dtype) or variable.dtype.kind not in "iuf"):
        raise InputError(f"{locate(variable)} does not hold numbers")
    window = window or {}
    own = [name for name in variable.dimensions if name in dimensions and not isinstance(window.get(name), int)]
    if len(set(own)) < len(own):
        raise InputError(f"{locate(variable)} repeats a dimension")
    for name, size in zip(variable.dimensions, variable.shape, strict=True):
        if name not in dimensions and name not in window and size != 1:
            raise InputError(f"{locate(variable)} has an unexpected dimension {name} of length {size}; select one")
    index = tuple(window.get(name, slice(None) if name in own else 0) for name in variable.dimensions)
    values = np.asarray(variable[index or ...])
    if is_digit:  # some quality flags are stored as characters
        values = values.astype("S1").view(np.int8) - ord("0")
    values = values.transpose([own.index(name) for name in dimensions if name in own])
    return np.expand_dims(values, [axis for axis, name in enumerate(dimensions) if name not in own])


@np.errstate(all="ignore")
def unpack(variable: netCDF4.Variable, stored: np.ndarray) -> np.ndarray:
    """Stored numbers as float64 values, NaN where missing."""

    def number(name: str, default: float) -> Any:
        return next(iter(numeric_attribute(variable, name)), default)

    if variable.dtype == "S1":
        return stored.astype(float)
    fills = [*numeric_attribute(variable, "_FillValue"), *numeric_attribute(variable, "missing_value")]
    if stored.dtype.itemsize > 1 and "_FillValue" not in variable.ncattrs():
        fills.append(netCDF4.default_fillvals[stored.dtype.str[1:]])
    is_float = stored.dtype.kind == "f"
    missing = np.isin(stored, np.array(fills, dtype=stored.dtype if is_float else float))

    limits = numeric_attribute(variable, "valid_range")
    low, high = limits if limits.size == 2 else (number("valid_min", -np.inf), number("valid_max", np.inf))
    packed = stored.astype(float)
    if stored.dtype.kind == "i" and attribute(variable, "_Unsigned").lower() == "true":
        period = 2.0 ** (8 * stored.dtype.itemsize)
        packed %= period
        low, high = (float(limit) % period if isinstance(limit, np.integer) else limit for limit in (low, high))
    # Going through text keeps a float32 scale of 0.01 at 0.01.
    values = packed * float(str(number("scale_factor", 1.0))) + float(str(number("add_offset", 0.0)))
    # CF puts limits in packed units, but float limits on integers describe the unpacked values.
    checked = values if not is_float and any(isinstance(limit, np.floating) for limit in (low, high)) else packed
    return np.where(missing | (checked < low) | (checked > high) | np.isinf(values), np.nan, values)
