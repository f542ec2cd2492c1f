"""Wind, wind stress, water level and water depth."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from subcurrent.errors import InputError
from subcurrent.io.files import expand, is_netcdf
from subcurrent.io.forcing.relief import read_relief
from subcurrent.io.forcing.stations import Values, read_series
from subcurrent.io.forcing.wind_grid import read_wind_grid
from subcurrent.io.limits import ANGLES, MAX_DEPTH
from subcurrent.io.tables.table import TIME, Column
from subcurrent.io.tables.vectors import components
from subcurrent.io.units import si_factor, unit_names

# Each is chosen to pass a hurricane or the largest tide, and to catch a wrong unit.
_MAX_WIND = 90  # m/s
_MAX_STRESS = 30  # Pa
_MAX_SLOPE = 0.01
_MAX_LEVEL = 20  # m

_component = partial(Column, kind="velocity", limits=(-_MAX_WIND, _MAX_WIND))
_speed = partial(Column, kind="velocity", limits=(0, _MAX_WIND))
_direction = partial(Column, kind="direction", limits=ANGLES)
_stress = partial(Column, kind="stress", required=True, limits=(-_MAX_STRESS, _MAX_STRESS))
_depth = partial(Column, kind="length", limits=(0, MAX_DEPTH), hint="depth is positive, unlike the bed's elevation")

WIND = (
    TIME,
    _component("wind_u", aliases="u10 u_wind uwnd wind_east eastward_wind"),
    _component("wind_v", aliases="v10 v_wind vwnd wind_north northward_wind"),
    _speed("wind_speed", aliases="wspd ws wind_spd"),
    _direction("wind_direction", aliases="wdir wd wind_dir wind_from_direction"),
    _component("u", aliases="east eastward"),
    _component("v", aliases="north northward"),
    _speed("speed", aliases="spd"),
    _direction("direction", aliases="dir direction_from"),
    Column("depth", "text"),  # only reveals a table of currents
)
WIND_STRESS = (
    TIME,
    _stress("tau_x", aliases="tx tau_u tau_east stress_x wind_stress_x surface_downward_eastward_stress"),
    _stress("tau_y", aliases="ty tau_v tau_north stress_y wind_stress_y surface_downward_northward_stress"),
)
SURFACE_SLOPE = (
    TIME,
    *(
        Column(f"slope_{axis}", "slope", f"dzeta_d{axis} deta_d{axis}", required=True, limits=(-_MAX_SLOPE, _MAX_SLOPE))
        for axis in "xy"
    ),
)
WATER_LEVEL = (
    TIME,
    Column(
        "water_level",
        "length",
        "level wl sea_level elevation surface_elevation sea_surface_height ssh zeta eta tide",
        required=True,
        limits=(-_MAX_LEVEL, _MAX_LEVEL),
        hint="the level counts from still water; for another datum, set &inputs water_level_datum",
    ),
)
MIXED_LAYER = (TIME, _depth("mixed_layer_depth", aliases="mld mlotst ocean_mixed_layer_thickness depth", required=True))
WATER_DEPTH = (
    TIME,
    _depth("water_depth", aliases="total_depth total_water_depth bottom_depth sea_floor_depth_below_sea_surface"),
    _depth("depth", aliases="h"),
    Column("u", "text"),  # these two only reveal a table of currents
    Column("speed", "text"),
)


def read_surface_forcing(
    path: Path,
    *,
    is_stress: bool,
    latitude: np.ndarray | None,
    longitude: np.ndarray | None,
    time_format: str | None = None,
    units: str | None = None,
    utc_offset: float | None = None,
) -> xr.DataArray:
    """Wind [m/s] or stress [Pa] as east + i north: on `time` from a station, lazily on (site, time) from a grid."""
    kinds = {is_netcdf(one): one for one in expand(path)}
    if len(kinds) > 1:
        raise InputError(f"{path} matches NetCDF ({kinds[True].name}) and other files ({kinds[False].name}); narrow it")
    if True in kinds:
        return read_wind_grid(expand(path), "stress" if is_stress else "velocity", latitude, longitude, units)
    if is_stress:
        parts = read_wind_stress(path, time_format=time_format).rename(tau_x="u", tau_y="v")
    else:
        parts = read_wind(path, time_format=time_format, units=units, utc_offset=utc_offset)
    return (parts["u"] + 1j * parts["v"]).assign_attrs(parts.attrs)


def read_wind(
    path: Path, *, time_format: str | None = None, units: str | None = None, utc_offset: float | None = None
) -> xr.Dataset:
    """`u` and `v` [m/s] on `time`, from components or from a speed and the direction the wind blows from."""
    columns = [_with_unit(c, units, "&inputs wind_units") if c.kind == "velocity" else c for c in WIND]
    return read_series(expand(path), columns, _wind, time_format, utc_offset)


def _wind(path: Path, table: pd.DataFrame) -> tuple[dict[str, np.ndarray], list[str]]:
    pairs = [("wind_u", "wind_v"), ("wind_speed", "wind_direction")]
    # Beside columns that say "wind", the plain names may be a buoy's current.
    if not any(name.startswith("wind_") for name in table.columns):
        if "depth" in table:
            raise InputError(f"{path} has a depth column, like currents; if it is wind, name it wind_u and wind_v")
        pairs += [("u", "v"), ("speed", "direction")]
    elif "speed" not in table:
        pairs += [("wind_speed", "direction")]
    u, v, convention = components(path, table, pairs, coming_from=True)
    height = ["the anemometer's height is taken from &inputs wind_height"] if "source" in table.attrs else []
    return {"u": u, "v": v}, [convention, *height]


def read_wind_stress(path: Path, *, time_format: str | None = None) -> xr.Dataset:
    """`tau_x` and `tau_y` [Pa] on `time`: the stress on the water, east and north."""
    return read_series(expand(path), WIND_STRESS, _named(("tau_x", "tau_y")), time_format)


def read_mixed_layer(path: Path, *, time_format: str | None = None) -> xr.DataArray:
    """The depth of the mixed layer [m] on `time`."""
    series = read_series(expand(path), MIXED_LAYER, _named(("mixed_layer_depth",)), time_format)
    return series["mixed_layer_depth"].assign_attrs(series.attrs)


def read_surface_slope(path: Path, *, time_format: str | None = None) -> xr.Dataset:
    """`slope_x` and `slope_y` on `time`: the rise of the surface for each metre east and north."""
    return read_series(expand(path), SURFACE_SLOPE, _named(("slope_x", "slope_y")), time_format)


def read_water_level(
    path: Path,
    *,
    time_format: str | None = None,
    units: str | None = None,
    utc_offset: float | None = None,
    datum: float | None = None,
) -> xr.DataArray:
    """The water level [m] above still water, on `time`. `datum` is the file's zero above still water [m]."""
    shift = datum or 0.0
    low, high = WATER_LEVEL[1].limits
    column = replace(_with_unit(WATER_LEVEL[1], units, "&inputs water_level_units"), limits=(low - shift, high - shift))

    def level(one: Path, table: pd.DataFrame) -> tuple[dict[str, np.ndarray], list[str]]:
        if datum is None and "source" in table.attrs:
            raise InputError(
                f"{one}: {table.attrs['source']} levels count from a station's datum; set &inputs water_level_datum "
                "to its height in m above the zero of the depths: 0 if they agree, negative for MLLW under MSL"
            )
        return {"water_level": table["water_level"].to_numpy() + shift}, [f"datum at {shift:+g} m"] if shift else []

    series = read_series(expand(path), (TIME, column), level, time_format, utc_offset)
    values = series["water_level"]
    return values.assign_attrs(report=f"{series.attrs['report']}; mean level {float(values.mean()):+.2f} m")


def read_water_depth(
    path: Path, *, latitude: np.ndarray | None, longitude: np.ndarray | None, time_format: str | None = None
) -> xr.DataArray:
    """The water depth [m]: on `time` from tables, or still-water depth on `site` from a NetCDF relief grid."""
    paths = expand(path)
    if any(map(is_netcdf, paths)):
        if len(paths) > 1:
            raise InputError(f"{path} matches {len(paths)} files; name one relief grid that covers the sites")
        return read_relief(paths[0], latitude, longitude)
    series = read_series(paths, WATER_DEPTH, _water_depth, time_format)
    return series["water_depth"].assign_attrs(series.attrs)


def _water_depth(path: Path, table: pd.DataFrame) -> tuple[dict[str, np.ndarray], list[str]]:
    name = "water_depth" if "water_depth" in table else "depth"
    if name not in table:
        raise InputError(f"{path} needs values in a water_depth column. It was read as: {table.attrs['report']}")
    if name == "depth" and ("u" in table or "speed" in table):
        raise InputError(
            f"{path} holds currents, so its depth is that of the measurement; name the water's depth water_depth"
        )
    return {"water_depth": table[name].to_numpy()}, []


def _named(names: Sequence[str]) -> Values:
    return lambda _, table: ({name: table[name].to_numpy() for name in names}, [])


def _with_unit(column: Column, unit: str | None, setting: str) -> Column:
    assert column.kind != "time" and column.kind != "text"
    if unit is not None and si_factor(column.kind, unit) is None:
        raise InputError(f"{setting} is {unit!r}; use one of {', '.join(unit_names(column.kind))}")
    return replace(column, unit=unit, unit_setting=setting)
