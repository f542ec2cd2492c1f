"""From a NetCDF relief grid: the still-water depth at given positions, and the relief around them."""

import re
from pathlib import Path

import netCDF4
import numpy as np
import xarray as xr

from subcurrent.errors import InputError
from subcurrent.io.forcing.bilinear import bracket
from subcurrent.io.netcdf.variables import attribute, find_axis, locate, open_netcdf, read_values
from subcurrent.io.quantities.fields import Field, choose, settle_unit
from subcurrent.io.quantities.forcing import TOTAL_DEPTH
from subcurrent.io.quantities.input import Input
from subcurrent.io.wording import counted

_TILE = 512  # cells along a side of the largest window read at once
_MAX_RELIEF = 11500.0  # m
_MOST_NODES = 300  # along a side of the relief around the sites; chosen as about what a map resolves
_MARGIN, _LEAST_MARGIN = 0.2, 0.02  # of the sites' extent, and in degrees; chosen to fill a map's frame
_LEAST_COSINE = 0.05  # of the latitude; chosen to keep the margin finite at a pole
_DECIMALS = 9  # to which two nodes in degrees are one; chosen above the round-off of adding 360
_STANDARD_NAMES = re.compile(r"sea_floor_depth.*|depth|height|height_above_.*|(surface_|bedrock_)?altitude")
_UP = re.compile(r"elev|altitude|height|topo|relief|bed.?level")
_DOWN = re.compile(r"depth")
_NAMES = re.compile(
    r"elev(ation)?|altitude|height|topo(graphy)?|bed_level|(water_)?deptho?|bathy(metry)?|z|h|band1|rose"
)
_ELEVATION_MODELS = re.compile(r"etopo|srtm|gebco|gmrt")


def read_relief(path: Path, source: Input, latitude: np.ndarray | None, longitude: np.ndarray | None) -> xr.DataArray:
    """Depth [m] on `site`, bilinear in the grid: not positive on land, NaN off the grid or beside no-data."""
    with open_netcdf(path) as dataset:
        relief, y, x, to_depth = _grid(path, dataset, source)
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
        corners *= to_depth
        if (np.abs(corners) > _MAX_RELIEF).any():
            raise InputError(
                f"{locate(relief)} reaches {np.nanmax(np.abs(corners)):g} m; check its units and _FillValue attributes"
            )
        depth = (weights * corners).sum(axis=(0, 1))
        wet = depth[depth > 0]
        span = f" ({wet.min():.1f} to {wet.max():.1f} m)" if wet.size else ""
        report = (
            f"NetCDF relief grid, {y.size} by {x.size}; {relief.name!r} is {'depth' if to_depth > 0 else 'elevation'} "
            f"({source.unit_of(TOTAL_DEPTH).unit or attribute(relief, 'units') or 'm assumed'}); "
            f"{counted(wet.size, 'site')} in water{span}, "
            f"{(depth <= 0).sum()} on land, {np.isnan(depth).sum()} off the grid or without data"
        )
    return xr.DataArray(depth, dims="site", name="water_depth", attrs={"report": report})


def read_relief_around(path: Path, source: Input, latitude: np.ndarray, longitude: np.ndarray) -> xr.DataArray | None:
    """The elevation [m] at evenly thinned nodes over the sites and a margin, NaN where the grid has no data.

    Both axes rise, so across the date line the longitudes pass 180. None if the grid does not reach the sites.
    """
    west, width = _shortest_arc(longitude)
    middle = (latitude.min() + latitude.max()) / 2
    cosine = max(np.cos(np.radians(middle)), _LEAST_COSINE)
    margin = max(_MARGIN * max(np.ptp(latitude), width * cosine), _LEAST_MARGIN)
    with open_netcdf(path) as dataset:
        relief, y, x, to_depth = _grid(path, dataset, source)
        centre = west + width / 2
        north, rows = _nodes_near(read_values(y, y.dimensions), middle, np.ptp(latitude) / 2 + margin)
        turned = (read_values(x, x.dimensions) - centre + 180) % 360 - 180 + centre
        east, columns = _nodes_near(turned, centre, width / 2 + margin / cosine)
        if min(rows.size, columns.size) < 2:
            return None
        cells = np.repeat(rows, columns.size), np.tile(columns, rows.size)
        elevation = -to_depth * _gather(relief, (y.dimensions[0], x.dimensions[0]), *cells)
    elevation[np.abs(elevation) > _MAX_RELIEF] = np.nan
    axes = {
        f"relief_{name}": (
            f"relief_{name}",
            nodes,
            {"long_name": f"{name} of the relief", "standard_name": name, "units": units},
        )
        for name, nodes, units in (("latitude", north, "degrees_north"), ("longitude", east, "degrees_east"))
    }
    attrs = {"long_name": "elevation of the land and the sea floor above still water", "units": "m"}
    return xr.DataArray(elevation.reshape(rows.size, -1).astype(np.float32), axes, tuple(axes), "relief", attrs)


def _shortest_arc(longitude: np.ndarray) -> tuple[float, float]:
    """The westernmost of the longitudes, and how far east of it they reach."""
    order = np.argsort(longitude % 360)
    around = longitude[order] % 360
    gaps = np.diff(around, prepend=around[-1] - 360)
    return longitude[order[gaps.argmax()]], 360 - gaps.max()


def _nodes_near(nodes: np.ndarray, centre: float, reach: float) -> tuple[np.ndarray, np.ndarray]:
    """The rising positions and the indices of the nodes that enclose this reach, thinned."""
    nodes, index = np.unique(nodes.round(_DECIMALS), return_index=True)
    near = np.flatnonzero(np.abs(nodes - centre) <= reach + np.median(np.diff(nodes)))
    near = near[:: near.size // _MOST_NODES + 1]
    return nodes[near], index[near]


def _grid(
    path: Path, dataset: netCDF4.Dataset, source: Input
) -> tuple[netCDF4.Variable, netCDF4.Variable, netCDF4.Variable, float]:
    """The relief, its latitude and longitude, and the factor that makes its values depths in metres."""
    relief = _find_relief(path, dataset, source)
    sign = _depth_sign(relief)
    factor = settle_unit(str(path), Field(0, relief.name, attribute(relief, "units")), TOTAL_DEPTH, source).factor
    y, x = find_axis(relief, "latitude"), find_axis(relief, "longitude")
    if y is None or x is None or y.ndim != 1 or x.ndim != 1 or x.dimensions == y.dimensions:
        raise InputError(
            f"{locate(relief)} is not on 1-D latitude and longitude axes; projected and curvilinear relief "
            "grids are not supported, so regrid it"
        )
    return relief, y, x, sign * factor


def _find_relief(path: Path, dataset: netCDF4.Dataset, source: Input) -> netCDF4.Variable:
    names = [Field(position, name) for position, name in enumerate(dataset.variables)]
    if "water_depth" in source.names and (given := choose(str(path), names, [TOTAL_DEPTH], source)):
        return dataset[given["water_depth"].text]
    fields = [v for v in dataset.variables.values() if sum(size > 1 for size in v.shape) >= 2]
    marked = [v for v in fields if _STANDARD_NAMES.fullmatch(attribute(v, "standard_name"))]
    named = [v for v in marked or fields if _NAMES.fullmatch(v.name.lower())]
    if not marked:
        named = [v for v in named or fields if attribute(v, "standard_name").lower() in ("", v.name.lower())]
        named = [v for v in named if _NAMES.fullmatch(v.name.lower()) or attribute(v, "positive")]
    found = named or marked
    if len(found) > 1:
        advice = f"choose with {source.line('names', 'water_depth', found[0].name)}"
        raise InputError(f"{path}: both {found[0].name} and {found[1].name} could be the relief; {advice}")
    if not found:
        raise InputError(
            f"{path}: no grid of elevation or depth among the variables {', '.join(list(dataset.variables)[:20])}; "
            f"add {source.line('names', 'water_depth', 'NAME')}"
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
