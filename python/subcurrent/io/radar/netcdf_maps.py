"""The maps of total or radial currents in one NetCDF file."""

import re
from collections.abc import Iterator
from pathlib import Path

import netCDF4
import numpy as np

from subcurrent.errors import InputError
from subcurrent.io.limits import MAX_LATITUDE, MAX_LONGITUDE
from subcurrent.io.netcdf.clock import read_times
from subcurrent.io.netcdf.flags import find_flags, has_failed
from subcurrent.io.netcdf.variables import (
    attribute,
    coordinates,
    find_axis,
    locate,
    numeric_attribute,
    open_netcdf,
    read_stored,
    read_values,
    siblings,
    unpack,
)
from subcurrent.io.netcdf.velocity import NAMES, find_component, velocity_unit
from subcurrent.io.radar.maps import (
    FLAGGED,
    CurrentMap,
    Reading,
    radial_values,
    vector_flag_failures,
    wrap_longitude,
)
from subcurrent.io.units import si_factor

_LEAST_SINE = 1e-6  # of the angle between beams; chosen so that parallel beams have a finite dilution
_BLOCK = 1_000_000  # values read at once
_ERROR_NAMES = {"ewct": "ewcs", "nsct": "nscs"}
_RADIAL_ERRORS = ("eacc", "etmp", "temporal_quality", "espc", "spatial_quality")
_DILUTIONS = {"dilution": ("hdop", "gdop"), "u_dilution": ("dopx",), "v_dilution": ("dopy",)}
_VECTOR_FLAGS = ("vflg", "vector_flag")
_RADIAL = re.compile(r"radial_sea_water_velocity_(away_from|toward)_instrument")

_Sources = dict[str, tuple[netCDF4.Variable, float]]  # each with its factor to SI


def read_maps(path: Path, reading: Reading) -> Iterator[CurrentMap]:
    """One map for each time of a file that is in the period."""
    with open_netcdf(path) as dataset:
        reading.formats["NetCDF"] = None
        radial = next((v for v in dataset.variables.values() if _RADIAL.fullmatch(attribute(v, "standard_name"))), None)
        reading.check_kind(path, radials=radial is not None)
        sources = _total_sources(path, dataset, reading) if radial is None else _radial_sources(radial, reading)
        names = [name for name in ("platform_code", "Site") if name in dataset.ncattrs()]
        yield from _maps(path, sources, str(dataset.getncattr(names[0]) if names else path), reading)


def _total_sources(path: Path, dataset: netCDF4.Dataset, reading: Reading) -> _Sources:
    u, v = (_find_velocity(path, dataset, heading) for heading in NAMES)
    if set(u.dimensions) != set(v.dimensions):
        raise InputError(f"{path}: {u.name} and {v.name} are on different grids; interpolate them to one")
    sources = {"u": (u, _velocity_factor(u, reading)), "v": (v, _velocity_factor(v, reading))}
    for name, velocity in (("u_error", u), ("v_error", v)):
        if error := _find_error(velocity, reading):
            sources[name] = error
    for name, choices in _DILUTIONS.items():
        if found := siblings(u, choices):
            # The GDOP of IMOS is the angle at which the two beams cross.
            degrees = si_factor("direction", attribute(found[0], "units")) if name == "dilution" else None
            sources["crossing" if degrees else name] = found[0], degrees or 1.0
            reading.note(f"dilution of precision from {'the beam angle ' if degrees else ''}{found[0].name!r}")
    return sources


def _radial_sources(speed: netCDF4.Variable, reading: Reading) -> _Sources:
    """The speed toward the radar, and the bearing of each cell from it."""
    sign = 1 if "toward" in attribute(speed, "standard_name") else -1
    away = "direction_of_radial_vector_away_from_instrument"
    marked = [v for v in speed.group().variables.values() if attribute(v, "standard_name") == away]
    # Some converters give CODAR's heading that standard name without turning it, so the bearing comes first.
    if not (bearings := siblings(speed, ("bearing", "bear")) + marked):
        raise InputError(f"{locate(speed)} has no direction; it needs a variable named bearing, or marked as {away}")
    to_degrees = 180 / np.pi if attribute(bearings[0], "units").lower().startswith("rad") else 1.0
    sources = {"speed": (speed, sign * _velocity_factor(speed, reading)), "bearing": (bearings[0], to_degrees)}
    if error := _find_error(speed, reading, _RADIAL_ERRORS):
        sources["u_error"] = error
    return sources


def _maps(path: Path, sources: _Sources, station: str, reading: Reading) -> Iterator[CurrentMap]:
    velocities = [sources[name][0] for name in ("u", "v", "speed") if name in sources]
    first = velocities[0]
    time_dimension, times = read_times(first)
    wanted = reading.in_period(path, times)
    if not wanted.any():
        return
    space, north, east = _read_positions(first, time_dimension)
    grid = np.broadcast_shapes(north.shape, east.shape)
    depth = _read_depth(first, reading)
    masks = siblings(first, _VECTOR_FLAGS)
    flags = {f.name: f for v in velocities for f in find_flags(v, overall=True) if f not in masks}
    dimensions = (time_dimension, *space)

    def read_block(start: int, stop: int) -> Iterator[CurrentMap]:
        window, shape = {time_dimension: slice(start, stop)}, (stop - start, *grid)
        stored = {v.name: read_stored(v, dimensions, window) for v in velocities}
        # Most cells of a map are empty, so only the others are unpacked.
        filled = np.zeros(shape, dtype=bool)
        for velocity in velocities:
            array = stored[velocity.name]
            filled |= ~np.isnan(array) & (array != next(iter(numeric_attribute(velocity, "_FillValue")), np.nan))
        filled[~wanted[start:stop]] = False
        cells = np.unravel_index(np.flatnonzero(filled), shape)

        def read(variable: netCDF4.Variable) -> np.ndarray:
            array = stored[variable.name] if variable.name in stored else read_stored(variable, dimensions, window)
            return unpack(variable, np.broadcast_to(array, shape)[cells])

        position = np.broadcast_to(north, grid)[cells[1:]] + 1j * np.broadcast_to(east, grid)[cells[1:]]
        values = {name: factor * read(variable) for name, (variable, factor) in sources.items()}
        if "crossing" in values:
            values["dilution"] = np.sqrt(2) / np.maximum(
                np.abs(np.sin(np.radians(values.pop("crossing")))), _LEAST_SINE
            )
        if reading.radials:
            values |= radial_values(values["speed"], values.pop("bearing") + 180)
            if "u_error" in values:
                values["v_error"] = values["u_error"]
        rejected = vector_flag_failures(read(masks[0])) if masks else {}
        if flags:
            rejected[FLAGGED] = np.any([has_failed(flag, read(flag)) for flag in flags.values()], axis=0)
        usable, values = reading.screen(locate(first), position, values, rejected)
        position, edges = position[usable], np.searchsorted(cells[0][usable], np.arange(shape[0] + 1))
        for row in np.flatnonzero(wanted[start:stop]):
            own = slice(edges[row], edges[row + 1])
            parts = {name: array[own] for name, array in values.items()}
            yield CurrentMap(path, times[start + row], depth, position[own], parts, station)

    step = max(1, _BLOCK // max(1, int(np.prod(grid))))
    for start in range(0, len(times), step):
        if wanted[start : start + step].any():
            yield from read_block(start, min(start + step, len(times)))


def _find_velocity(path: Path, dataset: netCDF4.Dataset, heading: str) -> netCDF4.Variable:
    if (found := find_component(dataset, heading)) is None:
        raise InputError(
            f"{path}: no {heading} current among the variables {', '.join(list(dataset.variables)[:20])}; it needs "
            f"one with the standard_name surface_{heading}_sea_water_velocity, or named {NAMES[heading][0]}"
        )
    return found


def _velocity_factor(variable: netCDF4.Variable, reading: Reading) -> float:
    factor, note = velocity_unit(variable, reading.units)
    reading.note(note)
    return factor


def _find_error(
    velocity: netCDF4.Variable, reading: Reading, others: tuple[str, ...] = ()
) -> tuple[netCDF4.Variable, float] | None:
    """The standard error of a component and its factor to m/s."""
    name = velocity.name.lower()
    names = [_ERROR_NAMES.get(name), *(f"{name}_{end}" for end in ("err", "error", "std", "sd", "stdev", "stddev"))]
    standard = f"{attribute(velocity, 'standard_name')} standard_error"
    for variable in (*siblings(velocity, others), *velocity.group().variables.values()):
        if variable.name.lower() in (*names, *others) or attribute(variable, "standard_name") == standard:
            unit = attribute(variable, "units")
            if factor := si_factor("velocity", unit):
                reading.note(f"error of {velocity.name!r} from {variable.name!r} in {unit}")
                return variable, factor
            reading.note(f"{variable.name!r} ignored, as it has no velocity unit")
    return None


def _read_positions(u: netCDF4.Variable, time_dimension: str) -> tuple[list[str], np.ndarray, np.ndarray]:
    """The horizontal dimensions, and the latitudes and longitudes, which broadcast over them."""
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
            f"{locate(u)} is not a surface map: it has {found}. Select the surface level, "
            "or export it as CSV with the columns time, depth, u, v"
        )
    space = space or ["/"]  # a name that no dimension can have gives a single point its axis
    north, east = read_values(latitude, space), read_values(longitude, space)
    if (np.abs(north) > MAX_LATITUDE).any() or (np.abs(east) > MAX_LONGITUDE).any():
        raise InputError(f"{locate(u)}: {latitude.name} and {longitude.name} are not degrees of latitude and longitude")
    return space, north, wrap_longitude(east)


def _read_depth(u: netCDF4.Variable, reading: Reading) -> float:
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
        reading.note(f"measured {abs(value) * factor:g} m below the surface")
        return abs(value) * factor
    return 0.0
