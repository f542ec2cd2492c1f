"""The momentum terms of the steady shallow-water equations, and their Jacobian."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from subcurrent.arraytypes import Real
from subcurrent.kernels.extension import check_status, extension, thread_count

_ROW_WIDTH = 32  # as in fortran/river/sparse_rows.f90


class MeshTables(NamedTuple):
    """The tables of fortran/river/river_types.f90, with one cell, face or node a row."""

    cell_faces: NDArray[np.intc]
    cell_metric: Real
    face_links: NDArray[np.intc]
    face_metric: Real
    node_links: NDArray[np.intc]
    node_area: Real


class RiverPhysics(NamedTuple):
    depth_power: float  # the drag coefficient is g roughness^2 depth^power
    mixing: float  # the horizontal viscosity is mixing u* depth + least_viscosity
    least_viscosity: float  # m2/s


class Momentum:
    """Each face's momentum balance without the term g (level_2 - level_1), in m2/s2."""

    def __init__(self, tables: MeshTables, physics: RiverPhysics, threads: int = 0) -> None:
        cells, faces, nodes = len(tables.cell_faces), len(tables.face_links), len(tables.node_area)
        shapes = [(cells, 4), (cells, 3), (faces, 5), (faces, 5), (nodes, 8), (nodes,)]
        if [table.shape for table in tables] != shapes or not physics.least_viscosity > 0:
            raise ValueError("the mesh's tables do not fit one another, or the viscosity is not positive")
        ranges = [
            (tables.cell_faces, 0, faces),
            (tables.face_links[:, :2], 1, cells),
            (tables.face_links[:, 2:4], 0, nodes),
            (tables.face_links[:, 4], 1, 2),
            (tables.node_links[:, :4], -faces, faces),
            (tables.node_links[:, 4:], 1, cells),
        ]
        if any(index.min() < least or index.max() > most for index, least, most in ranges):
            raise ValueError("an index in the mesh's tables is out of range")
        self._cells, self._faces, self._threads = cells, faces, thread_count(threads)
        self._fixed = (*(np.ascontiguousarray(table).T for table in tables), np.array(physics))

    def __call__(self, flux: Real, depth: Real, roughness: Real) -> Real:
        return self._run(flux, depth, roughness, 1)[0]

    def linearised(self, flux: Real, depth: Real, roughness: Real) -> tuple[Real, csr_array]:
        """The balance, and its derivatives with respect to [flux, depth, log(roughness)]."""
        balance, columns, values = self._run(flux, depth, roughness, _ROW_WIDTH)
        starts = _ROW_WIDTH * np.arange(self._faces + 1, dtype=np.intc)
        jacobian = csr_array((values.ravel(), columns.ravel(), starts), (self._faces, self._faces + 2 * self._cells))
        jacobian.eliminate_zeros()
        return balance, jacobian

    def _run(self, flux: Real, depth: Real, roughness: Real, width: int) -> tuple[Real, NDArray[np.intc], Real]:
        if flux.shape != (self._faces,) or not depth.shape == roughness.shape == (self._cells,):
            raise ValueError("the flow does not fit the mesh")
        balance = np.empty(self._faces)
        columns, values = np.empty((self._faces, width), np.intc), np.empty((self._faces, width))
        kernel = extension().river_api.momentum_terms
        check_status(kernel(*self._fixed, flux, depth, roughness, self._threads, balance, columns.T, values.T))
        return balance, columns, values
