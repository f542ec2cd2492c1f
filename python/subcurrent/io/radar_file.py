"""The surface current maps in one NetCDF file."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import netCDF4
import numpy as np

from subcurrent.errors import InputError
from subcurrent.io.netcdf import (
    attribute,
    coordinates,
    find_axis,
    locate,
    numeric_attribute,
    open_netcdf,
    read_values,
    referenced,
)
from subcurrent.io.times import decode_times
from subcurrent.io.units import si_factor, unit_names

MAX_CURRENT = 10.0  # m/s
UNIT_SETTING = "&inputs current_units"
_BLOCK = 4_000_000  # values read at once
_NAMES = {
    "eastward": ("u", "uo", "ucur", "ewct", "water_u", "u_velocity"),
    "northward": ("v", "vo", "vcur", "nsct", "water_v", "v_velocity"),
}
_ERROR_NAMES = {"ewct": "ewcs", "nsct": "nscs"}
_FAILED = re.compile(r"(?<!not_)(?<!no_)(bad|fail|invalid|reject|missing|erroneous|out_of_range)")


@dataclass(frozen=True)
class CurrentMap:
    """The usable vectors at one time."""

    path: Path
    time: np.datetime64
    depth: float  # below the surface [m]
    position: np.ndarray  # latitude + 1j * longitude, which sorts by latitude first
    values: dict[str, np.ndarray]


@dataclass
class Findings:
    """What was understood of the files so far, and how many vectors were dropped for each reason."""

    notes: list[str] = field(default_factory=list)
    dropped: Counter[str] = field(default_factory=Counter)


def read_maps(path: Path, units: str | None, findings: Findings) -> list[CurrentMap]:
    """One map for each time in a file. `units` is the velocity unit that the user set."""
    with open_netcdf(path) as dataset:
        if any("radial_sea_water_velocity" in attribute(v, "standard_name") for v in dataset.variables.values()):
            raise InputError(f"{path} holds radial velocities, which are not supported; use maps of total vectors")
        u, v = (_find_velocity(path, dataset, heading) for heading in _NAMES)
        if set(u.dimensions) != set(v.dimensions):
            raise InputError(f"{path}: {u.name} and {v.name} are on different grids; interpolate them to one")
        sources = {"u": (u, _velocity_factor(u, units, findings)), "v": (v, _velocity_factor(v, units, findings))}
        for name, velocity in (("u_error", u), ("v_error", v)):
            if error := _find_error(velocity, findings):
                sources[name] = error
        return list(_maps(path, sources, findings))


def _maps(path: Path, sources: dict[str, tuple[netCDF4.Variable, float]], findings: Findings) -> Iterator[CurrentMap]:
    u, v = sources["u"][0], sources["v"][0]
    time_dimension, times = _read_times(u)
    space, position = _read_positions(u, time_dimension)
    depth = _read_depth(u, findings)
    ancillaries = {f.name: f for velocity in (u, v) for f in referenced(velocity, "ancillary_variables")}
    flags = [flag for flag in ancillaries.values() if attribute(flag, "flag_meanings")]
    dimensions = (time_dimension, *space)

    step = max(1, _BLOCK // max(1, position.size))
    for start in range(0, len(times), step):
        window = {time_dimension: slice(start, start + step)}
        shape = (len(times[window[time_dimension]]), *position.shape)
        block = {
            name: np.broadcast_to(factor * read_values(variable, dimensions, window), shape)
            for name, (variable, factor) in sources.items()
        }
        failed = np.zeros(shape, dtype=bool)
        for flag in flags:
            failed |= _has_failed(flag, read_values(flag, dimensions, window))
        usable = np.isfinite(block["u"]) | np.isfinite(block["v"])
        for reason, rejected in (
            ("with one component only", np.isnan(block["u"] + block["v"])),
            ("flagged as failed by quality control", failed),
            ("with no position", np.isnan(position)),
        ):
            findings.dropped[reason] += int(np.count_nonzero(usable & rejected))
            usable &= ~rejected

        for row, keep in enumerate(usable):
            values = {name: array[row][keep] for name, array in block.items()}
            for name, array in values.items():
                if name.endswith("_error"):
                    array[array <= 0] = np.nan  # the spread of a single sample says nothing
                elif (peak := np.abs(array).max(initial=0)) > MAX_CURRENT:
                    raise InputError(
                        f"{locate(sources[name][0])} reaches {peak:g} m/s, above the plausible {MAX_CURRENT:g}; "
                        f"check its units, scale_factor and _FillValue attributes, and {UNIT_SETTING}"
                    )
            yield CurrentMap(path, times[start + row], depth, position[keep], values)


def _find_velocity(path: Path, dataset: netCDF4.Dataset, heading: str) -> netCDF4.Variable:
    standard = f"{heading}_sea_water_velocity"
    variables = list(dataset.variables.values())
    marked = [v for v in variables if attribute(v, "standard_name").removeprefix("surface_") == standard]
    usual = [v for v in marked or variables if v.name.lower() in _NAMES[heading]]
    if not marked:  # a usual name is enough unless the attributes say that it is something else
        usual = [
            v
            for v in usual
            if re.fullmatch(rf"|.*{heading}.*(water|current).*", attribute(v, "standard_name"))
            and "wind" not in attribute(v, "long_name").lower()
        ]
    found = usual or marked
    if len(found) > 1:
        raise InputError(f"{path}: both {found[0].name} and {found[1].name} could be the {heading} current; keep one")
    if not found:
        raise InputError(
            f"{path}: no {heading} current among the variables {', '.join(list(dataset.variables)[:20])}; "
            f"a radar map needs one with the standard_name surface_{standard}, or named {_NAMES[heading][0]}"
        )
    return found[0]


def _velocity_factor(variable: netCDF4.Variable, units: str | None, findings: Findings) -> float:
    own = attribute(variable, "units")
    unit = own or units
    if not unit:
        raise InputError(f"{locate(variable)} has no units; set {UNIT_SETTING}, for example to 'cm/s'")
    factor = si_factor("velocity", unit)
    if factor is None:
        raise InputError(f"{locate(variable)}: unknown unit {unit!r}; use one of {', '.join(unit_names('velocity'))}")
    if units and si_factor("velocity", units) != factor:
        raise InputError(f"{locate(variable)} is in {own}, but {UNIT_SETTING} is {units!r}; remove the setting")
    findings.notes.append(f"{variable.name!r} in {unit}")
    return factor


def _find_error(velocity: netCDF4.Variable, findings: Findings) -> tuple[netCDF4.Variable, float] | None:
    """The standard error of a component and its factor to m/s."""
    name = velocity.name.lower()
    names = [_ERROR_NAMES.get(name), *(f"{name}_{end}" for end in ("err", "error", "std", "sd", "stdev", "stddev"))]
    standard = f"{attribute(velocity, 'standard_name')} standard_error"
    for variable in velocity.group().variables.values():
        if variable.name.lower() in names or attribute(variable, "standard_name") == standard:
            unit = attribute(variable, "units")
            if factor := si_factor("velocity", unit):
                findings.notes.append(f"error of {velocity.name!r} from {variable.name!r} in {unit}")
                return variable, factor
            findings.notes.append(f"{variable.name!r} ignored, as it has no velocity unit")
    return None


def _read_times(u: netCDF4.Variable) -> tuple[str, np.ndarray]:
    """The name of the time dimension (empty if there is none) and the times."""
    named = [
        v
        for v in u.group().variables.values()
        if attribute(v, "standard_name") == "time" or v.name.lower() in ("time", "valid_time")
    ]
    counted = [
        v
        for v in coordinates(u)
        if " since " in attribute(v, "units").lower() and attribute(v, "standard_name") in ("", "time")
    ]
    candidates = [v for v in counted + named if v.size == 1 or (v.ndim == 1 and v.dimensions[0] in u.dimensions)]
    if not candidates:
        raise InputError(f"{locate(u)} has no time coordinate; add one with units such as 'hours since 2000-01-01'")
    time = max(candidates, key=lambda v: v.size)
    dimension = time.dimensions[0] if time.ndim == 1 else ""
    return dimension, decode_times(
        read_values(time, [dimension]),
        attribute(time, "units"),
        locate(time),
        calendar=attribute(time, "calendar") or "standard",
        single_precision=time.dtype == np.float32,
    )


def _read_positions(u: netCDF4.Variable, time_dimension: str) -> tuple[list[str], np.ndarray]:
    """The horizontal dimensions, and each cell's position on them."""
    latitude, longitude = find_axis(u, "latitude"), find_axis(u, "longitude")
    if latitude is None or longitude is None:
        raise InputError(f"{locate(u)} has no latitude and longitude; projected or local grids are not supported")
    space = list(dict.fromkeys(latitude.dimensions + longitude.dimensions))
    sizes = dict(zip(u.dimensions, u.shape, strict=True))
    extra = [f"{size} values along {n}" for n, size in sizes.items() if size != 1 and n not in (time_dimension, *space)]
    moored = not space and not attribute(u, "standard_name").startswith("surface_")
    if extra or moored or time_dimension in space:
        found = extra[0] if extra else "the layout of a moored or moving instrument"
        raise InputError(
            f"{locate(u)} is not a surface map: it has {found}. Profiles and tracks in NetCDF are not supported; "
            "export them as CSV with the columns time, depth, u, v"
        )
    space = space or ["/"]  # a name that no dimension can have gives a single point its axis
    north, east = read_values(latitude, space), read_values(longitude, space)
    if (np.abs(north) > 90).any() or (np.abs(east) > 360).any():
        raise InputError(f"{locate(u)}: {latitude.name} and {longitude.name} are not degrees of latitude and longitude")
    return space, north + 1j * wrap_longitude(east)


def wrap_longitude(longitude: np.ndarray) -> np.ndarray:
    """Longitudes from -180 up to 180, leaving those already there untouched."""
    return longitude - 360.0 * (longitude >= 180) + 360.0 * (longitude < -180)


def _read_depth(u: netCDF4.Variable, findings: Findings) -> float:
    """The depth [m] that a single-valued vertical coordinate gives, else 0."""
    for z in coordinates(u):
        positive = attribute(z, "positive").lower()
        is_depth = attribute(z, "standard_name") == "depth" or z.name.lower() in ("depth", "deph")
        if z.size != 1 or not (positive or is_depth or attribute(z, "axis") == "Z" or z.name.lower() == "z"):
            continue
        value = float(np.nan_to_num(read_values(z, [])))
        factor = si_factor("length", attribute(z, "units") or "m")
        sign = {"down": 1, "up": -1}.get(positive, int(is_depth))
        if value == 0:
            return 0.0
        if factor is None or sign * value <= 0:
            raise InputError(f"{locate(z)}: {value:g} is no depth below the surface; check its units and positive")
        findings.notes.append(f"measured {abs(value) * factor:g} m below the surface")
        return abs(value) * factor
    return 0.0


def _has_failed(flag: netCDF4.Variable, values: np.ndarray) -> np.ndarray:
    """Where a CF flag variable reports failure. Suspect and unchecked values pass."""
    meanings = attribute(flag, "flag_meanings").lower().replace(",", " ").split()
    codes, masks = numeric_attribute(flag, "flag_values"), numeric_attribute(flag, "flag_masks")
    if {codes.size, masks.size} - {0} != {len(meanings)}:
        raise InputError(f"{locate(flag)}: flag_meanings does not pair up with flag_values or flag_masks; correct it")
    failed = np.zeros(values.shape, dtype=bool)
    for index, meaning in enumerate(meanings):
        if not _FAILED.search(meaning):
            continue
        state = np.nan_to_num(values).astype(np.int64) & int(masks[index]) if masks.size else values
        failed |= (state == codes[index] if codes.size else state != 0) & ~np.isnan(values)
    return failed
