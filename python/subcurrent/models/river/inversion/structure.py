"""What neighbouring vectors share but the bed does not cause: wakes, secondary flow, and errors of the instrument.

Each component of the `Structure` is a random field, made of a few cosines across the stream whose amplitudes wander
along it. So it adds few unknowns to each section, and ties a section only to the next.
"""

import numpy as np
from scipy.sparse import csr_array, diags_array, kron

from subcurrent.kernels.river.mesh import Mesh, diagonal
from subcurrent.models.river.inversion.observations import Points

# Chosen numbers.
_TRACK_STEP = 0.045  # in widths: what vectors share over more than this is left to the structure
_LEAST_STEP = 0.5  # of the usual step, so that two readings at one place may differ
_ROUND_OFF = 1e-6  # of a cell


class Structure:
    """A field of these `modes`, which count half waves across the stream, as far as the grid resolves them."""

    def __init__(self, mesh: Mesh, modes: range) -> None:
        along, across = mesh.grid.wet.shape
        self._modes = np.array(modes[:across])
        self._steps = np.diff(mesh.grid.distance) / mesh.width
        self.size = along * self._modes.size
        self.sections = np.repeat(np.arange(along), self._modes.size)
        cosines = np.cos(np.pi * np.outer((np.arange(across) + 0.5) / across, self._modes))
        cosines[:, self._modes > 0] *= np.sqrt(2)
        self.on_cells: csr_array = kron(diagonal(np.ones(along)), cosines, format="csr")[mesh.grid.wet.ravel()]

    def whitening(self, along: float, across: float) -> csr_array:
        """The matrix that turns the amplitudes of a field of unit variance into white noise.

        The correlation falls exponentially each way, over these lengths in widths.
        """
        memory = np.exp(-self._steps / along)
        fresh = np.sqrt(-np.expm1(-2 * self._steps / along))
        spectrum = 1 / (1 + (np.pi * across * self._modes) ** 2)
        weights = np.sqrt(spectrum.sum() / spectrum)
        chain = [np.outer(part, weights).ravel() for part in (np.r_[1, 1 / fresh], -memory / fresh)]
        return diags_array(chain, offsets=[0, -weights.size], format="csr")


class Succession:
    """Noise that each vector shares with the one before it, as along a boat's track or where video windows overlap.

    A vector follows only one of its own label between the same two sections, so the equations stay narrow. Rows that
    are in no order on the water are taken from bank to bank.
    """

    def __init__(self, mesh: Mesh, vectors: Points) -> None:
        strip = np.floor(vectors.sampler @ mesh.cell_i + _ROUND_OFF)
        label = 0 * strip if vectors.label is None else np.unique(vectors.label, return_inverse=True)[1]
        for place in (np.arange(strip.size), vectors.sampler @ mesh.cell_j):
            order = np.lexsort((place, label, strip))
            follows = (np.diff(strip[order]) == 0) & (np.diff(label[order]) == 0)
            self._later, self._earlier = order[1:][follows], order[:-1][follows]
            gaps = abs(vectors.position[self._later] - vectors.position[self._earlier])
            usual = np.median(gaps[gaps > 0]) if gaps.any() else mesh.width
            if usual < _TRACK_STEP * mesh.width:
                break
        else:
            self._later, self._earlier, gaps = self._later[:0], self._earlier[:0], gaps[:0]
        self._steps, self._size = np.maximum(gaps / usual, _LEAST_STEP), strip.size
        self.is_shared = bool(gaps.size)

    def whitening(self, length: float) -> csr_array:
        """The matrix that turns the noise into white noise, if what is new in a usual step has unit variance.

        `length` is in usual steps.
        """
        memory, fresh = np.exp(-self._steps / length), np.ones(self._size)
        fresh[self._later] = np.sqrt(1 - memory**2)
        carried = csr_array((memory, (self._later, self._earlier)), (self._size, self._size))
        whitening = diagonal(1 / (self.spread(length) * fresh)) @ (diagonal(np.ones(self._size)) - carried)
        return csr_array(
            (whitening.data, *(part.astype(np.intc) for part in (whitening.indices, whitening.indptr))), whitening.shape
        )

    def spread(self, length: float) -> float:
        """Of the whole noise, over that of what is new in a usual step."""
        return float((-np.expm1(-2 / length)) ** -0.5) if self.is_shared else 1.0
