"""Wind, wind stress, water level and water depth."""

from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from subcurrent.errors import InputError
from subcurrent.io.files import is_netcdf
from subcurrent.io.relief import read_relief
from subcurrent.io.table import TIME, Column, read_table
from subcurrent.io.vectors import components
from subcurrent.io.wording import counted

_component = partial(Column, kind="velocity", limits=(-90, 90))
_speed = partial(Column, kind="velocity", limits=(0, 90))
_direction = partial(Column, kind="direction", limits=(-180, 360))
_stress = partial(Column, kind="stress", required=True, limits=(-30, 30))
_depth = partial(Column, kind="length", limits=(0, 11000), hint="depth is positive, unlike the bed's elevation")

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
        Column(f"slope_{axis}", "slope", f"dzeta_d{axis} deta_d{axis}", required=True, limits=(-0.01, 0.01))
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
        limits=(-20, 20),
        hint="the level counts from still water, not from the bed or a distant datum",
    ),
)
WATER_DEPTH = (
    TIME,
    _depth("water_depth", aliases="total_depth total_water_depth bottom_depth sea_floor_depth_below_sea_surface"),
    _depth("depth", aliases="h"),
    Column("u", "text"),  # these two only reveal a table of currents
    Column("speed", "text"),
)


def read_wind(path: Path, *, time_format: str | None = None) -> xr.Dataset:
    """`u` and `v` [m/s] on `time`, from components or from a speed and the direction the wind blows from."""
    table = read_table(path, WIND, time_format=time_format)
    pairs = [("wind_u", "wind_v"), ("wind_speed", "wind_direction")]
    # Beside columns that say "wind", the plain names may be a buoy's current.
    if not any(name.startswith("wind_") for name in table.columns):
        if "depth" in table:
            raise InputError(f"{path} has a depth column, like currents; if it is wind, name it wind_u and wind_v")
        pairs += [("u", "v"), ("speed", "direction")]
    elif "speed" not in table:
        pairs += [("wind_speed", "direction")]
    u, v, convention = components(path, table, pairs, coming_from=True)
    return _series(path, table, {"u": u, "v": v}, convention)


def read_wind_stress(path: Path, *, time_format: str | None = None) -> xr.Dataset:
    """`tau_x` and `tau_y` [Pa] on `time`: the stress on the water, east and north."""
    table = read_table(path, WIND_STRESS, time_format=time_format)
    return _series(path, table, {name: table[name].to_numpy() for name in ("tau_x", "tau_y")})


def read_surface_slope(path: Path, *, time_format: str | None = None) -> xr.Dataset:
    """`slope_x` and `slope_y` on `time`: the rise of the surface for each metre east and north."""
    table = read_table(path, SURFACE_SLOPE, time_format=time_format)
    return _series(path, table, {name: table[name].to_numpy() for name in ("slope_x", "slope_y")})


def read_water_level(path: Path, *, time_format: str | None = None) -> xr.DataArray:
    """The water level [m] on `time`."""
    table = read_table(path, WATER_LEVEL, time_format=time_format)
    series = _series(path, table, {"water_level": table["water_level"].to_numpy()})
    return series["water_level"].assign_attrs(series.attrs)


def read_water_depth(
    path: Path, *, latitude: np.ndarray | None, longitude: np.ndarray | None, time_format: str | None = None
) -> xr.DataArray:
    """The water depth [m]: on `time` from a table, or still-water depth on `site` from a NetCDF relief grid."""
    if is_netcdf(path):
        return read_relief(path, latitude, longitude)
    table = read_table(path, WATER_DEPTH, time_format=time_format)
    name = "water_depth" if "water_depth" in table else "depth"
    if name not in table:
        raise InputError(f"{path} needs values in a water_depth column. It was read as: {table.attrs['report']}")
    if name == "depth" and ("u" in table or "speed" in table):
        raise InputError(
            f"{path} holds currents, so its depth is that of the measurement; name the water's depth water_depth"
        )
    series = _series(path, table, {"water_depth": table[name].to_numpy()})
    return series["water_depth"].assign_attrs(series.attrs)


def _series(path: Path, table: pd.DataFrame, values: dict[str, np.ndarray], *notes: str) -> xr.Dataset:
    """The complete rows of `values`, on the table's times."""
    complete = np.isfinite(list(values.values())).all(axis=0)
    if not complete.any():
        raise InputError(f"{path}: no row has both {' and '.join(values)}")
    dropped = [] if complete.all() else [f"{counted((~complete).sum(), 'row')} dropped (missing values)"]
    return xr.Dataset(
        {name: ("time", array[complete]) for name, array in values.items()},
        coords={"time": table["time"].to_numpy()[complete]},
        attrs={"report": "; ".join([table.attrs["report"], *notes, *dropped])},
    )
