"""A nowcast's second copy of its result, one extension behind.

An extension moves the spare aside, brings it up to date, and renames it over the result, which becomes the next spare.
So the result is never opened for writing, and a stop can cost only the spare, which is then made again.
"""

import fcntl
import json
import os
import shutil
import stat
from contextlib import suppress
from pathlib import Path

import xarray as xr

from subcurrent.io.atomic import publish
from subcurrent.io.growing import can_grow, grow
from subcurrent.io.mosaic import Mosaic
from subcurrent.io.result import write_mosaic

FORMAT_VERSION = 1
_FOLDER, _COPY, _RECORD = "spare", "previous.nc", "spare.json"


class Spare:
    def __init__(self, result: Path) -> None:
        self._result, self._folder = result, result.with_name(_FOLDER)
        self._same: dict[str, int] = {}  # how far the next spare agrees with the next result

    def write(self, mosaic: Mosaic, earlier: xr.Dataset | None, path: Path) -> None:
        """Write the next result at `path`, in a scratch folder. Call `keep` once it is in place."""
        if earlier is not None and mosaic.kept and can_grow(earlier, mosaic.frame):
            # By these netCDF4 reports a damaged file, or one whose attributes have changed too often.
            with suppress(OSError, RuntimeError, AttributeError, LookupError):
                if (same := self._take(path)) is None:
                    shutil.copyfile(self._result, path)
                    same = mosaic.kept.sizes
                grow(mosaic, self._result, path, same)
                self._same = mosaic.kept.sizes
                with suppress(OSError):  # not every file system has links
                    os.link(self._result, path.with_name(_COPY))
                return
            path.unlink(missing_ok=True)
        self.remove()
        write_mosaic(mosaic, path, can_grow=True)
        self._same = {dim: mosaic.frame.sizes.get(dim, 0) for dim in ("time", "sample")}

    def keep(self, scratch: Path) -> None:
        """Without room for a spare, the result is still good."""
        copy, record = scratch / _COPY, scratch / _RECORD
        with suppress(OSError):
            if not os.path.lexists(copy):
                shutil.copyfile(self._result, copy)
            facts = {"format_version": FORMAT_VERSION, "files": self._marks(copy), "same": self._same}
            record.write_text(json.dumps(facts) + "\n", "utf-8")
            self._folder.mkdir(exist_ok=True)
            publish([copy, record], self._folder)

    def remove(self) -> None:
        with suppress(OSError):
            (self._folder / _RECORD).unlink(missing_ok=True)
            (self._folder / _COPY).unlink(missing_ok=True)
            self._folder.rmdir()

    def _marks(self, copy: Path) -> list[list[int]]:
        """They show whether anything else has written to either file."""
        return [[facts.st_size, facts.st_mtime_ns] for facts in (self._result.lstat(), copy.lstat())]

    def _take(self, path: Path) -> dict[str, int] | None:
        """Move the spare to `path` if it can be used, and tell how far it agrees with the result."""
        copy = self._folder / _COPY
        try:
            record = json.loads((self._folder / _RECORD).read_text("utf-8"))
            if record["format_version"] != FORMAT_VERSION or record["files"] != self._marks(copy) or _is_shared(copy):
                return None
            same = {str(dim): int(size) for dim, size in dict(record["same"]).items()}
            copy.replace(path)
        except (OSError, ValueError, KeyError, TypeError):
            return None
        finally:
            self.remove()
        descriptor = os.open(self._result.parent, os.O_RDONLY)
        with suppress(OSError):  # so that not even a power cut leaves a half-written file as the spare
            os.fsync(descriptor)
        os.close(descriptor)
        return same


def _is_shared(path: Path) -> bool:
    """Whether it has another name, or a reader from when it was the result. HDF5 locks what it reads."""
    facts = path.lstat()
    if not stat.S_ISREG(facts.st_mode) or facts.st_nlink > 1:
        return True
    with path.open("r+b") as stream:
        try:
            fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            return isinstance(error, BlockingIOError)
    return False
