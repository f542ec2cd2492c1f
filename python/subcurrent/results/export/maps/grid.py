"""A regular grid of longitude and latitude, and the weight of each site in each of its cells."""

from typing import NamedTuple

import numpy as np
import shapely
import xarray as xr
from scipy import sparse, spatial

from subcurrent.arraytypes import Real
from subcurrent.constants import EARTH_RADIUS
from subcurrent.errors import InputError
from subcurrent.models.currents.data import Status

MOST_CELLS = 4_000_000  # chosen so that finding the weights takes under 1 GB
_DEGREE = np.radians(EARTH_RADIUS)  # m along a meridian
_SAME = 4e-5  # degrees within which two coordinates are one; just above float32's step at 360
_OFF_CENTRE = 0.02  # of a cell; chosen to admit the coordinates of a 500 m grid that are printed to four decimals
_LONGEST_SIDE = 2.0  # times the usual triangle's; chosen to bridge one missing row of a square grid, but not two
_WIDEST_GAP = 25_000.0  # m; chosen to admit the diagonal of a 15 km grid
_NO_AREA = "a map needs sites that cover an area; export each site as .csv"


class Grid(NamedTuple):
    latitude: Real
    longitude: Real  # rising, and so past 180 across the date line
    weights: sparse.csr_array  # (cell, site), with the cells row by row; a row adds up to 1, or is empty
    method: str


def grid_of(result: xr.Dataset, resolution: float | None) -> Grid:
    """The sites' own grid if they have one and no `resolution` [m] is asked for."""
    if "longitude" not in result.variables:
        raise InputError("the result has no longitudes, so it cannot be mapped; export it as .csv")
    if result["latitude"].size == 1:
        raise InputError(f"the result has one site, and {_NO_AREA}")
    north, east = result["latitude"].to_numpy().astype(float), _unwrapped(result["longitude"].to_numpy().astype(float))
    own = _own_grid(north, east) if resolution is None else None
    return own or _interpolating_grid(result, north, east, resolution)


def _unwrapped(longitude: Real) -> Real:
    """Longitudes that rise from the eastern end of the widest stretch without a site."""
    around = np.sort(longitude % 360)
    west = (around[np.diff(around, prepend=around[-1] - 360).argmax()] + 180) % 360 - 180
    return longitude - 360 * np.floor((longitude - west + _SAME) / 360)


def _even_axis(values: Real) -> tuple[float, float, np.ndarray] | None:
    """The start and step of an even axis that holds all the values, and the index of each."""
    ordered = np.sort(values)
    gaps = np.diff(ordered)
    if not (is_step := gaps > _SAME).any():
        return None
    usual = gaps[is_step & (gaps < 1.5 * gaps[is_step].min())].mean()
    index = np.r_[0, np.cumsum(np.rint(gaps / usual))].astype(int)[np.searchsorted(ordered, values)]
    step, start = np.polyfit(index, values, 1)
    return (start, step, index) if abs(start + step * index - values).max() <= max(_OFF_CENTRE * step, _SAME) else None


def _own_grid(north: Real, east: Real) -> Grid | None:
    if not ((rows := _even_axis(north)) and (columns := _even_axis(east))):
        return None
    (south, north_step, row), (west, east_step, column) = rows, columns
    height, width = row.max() + 1, column.max() + 1
    # Any rounded positions lie on some fine grid, and so do those along a diagonal, but they are not neighbours on it.
    places = np.c_[row, column]
    if np.median(spatial.KDTree(places).query(places, [2])[0]) > 1 or height * width > MOST_CELLS:
        return None
    cell, site = np.unique(row * width + column, return_index=True)
    weights = sparse.csr_array((np.ones(cell.size), (cell, site)), (height * width, north.size))
    return Grid(south + north_step * np.arange(height), west + east_step * np.arange(width), weights, "the sites' own")


def _interpolating_grid(result: xr.Dataset, north: Real, east: Real, resolution: float | None) -> Grid:
    """Linear within those of the sites' Delaunay triangles that are small and hold no land."""
    metres = _DEGREE * np.array([np.cos(np.radians(north.mean())), 1])
    degrees = np.c_[east, north]
    corner = degrees.min(0)
    points = (degrees - corner) * metres
    if np.linalg.svd(points - points.mean(0), compute_uv=False)[1] / np.sqrt(len(points)) < _SAME * _DEGREE:
        raise InputError(f"the result's {len(points)} sites lie on a line, and {_NO_AREA}")
    mesh = spatial.Delaunay(points)
    triangles = points[mesh.simplices]
    sides = np.linalg.norm(triangles - np.roll(triangles, 1, 1), axis=2)
    widest = min(_LONGEST_SIDE * np.median(sides.max(1)), _WIDEST_GAP)
    usable = (sides.max(1) <= widest) & ~(result["status"].to_numpy() == Status.DRY)[mesh.simplices].any(1)
    if "relief" in result:
        usable &= ~_touch_land(degrees[mesh.simplices], result["relief"])
    if not usable.any():
        raise InputError(f"land or gaps of over {widest / 1000:.3g} km part all the sites, and {_NO_AREA}")

    extent = points.max(0)
    if resolution is None:
        finest = 2 * np.sqrt(extent.prod() / MOST_CELLS)
        resolution = float(f"{min(max(np.median(sides[usable].min(1)), finest), extent.min() / 2):.2g}")
    if not 0 < resolution <= extent.min():
        raise InputError(f"--resolution must be above 0 and within the sites' extent of {extent.min():.0f} m")
    if resolution < np.sqrt(extent.prod() / MOST_CELLS):
        raise InputError(f"cells of {resolution:g} m would number more than {MOST_CELLS:,}; raise --resolution")
    x, y = (np.arange(span // resolution + 1) * resolution + span % resolution / 2 for span in extent)
    centres = np.stack(np.meshgrid(x, y), -1).reshape(-1, 2)
    found = mesh.find_simplex(centres)
    cell = np.flatnonzero((found >= 0) & usable[found])
    if not cell.size:
        raise InputError(f"no cell of {resolution:g} m has its centre between the sites; lower --resolution")
    transform = mesh.transform[found[cell]]
    two = np.einsum("cij,cj->ci", transform[:, :2], centres[cell] - transform[:, 2])
    shares = np.c_[two, 1 - two.sum(1)].clip(0, 1)
    entries = (cell.repeat(3), mesh.simplices[found[cell]].ravel())
    weights = sparse.csr_array((shares.ravel(), entries), (len(centres), len(points)))
    method = f"of {resolution:g} m, interpolated between sites up to {widest / 1000:.3g} km apart"
    return Grid(corner[1] + y / metres[1], corner[0] + x / metres[0], weights, method)


def _touch_land(triangles: Real, relief: xr.DataArray) -> np.ndarray:
    """Whether each triangle, in degrees east and north, meets a cell of the relief that is above the sea."""
    north, east = (relief[f"relief_{name}"].to_numpy().astype(float) for name in ("latitude", "longitude"))
    east = east + 360 * np.rint((triangles[..., 0].mean() - east.mean()) / 360)
    x, y = (np.r_[axis[0], (axis[1:] + axis[:-1]) / 2, axis[-1]] for axis in (east, north))
    row, column = np.nonzero(relief.to_numpy() > 0)
    land = shapely.STRtree(shapely.box(x[column], y[row], x[column + 1], y[row + 1]))
    return np.isin(np.arange(len(triangles)), land.query(shapely.polygons(triangles), "intersects")[0])
