"""A bed from the first band of a GeoTIFF."""

import math
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pyproj import CRS

from subcurrent.errors import InputError
from subcurrent.io.limits import LEAST_FILL
from subcurrent.io.river.bare import FILLS
from subcurrent.io.river.points import SAME_FOOT, Hints, kept, metres_per, points
from subcurrent.io.river.systems import horizontal, map_unit, moved, named

_MARGIN_PIXELS, _MARGIN_SHARE = 2, 0.02  # read around the banks; chosen so that the edge cells have neighbours
SIGNATURES = (b"II*\x00", b"MM\x00*", b"II+\x00", b"MM\x00+")
_MOST_PIXELS = 2e9  # around the banks
_MOST_READ = 16e6  # pixels; chosen to bound the memory
_MOST_KEPT = 500_000  # points; chosen to bound the time taken to grid them


def read_geotiff(path: Path, hints: Hints, banks: pd.DataFrame | None) -> pd.DataFrame:
    """The centres and values of the pixels around the `banks`, thinned evenly if they are many."""
    try:
        import rasterio
    except ImportError:
        raise InputError(f"{path} is a GeoTIFF, which needs rasterio: pip install 'subcurrent[geo]'") from None
    try:
        with warnings.catch_warnings(action="ignore"), rasterio.open(path, driver="GTiff") as raster:
            return _read(path, raster, hints, banks)
    except (rasterio.errors.RasterioError, rasterio.errors.CRSError, UnicodeError) as error:
        raise InputError(f"{path} is damaged or cut short; copy or download it again ({error})") from None


def _read(path: Path, raster: Any, hints: Hints, banks: pd.DataFrame | None) -> pd.DataFrame:
    if raster.transform.is_identity or raster.transform.is_degenerate:
        raise InputError(f"{path} is a TIFF without map coordinates; export it as a GeoTIFF")
    if (raster.count > 2 and raster.dtypes[0] == "uint8") or "complex" in raster.dtypes[0]:
        raise InputError(f"{path} is a picture, not a grid of elevations")
    wkt = raster.crs.to_wkt() if raster.crs and (raster.crs.is_projected or raster.crs.is_geographic) else None
    crs = horizontal(wkt, path) if wkt else named(hints.crs)
    (top, bottom), (left, right) = window = _window(path, raster, crs, hints, banks)
    height, width = bottom - top, right - left
    if height * width > _MOST_PIXELS:
        raise InputError(f"{path} has {width} x {height} pixels around the banks, over {_MOST_PIXELS:,.0f}; coarsen it")
    step = math.ceil(math.sqrt(height * width / _MOST_READ))
    shape = math.ceil(height / step), math.ceil(width / step)
    stored = raster.read(1, window=window, out_shape=shape, masked=True)
    valid = ~np.ma.getmaskarray(stored) & (abs(stored.data) < LEAST_FILL) & ~np.isin(stored.data, FILLS)
    thin = max(math.ceil(math.sqrt(valid.sum() / _MOST_KEPT)), 1)
    rows, columns = (thin * index for index in np.nonzero(valid[::thin, ::thin]))
    across, down = left + (columns + 0.5) * width / shape[1], top + (rows + 0.5) * height / shape[0]
    a, b, c, d, e, f = raster.transform[:6]

    tags = {key.lower(): value for key, value in (raster.tags() | raster.tags(1)).items()}
    vertical = CRS(wkt).axis_info[2:] if wkt else []
    unit = raster.units[0] or tags.get("units") or next((axis.unit_name for axis in vertical), None)
    if (
        unit
        and hints.z_units
        and not math.isclose(metres_per(path, unit), metres_per(path, hints.z_units), rel_tol=SAME_FOOT)
    ):
        raise InputError(f"{path} is in {unit}, but &inputs z_units is {hints.z_units!r}; remove the setting")
    if not (unit := unit or hints.z_units) and map_unit(crs) != 1:
        raise InputError(f"{path}: its map is not in metres, and its values have no unit; set &inputs z_units")
    says_depth = "depth" in f"{raster.descriptions[0]} {tags.get('type')}".lower()
    name = "depth" if says_depth or hints.z_kind == "depth" else "bed_level"
    values = stored.data[rows, columns].astype(float) * raster.scales[0] + raster.offsets[0]
    counts_down = name == "bed_level" and any(axis.direction == "down" for axis in vertical)
    values, meaning = (-values, "depth below its datum") if counts_down else (values, name)
    report = (
        f"GeoTIFF of {raster.width} x {raster.height} pixels, {width} x {height} around the banks; "
        f"band 1 is {meaning} ({unit or 'm assumed'}); {np.sum(~valid)} of {valid.size} pixels dropped (no data)"
    ) + (f"; thinned to 1 in {step * thin} each way" if step * thin > 1 else "")
    x, y = a * across + b * down + c, d * across + e * down + f
    table = points({"x": x, "y": y, name: values * metres_per(path, unit or "m")}, report, wkt)
    return kept(path, table, table.notna().all(axis=1), "pixel", "no data")


def _window(
    path: Path, raster: Any, crs: CRS | None, hints: Hints, banks: pd.DataFrame | None
) -> tuple[tuple[int, int], ...]:
    """The rows and columns that cover the banks."""
    if banks is None:
        return (0, raster.height), (0, raster.width)
    x, y = banks["x"].to_numpy(), banks["y"].to_numpy()
    source = horizontal(banks.attrs["crs"], "banks") if banks.attrs["crs"] else named(hints.crs)
    if crs and source:
        x, y = moved(x, y, source, crs)
    a, b, c, d, e, f = (~raster.transform)[:6]
    window = []
    for index, size in ((d * x + e * y + f, raster.height), (a * x + b * y + c, raster.width)):
        if not (np.isfinite(index).all() and index.max() > 0 and index.min() < size):
            raise InputError(f"{path} does not reach the banks; if they name no coordinate system, set &reach crs")
        margin = _MARGIN_PIXELS + _MARGIN_SHARE * np.ptp(index)
        window.append((int(max(index.min() - margin, 0)), int(min(index.max() + margin + 1, size))))
    return tuple(window)
