"""Gauss-Seidel sweeps for the adjoint of the steady flow."""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from subcurrent.arraytypes import Real
from subcurrent.kernels.extension import extension, thread_count

_BLOCK_REACHES = 4  # a block's length over the furthest that an equation reaches; chosen, and at least 1


class Sweeps:
    """Sweeps over `matrix @ x = forcing`, with the unknowns numbered as in fortran/river/adjoint_sweeps.f90.

    `cells` has each cell's first unknown, and `faces` (cell, 4) the unknowns to substitute into its equation, or -1.
    """

    def __init__(
        self, matrix: csr_array, scales: Real, cells: NDArray, faces: NDArray, dominance: float, threads: int = 0
    ) -> None:
        size = scales.size
        starts = np.append(cells, size)
        if matrix.shape != (size, size) or scales.ndim != 1 or faces.shape != (cells.size, 4) or not size:
            raise ValueError("the adjoint's tables do not fit one another")
        matrix.check_format()
        if starts[0] != 0 or np.diff(starts).min() < 1 or faces.min() < -1 or faces.max() >= size:
            raise ValueError("an index in the adjoint's tables is out of range")
        self.size, self._threads = size, thread_count(threads)
        first, columns, starts, around = (
            np.ascontiguousarray(index + 1, np.intc) for index in (matrix.indptr, matrix.indices, starts, faces)
        )
        system = first, columns, np.array(matrix.data, float), starts, around.T
        gain, coupling = np.empty(size), np.empty(faces.shape)
        extension().river_api.adjoint_relaxation(*system, scales, dominance, gain, coupling.T)
        self._fixed = *system, _blocks(matrix, np.diff(starts), faces), gain, coupling.T

    def __call__(self, forcing: Real, count: int, start: Real | None = None) -> Real:
        x = np.zeros(self.size) if start is None else np.array(start, float)
        if not forcing.shape == x.shape == (self.size,):
            raise ValueError("the forcing or the start does not fit the adjoint's matrix")
        extension().river_api.sweep_adjoint(*self._fixed, forcing, count, self._threads, x)
        return x


def _blocks(matrix: csr_array, counts: NDArray, faces: NDArray) -> NDArray[np.intc]:
    """Each block's first cell, from 1. They depend on the equations alone, and not on the threads."""
    owner = np.repeat(np.arange(counts.size), counts)
    row_reach = abs(np.repeat(owner, np.diff(matrix.indptr)) - owner[matrix.indices]).max(initial=1)
    face_reach = abs(owner[faces] - np.arange(counts.size)[:, None])[faces >= 0].max(initial=0)
    length = _BLOCK_REACHES * (row_reach + face_reach)
    return (np.append(np.arange(0, counts.size, length), counts.size) + 1).astype(np.intc)
