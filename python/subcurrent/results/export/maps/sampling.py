"""A result's profiles at given times, depths and cells, read one block at a time."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import xarray as xr
from scipy import sparse

from subcurrent.arraytypes import Real
from subcurrent.constants import HOUR
from subcurrent.errors import InputError
from subcurrent.results.export.maps.grid import Grid

FLOOR = "sea_floor_depth"
TILE = 32  # cells along a block's side; with _BLOCK, chosen so that a block's arrays take some tens of MB
_BLOCK = 840  # times x levels, or times x depths
_PROFILES = ("u", "v", "u_std", "v_std", "uv_correlation")
_LONGEST_GAP = 2 * HOUR  # s; chosen so that a straight line misses a semidiurnal tide by at most an eighth
_TOUCH = 1e-3  # m by which a depth may lie outside a profile; above float32's round-off at any sea's depth
_LEAST_WEIGHT = 0.5  # of the sites with a value, so that a cell has one about where its nearest site does


class Block(NamedTuple):
    times: slice
    rows: slice
    columns: slice
    fields: dict[str, Real]  # on (time, depth, latitude, longitude), and FLOOR without the depth


def profile_names(result: xr.Dataset) -> list[str]:
    return [name for name in _PROFILES if name in result]


def elapsed(result: xr.Dataset) -> Real:
    """The result's times in seconds from its first, to the millisecond."""
    if "time" not in result["u"].dims:
        raise InputError("the result has no series in time")
    times = result["time"].to_numpy()
    return ((times - times[0]) / np.timedelta64(1, "s")).round(3)


def usual_step(seconds: Real) -> float:
    return float(np.quantile(np.diff(seconds), 0.5, method="lower").round(3)) if seconds.size > 1 else HOUR


def deepest(result: xr.Dataset) -> float:
    """The greatest depth that any profile reaches, or 0."""
    greatest = 0.0
    for start in range(0, result.sizes["site"], TILE**2):
        for first in range(0, result.sizes["time"], _BLOCK):
            depth = result["water_depth"][start : start + TILE**2, first : first + _BLOCK].to_numpy()
            if "upper_layer" in result:
                depth = np.fmin(depth, result["upper_layer"][start : start + TILE**2].to_numpy()[:, None])
            greatest = max(greatest, float(np.nan_to_num(depth).max()))
    return greatest


def blocks(result: xr.Dataset, grid: Grid, seconds: Real, depths: Real) -> Iterator[Block]:
    """Every block that has a site. `seconds` rise, within the span of `elapsed`.

    Standard errors are interpolated as the currents are. That is exact for neighbours whose errors are fully
    correlated, and too large for any others.
    """
    known = elapsed(result)
    before, after, share = _brackets(known, seconds)
    length = max(_BLOCK // max(result.sizes["level"], depths.size), 1)
    starts = np.union1d(np.unique(before // length, return_index=True)[1], np.arange(0, seconds.size, length))
    for rows, columns, weights in _tiles(grid):
        sites = np.unique(weights.indices)
        weights = weights[:, sites].astype(np.float32)
        for times in map(slice, starts, [*starts[1:], seconds.size]):
            first = before[times][0]
            found = _at_depths(result, sites, slice(first, after[times][-1] + 1), depths)
            fields = {}
            for name, values in found.items():
                early, late = values[:, before[times] - first], values[:, after[times] - first]
                cells = _spread(weights, early + share[times, None] * (late - early))
                fields[name] = cells.reshape(*cells.shape[:2], rows.stop - rows.start, -1)
            floor = fields.pop(FLOOR)
            in_water = depths[:, None, None] <= floor + _TOUCH
            fields = {name: np.where(in_water, values, np.nan) for name, values in fields.items()}
            yield Block(times, rows, columns, fields | {FLOOR: floor[:, 0]})


def cautions(result: xr.Dataset) -> list[str]:
    """What the result says against its own profiles, and a map cannot show."""
    lines = []
    if result.attrs.get("outcome") == "partial":
        lines.append("Warning: some sites did not converge, and give no values")
    if "settled" in result and any(
        ((part["settled"] == 0) & part["u_depth_mean"].notnull()).any()
        for part in (result.isel(site=slice(start, start + TILE)) for start in range(0, result.sizes["site"], TILE))
    ):
        lines.append("Warning: some profiles have not forgotten their start; see `settled` in the result")
    return lines


def _brackets(known: Real, wanted: Real) -> tuple[np.ndarray, np.ndarray, Real]:
    """The known times around each wanted one, and the later one's share, which is NaN within a wide gap."""
    before, after = np.searchsorted(known, wanted, "right") - 1, np.searchsorted(known, wanted)
    gap = known[after] - known[before]
    share = (wanted - known[before]) / np.where(gap > 0, gap, 1)
    is_wide = gap > max(_LONGEST_GAP, 1.5 * usual_step(known))
    return before, np.where(is_wide, before, after), np.where(is_wide, np.nan, share).astype(np.float32)


def _tiles(grid: Grid) -> Iterator[tuple[slice, slice, sparse.csr_array]]:
    height, width = grid.latitude.size, grid.longitude.size
    for row in range(0, height, TILE):
        for column in range(0, width, TILE):
            rows, columns = slice(row, min(row + TILE, height)), slice(column, min(column + TILE, width))
            weights = grid.weights[(np.r_[rows][:, None] * width + np.r_[columns]).ravel()]
            if weights.nnz:
                yield rows, columns, weights


def _at_depths(result: xr.Dataset, sites: np.ndarray, times: slice, depths: Real) -> dict[str, Real]:
    """Each field on (site, time, depth), linear between levels and empty outside them. FLOOR has one depth."""
    # A read costs far more than a site, so sites that are stored close together are read as one run.
    runs = np.split(sites, np.flatnonzero((np.diff(sites) > TILE) | (np.diff(sites // TILE**2) > 0)) + 1)

    def read(name: str) -> Real:
        parts = [result.variables[name][run[0] : run[-1] + 1, times].to_numpy()[run - run[0]] for run in runs]
        return np.concatenate(parts, dtype=np.float32)

    floor = read("water_depth")[..., None]
    levels = floor - read("height")  # falling, since the first level is the lowest
    lower = np.stack([(levels[..., 1:-1] > depth).sum(2) for depth in depths], 2)
    lower += np.arange(0, levels.size, levels.shape[2]).reshape(floor.shape)
    deep, shallow, wanted = levels.take(lower), levels.take(lower + 1), depths.astype(np.float32)
    share = ((deep - wanted) / np.maximum(deep - shallow, np.finfo(np.float32).eps)).clip(0, 1)
    share[(wanted > deep + _TOUCH) | (wanted < shallow - _TOUCH)] = np.nan
    fields = {FLOOR: floor}
    for name in profile_names(result):
        values = read(name)
        fields[name] = (1 - share) * values.take(lower) + share * values.take(lower + 1)
    return fields


def _spread(weights: sparse.csr_array, values: Real) -> Real:
    """From (site, time, depth) to (time, depth, cell), as the weighted mean of the sites that have a value."""
    flat = values.reshape(len(values), -1)
    is_known = np.isfinite(flat)
    weight = weights @ is_known.astype(np.float32)
    mean = weights @ np.where(is_known, flat, 0) / np.where(weight >= _LEAST_WEIGHT, weight, np.nan)
    return mean.T.reshape(*values.shape[1:], -1)
