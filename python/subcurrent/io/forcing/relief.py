"""Still-water depth at given positions from a NetCDF relief grid."""

import re
from pathlib import Path

import netCDF4
import numpy as np
import xarray as xr

from subcurrent.errors import InputError
from subcurrent.io.forcing.bilinear import bracket
from subcurrent.io.netcdf.variables import attribute, find_axis, locate, open_netcdf, read_values
from subcurrent.io.units import si_factor, unit_names
from subcurrent.io.wording import counted

_TILE = 512  # cells along a side of the largest window read at once
_MAX_RELIEF = 11500.0  # m
_STANDARD_NAMES = re.compile(r"sea_floor_depth.*|depth|height|height_above_.*|(surface_|bedrock_)?altitude")
_UP = re.compile(r"elev|altitude|height|topo|relief|bed.?level")
_DOWN = re.compile(r"depth")
_NAMES = re.compile(
    r"elev(ation)?|altitude|height|topo(graphy)?|bed_level|(water_)?deptho?|bathy(metry)?|z|h|band1|rose"
)
_ELEVATION_MODELS = re.compile(r"etopo|srtm|gebco|gmrt")


def read_relief(path: Path, latitude: np.ndarray | None, longitude: np.ndarray | None) -> xr.DataArray:
    """Depth [m] on `site`, bilinear in the grid: not positive on land, NaN off the grid or beside no-data."""
    with open_netcdf(path) as dataset:
        relief = _find_relief(path, dataset)
        sign = _depth_sign(relief)
        unit = attribute(relief, "units")
        factor = si_factor("length", unit or "m")
        if factor is None:
            raise InputError(f"{locate(relief)}: unknown unit {unit!r}; use one of {', '.join(unit_names('length'))}")
        y, x = find_axis(relief, "latitude"), find_axis(relief, "longitude")
        if y is None or x is None or y.ndim != 1 or x.ndim != 1 or x.dimensions == y.dimensions:
            raise InputError(
                f"{locate(relief)} is not on 1-D latitude and longitude axes; projected and curvilinear relief "
                "grids are not supported, so regrid it"
            )
        if latitude is None or longitude is None:
            raise InputError(
                f"{path} is a relief grid, but the currents have no position; set &site latitude and &site longitude"
            )
        rows, row_weights = bracket(y, np.atleast_1d(latitude).astype(float), periodic=False)
        columns, column_weights = bracket(x, np.atleast_1d(longitude).astype(float), periodic=True)
        weights = row_weights[:, None] * column_weights[None]
        needed = weights > 0
        corners = np.zeros(weights.shape)
        corners[needed] = _gather(
            relief,
            (y.dimensions[0], x.dimensions[0]),
            np.broadcast_to(rows[:, None], needed.shape)[needed],
            np.broadcast_to(columns[None], needed.shape)[needed],
        )
        corners *= sign * factor
        if (np.abs(corners) > _MAX_RELIEF).any():
            raise InputError(
                f"{locate(relief)} reaches {np.nanmax(np.abs(corners)):g} m; check its units and _FillValue attributes"
            )
        depth = (weights * corners).sum(axis=(0, 1))
        wet = depth[depth > 0]
        span = f" ({wet.min():.1f} to {wet.max():.1f} m)" if wet.size else ""
        report = (
            f"NetCDF relief grid, {y.size} by {x.size}; {relief.name!r} is {'depth' if sign > 0 else 'elevation'} "
            f"({unit or 'm assumed'}); {counted(wet.size, 'site')} in water{span}, {(depth <= 0).sum()} on land, "
            f"{np.isnan(depth).sum()} off the grid or without data"
        )
    return xr.DataArray(depth, dims="site", name="water_depth", attrs={"report": report})


def _find_relief(path: Path, dataset: netCDF4.Dataset) -> netCDF4.Variable:
    fields = [v for v in dataset.variables.values() if sum(size > 1 for size in v.shape) >= 2]
    marked = [v for v in fields if _STANDARD_NAMES.fullmatch(attribute(v, "standard_name"))]
    named = [v for v in marked or fields if _NAMES.fullmatch(v.name.lower())]
    if not marked:
        named = [v for v in named or fields if attribute(v, "standard_name").lower() in ("", v.name.lower())]
        named = [v for v in named if _NAMES.fullmatch(v.name.lower()) or attribute(v, "positive")]
    found = named or marked
    if len(found) > 1:
        raise InputError(f"{path}: both {found[0].name} and {found[1].name} could be the relief; keep one")
    if not found:
        raise InputError(
            f"{path}: no grid of elevation or depth among the variables {', '.join(list(dataset.variables)[:20])}; "
            "name it elevation (positive up) or depth (positive down)"
        )
    return found[0]


def _depth_sign(relief: netCDF4.Variable) -> int:
    """1 for a depth and -1 for an elevation, by the most explicit metadata that says which."""
    if sign := {"down": 1, "up": -1}.get(attribute(relief, "positive").lower()):
        return sign
    for label in (attribute(relief, "standard_name"), relief.name, attribute(relief, "long_name")):
        if sign := bool(_DOWN.search(label.lower())) - bool(_UP.search(label.lower())):
            return sign
    dataset = relief.group()
    if "title" in dataset.ncattrs() and _ELEVATION_MODELS.search(str(dataset.getncattr("title")).lower()):
        return -1
    raise InputError(
        f"{locate(relief)} could be elevation or depth; give it the attribute positive = 'up' (elevation) or 'down'"
    )


def _gather(relief: netCDF4.Variable, dimensions: tuple[str, str], rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """The values of some cells, read in small windows so that a global grid is never loaded."""
    values = np.empty(len(rows))
    tiles = rows // _TILE * 2**32 + columns // _TILE
    for tile in np.unique(tiles):
        inside = tiles == tile
        i, j = rows[inside], columns[inside]
        window = {dimensions[0]: slice(i.min(), i.max() + 1), dimensions[1]: slice(j.min(), j.max() + 1)}
        values[inside] = read_values(relief, dimensions, window)[i - i.min(), j - j.min()]
    return values
