"""Wind, stress, water level and depth, from any number of tables or NetCDF files."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from subcurrent.errors import InputError
from subcurrent.io.files import expand
from subcurrent.io.forcing.relief import read_relief
from subcurrent.io.forcing.wind_grid import is_grid, read_wind_grid
from subcurrent.io.kinds import Kind, classify
from subcurrent.io.netcdf.station import has_series, read_station
from subcurrent.io.quantities import forcing
from subcurrent.io.quantities.input import Input
from subcurrent.io.quantities.quantity import TIME, Quantity
from subcurrent.io.tables.table import join_rows, lacking, read_table
from subcurrent.io.tables.vectors import components
from subcurrent.io.wording import counted, describe_span

_LOW_DATUM = re.compile(r"chart.?datum|station.?(datum|zero)|\b(mll?ws?|a?cd|stnd)\b|\b(?-i:LAT)\b", re.IGNORECASE)
# A mean level is far from zero beyond the first plus the second times the range. They are chosen to pass a season's
# set-up and a record that ends in mid-tide, but not a low-water datum, which adds half the range.
_USUAL_SETUP, _OF_RANGE = 0.5, 0.25
_TIDAL_PERIOD = np.timedelta64(12, "h")  # a shorter record may lie all on one side of zero, by up to
_USUAL_AMPLITUDE = 4.0  # m
Values = tuple[dict[str, np.ndarray], list[str]]  # named arrays, and notes
Convert = Callable[[Path, pd.DataFrame, Input], Values]


def read_surface_forcing(
    path: Path, source: Input, *, is_stress: bool, latitude: np.ndarray | None, longitude: np.ndarray | None
) -> xr.DataArray:
    """Wind [m/s] or stress [Pa] as east + i north: on `time` from a station, lazily on (site, time) from a grid."""
    pair, paths = forcing.WIND_STRESS[1:] if is_stress else forcing.NAMED_WIND[:2], expand(path)
    grids = {classify(one) is Kind.NETCDF: one for one in reversed(paths)}
    if True in grids and is_grid(grids[True], pair, source):
        if False in grids:
            raise InputError(f"{path} matches a grid ({grids[True].name}) and a table ({grids[False].name}); narrow it")
        return read_wind_grid(paths, pair, source, latitude, longitude)
    parts = read_wind_stress(path, source).rename(tau_x="u", tau_y="v") if is_stress else read_wind(path, source)
    return (parts["u"] + 1j * parts["v"]).assign_attrs(parts.attrs)


def read_wind(path: Path, source: Input | None = None) -> xr.Dataset:
    """`u` and `v` [m/s] on `time`, from components or from a speed and a direction."""
    return _read_series(path, forcing.WIND, source or Input(), _wind, forcing.NAMED_WIND)


def _wind(path: Path, table: pd.DataFrame, source: Input) -> Values:
    if "speed" in (provider := table.attrs["provider"]).names:
        raise InputError(f"{path} holds {provider.name}, not wind")
    pairs = [("wind_u", "wind_v"), ("wind_speed", "wind_direction"), ("wind_speed", "wind_to_direction")]
    # Beside columns that say "wind", the plain names may be a buoy's current.
    if not any(name.startswith("wind_") for name in table.columns):
        if "depth" in table:
            raise InputError(f"{path} has a depth column, like currents; if it is wind, name it wind_u and wind_v")
        pairs += [("u", "v"), ("speed", "direction")]
    elif "speed" not in table:
        pairs += [("wind_speed", "direction")]
    pairs.sort(key=lambda pair: not source.names.keys() & set(pair))
    u, v, convention = components(path, table, pairs, source, coming_from=True)
    used = next((pair[0] for pair in pairs if set(pair) <= set(table.columns)), None)
    source.check_height(str(path), table.attrs["fields"][used].height if used else None)
    return {"u": u, "v": v}, [convention]


def read_wind_stress(path: Path, source: Input | None = None) -> xr.Dataset:
    """`tau_x` and `tau_y` [Pa] on `time`: the stress on the water, east and north."""
    return _read_series(path, forcing.WIND_STRESS, source or Input())


def read_mixed_layer(path: Path, source: Input) -> xr.DataArray:
    """The depth of the mixed layer [m] on `time`."""
    series = _read_series(path, forcing.MIXED_LAYER, source)
    return series["mixed_layer_depth"].assign_attrs(series.attrs)


def read_surface_slope(path: Path, source: Input) -> xr.Dataset:
    """`slope_x` and `slope_y` on `time`: the rise of the surface for each metre east and north."""
    return _read_series(path, forcing.SURFACE_SLOPE, source)


def read_water_level(path: Path, source: Input | None = None, datum: float | None = None) -> xr.DataArray:
    """The water level [m] above still water, on `time`. `datum` is the file's zero above still water [m]."""
    source, shift, (low, high) = source or Input(), datum or 0.0, forcing.LEVEL.limits
    advice = (
        "set &inputs water_level_datum to the height in m of the levels' zero above that of the depths: "
        "0 if they agree, negative for MLLW under MSL"
    )

    def level(one: Path, table: pd.DataFrame, _: Input) -> Values:
        provider, field = table.attrs["provider"], table.attrs["fields"]["water_level"]
        if datum is None and "datum" in provider.unsaid:
            raise InputError(f"{one}: {provider.name} levels count from a station's datum; {advice}")
        remarks = (line for line in table.attrs["remarks"].splitlines() if "datum" in line.lower())
        said = " ".join([field.text, field.unit, field.long_name, *remarks]).replace("_", " ")
        if datum is None and (named := _LOW_DATUM.search(said)):
            source.warn(f"the file speaks of the datum {named[0]!r}; {advice}")
        return {"water_level": table["water_level"].to_numpy() + shift}, [f"datum at {shift:+g} m"] if shift else []

    series = _read_series(path, (TIME, replace(forcing.LEVEL, limits=(low - shift, high - shift))), source, level)
    values = series["water_level"]
    mean, is_short = float(values.mean()), np.ptp(series["time"].to_numpy()) < _TIDAL_PERIOD
    if datum is None:
        source.assume("levels count from the zero of the depths")
    # A datum that is given is doubted only where it moves the mean away from zero, as one of the wrong sign does.
    is_far = abs(mean) > (_USUAL_AMPLITUDE if is_short else _USUAL_SETUP) + _OF_RANGE * np.ptp(values.to_numpy())
    if is_far and (datum is None or (abs(mean) > abs(mean - shift) > _USUAL_SETUP)):
        source.warn(f"the mean level of {mean:+.2f} m is added to the depth; if the gauge has its own datum, {advice}")
    return values.assign_attrs(report=f"{series.attrs['report']}; mean level {mean:+.2f} m")


def read_water_depth(
    path: Path, source: Input, *, latitude: np.ndarray | None, longitude: np.ndarray | None
) -> xr.DataArray:
    """The water depth [m]: on `time` from a station, or still-water depth on `site` from a NetCDF relief grid."""
    paths = expand(path)
    if any(classify(one) is Kind.NETCDF and not has_series(one, forcing.TOTAL_DEPTH, source) for one in paths):
        if len(paths) > 1:
            raise InputError(f"{path} matches {len(paths)} files; name one relief grid that covers the sites")
        return read_relief(paths[0], source, latitude, longitude)
    series = _read_series(path, forcing.WATER_DEPTH, source, _water_depth, [forcing.TOTAL_DEPTH])
    return series["water_depth"].assign_attrs(series.attrs)


def _water_depth(path: Path, table: pd.DataFrame, source: Input) -> Values:
    name = "water_depth" if "water_depth" in table else "depth"
    advice = f"add {source.line('names', 'water_depth', 'NAME')}"
    if name not in table:
        raise lacking(table, f"{path} needs a water_depth column", "water_depth", source)
    if name == "depth" and ("u" in table or "speed" in table):
        raise InputError(f"{path} holds currents, so its depth is that of the measurement; for the water's, {advice}")
    return {"water_depth": table[name].to_numpy()}, []


def _as_read(path: Path, table: pd.DataFrame, source: Input) -> Values:
    return {name: table[name].to_numpy() for name in table.columns.drop("time")}, []


def _read_series(
    pattern: Path,
    quantities: Sequence[Quantity],
    source: Input,
    values: Convert = _as_read,
    in_netcdf: Sequence[Quantity] = (),
) -> xr.Dataset:
    """The complete rows of all files, on `time`.

    `quantities` start with the time. `in_netcdf` are those to look for in NetCDF, if not all the rest.
    """
    paths, parts, reports, count = expand(pattern), {}, [], 0
    for path in paths:
        if classify(path) is Kind.NETCDF:
            table = read_station(path, in_netcdf or quantities[1:], source)
        else:
            table = read_table(path, quantities, source)
        arrays, notes = values(path, table, source)
        parts[path] = table[["time"]].assign(**arrays).dropna()
        reports.append("; ".join([table.attrs["report"], *notes]))
        count += len(table)
    if not (complete := sum(map(len, parts.values()))):
        raise InputError(f"{paths[0]}: no row has {' and '.join(arrays)}. It was read as: {reports[0]}")
    kept = join_rows(parts, ["time"])
    times = kept["time"].to_numpy()
    notes = [reports[0] if len(paths) == 1 else f"{len(paths)} files {describe_span(times)}; the first: {reports[0]}"]
    dropped = {"missing values": count - complete, "repeated": complete - len(kept)}
    notes += [f"{counted(number, 'row')} dropped ({reason})" for reason, number in dropped.items() if number]
    return kept.set_index("time").to_xarray().assign_attrs(report="; ".join(notes))
