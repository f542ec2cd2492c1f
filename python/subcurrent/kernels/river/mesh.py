"""The staggered mesh on a grid: its numbering, its metric, and the linear operators between its parts."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree

from subcurrent.arraytypes import Complex, Real
from subcurrent.kernels.river.band_lu import BandLU
from subcurrent.kernels.river.cells import RiverGrid, cross, position
from subcurrent.kernels.river.momentum import ACROSS, ALONG, MeshTables

Index = NDArray[np.intp]

_TIE_WEIGHT = 1e6  # over that of any face; chosen so that next to no water crosses an island's shore


class Mesh:
    """Wet cells, open faces and all nodes, each numbered from upstream and then from the right bank.

    A face's discharge is the difference of a stream function between its two nodes, so every cell conserves mass
    whatever that function is. It is 0 on the right bank, the whole discharge on the left, and one unknown
    value around each island.
    """

    def __init__(self, grid: RiverGrid) -> None:
        self.grid = grid
        along, across = grid.wet.shape
        self.cell_i, self.cell_j = np.nonzero(grid.wet)
        self.cells = self.cell_i.size
        self.area = grid.areas[grid.wet]
        self.length = float(grid.distance[0] + grid.distance[-1])
        self.width = float(self.area.sum()) / self.length
        # With a ring around it: the rows before and after the reach repeat its ends, and the banks are dry.
        self._cell = np.pad(np.pad(_numbered(grid.wet), ((1, 1), (0, 0)), "edge"), ((0, 0), (1, 1)), constant_values=-1)
        self._node = np.arange((along + 1) * (across + 1)).reshape(along + 1, across + 1)
        self._points = (grid.x - grid.x[0, 0] + 1j * (grid.y - grid.y[0, 0])).ravel()

        # Each section of the reach has its cross faces, then the side faces of the row of cells below it.
        sides = np.s_[1:, :-1], np.s_[1:, 1:]
        cells = self._by_face((self._cell[:-1, 1:-1], self._cell[1:, 1:-1]), [self._cell[side] for side in sides])
        below = np.roll(self._node, -1, 0)
        nodes = self._by_face((self._node[:, :-1], self._node[:, 1:]), (below, self._node))
        exists = np.ones(cells.shape[1:], bool)
        exists[-1, across:] = False
        is_open = exists & (cells >= 0).all(0)
        self._face = _numbered(is_open)
        self._closed_nodes = nodes[:, exists & ~is_open]
        self.face_cells, self.face_nodes = cells[:, is_open], nodes[:, is_open]
        section, place = np.nonzero(is_open)
        self.faces = section.size
        self.is_cross = place < across
        self.inlet, self.outlet = (np.flatnonzero(self.is_cross & (section == end)) for end in (0, along))
        self.face_i = section + np.where(self.is_cross, 0, 0.5)
        self.face_j = np.where(self.is_cross, place + 0.5, place - across)

    @staticmethod
    def _by_face(cross: tuple[Index, Index], side: tuple[Index, Index] | list[Index]) -> Index:
        return np.concatenate([np.stack(cross), np.stack(side)], axis=2)

    @cached_property
    def cell_axes(self) -> tuple[Complex, Complex]:
        """The vectors through each cell, along and across the reach."""
        i, j = self.cell_i, self.cell_j
        a, b, c, d = (self._points[self._node[i + di, j + dj]] for di, dj in ((0, 0), (1, 0), (1, 1), (0, 1)))
        return (b + c - a - d) / 2, (c + d - a - b) / 2

    @cached_property
    def face_axes(self) -> tuple[Complex, Complex]:
        """The vectors from cell to cell, or to the open boundary, and along each face."""
        ends = self._points[self.face_nodes]
        centres = (self.grid.centres[self.grid.wet] - complex(self.grid.x[0, 0], self.grid.y[0, 0]))[self.face_cells]
        centres[0, self.inlet], centres[1, self.outlet] = ends[:, self.inlet].mean(0), ends[:, self.outlet].mean(0)
        return centres[1] - centres[0], ends[1] - ends[0]

    @cached_property
    def cell_faces(self) -> Index:
        """On (cell, 4): upstream, downstream, right and left, or -1 where closed."""
        i, j, across = self.cell_i, self.cell_j, self.grid.wet.shape[1]
        return self._face[np.column_stack([i, i + 1, i, i]), np.column_stack([j, j, across + j, across + j + 1])]

    @cached_property
    def tables(self) -> MeshTables:
        d, e = self.face_axes
        across = self.grid.wet.shape[1]
        is_end = self.face_cells[0] == self.face_cells[1]

        # A node has vorticity if its four cells are wet, or three: a corner that juts out sheds the shear of the
        # flow past it, which is what makes an eddy behind it. At the inlet, vorticity is the inflow's shear alone.
        corners = np.stack([self._cell[:-1, :-1], self._cell[1:, :-1], self._cell[1:, 1:], self._cell[:-1, 1:]], -1)
        stirred = (corners >= 0).sum(-1) >= 3
        stirred[-1] = False
        i, j = np.nonzero(stirred)
        loop = self._face[np.column_stack([i, i, i, i - 1]), np.column_stack([j - 1, across + j, j, across + j])] + 1
        loop[i == 0, 1::2] = 0
        loop *= [1, 1, -1, -1]
        around = np.where(corners[stirred] >= 0, corners[stirred], corners[stirred].max(1, keepdims=True))
        node_area = self.area[around].mean(1) * np.where(i > 0, 1, 0.5)
        number = _numbered(stirred) + 1
        number[-1] = np.where((corners[-1] >= 0).all(-1), number[-2], 0)  # vorticity leaves unchanged

        if not node_area.size:  # f2py takes no empty array
            loop, around, node_area = np.zeros((1, 4), int), np.zeros((1, 4), int), np.ones(1)
        (cell_dd, cell_de, cell_ee), (face_dd, face_de, face_ee) = _metric(*self.cell_axes), _metric(d, e)
        return MeshTables(
            cell_faces=(self.cell_faces + 1).astype(np.intc),
            cell_dd=cell_dd,
            cell_de=cell_de,
            cell_ee=cell_ee,
            face_cells=(self.face_cells.T + 1).astype(np.intc),
            face_nodes=number.ravel()[self.face_nodes.T].astype(np.intc),
            face_axis=np.where(self.is_cross, ACROSS, ALONG).astype(np.intc),
            face_dd=face_dd,
            face_de=face_de,
            face_ee=face_ee,
            face_area=cross(d, e),
            face_t_factor=np.where(self.is_cross, np.where(is_end, 0.5, 1.0), -1.0),
            node_faces=loop.astype(np.intc),
            node_cells=(around + 1).astype(np.intc),
            node_area=node_area,
        )

    @cached_property
    def difference(self) -> csr_array:
        """From cells to faces: the second cell's value less the first's, with zero beyond the inlet and outlet."""
        signs = np.outer([-1.0, 1.0], np.ones(self.faces))
        signs[0, self.inlet] = signs[1, self.outlet] = 0
        return _operator(signs, self.face_cells, self.cells)

    @cached_property
    def face_mean(self) -> csr_array:
        return _operator(np.full((2, self.faces), 0.5), self.face_cells, self.cells)

    @cached_property
    def transport(self) -> csr_array:
        """From the faces' discharges to each cell's depth times velocity, as x + iy."""
        d, e = self.cell_axes
        weights = np.stack([d, d, e, e]) / (2 * cross(d, e)) * (self.cell_faces.T >= 0)
        return _operator(weights, np.maximum(self.cell_faces.T, 0), self.faces)

    @cached_property
    def _shores(self) -> tuple[Index, NDArray[np.bool_], csr_array]:
        """The free nodes, the nodes on the left bank, and pairs of free nodes that a shore ties together."""
        count = self._node.size
        shore = graph(np.ones(self._closed_nodes.shape[1]), *self._closed_nodes, size=count)
        piece = connected_components(shore, directed=False)[1]
        right, left = piece == piece[0], piece == piece[self._node[0, -1]]
        free = np.flatnonzero(~right & ~left)
        pairs = np.stack(minimum_spanning_tree(shore[free][:, free]).nonzero())
        return free, left, _operator(np.outer([-1.0, 1.0], np.ones(pairs.shape[1])), pairs, free.size)

    @property
    def free_nodes(self) -> Index:
        return self._shores[0]

    @property
    def ties(self) -> csr_array:
        """Rows over the free nodes that are zero when no water crosses an island's shore."""
        return self._shores[2]

    @cached_property
    def curl(self) -> tuple[csr_array, Real]:
        """The faces' shares of the discharge are `curl[0] @ stream + curl[1]`, for the free nodes' stream."""
        free, left, _ = self._shores
        curl = _operator(np.outer([-1.0, 1.0], np.ones(self.faces)), self.face_nodes, self._node.size)
        return curl[:, free], curl @ left.astype(float)

    def stream_through(self, resistance: Real) -> Real:
        """The stream function of least dissipation, sum(resistance * area * discharge per width ** 2)."""
        if not self.free_nodes.size:
            return np.zeros(0)
        d, e = self.face_axes
        weight = abs(d / e) * (self.face_mean @ resistance)
        loaded = self.curl[0].T @ diagonal(weight)
        matrix = loaded @ self.curl[0] + _TIE_WEIGHT * weight.max() * (self.ties.T @ self.ties)
        stream = BandLU(matrix.tocsr()).solve(-loaded @ self.curl[1])
        island = connected_components(self.ties.T @ self.ties, directed=False)[1]
        return (np.bincount(island, stream) / np.bincount(island))[island]

    def order(self, *parts: tuple[NDArray, NDArray]) -> Index:
        """The order that sorts items at the positions (i, j) by half-section, which keeps matrices narrow."""
        i, j = (np.concatenate(axis) for axis in zip(*parts, strict=True))
        return np.lexsort((j, np.floor(i)))

    @property
    def node_places(self) -> tuple[Real, Real]:
        i, j = np.divmod(self.free_nodes, self._node.shape[1])
        return i.astype(float), j.astype(float)

    @property
    def cell_places(self) -> tuple[Real, Real]:
        return self.cell_i + 0.5, self.cell_j + 0.5

    def sampler(self, i: Real, j: Real) -> csr_array:
        """From cells to points at these grid positions."""
        return self.grid.sampler(i, j)[:, np.flatnonzero(self.grid.wet)]

    def on_grid(self, values: NDArray) -> NDArray:
        """Cell values on (along, across), with NaN on islands."""
        field = np.full(self.grid.wet.shape, complex(np.nan, np.nan) if np.iscomplexobj(values) else np.nan)
        field[self.grid.wet] = values
        return field

    def on_faces(self, values: Real) -> tuple[Real, Real]:
        """Face values on (along + 1, across) and on (along, across + 1), with zero on closed faces."""
        field, across = np.where(self._face >= 0, values[self._face], 0.0), self.grid.wet.shape[1]
        return field[:, :across], field[:-1, across:]

    def where(self, cell: int) -> str:
        i, j = self.cell_i[cell], self.cell_j[cell]
        centre = self.grid.centres[i, j]
        return f"{position(centre.real, centre.imag)}, {self.grid.distance[i]:.1f} m below the inlet"


def graph(weights: NDArray, tails: Index, heads: Index, *, size: int) -> csr_array:
    """Weighted links between `size` nodes, with the 32-bit indices that csgraph needs up to SciPy 1.17.0."""
    return csr_array((weights, (tails.astype(np.intc), heads.astype(np.intc))), shape=(size, size))


def diagonal(values: NDArray) -> csr_array:
    starts = np.arange(len(values) + 1, dtype=np.intc)
    return csr_array((np.array(values), starts[:-1].copy(), starts), (len(values), len(values)))


def _numbered(present: NDArray[np.bool_]) -> Index:
    return np.where(present, np.cumsum(present).reshape(present.shape) - 1, -1)


def _operator(weights: NDArray, columns: Index, size: int) -> csr_array:
    """A matrix with one row for each column of `weights` and `columns`."""
    rows = np.broadcast_to(np.arange(columns.shape[1]), columns.shape)
    matrix = coo_array((weights.ravel(), (rows.ravel(), columns.ravel())), (columns.shape[1], size)).tocsr()
    matrix.eliminate_zeros()
    return matrix


def _metric(d: Complex, e: Complex) -> list[Real]:
    return [product / cross(d, e) ** 2 for product in (abs(d) ** 2, (d.conj() * e).real, abs(e) ** 2)]
