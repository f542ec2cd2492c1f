"""Wind or wind stress at given positions from NetCDF grids such as ERA5."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import xarray as xr
from xarray.backends import BackendArray
from xarray.core import indexing

from subcurrent.errors import InputError
from subcurrent.io.forcing.bilinear import bracket
from subcurrent.io.limits import BLOCK_VALUES, MAX_LOADED_VALUES
from subcurrent.io.netcdf.clock import read_times
from subcurrent.io.netcdf.contents import open_contents
from subcurrent.io.netcdf.station import described
from subcurrent.io.netcdf.variables import attribute, coordinates, find_axis, locate, read_values
from subcurrent.io.quantities.input import Input
from subcurrent.io.quantities.quality import check_range, flags_of
from subcurrent.io.quantities.quantity import Quantity
from subcurrent.io.wording import counted, describe_span

_REACH = 0.5  # degrees from a grid's only row or column within which it serves a site


@dataclass(frozen=True)
class _Stencil:
    """The grid nodes around the sites."""

    nodes: np.ndarray  # latitude + 1j * longitude, sorted
    rows: np.ndarray  # of each node in the file
    columns: np.ndarray
    corners: np.ndarray  # (4, site), into the nodes
    weights: np.ndarray  # (4, site)


class _AtSites(BackendArray):
    """Values on (node, time), interpolated to (site, time) when they are indexed."""

    def __init__(self, values: np.ndarray, stencil: _Stencil) -> None:
        self.values, self.stencil = values, stencil
        self.shape, self.dtype = (stencil.corners.shape[1], values.shape[1]), np.dtype(complex)

    def __getitem__(self, key: indexing.ExplicitIndexer) -> np.ndarray:
        return indexing.explicit_indexing_adapter(key, self.shape, indexing.IndexingSupport.OUTER, self._interpolate)

    def _interpolate(self, key: tuple[Any, ...]) -> np.ndarray:
        values, corners, weights = (
            self.values[:, key[1]],
            *(part[:, key[0]] for part in (self.stencil.corners, self.stencil.weights)),
        )
        weights = weights.reshape(weights.shape + (1,) * (values.ndim - 1))
        return np.asarray(sum(weight * values[corner] for corner, weight in zip(corners, weights, strict=True)))


def is_grid(path: Path, pair: Sequence[Quantity], source: Input) -> bool:
    """Whether a file has a component on a grid, or on one node of a grid. A station has flags or no such axes."""
    with open_contents(path, source) as contents:
        if not (found := list(contents.find_all(pair, fields := described(contents)).values())):
            return False
        variable, field, quantity, *_ = found[0]
        if sum(size > 1 for size in variable.shape) > 2 and "featureType" not in contents.attributes:
            return True
        y, x = find_axis(variable, "latitude"), find_axis(variable, "longitude")
        if y is None or x is None or (x.size > 1 and x.dimensions == y.dimensions):
            return False
        is_flagged = flags_of(field, quantity, fields, source) or attribute(variable, "ancillary_variables")
        has_levels = any(
            n > 1 and name != "expver" for name, n in zip(variable.dimensions[1:], variable.shape[1:], strict=True)
        )
        return x.size * y.size > 1 or not (is_flagged or has_levels)


def read_wind_grid(
    paths: list[Path],
    pair: Sequence[Quantity],
    source: Input,
    latitude: np.ndarray | None,
    longitude: np.ndarray | None,
) -> xr.DataArray:
    """East + i north in SI, bilinear in the grid and lazy on (site, time). Only the nodes around the sites are held.

    The files may split the record by time or by component.
    """
    if latitude is None or longitude is None:
        raise InputError(f"{paths[0]} is a grid, but the currents have no position; set &site latitude and longitude")
    pieces: tuple[list[tuple[np.ndarray, np.ndarray]], ...] = ([], [])
    first, notes, held = None, {}, 0
    for path in paths:
        with open_contents(path, source) as contents:
            if contents.kept:
                raise InputError(f"{path}: &reading select must pick one index of a grid's dimension")
            if not (found := contents.find_all(pair, fields := described(contents))):
                raise contents.absent(source.key, pair)
            for one in found.values():
                variable, field, part = one.variable, one.field, pair.index(one.quantity)
                if field.text.lower() in ("ewss", "nsss") and re.search(r"s$", field.unit):
                    raise InputError(
                        f"{locate(variable)} is accumulated over time; download the instantaneous or the mean stress"
                    )
                if _is_aloft(variable):
                    raise InputError(f"{locate(variable)} is wind aloft; download u10 and v10 from the single levels")
                space, stencil = _stencil(variable, np.atleast_1d(latitude), np.atleast_1d(longitude))
                first = first or stencil
                if not np.array_equal(stencil.nodes, first.nodes):
                    raise InputError(f"{locate(variable)} is on another grid than {paths[0]}; regrid one of them")
                unit, (dimension, times) = contents.unit(one), read_times(variable, source)
                held += times.size * stencil.nodes.size
                if held > 2 * MAX_LOADED_VALUES:
                    raise InputError(
                        f"{path}: over {MAX_LOADED_VALUES:,} vectors lie around the sites; use a shorter period"
                    )
                values = unit.factor * _read_nodes(variable, dimension, times.size, space, stencil, contents.window)
                check_range(str(path), values, field, pair[part], unit, source)
                pieces[part].append((times, values))
                notes[part] = f"{('east', 'north')[part]} from {variable.name!r} ({unit})"
                if pair[part].has_height:
                    source.check_height(str(path), field.height, is_strict=True)
                for flag in flags_of(field, pair[part], fields, source):
                    source.warn(f"the flag {flag.text!r} of a grid is not read; mask the values that it rejects")
    if first is None or not all(pieces):
        raise InputError(f"{paths[0]}: there is only {', '.join(notes.values())}; both components are needed")

    (east_times, east), (north_times, north) = (_join(part) for part in pieces)
    times, i, j = np.intersect1d(east_times, north_times, return_indices=True)
    if not times.size:
        raise InputError(
            f"{paths[0]}: no time has both components at all the nodes around the sites; "
            "if the grid is masked over land, fill it there"
        )
    given = np.concatenate([piece[0] for piece in pieces[0]])
    distinct = np.union1d(given, np.concatenate([piece[0] for piece in pieces[1]])).size
    report = [
        f"NetCDF grid, {counted(len(paths), 'file')}, {counted(times.size, 'time')} {describe_span(times)}",
        *notes.values(),
        f"{counted(first.corners.shape[1], 'site')} interpolated from {counted(first.nodes.size, 'node')}",
    ]
    for count, reason in ((distinct - times.size, "missing values"), (given.size - np.unique(given).size, "repeated")):
        if count:
            report.append(f"{counted(count, 'time')} dropped ({reason})")
    lazy = indexing.LazilyIndexedArray(_AtSites(np.ascontiguousarray((east[i] + 1j * north[j]).T), first))
    return xr.DataArray(xr.Variable(("site", "time"), lazy), {"time": times}, attrs={"report": "; ".join(report)})


def _is_aloft(variable: netCDF4.Variable) -> bool:
    units = {attribute(axis, "units").lower() for axis in coordinates(variable)}
    on_pressure = bool(units & {"pa", "hpa", "mb", "millibar", "millibars"})
    return on_pressure or attribute(variable, "GRIB_typeOfLevel") in ("isobaricInhPa", "hybrid")


def _stencil(variable: netCDF4.Variable, latitude: np.ndarray, longitude: np.ndarray) -> tuple[list[str], _Stencil]:
    """The dimensions of latitude and longitude, and the nodes around the sites."""
    y, x = find_axis(variable, "latitude"), find_axis(variable, "longitude")
    if y is None or x is None or max(y.ndim, x.ndim) > 1 or (x.size > 1 and x.dimensions == y.dimensions):
        raise InputError(f"{locate(variable)} is not on 1-D latitude and longitude axes; regrid it")
    space = [axis.dimensions[0] if axis.size != 1 else f"/{axis.name}" for axis in (y, x)]
    north, east = read_values(y, space[:1]), read_values(x, space[1:])

    def around(axis: netCDF4.Variable, nodes: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if nodes.size != 1:
            return bracket(axis, points.astype(float), periodic=axis is x)
        near = abs((points - nodes[0] + 180) % 360 - 180) <= _REACH
        return np.zeros((2, points.size), int), np.where(near, 0.5, np.nan) * np.ones((2, 1))

    (rows, row_weights), (columns, column_weights) = around(y, north, latitude), around(x, east, longitude)
    weights = (row_weights[:, None] * column_weights[None]).reshape(4, -1)
    if (off := np.flatnonzero(np.isnan(weights).any(axis=0))).size:
        raise InputError(
            f"{locate(variable)} covers latitude {north.min():g} to {north.max():g} and longitude {east[0]:g} to "
            f"{east[-1]:g}, which leaves out {off.size} of {counted(latitude.size, 'site')}, such as latitude "
            f"{latitude[off[0]]:.3f}, longitude {longitude[off[0]]:.3f}; download a larger area"
        )
    cells = (rows[:, None] * east.size + columns[None]).reshape(4, -1)
    cells = np.where(weights > 0, cells, np.take_along_axis(cells, weights.argmax(axis=0)[None], 0)).ravel()
    row, column = np.divmod(cells, east.size)
    nodes, first, corners = np.unique(
        np.round(north[row] + 1j * (east[column] % 360), 4), return_index=True, return_inverse=True
    )
    return space, _Stencil(nodes, row[first], column[first], corners.reshape(4, -1), weights)


def _read_nodes(
    variable: netCDF4.Variable, time: str, count: int, space: list[str], stencil: _Stencil, selected: dict[str, int]
) -> np.ndarray:
    """The values on (time, node). Where ERA5 has both final and preliminary values (`expver`), the first wins."""
    rows, columns = stencil.rows - stencil.rows.min(), stencil.columns - stencil.columns.min()
    box = {n: slice(i.min(), i.max() + 1) for n, i in zip(space, (stencil.rows, stencil.columns), strict=True)}
    step = max(1, BLOCK_VALUES // ((rows.max() + 1) * (columns.max() + 1)))
    values = np.full((count, rows.size), np.nan, np.float32)
    for start in range(0, count, step):
        window = slice(start, start + step)
        for version in read_values(variable, ["expver", time, *space], {**selected, **box, time: window})[::-1]:
            np.copyto(values[window], version[:, rows, columns], where=np.isfinite(version[:, rows, columns]))
    return values


def _join(pieces: list[tuple[np.ndarray, np.ndarray]]) -> tuple[np.ndarray, np.ndarray]:
    """The complete times of one component in order, each from the first file that has it."""
    times, values = (np.concatenate(part) for part in zip(*pieces, strict=True))
    complete = np.flatnonzero(np.isfinite(values).all(axis=1))
    times, first = np.unique(times[complete], return_index=True)
    return times, values[complete[first]]
