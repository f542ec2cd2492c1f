"""Write files so that each is either whole or absent."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from subcurrent.errors import ComputationError, InputError


@contextmanager
def staging(folder: Path) -> Iterator[Path]:
    """A scratch folder inside `folder`, for files that `publish` then moves into place."""
    new = [path for path in (folder, *folder.parents) if not os.path.lexists(path)]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        scratch = Path(tempfile.mkdtemp(prefix=".unfinished-", dir=folder))
    except OSError as error:
        cause = "it is a file" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(f"cannot write in {folder}: {cause}; choose another folder with --output") from None
    try:
        yield scratch
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
        with suppress(OSError):  # a failed run leaves no empty folders
            for path in new:
                path.rmdir()


@contextmanager
def writing(folder: Path) -> Iterator[None]:
    """Report a failed write, such as on a full disk. netCDF4 raises RuntimeError for it."""
    try:
        yield
    except (OSError, RuntimeError) as error:
        cause = getattr(error, "strerror", None) or f"{error}; is the disk full?"
        raise ComputationError(f"could not write in {folder}: {cause}") from None


def publish(files: list[Path], folder: Path) -> None:
    """Flush the files to disk, then rename them into `folder` in the order given."""
    for file in files:
        with file.open("rb") as stream:
            os.fsync(stream.fileno())
    for file in files:
        file.replace(folder / file.name)
