"""Read a river's banks, velocities and scattered values, whatever the format of each file.

Each reader returns a table of points. `attrs["report"]` says what was read, and `attrs["crs"]` names the system of
`x` and `y` if the file does. All other columns are SI.
"""

from os.path import commonpath
from pathlib import Path

import pandas as pd
import shapely

from subcurrent.errors import InputError
from subcurrent.io.files import expand
from subcurrent.io.kinds import TABLES, Kind, classify, require
from subcurrent.io.limits import MAX_TEXT_BYTES
from subcurrent.io.quantities.river import DEPTH, LIMITS
from subcurrent.io.river import bare, delft3d, geotiff, piv, pyorc, shapes, tables
from subcurrent.io.river.layers import LAYERS, read_layer
from subcurrent.io.river.points import Hints
from subcurrent.io.river.rows import Rows
from subcurrent.io.river.tables import PointQuantity
from subcurrent.io.text import read_text

__all__ = ["LIMITS", "Hints", "PointQuantity", "has_bare_z", "read_banks", "read_points", "read_velocities"]

_MOSTLY = 0.95  # chosen: the share of positions that must be new, for files to be separate surveys
_ANY = "a table, GeoJSON, a shapefile, a GeoPackage, KML"


def read_banks(path: Path, hints: Hints | None = None) -> pd.DataFrame:
    """Lines, told apart by `bank`: `left` and `right`, or `first` and `second`, or `outline`; and any `island…`."""
    hints = hints or Hints()
    kind = require(path, *TABLES, *LAYERS, wanted=f"banks are {_ANY} or a Delft3D grid")
    if delft3d.is_grid(text := _text(path, kind)):
        return delft3d.read_outline(path, text)
    layer = read_layer(path, kind, hints, is_banks=True) if kind in LAYERS else None
    if layer and shapely.get_dimensions(layer.shapes).any():
        return shapes.read_shapes(path, layer, hints.source)
    return tables.read_banks(Rows(path, hints, layer))


def read_velocities(pattern: Path, hints: Hints | None = None) -> pd.DataFrame:
    """`u`, `v` and perhaps `error`; or, for drifters, `track` and `seconds`.

    Several files that share positions are frames of one scene, and give the median at each. Others keep their
    `label`, or take their file's name for one.
    """
    paths = expand(pattern)
    first, *others = frames = [_velocities(path, hints or Hints()) for path in paths]
    if not others:
        return first
    if any("u" not in frame or frame.attrs["crs"] != first.attrs["crs"] for frame in frames):
        raise InputError(f"{pattern}: several files must all hold vectors, in one coordinate system")
    if len({"error" in frame for frame in frames}) > 1:
        raise InputError(f"{pattern}: only some of the files have a column error; give it in all or in none")
    table = pd.concat(frames).groupby(["x", "y"], as_index=False, sort=False).median(numeric_only=True)
    joined = "median of"
    if len(table) > _MOSTLY * sum(len(frame.drop_duplicates(["x", "y"])) for frame in frames):
        for path, frame in zip(paths, frames, strict=True):
            name = str(path.relative_to(commonpath(paths)))
            frame["label"] = name + " " + frame["label"] if "label" in frame else name
        table, joined = pd.concat(frames, ignore_index=True), "the rows of"
    table.attrs = first.attrs | {"report": f"{joined} {len(frames)} files; the first is {first.attrs['report']}"}
    return table


def _velocities(path: Path, hints: Hints) -> pd.DataFrame:
    wanted = f"velocities are {_ANY}, or the output of pyorc, OpenPIV or PIVlab"
    kind = require(path, *TABLES, *LAYERS, Kind.NETCDF, wanted=wanted)
    if piv.is_piv(text := _text(path, kind), hints):
        return piv.read_piv(path, text, hints)
    if given := [key for key, value in vars(hints).items() if key.startswith("piv_") and value]:
        hints.source.warn(f"&inputs {', '.join(given)}: no effect, since this is not the output of OpenPIV or PIVlab")
    if kind is Kind.NETCDF:
        return pyorc.read_pyorc(path, hints.source)
    return tables.read_velocities(_rows(path, kind, hints))


def read_points(
    path: Path, quantity: PointQuantity, hints: Hints | None = None, banks: pd.DataFrame | None = None
) -> pd.DataFrame:
    """A column named `quantity`, and perhaps `error`. Of a raster, only the part around the `banks` is read.

    For `bed`, and for `depth` from a bare z, the values are `bed_level`, `depth` or both.
    """
    hints, is_bed = hints or Hints(), quantity in ("bed", "depth")
    wanted = f"give {_ANY}{', a GeoTIFF, a Delft3D depth file' * is_bed} or xyz points"
    kind = require(path, *TABLES, *LAYERS, *[Kind.TIFF] * is_bed, wanted=wanted)
    if kind is Kind.TIFF:
        table = geotiff.read_geotiff(path, quantity, hints, banks)
    else:
        if delft3d.is_grid(text := _text(path, kind)):
            raise InputError(f"{path} is a Delft3D grid, which holds no values; name the .dep, and this as bed_grid")
        if not bare.is_bare(text):
            return tables.read_points(_rows(path, kind, hints), quantity)
        rows = bare.number_rows(path, text.split("\n"))
        grid = hints.bed_grid or path.with_suffix(".grd")
        if is_bed and len(next(iter(rows.values()))) != 3 and (hints.bed_grid or grid.is_file()):
            table = delft3d.read_depths(path, rows, grid)
            if (given := hints.source.unit_of(DEPTH)).unit:
                hints.source.warn(f"{given.setting} has no effect on a Delft3D depth file, which is in m")
        else:
            table = bare.read_xyz(path, rows, quantity, hints)
    name = table.columns[-1]
    low, high = LIMITS[name]
    if not table[name].between(low, high).all():
        raise InputError(
            f"{path}: {name} runs from {table[name].min():g} to {table[name].max():g}, outside {low:g} to {high:g}; "
            "check the no-data value, and &inputs z_kind and z_units"
        )
    return table


def has_bare_z(path: Path) -> bool:
    """Whether a file is a raster, or has no header."""
    return (kind := classify(path)) is Kind.TIFF or bare.is_bare(_text(path, kind))


def _rows(path: Path, kind: Kind, hints: Hints) -> Rows:
    return Rows(path, hints, read_layer(path, kind, hints) if kind in LAYERS else None)


def _text(path: Path, kind: Kind) -> str:
    return read_text(path, max_bytes=MAX_TEXT_BYTES) if kind is Kind.TEXT else ""
