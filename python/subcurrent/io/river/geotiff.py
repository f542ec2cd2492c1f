"""A bed from one band of a GeoTIFF."""

import math
import re
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pyproj import CRS

from subcurrent.errors import InputError
from subcurrent.io.limits import LEAST_FILL
from subcurrent.io.quantities.fields import Field, Vocabulary
from subcurrent.io.quantities.input import Input
from subcurrent.io.quantities.river import BED_LEVEL, DEPTH
from subcurrent.io.river.heights import heights
from subcurrent.io.river.points import FILLS, Hints, kept, points
from subcurrent.io.river.systems import horizontal, moved, named
from subcurrent.io.units import is_unit

_MARGIN_PIXELS, _MARGIN_SHARE = 2, 0.02  # read around the banks; chosen so that the edge cells have neighbours
_IS_DEPTH = re.compile(r"(?i)depths?[\W_]*(m|ft)?$|^(?!.*(bed|elev|level|height|uncert|err|std|count)).*depth")
_QUALIFIER = re.compile(r"(?i)[(\[,:]|[\s_](from|of|by|with|in|at|below|above|to)[\s_]")
_MOST_PIXELS = 2e9  # around the banks
_MOST_READ = 16e6  # pixels; chosen to bound the memory
_MOST_KEPT = 500_000  # points; chosen to bound the time taken to grid them


def read_geotiff(path: Path, wanted: str, hints: Hints, banks: pd.DataFrame | None) -> pd.DataFrame:
    """The centres and values of the pixels around the `banks`, thinned evenly if they are many."""
    try:
        import rasterio
    except ImportError:
        raise InputError(f"{path} is a GeoTIFF, which needs rasterio: pip install 'subcurrent[geo]'") from None
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            rasterio.Env(GTIFF_REPORT_COMPD_CS="YES"),  # or else a file of GeoTIFF 1.0 loses its vertical system
            rasterio.open(path, driver="GTiff") as raster,
        ):
            return _read(path, raster, wanted, hints, banks)
    except (rasterio.errors.RasterioError, rasterio.errors.CRSError, OSError, UnicodeError) as error:
        raise InputError(f"{path} is damaged or cut short; copy or download it again ({error})") from None


def _read(path: Path, raster: Any, wanted: str, hints: Hints, banks: pd.DataFrame | None) -> pd.DataFrame:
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
    band = _band(path, raster, hints.source)
    stored = raster.read(band.position + 1, window=window, out_shape=shape, masked=True)
    valid = ~np.ma.getmaskarray(stored) & (abs(stored.data) < LEAST_FILL) & ~np.isin(stored.data, FILLS)
    thin = max(math.ceil(math.sqrt(valid.sum() / _MOST_KEPT)), 1)
    rows, columns = (thin * index for index in np.nonzero(valid[::thin, ::thin]))
    across, down = left + (columns + 0.5) * width / shape[1], top + (rows + 0.5) * height / shape[0]
    a, b, c, d, e, f = raster.transform[:6]

    values = stored.data[rows, columns].astype(float) * raster.scales[band.position] + raster.offsets[band.position]
    name, values, note = heights(path, values, band, wanted, hints, wkt)
    report = (
        f"GeoTIFF of {raster.width} x {raster.height} pixels, {width} x {height} around the banks; "
        f"{note}; {np.sum(~valid)} of {valid.size} pixels dropped (no data)"
    ) + (f"; thinned to 1 in {step * thin} each way" if step * thin > 1 else "")
    x, y = a * across + b * down + c, d * across + e * down + f
    table = points({"x": x, "y": y, name: values}, report, wkt)
    return kept(path, table, table.notna().all(axis=1), "pixel", "no data")


def _band(path: Path, raster: Any, source: Input) -> Field:
    """The band that is set, or else the first that is called a depth or a level, unless band 1 is called nothing."""
    bands, vocabulary = [], Vocabulary([BED_LEVEL, DEPTH], Input())
    source.known |= {BED_LEVEL.name, DEPTH.name}
    for index, description in enumerate(raster.descriptions):
        tags = {key.lower(): value for key, value in (raster.tags() | raster.tags(index + 1)).items()}
        text = description or tags.get("type", "")
        name, (known, *_) = next(iter(vocabulary.match([text]).items()), ("", [Field(0, "")]))
        # In free text, only the first phrase counts: 'Lidar depth' or 'Depth 2019', but not 'Bed from depth survey'.
        if _IS_DEPTH.search(_QUALIFIER.split(text)[0]) or tags.get("positive") == "down":
            name = "depth"
        unit = raster.units[index] or tags.get("units") or (known.unit if is_unit(known.unit) else "")
        bands.append(Field(index, f"band {index + 1}", unit, name, text))
    listed = ", ".join(f"{band.position + 1} {band.long_name}".strip() for band in bands[:20])
    for name in sorted(source.names.keys() & {BED_LEVEL.name, DEPTH.name}):
        for band in bands:
            if source.names[name].casefold() in (str(band.position + 1), band.text, band.long_name.casefold()):
                return band._replace(standard_name=name)
        raise InputError(f"{path}: &reading names gives {source.names[name]!r}, but the bands are {listed}")
    called = [band for band in bands if band.standard_name or not (band.position or band.long_name)]
    band = (called or bands)[0]
    if len(called if band.standard_name else bands) > 1:
        advice = source.line("names", band.standard_name or BED_LEVEL.name, "NUMBER")
        source.warn(f"{band.text} is read, of the bands {listed}; for another, add {advice}")
    return band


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
