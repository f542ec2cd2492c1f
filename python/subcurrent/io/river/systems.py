"""Bring tables of points from their own coordinate systems into one that is in metres."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd
from pyproj import CRS, Geod, Proj, Transformer
from pyproj.exceptions import ProjError

from subcurrent.arraytypes import Real
from subcurrent.errors import InputError
from subcurrent.io.limits import MAX_LATITUDE, MAX_LONGITUDE
from subcurrent.io.quantities.input import Input
from subcurrent.io.river.points import DEGREES, LOCAL, MOST_DEGREES

_MOST_DISTORTION = 0.01  # of lengths by a map; chosen well below the errors of a depth
_MOST_APART = 300  # m between the two positions of a row; chosen above the shift between old and new datums


def horizontal(name: str, where: object) -> CRS:
    """The geographic or projected system that a name stands for."""
    try:
        crs = CRS(name).to_2d()
        crs = crs.source_crs if crs.is_bound and crs.source_crs else crs
    except (ProjError, UnicodeError):
        raise InputError(f"{where}: {name[:80]!r} is not a known coordinate system; name one like EPSG:32633") from None
    if not (crs.is_projected or crs.is_geographic):
        raise InputError(f"{where}: {crs.name} is not a system of map coordinates")
    return crs


def named(setting: str | None) -> CRS | None:
    return None if setting in (None, LOCAL) else horizontal(str(setting), "&reach crs")


def map_unit(crs: CRS | None) -> float:
    """Metres in a unit of x and y; 1 for degrees and for no system."""
    return crs.axis_info[0].unit_conversion_factor if crs and crs.is_projected else 1.0


def moved(x: Real, y: Real, source: CRS, target: CRS) -> tuple[Real, Real]:
    """Positions in another system, infinite where it does not reach."""
    try:
        return Transformer.from_crs(source, target, always_xy=True).transform(np.asarray(x), np.asarray(y))
    except ProjError:
        raise InputError(f"positions cannot be converted from {source.name} to {target.name}") from None


def to_one_system(
    tables: Mapping[str, pd.DataFrame], paths: Mapping[str, Path], inputs: Mapping[str, Input], setting: str | None
) -> tuple[dict[str, pd.DataFrame], CRS | None]:
    """The tables in metres, and their common system if any is known."""
    own = {key: horizontal(table.attrs["crs"], paths[key]) for key, table in tables.items() if table.attrs["crs"]}
    default = named(setting)
    if not own and not default:
        for key in tables if setting is None else ():
            inputs[key].assume("positions are metres on no map, since &reach crs is not set")
        return dict(tables), None
    if not default and (silent := next((key for key in tables if key not in own), None)):
        projected = [crs for crs in own.values() if crs.is_projected]
        if setting or not projected or any(crs != projected[0] for crs in projected) or map_unit(projected[0]) != 1:
            others = " and ".join(dict.fromkeys(crs.name for crs in own.values()))
            advice = "give its system as &reach crs, such as 'EPSG:32633'; or 'local', if GeoJSON is in plain metres"
            if "in_degrees" in tables[silent].attrs:
                advice += f". To read its longitudes and latitudes, add {inputs[silent].line('names', 'x', 'none')}"
            raise InputError(f"{paths[silent]} names no coordinate system, while other files are in {others}; {advice}")
        default = projected[0]
    sources = {key: crs for key in tables if (crs := own.get(key, default))}
    places = {key: _middle(paths[key], tables[key], crs) for key, crs in sources.items()}
    candidates = [crs for crs in (default, *own.values()) if crs and crs.is_projected]
    target = _target(candidates, *next(iter(places.values())))
    result = {key: _projected(paths[key], tables[key], crs, target) for key, crs in sources.items()}
    for key, table in result.items():
        table.attrs["report"] += f"; {'in' if key in own else 'taken to be in'} {sources[key].name}"
        table.attrs["report"] += "" if sources[key] == target else f", converted to {target.name}"
        if key not in own and not setting:
            inputs[key].assume(f"positions are in {sources[key].name}, like those of the other files")
        if second := table.attrs.get("in_degrees"):
            apart = Geod(ellps="WGS84").inv(
                *moved(second[0], second[1], sources[key], CRS(DEGREES)), second[2], second[3]
            )[2]
            if apart > _MOST_APART:
                inputs[key].warn(
                    f"x and y, in {sources[key].name}, lie {apart:,.0f} m from the longitude and latitude beside them; "
                    f"check &reach crs, or add {inputs[key].line('names', 'x', 'none')}"
                )
    return result, target


def _middle(path: Path, table: pd.DataFrame, crs: CRS) -> tuple[float, float]:
    """The longitude and latitude of a table's middle row."""
    x, y = table["x"].to_numpy(), table["y"].to_numpy()
    if crs.is_geographic and (abs(y).max() > MAX_LATITUDE or abs(x).max() > MAX_LONGITUDE or np.ptp(y) > MOST_DEGREES):
        raise InputError(
            f"{path}: x from {x.min():g} to {x.max():g} and y from {y.min():g} to {y.max():g} are not a reach's "
            "longitudes and latitudes; give the system as &reach crs, or 'local' for metres on no map"
        )
    longitude, latitude = moved(x[len(x) // 2], y[len(y) // 2], crs, CRS(DEGREES))
    if not np.isfinite([longitude, latitude]).all():
        raise InputError(f"{path}: the positions lie outside {crs.name}; check &reach crs")
    return float(longitude), float(latitude)


def _target(candidates: list[CRS], longitude: float, latitude: float) -> CRS:
    """The first system that is true to scale here, in metres; or else the UTM zone."""
    for crs in candidates:
        try:
            factors = Proj(crs).get_factors(longitude, latitude)
        except ProjError:
            continue
        is_true = all(abs(scale - 1) < _MOST_DISTORTION for scale in (factors.meridional_scale, factors.parallel_scale))
        if is_true and {axis.direction for axis in crs.axis_info} == {"east", "north"}:
            return crs if map_unit(crs) == 1 else _in_metres(crs)
    return CRS.from_epsg((32601 if latitude >= 0 else 32701) + int((longitude + 180) % 360 // 6))


def _in_metres(crs: CRS) -> CRS:
    description = {key: value for key, value in crs.to_json_dict().items() if key not in ("id", "ids")}
    description["name"] = f"{crs.name}, in metres"
    for axis in description["coordinate_system"]["axis"]:
        axis["unit"] = "metre"
    return CRS.from_json_dict(description)


def _projected(path: Path, table: pd.DataFrame, source: CRS, target: CRS) -> pd.DataFrame:
    """Vectors keep their speed, and are turned from the axes of `source` to those of `target`."""
    table = table.copy()
    if source == target:
        return table
    x, y = table["x"].to_numpy(), table["y"].to_numpy()
    table["x"], table["y"] = new_x, new_y = moved(x, y, source, target)
    if not np.isfinite([new_x, new_y]).all():
        raise InputError(f"{path}: some positions in {source.name} lie outside {target.name}; check &reach crs")
    if "u" in table:
        speed, bearing = np.hypot(table["u"], table["v"]), np.arctan2(table["u"].to_numpy(), table["v"].to_numpy())
        if source.is_geographic:
            ahead = Geod(ellps="WGS84").fwd(x, y, np.degrees(bearing), np.ones(len(x)))[:2]
        else:
            ahead = x + np.sin(bearing), y + np.cos(bearing)
        ahead_x, ahead_y = moved(ahead[0], ahead[1], source, target)
        turned = np.arctan2(ahead_x - new_x, ahead_y - new_y)
        table["u"], table["v"] = speed * np.sin(turned), speed * np.cos(turned)
    return table
