"""Currents from a moored profiler or current meter in NetCDF: IMOS, OceanSITES and other CF files."""

import re
from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd

from subcurrent.constants import DAY
from subcurrent.errors import InputError
from subcurrent.io.limits import MAX_DEPTH, MAX_LATITUDE, MAX_LONGITUDE
from subcurrent.io.netcdf.clock import find_clock, read_times
from subcurrent.io.netcdf.flags import find_flags, has_failed
from subcurrent.io.netcdf.variables import attribute, locate, numeric_attribute, open_netcdf, read_values
from subcurrent.io.netcdf.velocity import find_component, velocity_unit
from subcurrent.io.radar.maps import MAX_CURRENT, wrap_longitude
from subcurrent.io.units import si_factor, unit_names
from subcurrent.io.wording import counted, describe_span

_SPEED = "cspd hcsp water_spd current_speed sea_water_speed"
_DIRECTION = "cdir hcdt water_dir current_direction direction_of_sea_water_velocity sea_water_velocity_to_direction"
_RANGE = "height_above_sensor dist_along_beams range bindist distance"
_HEIGHT = "height_above_bed height_above_bottom hab height_above_sea_floor"
_DEPTH = "bin_depth bindepth cell_depth deph depth"
_MAX_VALUES = 50_000_000  # of a variable; chosen so that a mooring's table fits in memory
_WATCH_CIRCLE = 0.1  # degrees over which a mooring's position may wander


def is_mooring(path: Path) -> bool:
    """Whether a NetCDF file holds currents over time, and perhaps depth, rather than over an area."""
    with open_netcdf(path) as dataset:
        u = _find_current(dataset)[0]
        if u is None or attribute(u, "standard_name").startswith("surface_") or (clock := find_clock(u)) is None:
            return False
        time = set(clock.dimensions)
        axes = [_find(dataset, names) for names in ("lat latitude", "lon longitude")]
        space = {name for axis in axes if axis is not None for name in axis.dimensions} & set(u.dimensions) - time
        others = {name for name, size in zip(u.dimensions, u.shape, strict=True) if size > 1} - time
        return bool(time) and len(others) <= 1 and not others & space and bool(others or not space)


def read_mooring(path: Path, units: str | None) -> pd.DataFrame:
    """A row for each time and bin: `time`, `u` and `v`, with `depth` or `height` and position if given."""
    with open_netcdf(path) as dataset:
        u, v, is_polar = _find_current(dataset)
        if u is None or v is None or set(u.dimensions) != set(v.dimensions):
            raise InputError(f"{path} needs east and north currents, or speed and direction, on the same bins")
        if u.size > _MAX_VALUES:
            raise InputError(f"{locate(u)} has over {_MAX_VALUES:,} values; average it in time")
        clock, times = read_times(u)
        bins = next((name for name, size in zip(u.dimensions, u.shape, strict=True) if name != clock and size > 1), "/")
        dimensions, notes = [clock, bins], []
        if clock in dataset.variables and (middle := _seconds_to_middle(dataset[clock])):
            times = times + np.timedelta64(middle, "s")
            notes.append(f"times moved {middle} s to the middle of each measurement")
        for part in (u, v):
            if "magnetic" in attribute(part, "reference_datum").lower() or part.name.upper().endswith("_MAG"):
                raise InputError(f"{locate(part)} refers to magnetic north; turn it to true north first")
        if is_polar:
            speed, toward = _velocity(u, dimensions, units, notes), _direction(v, dimensions, notes)
            east, north = speed * np.sin(toward), speed * np.cos(toward)
        else:
            east, north = (_velocity(part, dimensions, units, notes) for part in (u, v))
        place = _vertical(dataset, u, dimensions, notes)
        faults = {
            "with missing values": np.isnan(east + north),
            "flagged as bad": _is_bad(u, dimensions) | _is_bad(v, dimensions),
        }
        for name, values in place.items():
            faults |= {f"with no {name}": np.isnan(values), "outside the water": values < 0}
        usable = np.ones(east.shape, bool)
        for reason, fault in faults.items():
            if count := np.count_nonzero(usable & fault):
                notes.append(f"{counted(count, 'vector')} dropped ({reason})")
            usable &= ~fault
        if not usable.any():
            raise InputError(f"{path}: no usable currents: {'; '.join(notes)}")
        if (peak := np.maximum(abs(east), abs(north))[usable].max()) > MAX_CURRENT:
            raise InputError(
                f"{locate(u)} or {v.name} reaches {peak:g} m/s, above the plausible {MAX_CURRENT:g}; "
                "check their units, scale_factor and _FillValue attributes"
            )
        columns = {"time": times[:, None], "u": east, "v": north, **place}
        rows = pd.DataFrame({name: np.broadcast_to(values, usable.shape)[usable] for name, values in columns.items()})
        rows = rows.assign(**_position(dataset))
    extent = (
        f"NetCDF mooring, {counted(np.size(usable, 1), 'bin')} at {counted(times.size, 'time')} {describe_span(times)}"
    )
    rows.attrs["report"] = "; ".join([extent, *notes])
    return rows


def _find(dataset: netCDF4.Dataset, names: str) -> netCDF4.Variable | None:
    """The variable with the first of `names`, or else with one of them as its standard name."""
    by_name = {name.lower(): variable for name, variable in dataset.variables.items()}
    found = [by_name[name] for name in names.split() if name in by_name]
    found += [v for v in by_name.values() if attribute(v, "standard_name") in names.split()]
    return next((v for v in found if not _is_water_depth(v)), None)


def _is_water_depth(variable: netCDF4.Variable) -> bool:
    return attribute(variable, "standard_name").startswith("sea_floor_depth")


def _find_current(dataset: netCDF4.Dataset) -> tuple[netCDF4.Variable | None, netCDF4.Variable | None, bool]:
    """The two variables of the current, and whether they are speed and direction rather than east and north."""
    if (east := find_component(dataset, "eastward")) is not None:
        return east, find_component(dataset, "northward"), False
    return _find(dataset, _SPEED), _find(dataset, _DIRECTION), True


def _seconds_to_middle(time: netCDF4.Variable) -> int:
    return next((round(s) for s in numeric_attribute(time, "seconds_to_middle_of_measurement") if abs(s) < DAY), 0)


def _velocity(variable: netCDF4.Variable, dimensions: list[str], units: str | None, notes: list[str]) -> np.ndarray:
    factor, note = velocity_unit(variable, units)
    notes.append(note)
    return factor * read_values(variable, dimensions)


def _direction(variable: netCDF4.Variable, dimensions: list[str], notes: list[str]) -> np.ndarray:
    """Where the water flows to [radians clockwise from north]."""
    unit = attribute(variable, "units") or "degrees"
    if (factor := si_factor("direction", unit)) is None:
        raise InputError(f"{locate(variable)} is in {unit!r}; it must be in degrees from true north")
    is_from = "from_direction" in attribute(variable, "standard_name")
    notes.append(f"{variable.name!r} is where the water flows {'from' if is_from else 'to'}")
    return np.radians(factor * read_values(variable, dimensions) + 180 * is_from)


def _is_bad(variable: netCDF4.Variable, dimensions: list[str]) -> np.ndarray:
    bad = np.zeros((1, 1), bool)
    for flag in find_flags(variable):
        bad = bad | has_failed(flag, read_values(flag, dimensions))
    return bad


def _metres(variable: netCDF4.Variable, dimensions: list[str], positive: str) -> np.ndarray:
    """A vertical distance, counted `positive` ('up' or 'down'), and NaN where it is flagged as bad."""
    unit = attribute(variable, "units")
    if (factor := si_factor("length", unit)) is None:
        raise InputError(f"{locate(variable)} is in {unit!r}; give it units of {', '.join(unit_names('length'))}")
    sign = 1 if attribute(variable, "positive").lower() in ("", positive) else -1
    values = np.where(_is_bad(variable, dimensions), np.nan, sign * factor * read_values(variable, dimensions))
    if (abs(values) > MAX_DEPTH).any():
        raise InputError(f"{locate(variable)} reaches {np.nanmax(abs(values)):g} m; check its units and _FillValue")
    return values


def _vertical(
    dataset: netCDF4.Dataset, u: netCDF4.Variable, dimensions: list[str], notes: list[str]
) -> dict[str, np.ndarray]:
    """Each bin's `depth` below the surface or `height` above the bed."""

    def on_bins(names: str) -> netCDF4.Variable | None:
        found = (
            v for v in dataset.variables.values() if dimensions[1] in ("/", *v.dimensions) and not _is_water_depth(v)
        )
        words = names.split()
        return next((v for v in found if v.name.lower() in words or attribute(v, "standard_name") in words), None)

    if (height := on_bins(_HEIGHT)) is not None:
        notes.append(f"height above the bed from {height.name!r}")
        return {"height": _metres(height, dimensions, "up")}
    distance, depth = on_bins(_RANGE), on_bins(_DEPTH)
    if depth is None and (z := on_bins("z altitude")) is not None and attribute(z, "positive"):
        label = attribute(z, "long_name").lower()
        if re.search("bed|bottom|floor", label):
            notes.append(f"height above the bed from {z.name!r}")
            return {"height": _metres(z, dimensions, "up")}
        depth = None if re.search("sensor|instrument|transducer", label) else z
    if depth is not None and (distance is None or dimensions[1] != "/"):
        notes.append(f"depth from {depth.name!r}")
        return {"depth": _metres(depth, dimensions, "down")}
    if distance is None:
        if dimensions[1] == "/":
            return {}
        raise InputError(
            f"{locate(u)}: nothing places the bins along {dimensions[1]}; add a variable with the standard_name "
            "depth or height_above_sea_floor"
        )
    if distance.name.lower() != "height_above_sensor" and not attribute(distance, "positive"):
        raise InputError(f"{locate(distance)} does not say which way the sensor looks; set positive = 'up' or 'down'")
    above = _metres(distance, dimensions, "up")
    for names in ("sensor_depth instrument_depth depth", "nominal_depth"):
        sensor = _find(dataset, names)
        if sensor is not None and np.isfinite(below := _metres(sensor, dimensions, "down")).any():
            notes.append(f"depth from {sensor.name!r} and {distance.name!r}")
            return {"depth": below - above}
    for name, key, sign in (("height", "instrument_nominal_height", 1), ("depth", "instrument_nominal_depth", -1)):
        if (value := _global_number(dataset, key)) is not None:
            notes.append(f"{name} from {key} and {distance.name!r}")
            return {name: value + sign * above}
    raise InputError(
        f"{locate(distance)} counts from the sensor, whose place is not given; add a variable DEPTH, "
        "or the global attribute instrument_nominal_height in m above the bed"
    )


def _global_number(dataset: netCDF4.Dataset, name: str) -> float | None:
    try:
        value = float(np.ravel(dataset.getncattr(name))[0]) if name in dataset.ncattrs() else np.nan
    except (ValueError, IndexError):
        return None
    return value if np.isfinite(value) else None


def _position(dataset: netCDF4.Dataset) -> dict[str, float]:
    position = {}
    for name, limit in (("latitude", MAX_LATITUDE), ("longitude", MAX_LONGITUDE)):
        axis = _find(dataset, f"{name[:3]} {name}")
        values = np.empty(0) if axis is None else read_values(axis, axis.dimensions).ravel()
        if axis is None or not (values := values[np.isfinite(values)]).size:
            return {}
        if abs(values).max() > limit:
            raise InputError(f"{locate(axis)} is not a {name} in degrees")
        if re.fullmatch(r"degrees?.?(w(est)?|s(outh)?)", attribute(axis, "units").lower()):
            values = -values
        if np.ptp(values := np.unwrap(values, period=360)) > _WATCH_CIRCLE:
            raise InputError(f"{locate(axis)} moves by {np.ptp(values):.2f}°; only moored instruments are supported")
        position[name] = float(wrap_longitude(np.asarray(np.median(values))))
    return position
