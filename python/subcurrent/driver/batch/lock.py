"""One writer to a folder. The system drops a lock when its process ends, however that happens."""

import errno
import fcntl
import json
import os
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from subcurrent.driver.batch.holder import Holder
from subcurrent.driver.figures import FIGURES
from subcurrent.errors import InputError
from subcurrent.io.atomic import UNFINISHED, made_folder, writing

FORMAT_VERSION = 1
_LOCK, _ALONE, _SHARED = ".lock", ".lock-run-", ".lock-part-"
_NO_LOCKS = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP)


@contextmanager
def locked(folder: Path, *, shared: bool = False) -> Iterator[None]:
    """Jobs that each write only their own pieces may hold the lock together, as `shared`."""
    path = folder / _LOCK
    with made_folder(folder), ExitStack() as stack:
        descriptor = _acquire(path, fcntl.LOCK_SH if shared else fcntl.LOCK_EX)
        if descriptor is None:
            stack.enter_context(_claim(folder, shared))
        else:
            stack.callback(os.close, descriptor)
            _give_way(folder, shared)  # another node may mount the folder without locks
        if not shared:
            stack.callback(path.unlink, missing_ok=True)
            for stale in (*folder.glob(f"{UNFINISHED}*"), *folder.glob(f"{FIGURES}/{UNFINISHED}*")):
                shutil.rmtree(stale, ignore_errors=True)  # what a killed job left
        yield


def _acquire(path: Path, kind: int) -> int | None:
    """None on a file system without locks. An empty file is then the lock of a job that leaves no claim."""
    while True:
        existed = path.exists()
        try:
            descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
        except OSError as error:
            raise InputError(f"cannot write in {path.parent}: {error.strerror}; choose another --output") from None
        try:
            fcntl.flock(descriptor, kind | fcntl.LOCK_NB)
        except OSError as error:
            with writing(path.parent), os.fdopen(descriptor, "r+", errors="replace") as file:
                if error.errno not in _NO_LOCKS:
                    raise _taken(path.parent) from None
                if not existed:
                    file.write(f"The files {_LOCK}-* name the holders.\n")
                elif kind == fcntl.LOCK_EX and not file.read(1):
                    raise _maybe_taken(path) from None
            return None
        with suppress(FileNotFoundError):  # the last holder may have removed the file in the meantime
            if os.path.samestat(os.fstat(descriptor), path.stat()):
                return descriptor
        os.close(descriptor)


@contextmanager
def _claim(folder: Path, shared: bool) -> Iterator[None]:
    """Stands in for a lock. Each job writes its claim before it looks for others, so of two, one at least gives way.

    No name is used twice, so removing a stale claim can never remove a live one.
    """
    own = folder / f"{_SHARED if shared else _ALONE}{os.urandom(8).hex()}"
    try:
        with writing(folder), own.open("x") as file:
            json.dump({"format_version": FORMAT_VERSION, **Holder.this_process()._asdict()}, file)
        _give_way(folder, shared, own)
        yield
    finally:
        own.unlink(missing_ok=True)


def _give_way(folder: Path, shared: bool, own: Path | None = None) -> None:
    """Remove the claims of rivals that have ended, and raise InputError for any other."""
    for path in set(folder.glob(f"{_ALONE}*" if shared else f"{_LOCK}-*")) - {own}:
        try:
            stored = json.loads(path.read_bytes())
            holder = Holder(*(stored[name] for name in Holder._fields))
            has_ended = stored["format_version"] == FORMAT_VERSION and holder.has_ended()
        except FileNotFoundError:
            continue
        except (OSError, ValueError, KeyError, TypeError, OverflowError):
            raise _maybe_taken(path) from None
        if not has_ended:
            raise _maybe_taken(path, f" ({holder})")
        with writing(folder):
            path.unlink(missing_ok=True)


def _taken(folder: Path) -> InputError:
    return InputError(f"another job is writing to {folder}; wait, or choose another --output")


def _maybe_taken(path: Path, who: str = "") -> InputError:
    return InputError(f"another job{who} may be writing to {path.parent}; if none is, remove {path}")
