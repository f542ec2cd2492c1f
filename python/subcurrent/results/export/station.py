"""One station's series as CSV. Only that station is read from the result."""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from subcurrent.errors import InputError
from subcurrent.results.distance import is_position, kilometres, on_sphere


def write_station(
    result: xr.Dataset,
    path: Path,
    latitude: float | None = None,
    longitude: float | None = None,
    x: float | None = None,
) -> list[str]:
    """A row for each time, and for each level if the station has profiles."""
    if "x" in result.dims:
        if x is None or latitude is not None or longitude is not None:
            raise InputError("choose the station of a surf result with --x alone")
        station, remarks = _nearest_node(result, x)
    elif x is not None:
        raise InputError("--x is for surf results; choose a site with --latitude and --longitude")
    else:
        station, remarks = _nearest_site(result, latitude, longitude)
    if "time" not in station.dims:
        raise InputError("the result has no series in time")
    _table(station).to_csv(path, index=False, float_format="%.9g", lineterminator="\n")
    return remarks


def _nearest_node(result: xr.Dataset, x: float) -> tuple[xr.Dataset, list[str]]:
    nodes = result["x"].to_numpy()
    if not nodes.min() - abs(nodes[1] - nodes[0]) <= x <= nodes.max() + abs(nodes[-1] - nodes[-2]):
        raise InputError(f"--x {x:g} is off the beach, which spans {nodes.min():g} to {nodes.max():g} m")
    node = abs(nodes - x).argmin()
    station, remark = result.isel(x=node), f"The nearest node is at x = {nodes[node]:g} m"
    if "station" not in result.dims:
        return station, [remark]
    profiles = result["station_x"].to_numpy()
    nearest = abs(profiles - x).argmin()
    if abs(nodes - profiles[nearest]).argmin() == node:
        return station.isel(station=nearest), [remark]
    places = ", ".join(f"{place:g}" for place in profiles)
    return station.drop_dims("station"), [f"{remark}; profiles of the current are stored only at {places} m"]


def _nearest_site(result: xr.Dataset, latitude: float | None, longitude: float | None) -> tuple[xr.Dataset, list[str]]:
    if latitude is None and longitude is None and "site" not in result.dims:
        return result, []
    if latitude is None or longitude is None:
        raise InputError("choose a site with both --latitude and --longitude")
    if not is_position(latitude, longitude):
        raise InputError("--latitude must be -90 to 90, and --longitude -180 to 360")
    if "longitude" not in result.variables:
        raise InputError("the result has no longitudes, so no site can be chosen by its position")
    north, east = (np.atleast_1d(result[name].to_numpy()).astype(float) for name in ("latitude", "longitude"))
    distance = kilometres(np.linalg.norm(on_sphere(north, east) - on_sphere(latitude, longitude), axis=1))
    for index in np.argsort(distance):
        site = result.isel(site=index, missing_dims="ignore")
        if site["u"].notnull().any():
            place = f"latitude {north[index]:g}, longitude {east[index]:g}"
            return site, [f"The nearest solved site is {distance[index]:.2f} km away, at {place}"]
    raise InputError("the result holds nothing to export: no site was solved")


def _table(station: xr.Dataset) -> pd.DataFrame:
    series = {str(name): field for name, field in station.items() if "time" in field.dims}
    has_levels = any("level" in field.dims for field in series.values())
    sizes = {name: station.sizes[name] for name in ("time", "level")[: 1 + has_levels]}
    beside = ["elapsed", "latitude", "longitude", "x", *(["level", "height"] if has_levels else [])]
    fields = {name: station[name] for name in beside if name in station.variables} | series

    def spread(variable: xr.Variable) -> np.ndarray:
        return variable.set_dims(sizes).to_numpy().ravel()

    columns = {"time": spread(xr.Variable("time", _stamps(station["time"].to_numpy())))}
    for name, field in fields.items():
        unit = "" if field.attrs.get("units", "1") == "1" else f" ({field.attrs['units']})"
        if "flag_meanings" in field.attrs:
            words = dict(zip(field.attrs["flag_values"], field.attrs["flag_meanings"].split(), strict=True))
            columns[name] = pd.Series(spread(field.variable)).map(words).to_numpy()
        elif others := [axis for axis in field.dims if axis not in sizes]:
            for index, place in enumerate(field[others[0]].to_numpy()):
                columns[f"{name}_{place:.9g}m{unit}"] = spread(field.variable.isel({others[0]: index}))
        else:
            columns[name + unit] = spread(field.variable)
    return pd.DataFrame(columns)


def _stamps(times: np.ndarray) -> np.ndarray:
    """ISO 8601 in UTC, with milliseconds only if some time has them."""
    rounded = pd.DatetimeIndex(times).round("ms")
    return np.datetime_as_string(rounded.to_numpy(), "ms" if rounded.microsecond.any() else "s", "UTC")
