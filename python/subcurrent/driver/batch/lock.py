"""One writer to a folder. The system drops a lock when its process ends, however that happens."""

import errno
import fcntl
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from subcurrent.driver.figures import FIGURES
from subcurrent.errors import InputError
from subcurrent.io.atomic import UNFINISHED, made_folder

_LOCK = ".lock"
_NO_LOCKS = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP)


@contextmanager
def locked(folder: Path, *, shared: bool = False) -> Iterator[None]:
    """Jobs that each write only their own pieces may hold the lock together, as `shared`."""
    path = folder / _LOCK
    with made_folder(folder):
        descriptor = _acquire(path, fcntl.LOCK_SH if shared else fcntl.LOCK_EX)
        try:
            if descriptor is not None and not shared:  # what a killed job left
                for stale in (*folder.glob(f"{UNFINISHED}*"), *folder.glob(f"{FIGURES}/{UNFINISHED}*")):
                    shutil.rmtree(stale, ignore_errors=True)
            yield
        finally:
            if not shared:
                path.unlink(missing_ok=True)
            if descriptor is not None:
                os.close(descriptor)


def _acquire(path: Path, kind: int) -> int | None:
    """None on a file system without locks, where the file's existence stands in for one."""
    while True:
        existed = path.exists()
        try:
            descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
        except OSError as error:
            raise InputError(f"cannot write in {path.parent}: {error.strerror}; choose another --output") from None
        try:
            fcntl.flock(descriptor, kind | fcntl.LOCK_NB)
        except OSError as error:
            os.close(descriptor)
            if error.errno not in _NO_LOCKS:
                raise InputError(f"another job is writing to {path.parent}; wait, or choose another --output") from None
            if existed and kind == fcntl.LOCK_EX:
                raise InputError(f"another job may be writing to {path.parent}; if none is, remove {path}") from None
            return None
        with suppress(FileNotFoundError):  # the last holder may have removed the file in the meantime
            if os.path.samestat(os.fstat(descriptor), path.stat()):
                return descriptor
        os.close(descriptor)
