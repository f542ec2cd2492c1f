"""What is expected of a river before its velocities are seen."""

from itertools import accumulate

import numpy as np
from scipy.sparse import csr_array

from subcurrent.arraytypes import Real
from subcurrent.kernels.river.mesh import Mesh, diagonal

MARGIN = 0.07  # chosen: how far a bank's influence reaches, as a share of the section's width


def stiffness(mesh: Mesh, along: float, across: float) -> csr_array:
    """The matrix of the integral of (along df/ds)^2 + (across df/dn)^2 over the water."""
    d, e = mesh.face_axes
    weight = np.where(mesh.is_cross, along, across) ** 2 * abs(e / d) * (mesh.face_cells[0] != mesh.face_cells[1])
    return (mesh.difference.T @ diagonal(weight) @ mesh.difference).tocsr()


def whitening(mesh: Mesh, along: float, across: float) -> csr_array:
    """The matrix that turns a Matern field of unit variance and these length scales [m] into white noise.

    It is the operator 1 - along^2 d2/ds2 - across^2 d2/dn2, so it is sparse. The correlation falls to 0.6 over one
    length scale, and the variance doubles toward a shore.
    """
    operator = diagonal(mesh.area) + stiffness(mesh, along, across)
    return diagonal(1 / np.sqrt(4 * np.pi * along * across * mesh.area)) @ operator


def margins(mesh: Mesh) -> Real:
    """1 at a bank or island, falling to 0 in open water."""
    width = _cell_widths(mesh)

    def from_one_side(cells: Real) -> Real:
        run = np.cumsum(cells, 1)
        return run - np.maximum.accumulate(np.where(cells > 0, 0, run), 1) - cells / 2

    nearest = np.minimum(from_one_side(width), from_one_side(width[:, ::-1])[:, ::-1])
    return np.exp(-(nearest / width.sum(1, keepdims=True))[mesh.grid.wet] / MARGIN)


def usual_shape(mesh: Mesh, shoaling: float, bend_scour: float) -> Real:
    """The logarithm of depth over mean depth in an alluvial river: shoal at the banks, deep outside a bend.

    Depth grows as radius ** bend_scour, with the curvature felt about one width downstream and saturating.
    """
    heading = np.unwrap(np.angle(np.nansum(mesh.on_grid(mesh.cell_axes[0]), 1)))
    spacing = mesh.length / heading.size
    memory = np.exp(-spacing / mesh.width)
    turns = (1 - memory) * np.diff(heading, prepend=heading[0]) / spacing
    curvature = np.array(list(accumulate(turns, lambda felt, turn: memory * felt + turn)))
    width = _cell_widths(mesh)
    leftward = (np.cumsum(width, 1) - width / 2) / width.sum(1, keepdims=True) - 0.5
    scour = -np.tanh(bend_scour * mesh.width * curvature)[:, None] * leftward
    shape = scour[mesh.grid.wet] - shoaling * margins(mesh)
    return shape - np.log(np.average(np.exp(shape), weights=mesh.area))


def _cell_widths(mesh: Mesh) -> Real:
    return np.nan_to_num(mesh.on_grid(abs(mesh.cell_axes[1])))
