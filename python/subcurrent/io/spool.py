"""Hold arrays in memory while they are small, and in a nameless temporary file once they are not."""

import os
import tempfile
import weakref
from collections.abc import Iterable, Sequence

import numpy as np
import xarray as xr
from xarray.backends import BackendArray
from xarray.core import indexing

from subcurrent.errors import InputError

IN_MEMORY = 4_000_000  # values


class Spool:
    """Float64 values that are appended once and read back by offset, from any thread or forked process."""

    def __init__(self) -> None:
        self.size = 0
        self._file = tempfile.SpooledTemporaryFile(8 * IN_MEMORY)  # noqa: SIM115
        self.close = weakref.finalize(self, self._file.close)

    def append(self, values: np.ndarray) -> int:
        """Store values in C order and return their offset."""
        try:
            self._file.seek(8 * self.size)
            self._file.write(np.ascontiguousarray(values, dtype=float).ravel().data)
            self._file.flush()
        except OSError as error:
            raise InputError(
                f"cannot hold the currents in {tempfile.gettempdir()}: {error.strerror}; "
                "set TMPDIR to a folder with more room"
            ) from error
        self.size += values.size
        return self.size - values.size

    def read(self, offset: int, count: int) -> np.ndarray:
        if self.size > IN_MEMORY:
            return np.frombuffer(os.pread(self._file.fileno(), 8 * count, 8 * offset))
        self._file.seek(8 * offset)
        return np.frombuffer(self._file.read(8 * count))


class _SpooledArray(BackendArray):
    """A (site, sample) array stored in blocks of samples. Within a block, a run of sites is one read."""

    def __init__(self, spool: Spool, sites: int, edges: np.ndarray, offsets: np.ndarray) -> None:
        self.shape, self.dtype = (sites, int(edges[-1])), np.dtype(float)
        self._spool, self._edges, self._offsets = spool, edges, offsets

    def __getitem__(self, key: indexing.ExplicitIndexer) -> np.ndarray:
        return np.asarray(
            indexing.explicit_indexing_adapter(key, self.shape, indexing.IndexingSupport.OUTER, self._read)
        )

    def __deepcopy__(self, memo: object) -> "_SpooledArray":
        return self

    def _read(self, key: tuple[int | slice | np.ndarray, ...]) -> np.ndarray:
        wanted = [np.arange(size)[part] for size, part in zip(self.shape, key, strict=True)]
        sites, samples = (np.atleast_1d(part) for part in wanted)
        result = np.empty((sites.size, samples.size))
        if result.size:
            first, count = int(sites.min()), int(np.ptp(sites)) + 1
            blocks = np.searchsorted(self._edges, samples, side="right") - 1  # xarray passes sorted indices
            numbers, starts = np.unique(blocks, return_index=True)
            for block, start, stop in zip(numbers, starts, [*starts[1:], samples.size], strict=True):
                width = int(self._edges[block + 1] - self._edges[block])
                stored = self._spool.read(int(self._offsets[block]) + first * width, count * width).reshape(
                    count, width
                )
                result[:, start:stop] = stored[sites - first][:, samples[start:stop] - self._edges[block]]
        return result.reshape(np.shape(wanted[0]) + np.shape(wanted[1]))


def join_blocks(names: Sequence[str], blocks: Iterable[np.ndarray]) -> dict[str, xr.Variable]:
    """Join (name, site, sample) blocks along the samples. Large results are read only where they are indexed."""
    spool, edges, offsets, sites = Spool(), [0], [], 0
    for block in blocks:
        offsets.append([spool.append(part) for part in block])
        sites = block.shape[1]
        edges.append(edges[-1] + block.shape[2])
    variables = {}
    for name, own in zip(names, np.transpose(offsets), strict=True):
        lazy = indexing.LazilyIndexedArray(_SpooledArray(spool, sites, np.array(edges), own))
        variable = xr.Variable(("site", "sample"), lazy)
        variables[name] = variable if spool.size > IN_MEMORY else variable.load()
    return variables
