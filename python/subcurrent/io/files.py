"""Find input files."""

import fnmatch
import os
from collections.abc import Collection
from pathlib import Path

from subcurrent.errors import InputError


def expand(pattern: Path) -> list[Path]:
    """The files that a glob matches, sorted. Whatever part of the path exists is taken literally."""
    return [Path(name) for name in matches(pattern)]


def matches(pattern: Path) -> list[str]:
    """As `expand`, but as text, since paths take ten times as long for a year of maps."""
    if os.path.lexists(pattern):
        return [str(pattern)]
    base = next(parent for parent in pattern.parents if os.path.lexists(parent))
    rest = pattern.relative_to(base)
    if not set(str(rest)) & set("*?["):
        raise InputError(f"{pattern}: no such file")
    try:
        folders = set(base.glob(str(rest.parent))) if rest.parent.parts else {base}
        found = [name for folder in folders for name in _files_in(folder, rest.name)]
    except (OSError, ValueError) as error:
        raise InputError(f"{pattern}: cannot search for this pattern: {error}") from error
    if not found:
        raise InputError(f"{pattern}: no file matches this pattern")
    return sorted(found, key=lambda name: name.replace(os.sep, "\0"))  # part by part, as paths sort


def _files_in(folder: Path, pattern: str) -> list[str]:
    try:
        with os.scandir(folder) as entries:
            names = [entry.name for entry in entries if not _is_folder(entry)]
    except (NotADirectoryError, FileNotFoundError, PermissionError):
        return []
    start = str(folder / "_")[:-1]
    # As in a shell, a wildcard skips hidden files, such as the `._name.nc` that macOS leaves.
    return [start + name for name in fnmatch.filter(names, pattern) if pattern[0] == "." or name[0] != "."]


def _is_folder(entry: os.DirEntry[str]) -> bool:
    try:
        return entry.is_dir()
    except OSError:  # a loop of links, which its reader reports
        return False


def expand_except(pattern: Path, skip: Collection[Path | str]) -> list[Path]:
    """The files that a glob matches, without those in `skip`."""
    skipped = set(map(str, skip))
    if not (paths := [Path(name) for name in matches(pattern) if name not in skipped]):
        raise InputError(f"{pattern}: no new file matches this pattern")
    return paths
