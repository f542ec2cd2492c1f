"""A boat's path as GeoJSON."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
import xarray as xr

from subcurrent.arraytypes import Real
from subcurrent.errors import InputError
from subcurrent.results.export.system import UNKNOWN, coordinate_system


def write_path(result: xr.Dataset, path: Path, crs: str | None = None) -> list[str]:
    """The whole path, then each portage, which starts and ends halfway between a wet point and a shallow one."""
    if "path_x" not in result.variables:
        raise InputError("the result has no path; set &boat draught and run it again")
    system, unit = coordinate_system(result, crs)
    x, y, distance, depth = (result[f"path_{name}"].to_numpy() for name in ("x", "y", "distance", "depth"))
    if system:
        to_degrees = pyproj.Transformer.from_crs(system, "EPSG:4326", always_xy=True)
        x, y = to_degrees.transform(x / unit, y / unit)
        if not np.isfinite([x, y]).all():
            raise InputError(f"the path lies outside {system.name}; check the coordinate system")

    def line(places: Real, **properties: Any) -> dict[str, Any]:
        east, north, along = (np.interp(places, np.arange(len(x)), values) for values in (x, y, distance))
        return {
            "type": "Feature",
            "properties": properties | {"start_m": round(along[0], 3), "length_m": round(along[-1] - along[0], 3)},
            "geometry": {"type": "LineString", "coordinates": np.c_[east, north].round(8 if system else 4).tolist()},
        }

    boat = {"draught_m": float(result.attrs["draught"]), "confidence": float(result.attrs["confidence"])}
    least = round(float(np.nan_to_num(depth).min()), 3)
    features = [line(np.arange(float(len(x))), kind="path", title=result.attrs["title"], least_depth_m=least, **boat)]
    carry = np.r_[False, result["path_carry"].to_numpy() > 0, False]
    for start, stop in np.flatnonzero(np.diff(carry)).reshape(-1, 2):
        features.append(line(np.r_[start - 0.5, start:stop, stop - 0.5], kind="portage"))
    # In the GeoJSON of 2008, a null `crs` says that the positions are not degrees.
    collection = {"type": "FeatureCollection", **({} if system else {"crs": None}), "features": features}
    path.write_text(json.dumps(collection, allow_nan=False) + "\n", "ascii")
    return [] if system else [UNKNOWN]
