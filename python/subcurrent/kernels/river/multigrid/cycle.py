"""The adjoint's equations as the multigrid takes them, its V-cycle, and the Krylov steps around that."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array, hstack, vstack

from subcurrent.arraytypes import Real
from subcurrent.constants import GRAVITY
from subcurrent.kernels.river.equations import Linearised, State
from subcurrent.kernels.river.mesh import Mesh, diagonal
from subcurrent.kernels.river.multigrid.layout import Layout, coarsened, finest
from subcurrent.kernels.river.multigrid.strips import Product, Strips, StripSweeps, renumbered

SWEEPS_PER_CYCLE = 2  # on each level: one before the coarse correction, and one after

# These set how fast the cycles converge, and not what they converge to. Both are chosen, none fitted.
_STRIP_COLUMNS = 4  # two need up to twice the cycles, while a strip's factors grow as its width squared
_COARSEST_COLUMNS = 10  # this many are solved as one strip, which costs less than further levels


class Multigrid:
    """Solves `matrix(x) = right_side(forcing)` for x, which holds alpha and V. `weights` scale the residuals."""

    def __init__(
        self, mesh: Mesh, linear: Linearised, conveyance: Real, dominance: float, coupling: bool, threads: int
    ) -> None:
        # The mixing acts on the curl of V alone. Adding the gradient of alpha's equation, which holds the divergence,
        # completes it to a Laplacian that sweeps can smooth, and leaves the solution as it is.
        self._added = mesh.difference @ diagonal(_stiffness(mesh, linear))
        continuity = linear.by_level.T.tocsr() / GRAVITY
        momentum = linear.by_flux.T.tocsr() + self._added @ continuity
        rows = [csr_array((mesh.cells, mesh.cells)), continuity], [-mesh.difference, momentum]
        matrix = vstack([hstack(row, format="csr") for row in rows], format="csr")
        alpha = np.median(abs(momentum) @ np.ones(mesh.faces))  # its size against V
        weights = 1 / (abs(matrix) @ np.r_[np.full(mesh.cells, alpha), np.ones(mesh.faces)])
        del continuity, momentum, rows

        layout = finest(mesh, conveyance)
        strips = _strips(layout, coupling)
        self._order, self._faces = strips.order, strips.place[mesh.cells :]
        self.weights: Real = weights[strips.order]
        matrix = renumbered(matrix, strips, strips)
        self.matrix = product = Product(matrix, threads)
        self._levels: list[tuple[Product, StripSweeps, Product, Product]] = []
        while layout.columns > _COARSEST_COLUMNS:
            sweep = StripSweeps(product, strips, dominance)
            layout, flat, smooth = coarsened(layout)
            finer, strips = strips, _strips(layout, coupling)
            gather, spread = renumbered(flat, finer, strips).T.tocsr(), renumbered(smooth, finer, strips)
            self._levels.append((product, sweep, Product(gather, threads), Product(spread, threads)))
            matrix = gather @ matrix @ spread
            product = Product(matrix, threads)
        self._coarsest = StripSweeps(product, strips, dominance)

    def right_side(self, forcing: State) -> Real:
        continuity = forcing.level / GRAVITY
        return np.concatenate([continuity, forcing.flux + self._added @ continuity])[self._order]

    def multipliers(self, x: Real) -> Real:
        """V on each face of the mesh."""
        return x[self._faces]

    def size(self, residual: Real) -> float:
        return _length(self.weights * residual)

    def steps(self, residual: Real, x: Real) -> Iterator[float]:
        """Improves x, whose residual is given, by one cycle at a time, and yields the size of what is left.

        The cycles are combined by generalised conjugate residuals (GCR), so that size never grows.
        """
        left = self.weights * residual
        earlier: list[tuple[Real, Real]] = []
        while True:
            change = self._cycle(0, left / self.weights)
            effect = self.weights * self.matrix(change)
            for old_change, old_effect in earlier:
                overlap = _dot(effect, old_effect)
                change -= overlap * old_change
                effect -= overlap * old_effect
            length = _length(effect)
            change /= length
            effect /= length
            earlier.append((change, effect))
            step = _dot(left, effect)
            x += step * change
            left -= step * effect
            yield _length(left)

    def _cycle(self, level: int, forcing: Real) -> Real:
        x = np.zeros(forcing.size)
        if level == len(self._levels):
            self._coarsest(forcing, x)
            return x
        matrix, sweep, gather, spread = self._levels[level]
        sweep(forcing, x)
        x += spread(self._cycle(level + 1, gather(forcing - matrix(x))))
        sweep(forcing, x)
        return x


def _strips(layout: Layout, coupling: bool) -> Strips:
    return Strips(layout, _STRIP_COLUMNS if layout.columns > _COARSEST_COLUMNS else _COARSEST_COLUMNS, coupling)


def _stiffness(mesh: Mesh, linear: Linearised) -> Real:
    """Each cell's factor of the divergence in a Laplacian with the diagonals of the V around it.

    Of each two opposite faces the lesser counts, since dry ground beyond the other would swamp it.
    """
    own = np.append(abs(linear.by_flux.diagonal()), np.inf)  # the last stands for a closed face
    own[mesh.inlet] = np.inf
    square = own[mesh.cell_faces[:, :2]].min(1) * own[mesh.cell_faces[:, 2:]].min(1)
    return np.where(np.isfinite(square), np.sqrt(square) / 2, 0.0)


def _dot(a: Real, b: Real) -> float:
    """Not by BLAS, whose order of summing depends on its threads."""
    return float(np.einsum("i,i", a, b))


def _length(a: Real) -> float:
    return float(np.sqrt(_dot(a, a)))
