"""The coordinate system in which a river result is exported."""

import pyproj
import xarray as xr

from subcurrent.errors import InputError

UNKNOWN = "The coordinate system is unknown, so positions are the result's x and y in metres; name it with --crs"


def coordinate_system(result: xr.Dataset, named: str | None) -> tuple[pyproj.CRS | None, float]:
    """The system, or None, and the metres in its unit. The result's own x and y are always metres."""
    stored = result["crs"].attrs.get("crs_wkt") if "crs" in result.variables else None
    if not (text := named or stored):
        return None, 1.0
    try:
        system = pyproj.CRS.from_user_input(text)
        own = pyproj.CRS(stored) if stored else system
    except pyproj.exceptions.CRSError:
        raise InputError(f"{text[:60]!r} is not a known coordinate system; name one like EPSG:32610") from None
    if not system.equals(own, ignore_axis_order=True):
        raise InputError(f"the result is in {own.name}, and --crs does not reproject it; leave it out")
    if not system.is_projected:
        raise InputError(f"{system.name} is not a projected system; name the one that x and y are in")
    return system, system.axis_info[0].unit_conversion_factor
