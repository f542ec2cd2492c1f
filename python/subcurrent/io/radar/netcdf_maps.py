"""The maps of total or radial currents in one NetCDF file."""

from collections.abc import Iterator, Mapping
from pathlib import Path

import netCDF4
import numpy as np

from subcurrent.errors import InputError
from subcurrent.io.limits import MAX_LATITUDE, MAX_LONGITUDE
from subcurrent.io.netcdf.clock import read_times
from subcurrent.io.netcdf.contents import Contents, Found, open_contents
from subcurrent.io.netcdf.variables import (
    attribute,
    coordinates,
    find_axis,
    locate,
    numeric_attribute,
    read_stored,
    read_values,
    unpack,
)
from subcurrent.io.quantities.currents import DEPTH
from subcurrent.io.radar.maps import CurrentMap, Reading, wrap_longitude
from subcurrent.io.radar.netcdf_currents import Measured
from subcurrent.io.units import si_factor

_BLOCK = 1_000_000  # values read at once


def read_maps(path: Path, reading: Reading) -> Iterator[CurrentMap]:
    """One map for each time of a file that is in the period."""
    reading.formats["NetCDF"] = None
    with open_contents(path, reading.source) as contents:
        yield from _maps(contents, reading)


def _maps(contents: Contents, reading: Reading) -> Iterator[CurrentMap]:
    measured, path = Measured(contents, reading), contents.path
    first, velocities = measured.first.variable, [one.variable for one in measured.velocities.values()]
    time_dimension, times = read_times(first, reading.source)
    wanted = reading.in_period(path, times)
    if not wanted.any():
        return
    axes, space = _find_positions(contents, measured.first, time_dimension)
    grid = tuple(measured.first.sizes.get(name, 1) for name in space)
    depth = _read_depth(contents, first, reading)
    station = contents.text("platform_code", "Site") or str(path)
    dimensions = (time_dimension, *space)

    def read_block(start: int, stop: int) -> Iterator[CurrentMap]:
        window: Mapping[str, slice | int] = {**contents.window, time_dimension: slice(start, stop)}
        shape = (stop - start, *grid)
        stored = {v.name: read_stored(v, dimensions, window) for v in velocities}
        # Most cells of a map are empty, so only the others are unpacked.
        filled = np.zeros(shape, dtype=bool)
        for velocity in velocities:
            array = stored[velocity.name]
            filled |= ~np.isnan(array) & (array != next(iter(numeric_attribute(velocity, "_FillValue")), np.nan))
        filled[~wanted[start:stop]] = False
        cells = np.flatnonzero(filled)

        def read(variable: netCDF4.Variable) -> np.ndarray:
            array = stored[variable.name] if variable.name in stored else read_stored(variable, dimensions, window)
            return unpack(variable, np.broadcast_to(array, shape)[filled])

        north, east = (np.broadcast_to(read_values(axis, dimensions, window), shape)[filled] for axis in axes)
        if (np.abs(north) > MAX_LATITUDE).any() or (np.abs(east) > MAX_LONGITUDE).any():
            raise InputError(f"{locate(first)}: {axes[0].name} and {axes[1].name} are not latitude and longitude")
        position = north + 1j * wrap_longitude(east)
        values = measured.values(lambda found: read(found.variable))
        if "bearing" in values:
            values["heading"] = values.pop("bearing") + 180
        usable, values = reading.screen(locate(first), position, values, measured.rejected(read))
        position, edges = position[usable], np.searchsorted(cells[usable], filled[0].size * np.arange(shape[0] + 1))
        for row in np.flatnonzero(wanted[start:stop]):
            own = slice(edges[row], edges[row + 1])
            parts = {name: array[own] for name, array in values.items()}
            yield CurrentMap(path, times[start + row], depth, position[own], parts, station)

    step = max(1, _BLOCK // max(1, int(np.prod(grid))))
    for start in range(0, len(times), step):
        if wanted[start : start + step].any():
            yield from read_block(start, min(start + step, len(times)))


def _find_positions(contents: Contents, u: Found, time: str) -> tuple[list[netCDF4.Variable], list[str]]:
    """The latitude and longitude, which may differ from time to time, and the horizontal dimensions."""
    source = contents.source
    latitude, longitude = find_axis(u.variable, "latitude", source), find_axis(u.variable, "longitude", source)
    if latitude is None or longitude is None:
        raise InputError(
            f"{locate(u.variable)} has no latitude and longitude; projected or local grids are not supported. "
            f"If it has them under other names, add {source.line('names', 'latitude', 'NAME')}, and likewise longitude"
        )
    space = [name for name in dict.fromkeys(latitude.dimensions + longitude.dimensions) if name in u.sizes]
    for name, size in u.sizes.items():
        if size != 1 and name not in (time, *space):
            raise InputError(
                f"{locate(u.variable)} is not one map at a time: it has {size} values along {name}. Choose a level, "
                f"or a station's profiles, as with {source.line('select', name, 'VALUE')}"
            )
    # A name that no dimension can have gives a single point its axis.
    return [latitude, longitude], [name for name in space if name != time] or ["/"]


def _read_depth(contents: Contents, u: netCDF4.Variable, reading: Reading) -> float:
    """The depth [m] that single-valued vertical coordinates give, else 0."""
    source, depths = contents.source, {}
    named = contents.find(DEPTH) if "depth" in source.names else None
    for z in [named.variable] if named else [] if "depth" in source.names else coordinates(u):
        positive = attribute(z, "positive").lower()
        is_depth = bool(named) or attribute(z, "standard_name") == "depth" or z.name.lower() in ("depth", "deph")
        if not (positive or is_depth or attribute(z, "axis") == "Z" or z.name.lower() == "z"):
            continue
        value, *others = np.unique(np.nan_to_num(read_values(z, z.dimensions, contents.window))).tolist() or [0]
        factor = si_factor("length", source.units.get("depth", attribute(z, "units")) or "m")
        sign = {"down": 1, "up": -1}.get(positive, int(is_depth))
        if others:
            source.warn(f"{z.name!r} is ignored, since it varies over a map; keep one value with &reading select")
        elif value and (factor is None or sign * value <= 0):
            raise InputError(f"{locate(z)}: {value:g} is no depth below the surface; check its units and positive")
        else:
            depths[z.name] = abs(value) * (factor or 1)
    name, depth = next(iter(depths.items()), ("", 0.0))
    if len(set(depths.values())) > 1:
        source.warn(
            f"{' and '.join(depths)} differ, and {name} is used; choose with {source.line('names', 'depth', name)}"
        )
    if depth:
        reading.note(f"measured {depth:g} m below the surface")
    return depth
