"""The cells and faces of each level, and the interpolation between levels."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import block_diag, csr_array

from subcurrent.arraytypes import Real
from subcurrent.kernels.river.mesh import Index, Mesh


class Layout(NamedTuple):
    """The unknowns are each cell's alpha, then each face's V. The inlet's faces are the first."""

    cell_i: Index  # the row of cells, from upstream
    cell_j: Index  # the column, from the right bank; cells that an island parts may share one
    conveyance: Real  # of each cell
    face_cells: Index  # (2, face): upstream then downstream, or right then left; -1 beyond the reach's ends
    is_cross: NDArray[np.bool_]  # whether the stream crosses the face

    @property
    def columns(self) -> int:
        return int(self.cell_j.max()) + 1


def finest(mesh: Mesh, conveyance: Real) -> Layout:
    face_cells = mesh.face_cells.copy()
    face_cells[0, mesh.inlet] = face_cells[1, mesh.outlet] = -1
    return Layout(mesh.cell_i, mesh.cell_j, conveyance, face_cells, mesh.is_cross)


def coarsened(fine: Layout) -> tuple[Layout, csr_array, csr_array]:
    """Cells joined in pairs across the stream, and two matrices that spread their unknowns over the fine ones.

    V is spread as a discharge would be, by conveyance, so that it avoids dry ground. The face inside a pair takes
    what shares the pair's divergence out likewise, so a coarse V without divergence stays so. The first matrix does
    only that, and its transpose gathers the equations. The second also tilts V across each pair: steps in V would
    double the mixing on every level.
    """
    cells, faces = fine.cell_i.size, fine.is_cross.size
    is_inner = ~fine.is_cross & (fine.cell_j[fine.face_cells[0]] % 2 == 0)
    inner, outer = np.flatnonzero(is_inner), np.flatnonzero(~is_inner)
    right, left = fine.face_cells[:, inner]
    leader = np.arange(cells)
    leader[left] = right
    leaders, pair = np.unique(leader, return_inverse=True)
    conveyance = np.bincount(pair, fine.conveyance).astype(float)

    # Faces that join the same two pairs become one.
    sides = fine.face_cells[:, outer]
    joined = np.where(sides >= 0, pair[sides], -1)
    _, first, face = np.unique((joined[0] + 1) * (cells + 1) + joined[1] + 1, return_index=True, return_inverse=True)
    ease = 1 / np.where(sides >= 0, 1 / fine.conveyance[sides], 0).sum(0)
    spread = csr_array((ease / np.bincount(face, ease)[face], (outer, face)), (faces, first.size))
    tilted = spread + _tilt(fine, outer, face, ease)

    side, through = np.nonzero(sides >= 0)
    outflow = csr_array((1.0 - 2 * side, (sides[side, through], outer[through])), (cells, faces))
    share = fine.conveyance / conveyance[pair]
    balance = csr_array((np.r_[-share[left], share[right]], (np.r_[inner, inner], np.r_[right, left])), (faces, cells))
    alpha = csr_array((np.ones(cells), (np.arange(cells), pair)), (cells, leaders.size))
    coarse = Layout(
        fine.cell_i[leaders], fine.cell_j[leaders] // 2, conveyance, joined[:, first], fine.is_cross[outer[first]]
    )
    flat, smooth = (block_diag([alpha, v + balance @ (outflow @ v)], format="csr") for v in (spread, tilted))
    return coarse, flat, smooth


def _tilt(fine: Layout, outer: Index, face: Index, ease: Real) -> csr_array:
    """What moves from the right half of each coarse cross face to its left, for V / ease to be linear across it.

    Each of the fine faces `outer` has its coarse `face`, and its `ease`.
    """
    before, after = fine.face_cells[:, outer]
    cell = np.maximum(before, after)
    section, column = fine.cell_i[cell] + (after < 0), fine.cell_j[cell]
    line = np.flatnonzero(fine.is_cross[outer] & (before >= 0))
    line = line[np.lexsort((column[line], section[line]))]
    touches = (np.diff(section[line]) == 0) & (np.diff(column[line]) == 1)
    at = np.flatnonzero(touches & (np.diff(face[line]) == 0))
    right, left, total = line[at], line[at + 1], np.bincount(face, ease)
    own, touches = face[right], np.r_[False, touches, False]

    shape = fine.is_cross.size, total.size
    tilt = csr_array(shape)
    for sign, beyond in ((-1, at - touches[at]), (1, at + 1 + touches[at + 2])):
        other = face[line[beyond]]  # at a shore, the face itself
        trust = np.minimum(1, 2 * total[other] / total[own])  # little in a neighbour that is nearly dry
        moved = sign * trust * ease[right] * ease[left] / (4 * total[own])
        terms = np.r_[moved / total[other], -moved / total[own]]
        rows, columns = outer[np.r_[left, left, right, right]], np.r_[other, own, other, own]
        tilt += csr_array((np.r_[terms, -terms], (rows, columns)), shape)
    return tilt
