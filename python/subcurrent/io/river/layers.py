"""The shapes and attributes of a vector file: GeoJSON, or a shapefile, GeoPackage or KML, which may be zipped."""

import json
import re
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely

from subcurrent.errors import InputError
from subcurrent.io.kinds import Kind
from subcurrent.io.limits import MAX_LATITUDE, MAX_LONGITUDE, MAX_TEXT_BYTES
from subcurrent.io.quantities.fields import plain
from subcurrent.io.quantities.input import Input
from subcurrent.io.river.points import DEGREES, LOCAL, MOST_DEGREES, Hints
from subcurrent.io.text import read_text
from subcurrent.io.wording import counted

LAYERS = (Kind.GEOJSON, Kind.JSON, Kind.SHAPEFILE, Kind.GEOPACKAGE, Kind.KML, Kind.KMZ, Kind.ZIP)
SIDE = re.compile(r"(?:river)?(?:bank)?(left|right|island)(?:banks?|side|s|\d+|[a-z]?(?<=island.))?")  # of plain text
_MAX_COORDINATE = 1e12  # chosen beyond any map, in any unit
_KML_STYLE = ["tessellate", "extrude", "visibility", "drawOrder", "icon", "altitudeMode"]


class Layer(NamedTuple):
    name: str
    shapes: np.ndarray  # single points, lines and polygons
    attributes: pd.DataFrame  # text, with a row for each shape
    crs: str | None


def read_layer(path: Path, kind: Kind, hints: Hints, *, is_banks: bool = False) -> Layer:
    """The layer of this input, with the features that `&reading select` asks for, and a name for the report."""
    source = hints.source
    if kind in (Kind.GEOJSON, Kind.JSON):
        layers = [_geojson(path, hints)]
    else:
        layers = _chosen(path, _with_gdal(path, kind, source), source, is_banks)
    if len({layer.crs for layer in layers}) > 1:
        raise InputError(f"{path}: the layers {_listed(layers)} have different coordinate systems; give them one")
    shapes = np.concatenate([layer.shapes for layer in layers])
    tables = [layer.attributes.assign(**({"layer": layer.name} if len(layers) > 1 else {})) for layer in layers]
    attributes = pd.concat(tables, ignore_index=True).fillna("")
    for name, value in source.select.items():
        source.known.add(name)
        if name.lower() == "layer" and layers[0].name.casefold() == value.casefold():
            continue
        if (cells := attributes.filter(regex=f"(?i)^{re.escape(name)}$")).empty:
            names = ", ".join(attributes.columns)
            raise InputError(f"{path}: no feature has {name} = {value}; it has the attributes {names}")
        keep = source.selection(f"{path}: no feature", name, cells.to_numpy(str)).any(axis=1)
        shapes, attributes = shapes[keep], attributes.iloc[np.flatnonzero(keep)]
    if not (abs(shapely.get_coordinates(shapes)) < _MAX_COORDINATE).all():
        raise InputError(f"{path} has positions that are not numbers; export it again")
    title = f"{kind.title}, layer {_listed(layers)}" if layers[0].name else "GeoJSON"
    return Layer(title, shapes, attributes.loc[:, (attributes != "").any()], layers[0].crs)


def _listed(layers: list[Layer]) -> str:
    return ", ".join(repr(layer.name) for layer in layers[:20])


def _chosen(path: Path, layers: list[Layer], source: Input, is_banks: bool) -> list[Layer]:
    """The layer that is set, or named like the input, or alone in having fit shapes. Banks add left, right, islands."""
    if wanted := next((value for name, value in source.select.items() if name.lower() == "layer"), None):
        found = [layer for layer in layers if layer.name.casefold() == wanted.casefold()]
        if not found and len(layers) > 1:  # in a single layer, it may be an attribute
            raise InputError(f"{path} has no layer {wanted!r}, but only {_listed(layers)}")
        return found or layers
    labels = [match[1] if is_banks and (match := SIDE.fullmatch(plain(layer.name))) else "" for layer in layers]
    parts = [layer for layer, label in zip(layers, labels, strict=True) if label]
    others = [layer for layer, label in zip(layers, labels, strict=True) if not label]
    if {"left", "right"} <= set(labels):
        return parts
    found = [layer for layer in others if plain(layer.name).rstrip("s") == plain(source.key).rstrip("s")]
    found = found or [layer for layer in others if ((shapely.get_dimensions(layer.shapes) > 0) == is_banks).any()]
    if len(found := found or others) > 1:
        advice = source.line("select", "layer", found[0].name)
        raise InputError(f"{path}: the layers {_listed(found)} could each be the {source.key}; choose with {advice}")
    return found + parts


def _with_gdal(path: Path, kind: Kind, source: Input) -> list[Layer]:
    """Every layer that has shapes."""
    try:
        import pyogrio
    except ImportError:
        raise InputError(
            f"{path} is {kind.title}, which needs pyogrio: pip install 'subcurrent[geo]'. Or export it as GeoJSON"
        ) from None
    try:
        with warnings.catch_warnings(action="ignore"):
            files = _members(path) if kind in (Kind.ZIP, Kind.KMZ) else [str(path.absolute())]
            layers = [
                _layer(name, source, *pyogrio.raw.read(file, layer=index, datetime_as_string=True))
                for file in files
                for index, (name, geometry) in enumerate(pyogrio.list_layers(file))
                if geometry
            ]
    # pyogrio raises UnboundLocalError at a coordinate system that is not text.
    except (RuntimeError, ValueError, OSError, NameError, zipfile.BadZipFile, shapely.errors.ShapelyError) as error:
        parts = ", with its .shx, .dbf and .prj beside it" if kind is Kind.SHAPEFILE else ""
        raise InputError(f"{path} is {kind.title} that cannot be read; copy it again{parts} ({error})") from None
    if not (layers := [layer for layer in layers if layer.shapes.size]):
        advice = kind.advice if kind is Kind.ZIP else "export it again, with the features themselves"
        raise InputError(f"{path} is {kind.title} without a layer of points, lines or polygons; {advice}")
    return layers


def _members(path: Path) -> list[str]:
    with zipfile.ZipFile(path) as archive:
        names = [name for name in archive.namelist() if re.search(r"(?i)(^|/)[^./][^/]*\.(shp|gpkg|kml)$", name)]
    return [f"/vsizip/{{{path.absolute()}}}/{name}" for name in names]


def _layer(name: str, source: Input, meta: dict[str, Any], _: None, wkb: np.ndarray, columns: list[Any]) -> Layer:
    shapes, rows = shapely.from_wkb(wkb), np.arange(len(wkb))
    if lost := shapely.is_missing(shapes).sum():
        source.warn(f"the layer {name!r} has {counted(lost, 'feature')} without a shape; is the file cut short?")
    for _level in ("collections", "their members"):
        shapes, index = shapely.get_parts(shapes, return_index=True)
        rows = rows[index]
    shapes, rows = shapes[~shapely.is_empty(shapes)], rows[~shapely.is_empty(shapes)]
    table = _as_text(pd.DataFrame(dict(zip(meta["fields"], columns, strict=True)), index=range(len(wkb))).iloc[rows])
    if "tessellate" in table:  # KML, where a height above the ground is no level
        is_relative = table.get("altitudeMode", pd.Series("", table.index)).str.startswith("relative")
        shapes, table = (
            np.where(is_relative, shapely.force_2d(shapes), shapes),
            table.drop(columns=_KML_STYLE, errors="ignore"),
        )
    is_undefined = re.search(r'^\w+\["Undefined|^(LOCAL_CS|ENGCRS)', meta["crs"] or "")  # a GeoPackage's word for none
    return Layer(name, shapes, table, None if is_undefined else meta["crs"])


def _as_text(table: pd.DataFrame) -> pd.DataFrame:
    return table.astype(str).replace(r"^(-?\d+)\.0$", r"\1", regex=True).where(table.notna(), "")


def _geojson(path: Path, hints: Hints) -> Layer:
    """RFC 7946, with the `crs` member of the 2008 specification."""
    try:
        document = json.loads(read_text(path, max_bytes=MAX_TEXT_BYTES))
        with np.errstate(invalid="ignore"):
            features = list(_features(document, {}))
        given = document["crs"]["properties"] if document.get("crs") else None
        crs = None if given is None else f"EPSG:{given['code']}" if "code" in given else str(given["name"])
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: not valid JSON ({error.msg}); is it cut short?") from None
    except (AttributeError, LookupError, TypeError, ValueError, OverflowError, RecursionError):
        raise InputError(f"{path} is JSON, but not GeoJSON with valid shapes and a named crs") from None
    if not features:
        raise InputError(f"{path} is GeoJSON without points, lines or polygons")
    shapes = np.array([shape for shape, _ in features])
    x, y = shapely.get_coordinates(shapes).T
    fits = abs(x).max() <= MAX_LONGITUDE and abs(y).max() <= MAX_LATITUDE
    if crs is None and fits and hints.crs != LOCAL and not (hints.crs and np.ptp(y) > MOST_DEGREES):
        crs = DEGREES
        hints.source.assume("positions are WGS 84 degrees, as usual for GeoJSON")
    return Layer("", shapes, _as_text(pd.DataFrame([row for _, row in features], dtype=object)), crs)


def _features(item: Any, properties: dict[str, Any]) -> Iterator[tuple[shapely.Geometry, dict[str, Any]]]:
    kind = item["type"]
    if kind in ("FeatureCollection", "GeometryCollection"):
        for member in item["features" if kind == "FeatureCollection" else "geometries"]:
            yield from _features(member, properties)
    elif kind == "Feature":
        if item["geometry"]:
            yield from _features(item["geometry"], dict(item.get("properties") or {}))
    else:
        for part in filter(None, item["coordinates"] if kind.startswith("Multi") else [item["coordinates"]]):
            if kind.endswith("Polygon"):
                outer, *holes = (_positions(ring, 4)[:, :2] for ring in part)
                yield shapely.Polygon(outer, holes), properties
            elif kind.endswith("Point"):
                yield shapely.Point(_positions([part], 1)[0]), properties
            else:
                yield shapely.LineString(_positions(part, 2)), properties


def _positions(given: Any, least: int) -> np.ndarray:
    positions = np.array([[*position, None][:3] for position in given], dtype=float)
    if positions.shape[1:] != (3,) or len(positions) < least or not np.isfinite(positions[:, :2]).all():
        raise ValueError
    return positions
