"""The sweeps and products of fortran/river/strip_sweeps.f90."""

import numpy as np
from scipy.sparse import csr_array

from subcurrent.arraytypes import Real
from subcurrent.kernels.extension import extension
from subcurrent.kernels.river.mesh import Index
from subcurrent.kernels.river.multigrid.layout import Layout


class Product:
    """A sparse matrix whose rows are shared among threads."""

    def __init__(self, matrix: csr_array, threads: int) -> None:
        matrix.check_format()
        self.shape, self.threads = matrix.shape, threads
        self.tables = np.asarray(matrix.indptr, np.intc), np.asarray(matrix.indices, np.intc), matrix.data

    def __call__(self, x: Real) -> Real:
        if x.shape != self.shape[1:]:
            raise ValueError("the vector does not fit the matrix")
        y = np.empty(self.shape[0])
        extension().river_api.sparse_product(*self.tables, x, self.threads, y)
        return y


class Strips:
    """A level's unknowns, in strips of `width` columns of cells.

    A strip holds the three variables of each of its cells. With `coupling` it also holds the V on its right side, so
    every V around a cell is eliminated from that cell's equation for alpha, as eq. 2.27 does for a single cell.

    The unknowns are renumbered strip by strip, so that a sweep reads memory in order. `order` lists the layout's
    numbers in the new order, and `place` is its inverse.
    """

    def __init__(self, layout: Layout, width: int, coupling: bool) -> None:
        cells = layout.cell_i.size
        before, after = layout.face_cells
        owner = np.r_[np.arange(cells), np.where(before >= 0, before, after)]
        strip = layout.cell_j[owner] // width
        shared = cells + np.flatnonzero(~layout.is_cross & (layout.cell_j[after] // width != strip[cells:]) & coupling)
        unknowns, strip = np.r_[np.arange(owner.size), shared], np.r_[strip, strip[shared] + 1]

        # Each row has its cells and side faces, and then its downstream faces.
        step = np.r_[np.zeros(cells, int), np.where(before >= 0, 1, -1) * layout.is_cross]
        rank = np.lexsort(((2 * layout.cell_i[owner] + step)[unknowns], strip))
        self.order: Index = rank[rank < owner.size]
        self.place: Index = np.empty_like(self.order)
        self.place[self.order] = np.arange(owner.size)
        self.is_v = np.r_[np.zeros(cells, bool), before >= 0][self.order].astype(np.intc)

        unknowns, strip = self.place[unknowns[rank]], strip[rank]
        members = np.zeros((owner.size, 2), np.intc, order="F")
        members[unknowns, strip % 2] = np.arange(1, unknowns.size + 1)
        starts = np.searchsorted(strip, np.arange(strip[-1] + 2))
        self.tables = (starts + 1).astype(np.intc), (unknowns + 1).astype(np.intc), members


def renumbered(matrix: csr_array, rows: Strips, columns: Strips) -> csr_array:
    """From the layouts' numbering to that of the strips."""
    moved = matrix[rows.order]
    indices = columns.place.astype(np.intc)[moved.indices]
    return csr_array((moved.data, indices, moved.indptr.astype(np.intc)), matrix.shape)


class StripSweeps:
    """Sweeps over `matrix(x) = forcing`, all in the strips' numbering."""

    def __init__(self, matrix: Product, strips: Strips, dominance: float) -> None:
        self._size = strips.order.size
        if matrix.shape != (self._size, self._size):
            raise ValueError("the matrix does not fit the cells and faces")
        kernels, lengths = extension().river_api, np.diff(strips.tables[0])
        band, count = kernels.strip_width(*matrix.tables, *strips.tables), lengths.sum()
        factors = (
            np.empty((band, count), np.float32, order="F"),
            np.empty((2 * band, count), np.float32, order="F"),
            np.empty(count),
            np.empty((3, count), np.intc, order="F"),
        )
        self._fixed, self._threads = (*matrix.tables, *strips.tables, *factors), matrix.threads
        self._work = np.empty((lengths.max() + 2 * band, lengths.size), order="F")
        kernels.strip_factors(*self._fixed, strips.is_v, dominance, self._threads)

    def __call__(self, forcing: Real, x: Real) -> None:
        """One sweep, which improves x in place."""
        if not forcing.shape == x.shape == (self._size,):
            raise ValueError("the forcing or the start does not fit the adjoint's matrix")
        extension().river_api.strip_sweep(*self._fixed, forcing, self._threads, self._work, x)
