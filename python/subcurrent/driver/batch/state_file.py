"""The state of a search, kept in the run's checkpoint."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from zipfile import BadZipFile

import numpy as np
from numpy.typing import ArrayLike

from subcurrent.arraytypes import Real
from subcurrent.errors import ComputationError, InputError
from subcurrent.io.atomic import publish, staging, writing
from subcurrent.models.saved_state import SavedState

_FORMAT_VERSION = 2
_READABLE = (1, 2)
_INTERVAL = 3.0  # s, at least, between saves; chosen so that saving costs a search little


class StateFile(SavedState):
    def __init__(self, path: Path) -> None:
        self._path, self._saved_at, self._is_writing = path, time.monotonic(), False

    def load(self) -> dict[str, Real] | None:
        """A file that is damaged or of another version is passed over: starting again gives the same result."""
        try:
            with self._path.open("rb") as stream, np.load(stream) as stored:
                arrays = dict(stored)
        except (OSError, ValueError, EOFError, BadZipFile):
            return None
        return arrays if arrays.pop("format_version", None) in _READABLE else None

    def save(self, **arrays: ArrayLike) -> None:
        if time.monotonic() - self._saved_at < _INTERVAL:
            return
        self._is_writing, run_folder = True, self._path.parents[1]
        with staging(run_folder) as scratch, writing(run_folder):
            np.savez(scratch / self._path.name, format_version=_FORMAT_VERSION, **arrays)  # type: ignore[arg-type]
            publish([scratch / self._path.name], self._path.parent)
        self._is_writing, self._saved_at = False, time.monotonic()

    @contextmanager
    def dropped_on_failure(self) -> Iterator[None]:
        try:
            yield
        except (InputError, ComputationError):
            if not self._is_writing:  # a full disk is no fault of the search
                self._path.unlink(missing_ok=True)
            raise
