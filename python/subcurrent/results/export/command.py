"""Choose a format by suffix, and write its files whole or not at all."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from subcurrent.errors import InputError
from subcurrent.io.atomic import publish, staging, writing
from subcurrent.io.result import open_result, single_run
from subcurrent.results.export.delft3d import write_delft3d
from subcurrent.results.export.geojson import write_path
from subcurrent.results.export.geotiff import write_geotiff
from subcurrent.results.export.station import write_station


class _Format(NamedTuple):
    write: Callable[..., list[str]]  # a result, a path and the options to remarks for the user
    options: tuple[str, ...]
    is_for_rivers: bool = True


_FORMATS = {
    **dict.fromkeys((".tif", ".tiff"), _Format(write_geotiff, ("crs", "resolution"))),
    **dict.fromkeys((".grd", ".dep"), _Format(write_delft3d, ())),
    **dict.fromkeys((".geojson", ".json"), _Format(write_path, ("crs",))),
    ".csv": _Format(write_station, ("latitude", "longitude", "x"), is_for_rivers=False),
}


def export(source: Path, target: Path, overwrite: bool = False, **options: Any) -> list[str]:
    """Write part of the result in `source` to `target`, and say what was written."""
    suffix, folder = target.suffix.lower(), target.parent
    if suffix not in _FORMATS:
        raise InputError(f"{target}: the suffix chooses the format; use one of {', '.join(_FORMATS)}")
    chosen = _FORMATS[suffix]
    options = {name: value for name, value in options.items() if value is not None}
    if unused := [name for name in options if name not in chosen.options]:
        raise InputError(f"--{unused[0]} does not apply to a {suffix} file")
    with open_result(source) as result:
        single_run(result)
        if ("node_x" in result) != chosen.is_for_rivers:
            fitting = ", ".join(name for name, other in _FORMATS.items() if other.is_for_rivers == ("node_x" in result))
            raise InputError(f"a {result.attrs['model']} result cannot be exported as {suffix}; use {fitting}")
        with staging(folder) as scratch, writing(folder):
            remarks = chosen.write(result, scratch / target.name, **options)
            files = sorted(scratch.iterdir())
            for path in (folder / file.name for file in files):
                if path.is_dir():
                    raise InputError(f"{path} is a folder; choose another name")
                if os.path.lexists(path) and not overwrite:
                    raise InputError(f"{path} already exists; add --overwrite to replace it")
            publish(files, folder)
    return [*remarks, *(f"Wrote {folder / file.name}" for file in files)]
