"""Find input files."""

import os
from collections.abc import Collection
from pathlib import Path

from subcurrent.errors import InputError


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
