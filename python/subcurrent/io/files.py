"""Find input files and tell their kind from their content."""

import os
from collections.abc import Collection
from pathlib import Path

from subcurrent.errors import InputError
from subcurrent.io.text import GZIP, read_start

_NETCDF = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF\r\n\x1a\n")
_FOREIGN = {
    (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"): "a spreadsheet or a zip archive; save the sheet as CSV, or unpack it",
    (b"BZh9", b"\xfd7zXZ"): "compressed; unpack it first",
    (b"II*\x00", b"MM\x00*", b"II+\x00"): "a TIFF raster, which only river beds may be; convert it to NetCDF",
    (b"GRIB",): "a GRIB file, which is not supported; export the values as CSV",
    (b"MATLAB ",): "a MATLAB file, which is not supported; export the values as CSV",
    (b"version https://git-lfs",): "a Git LFS pointer; fetch the data with `git lfs pull`",
}


def expand(pattern: Path) -> list[Path]:
    """The files that a glob matches, sorted. Whatever part of the path exists is taken literally."""
    if os.path.lexists(pattern):
        return [pattern]
    base = next(parent for parent in pattern.parents if os.path.lexists(parent))
    rest = pattern.relative_to(base)
    if not set(str(rest)) & set("*?["):
        raise InputError(f"{pattern}: no such file")
    try:
        found = sorted(path for path in base.glob(str(rest)) if not path.is_dir())
    except (OSError, ValueError) as error:
        raise InputError(f"{pattern}: cannot search for this pattern: {error}") from error
    # As in a shell, a wildcard skips hidden files, such as the `._name.nc` that macOS leaves.
    found = [path for path in found if rest.name.startswith(".") or not path.name.startswith(".")]
    if not found:
        raise InputError(f"{pattern}: no file matches this pattern")
    return found


def expand_except(pattern: Path, skip: Collection[Path]) -> list[Path]:
    """The files that a glob matches, without those in `skip`."""
    if not (paths := sorted(set(expand(pattern)) - set(skip))):
        raise InputError(f"{pattern}: no new file matches this pattern")
    return paths


def is_netcdf(path: Path) -> bool:
    """Whether a file is NetCDF rather than text. Missing, empty and foreign binary files are errors."""
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder; name a file in it")
        if not path.is_file():
            raise InputError(f"{path}: no such file")
        with path.open("rb") as stream:
            is_packed = stream.read(2) == GZIP
        start = read_start(path, 32)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from error
    if is_packed and start.startswith(_NETCDF):
        raise InputError(f"{path} is compressed NetCDF; unpack it first")
    if not start:
        raise InputError(f"{path} is empty; export or download it again")
    for signatures, description in _FOREIGN.items():
        if start.startswith(signatures):
            raise InputError(f"{path} is {description}")
    return start.startswith(_NETCDF)
