"""Banks from GeoJSON (RFC 7946, and the `crs` member of the 2008 specification)."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from subcurrent.arraytypes import Real
from subcurrent.errors import InputError
from subcurrent.io.limits import MAX_LATITUDE, MAX_LONGITUDE
from subcurrent.io.river.points import DEGREES, LOCAL, Hints, points
from subcurrent.io.wording import counted

_MAX_COORDINATE = 1e12  # chosen beyond any map, in any unit
_Shape = tuple[str, list[Real], bool]  # its label, its line or rings, and whether it is an area


def read_geojson(path: Path, text: str, hints: Hints) -> pd.DataFrame:
    try:
        document = json.loads(text)
        shapes, crs = list(_shapes(document, "")), _system(document)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: not valid JSON ({error.msg}); is it cut short?") from None
    except (AttributeError, LookupError, TypeError, ValueError, OverflowError, RecursionError):
        raise InputError(f"{path} is JSON, but not GeoJSON with valid lines or polygons and a named crs") from None

    islands = [rings[0] for label, rings, _ in shapes if label == "island"]
    areas = [rings for label, rings, is_area in shapes if is_area and label != "island"]
    strokes = [(label, rings[0]) for label, rings, is_area in shapes if not is_area and label != "island"]
    sides = {side: _joined([line for label, line in strokes if label == side]) for side in ("left", "right")}
    unnamed = _joined([line for _, line in strokes])
    if all(len(found) == 1 for found in sides.values()):
        lines = {side: found[0] for side, found in sides.items()}
    elif len(unnamed) == 2:
        lines = {"first": unnamed[0], "second": unnamed[1]}
    elif areas and len(unnamed) < 2:
        areas.sort(key=lambda rings: shapely.Polygon(rings[0]).area)
        outer, *holes = areas.pop()
        lines, islands = {"outline": outer}, islands + holes
        if not all(shapely.Polygon(outer).intersects(shapely.Point(rings[0][0])) for rings in areas):
            raise InputError(f"{path} holds {len(areas) + 1} separate polygons; keep the one of the reach")
    else:
        raise InputError(
            f"{path} holds {counted(len(unnamed), 'line')} and {counted(len(areas), 'polygon')}; banks are one "
            "polygon, or two lines. Among more lines, give two a property with the values left and right"
        )
    if "outline" not in lines:  # a polygon of the water itself may lie beside its banks
        span = shapely.MultiPoint(np.vstack(list(lines.values()))).convex_hull
        areas = [rings for rings in areas if span.contains_properly(shapely.LineString(rings[0]))]
    lines |= {f"island {k}": ring for k, ring in enumerate(islands + [rings[0] for rings in areas], 1)}
    x, y = np.vstack(list(lines.values())).T
    if crs is None and hints.crs != LOCAL and abs(x).max() <= MAX_LONGITUDE and abs(y).max() <= MAX_LATITUDE:
        crs = DEGREES
    table = points({"bank": np.repeat(list(lines), [*map(len, lines.values())]), "x": x, "y": y}, "GeoJSON", crs)
    table.attrs["sides_set_direction"] = True
    return table


def _system(document: Any) -> str | None:
    if not (member := document.get("crs")):
        return None
    given = member["properties"]
    return f"EPSG:{given['code']}" if "code" in given else str(given["name"])


def _joined(lines: list[Real]) -> list[Real]:
    """Pieces that meet end to end, as single lines."""
    if len(lines) < 2:
        return lines
    merged = shapely.get_parts(shapely.line_merge(shapely.MultiLineString(lines)))
    return lines if len(merged) == len(lines) else [shapely.get_coordinates(line) for line in merged]


def _label(properties: Any) -> str:
    text = " ".join(value for value in (properties or {}).values() if isinstance(value, str))
    words = set(re.findall(r"[a-z]+", text.lower().replace("bank", " ")))
    sides = [side for side in ("left", "right") if words & {side, side[0]}]
    return sides[0] if len(sides) == 1 else "island" if "island" in words else ""


def _line(positions: Any, least: int) -> Real:
    line = np.array([position[:2] for position in positions], dtype=float)
    if line.shape[1:] != (2,) or len(line) < least or not (abs(line) < _MAX_COORDINATE).all():
        raise ValueError
    return line


def _shapes(item: Any, label: str) -> Iterator[_Shape]:
    kind = item["type"]
    if kind in ("FeatureCollection", "GeometryCollection"):
        for member in item["features" if kind == "FeatureCollection" else "geometries"]:
            yield from _shapes(member, label)
    elif kind == "Feature":
        if item["geometry"]:
            yield from _shapes(item["geometry"], _label(item.get("properties")))
    elif kind not in ("Point", "MultiPoint"):
        for part in filter(None, item["coordinates"] if kind.startswith("Multi") else [item["coordinates"]]):
            if kind.endswith("Polygon"):
                yield label, [_line(ring, 4) for ring in part], True
            else:
                line = _line(part, 2)
                yield label, [line], len(line) > 3 and bool((line[0] == line[-1]).all())
