"""A river's depth as a north-up GeoTIFF."""

from pathlib import Path

import numpy as np
import xarray as xr

from subcurrent.arraytypes import Real
from subcurrent.errors import InputError
from subcurrent.results.export.raster import load_rasterio, write_raster
from subcurrent.results.export.system import UNKNOWN, coordinate_system

MOST_PIXELS = 200_000_000  # chosen so that a band takes under 1 GB
_USUAL_PIXELS = 25_000_000  # the default resolution is coarsened to stay near this


def write_geotiff(result: xr.Dataset, path: Path, crs: str | None = None, resolution: float | None = None) -> list[str]:
    """Each pixel takes the value of the cell that holds its centre."""
    rasterio = load_rasterio()
    system, unit = coordinate_system(result, crs)
    nodes = result["node_x"].to_numpy() + 1j * result["node_y"].to_numpy()
    extent = np.array([np.ptp(nodes.imag), np.ptp(nodes.real)])
    if resolution is None:
        side = min(np.median(abs(np.diff(nodes, axis=axis))) for axis in (0, 1))
        resolution = float(f"{max(side / 2, np.sqrt(extent.prod() / _USUAL_PIXELS)):.1g}")
    if not 0 < resolution <= extent.min():
        raise InputError(f"--resolution must be above 0 and within the reach's extent of {extent.min():.4g} m")
    if resolution < np.sqrt(extent.prod() / MOST_PIXELS):
        raise InputError(f"pixels of {resolution:g} m would number more than {MOST_PIXELS:,}; raise --resolution")
    height, width = (int(count) for count in np.ceil(extent / resolution))
    nodes, size = nodes / unit, resolution / unit
    transform = rasterio.Affine(size, 0, nodes.real.min(), 0, -size, nodes.imag.max())

    rings = np.stack([nodes[:-1, :-1], nodes[1:, :-1], nodes[1:, 1:], nodes[:-1, 1:], nodes[:-1, :-1]], -1)
    outlines = np.stack([rings.real, rings.imag], -1).reshape(-1, 5, 2)
    cells = (({"type": "Polygon", "coordinates": [ring.tolist()]}, number) for number, ring in enumerate(outlines, 1))
    cell = rasterio.features.rasterize(cells, (height, width), transform=transform, dtype="int32")

    def band(name: str) -> Real:
        return np.r_[np.nan, result[name].to_numpy().ravel()].astype(np.float32)[cell]

    bands = {name: "m" for name in ("depth", "depth_std", "bed_level") if name in result}
    tags = {name: result.attrs[name] for name in ("title", "source")}
    write_raster(path, bands, band, (height, width), transform, system.to_wkt() if system else None, tags)
    return [f"{width} x {height} pixels of {resolution:g} m; bands {', '.join(bands)}", *([] if system else [UNKNOWN])]
