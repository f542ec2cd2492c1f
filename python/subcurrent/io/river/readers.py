"""Read a river's banks, velocities and scattered values, whatever the format of each file.

Each reader returns a table of points. `attrs["report"]` says what was read, and `attrs["crs"]` names the system of
`x` and `y` if the file does. All other columns are SI.
"""

from contextlib import suppress
from os.path import commonpath
from pathlib import Path

import pandas as pd

from subcurrent.errors import InputError
from subcurrent.io.files import expand, is_netcdf
from subcurrent.io.limits import MAX_TEXT_BYTES
from subcurrent.io.river import bare, delft3d, geojson, geotiff, piv, pyorc, tables
from subcurrent.io.river.points import NO_HINTS, Hints
from subcurrent.io.river.tables import LIMITS, PointQuantity
from subcurrent.io.text import read_text

__all__ = ["LIMITS", "Hints", "PointQuantity", "read_banks", "read_points", "read_velocities"]

_MOSTLY = 0.95  # chosen: the share of positions that must be new, for files to be separate surveys


def read_banks(path: Path, hints: Hints = NO_HINTS) -> pd.DataFrame:
    """Lines, told apart by `bank`: `left` and `right`, or `first` and `second`, or `outline`; and any `island…`."""
    text = _text(path, "banks are a table, GeoJSON or a Delft3D grid")
    if text.lstrip().startswith("{"):
        return geojson.read_geojson(path, text, hints)
    return delft3d.read_outline(path, text) if delft3d.is_grid(text) else tables.read_banks(path, hints)


def read_velocities(pattern: Path, hints: Hints = NO_HINTS) -> pd.DataFrame:
    """`u`, `v` and perhaps `error`; or, for drifters, `track` and `seconds`.

    Several files that share positions are frames of one scene, and give the median at each. Others keep their
    `label`, or take their file's name for one.
    """
    paths = expand(pattern)
    first, *others = frames = [_velocities(path, hints) for path in paths]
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
    if not _is_tiff(path) and is_netcdf(path):
        return pyorc.read_pyorc(path)
    text = _text(path, "velocities are a table, or the output of pyorc, OpenPIV or PIVlab")
    return piv.read_piv(path, text, hints) if piv.is_piv(text) else tables.read_velocities(path, hints)


def read_points(
    path: Path, quantity: PointQuantity, hints: Hints = NO_HINTS, banks: pd.DataFrame | None = None
) -> pd.DataFrame:
    """A column named `quantity`, and perhaps `error`. Of a raster, only the part around the `banks` is read.

    For `bed`, and for `depth` from a file without a header, the values are `bed_level`, `depth` or both.
    """
    is_bed = quantity in ("bed", "depth")
    if is_bed and _is_tiff(path):
        table = geotiff.read_geotiff(path, hints, banks)
    else:
        others = ", a GeoTIFF or a Delft3D depth file" if is_bed else ""
        text = _text(path, f"give a table or xyz points{others}")
        if delft3d.is_grid(text):
            raise InputError(f"{path} is a Delft3D grid, which holds no values; name the .dep, and this as bed_grid")
        if not bare.is_bare(text):
            return tables.read_points(path, quantity, hints)
        rows = bare.number_rows(path, text.split("\n"))
        grid = hints.bed_grid or path.with_suffix(".grd")
        if is_bed and len(next(iter(rows.values()))) != 3 and (hints.bed_grid or grid.is_file()):
            table = delft3d.read_depths(path, rows, grid)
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


def _is_tiff(path: Path) -> bool:
    with suppress(OSError):  # the reader of text reports it
        if path.is_file():
            with path.open("rb") as stream:
                return stream.read(4) in geotiff.SIGNATURES
    return False


def _text(path: Path, accepted: str) -> str:
    if (is_tiff := _is_tiff(path)) or is_netcdf(path):
        raise InputError(f"{path} is {'a TIFF' if is_tiff else 'NetCDF'}; {accepted}")
    return read_text(path, max_bytes=MAX_TEXT_BYTES)
