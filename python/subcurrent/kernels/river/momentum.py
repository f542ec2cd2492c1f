"""The momentum terms of the steady shallow-water equations, and their Jacobian."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from subcurrent.arraytypes import Real
from subcurrent.errors import ComputationError
from subcurrent.kernels.extension import check_status, extension, thread_count

MANNING_POWER, CHEZY_POWER = -1 / 3, 0.0  # of the depth, in the drag coefficients of the two laws
ALONG, ACROSS = 1, 2  # the values of face_axis


class MeshTables(NamedTuple):
    """The tables of fortran/river/river_types.f90, which defines d, e, J and t.

    Each has one row for each cell, face or node. Indices count from 1, and 0 is a closed face or a node on a bank.
    """

    cell_faces: NDArray[np.intc]  # upstream, downstream, right, left
    cell_dd: Real  # d.d / J^2 [1/m2]
    cell_de: Real  # d.e / J^2 [1/m2]
    cell_ee: Real  # e.e / J^2 [1/m2]
    face_cells: NDArray[np.intc]  # two; the same twice at the inlet and outlet
    face_nodes: NDArray[np.intc]  # two
    face_axis: NDArray[np.intc]  # of t: ALONG or ACROSS
    face_dd: Real  # as for a cell [1/m2]
    face_de: Real
    face_ee: Real
    face_area: Real  # J [m2]
    face_t_factor: Real  # from the cells' t to the face's [1]
    node_faces: NDArray[np.intc]  # four, negative if clockwise
    node_cells: NDArray[np.intc]  # four
    node_area: Real  # m2


class RiverPhysics(NamedTuple):
    depth_power: float  # the drag coefficient is g roughness^2 depth^power
    mixing: float  # the horizontal viscosity is mixing u* depth + least_viscosity
    least_viscosity: float  # m2/s


class Momentum:
    """Each face's momentum balance without the term g (level_2 - level_1), in m2/s2."""

    def __init__(self, tables: MeshTables, physics: RiverPhysics, threads: int = 0) -> None:
        cells, faces, nodes = len(tables.cell_faces), len(tables.face_cells), len(tables.node_area)
        rows = {"cell": cells, "face": faces, "node": nodes}
        indices = {  # the shape of a row, and the least and greatest value
            "cell_faces": ((4,), 0, faces),
            "face_cells": ((2,), 1, cells),
            "face_nodes": ((2,), 0, nodes),
            "face_axis": ((), ALONG, ACROSS),
            "node_faces": ((4,), -faces, faces),
            "node_cells": ((4,), 1, cells),
        }
        for name, table in tables._asdict().items():
            row, least, most = indices.get(name, ((), -np.inf, np.inf))
            if table.shape != (rows[name.partition("_")[0]], *row) or table.min() < least or table.max() > most:
                raise ValueError(f"the mesh's table {name} has the wrong shape, or an index out of range")
        if not physics.least_viscosity > 0:
            raise ValueError("the viscosity must be positive")
        self._cells, self._faces, self._threads = cells, faces, thread_count(threads)
        self._fixed = {name: np.ascontiguousarray(table).T for name, table in tables._asdict().items()}
        self._fixed |= physics._asdict()

    def __call__(self, flux: Real, depth: Real, roughness: Real) -> Real:
        return self._run(flux, depth, roughness, 1)[0]

    def linearised(self, flux: Real, depth: Real, roughness: Real) -> tuple[Real, csr_array]:
        """The balance, and its derivatives with respect to [flux, depth, log(roughness)]."""
        width = extension().river_api.jacobian_width()
        balance, columns, values = self._run(flux, depth, roughness, width)
        starts = width * np.arange(self._faces + 1, dtype=np.intc)
        jacobian = csr_array((values.ravel(), columns.ravel(), starts), (self._faces, self._faces + 2 * self._cells))
        jacobian.eliminate_zeros()
        return balance, jacobian

    def _run(self, flux: Real, depth: Real, roughness: Real, width: int) -> tuple[Real, NDArray[np.intc], Real]:
        if flux.shape != (self._faces,) or not depth.shape == roughness.shape == (self._cells,):
            raise ValueError("the flow does not fit the mesh")
        balance = np.empty(self._faces)
        columns, values = np.empty((self._faces, width), np.intc), np.empty((self._faces, width))
        refused, status = extension().river_api.momentum_terms(
            **self._fixed,
            flux=flux,
            depth=depth,
            roughness=roughness,
            threads=self._threads,
            balance=balance,
            columns=columns.T,
            values=values.T,
        )
        check_status(status)
        if refused:
            raise ComputationError(f"the mesh links a face to more than the {width} unknowns that its equation holds")
        return balance, columns, values
