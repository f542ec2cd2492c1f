"""Write files so that each is either whole or absent."""

import errno
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from subcurrent.errors import ComputationError, InputError

UNFINISHED = ".unfinished-"


@contextmanager
def made_folder(folder: Path) -> Iterator[None]:
    """Make `folder` if need be, and take it away again if it stays empty."""
    new = [path for path in (folder, *folder.parents) if not os.path.lexists(path)]
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise _unwritable(folder, error) from None
    try:
        yield
    finally:
        with suppress(OSError):
            for path in new:
                path.rmdir()


@contextmanager
def staging(folder: Path) -> Iterator[Path]:
    """A scratch folder inside `folder`, for files that `publish` then moves into place."""
    with made_folder(folder):
        try:
            scratch = Path(tempfile.mkdtemp(prefix=UNFINISHED, dir=folder))
        except OSError as error:
            raise _unwritable(folder, error) from None
        try:
            yield scratch
        finally:
            shutil.rmtree(scratch, ignore_errors=True)


def _unwritable(folder: Path, error: OSError) -> Exception:
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        return ComputationError(f"could not write in {folder}: {error.strerror}")
    cause = "it is a file" if isinstance(error, FileExistsError) else error.strerror
    return InputError(f"cannot write in {folder}: {cause}; choose another place")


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
