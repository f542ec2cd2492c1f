"""Named bands as a GeoTIFF."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from subcurrent.arraytypes import Real
from subcurrent.errors import InputError

_NO_DATA = -9999.0


def load_rasterio() -> Any:
    try:
        import rasterio
        import rasterio.features
    except ImportError:
        raise InputError("GeoTIFF needs rasterio, from the extra 'geo': pip install rasterio") from None
    return rasterio


def write_raster(
    path: Path,
    units: dict[str, str],
    band: Callable[[str], Real],
    shape: tuple[int, int],
    transform: Any,
    crs: str | None,
    tags: dict[str, Any],
) -> None:
    """A band for each name in `units`. `band` makes them one at a time, and may see its array changed."""
    place = {"height": shape[0], "width": shape[1], "transform": transform, "crs": crs}
    storage = {"dtype": "float32", "nodata": _NO_DATA, "compress": "deflate", "tiled": True, "interleave": "band"}
    # GDAL only logs some failed writes, so Python writes the bytes.
    with load_rasterio().MemoryFile() as memory:
        with memory.open(driver="GTiff", count=len(units), **place, **storage) as raster:
            for number, (name, unit) in enumerate(units.items(), 1):
                raster.write(np.nan_to_num(band(name), copy=False, nan=_NO_DATA), number)
                raster.set_band_description(number, name)
                raster.set_band_unit(number, unit)
            raster.update_tags(**tags)
        path.write_bytes(memory.read())
