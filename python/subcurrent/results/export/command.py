"""Choose a format by suffix, and write its files whole or not at all."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from subcurrent.errors import InputError
from subcurrent.io.atomic import publish, staging, writing
from subcurrent.io.result import open_result, single_run
from subcurrent.results.export.delft3d import write_delft3d, write_outline, write_samples
from subcurrent.results.export.geojson import write_path
from subcurrent.results.export.geotiff import write_geotiff
from subcurrent.results.export.maps.geotiff import write_map
from subcurrent.results.export.maps.netcdf import write_grid
from subcurrent.results.export.station import write_station


class _Format(NamedTuple):
    write: Callable[..., list[str]]  # a result, a path and the options to remarks for the user
    options: tuple[str, ...]


_STATION = _Format(write_station, ("latitude", "longitude", "x"))
_RIVER_FORMATS = {
    **dict.fromkeys((".tif", ".tiff"), _Format(write_geotiff, ("crs", "resolution"))),
    **dict.fromkeys((".grd", ".dep"), _Format(write_delft3d, ())),
    ".xyz": _Format(write_samples, ()),
    **dict.fromkeys((".pol", ".ldb"), _Format(write_outline, ())),
    **dict.fromkeys((".geojson", ".json"), _Format(write_path, ("crs",))),
}
_SURF_FORMATS = {".csv": _STATION}
_CURRENT_FORMATS = {
    ".csv": _STATION,
    ".nc": _Format(write_grid, ("depths", "resolution", "interval")),
    **dict.fromkeys((".tif", ".tiff"), _Format(write_map, ("depth", "time", "resolution"))),
}


def export(source: Path, target: Path, overwrite: bool = False, **options: Any) -> list[str]:
    """Write part of the result in `source` to `target`, and say what was written."""
    suffix, folder = target.suffix.lower(), target.parent
    options = {name: value for name, value in options.items() if value is not None}
    with open_result(source) as result:
        model = single_run(result).attrs["model"]
        formats = _RIVER_FORMATS if "node_x" in result else _SURF_FORMATS if "x" in result.dims else _CURRENT_FORMATS
        if suffix not in formats:
            raise InputError(f"{target}: the suffix chooses the format; for a {model} result, use {', '.join(formats)}")
        chosen = formats[suffix]
        if unused := [name for name in options if name not in chosen.options]:
            raise InputError(f"--{unused[0]} does not apply to a {suffix} file of a {model} result")
        if os.path.realpath(target) == os.path.realpath(result.encoding["source"]):
            raise InputError(f"{target} is the result itself; choose another name")
        _check_free(target, overwrite)
        with staging(folder) as scratch, writing(folder):
            remarks = chosen.write(result, scratch / target.name, **options)
            files = sorted(scratch.iterdir())
            for file in files:
                _check_free(folder / file.name, overwrite)
            publish(files, folder)
    return [*remarks, *(f"Wrote {folder / file.name}" for file in files)]


def _check_free(path: Path, overwrite: bool) -> None:
    if os.path.isdir(path):  # noqa: PTH112, since Path.is_dir raises for a name that is too long
        raise InputError(f"{path} is a folder; choose another name")
    if os.path.lexists(path) and not overwrite:
        raise InputError(f"{path} already exists; add --overwrite to replace it")
