"""What neighbouring vectors share but the bed does not cause: wakes, secondary flow, and errors of the instrument.

Each component is a random field, made of a few cosines across the stream whose amplitudes wander along it. So it adds
few unknowns to each section, and ties a section only to the next.
"""

import numpy as np
from scipy.sparse import csr_array, diags_array, kron

from subcurrent.arraytypes import Real
from subcurrent.kernels.river.mesh import Mesh, diagonal


class Structure:
    """A field of these `modes`, which count half waves across the stream, as far as the grid resolves them."""

    def __init__(self, mesh: Mesh, modes: range) -> None:
        along, across = mesh.grid.wet.shape
        self._modes = np.array(modes[:across])
        self._steps = np.diff(mesh.grid.distance) / mesh.width
        self.size = along * self._modes.size
        section, mode = np.divmod(np.arange(self.size), self._modes.size)
        self.places: tuple[Real, Real] = section + 0.5, (mode + 0.5) * across / self._modes.size
        cosines = np.cos(np.pi * np.outer((np.arange(across) + 0.5) / across, self._modes))
        cosines[:, self._modes > 0] *= np.sqrt(2)
        self.on_cells: csr_array = kron(diagonal(np.ones(along)), cosines, format="csr")[mesh.grid.wet.ravel()]

    def whitening(self, along: float, across: float) -> csr_array:
        """The matrix that turns the amplitudes of a field of unit variance into white noise.

        The correlation falls exponentially each way, over these lengths in widths.
        """
        memory = np.exp(-self._steps / along)
        fresh = np.sqrt(-np.expm1(-2 * self._steps / along))
        chain = diags_array([np.r_[1, 1 / fresh], -memory / fresh], offsets=[0, -1])
        spectrum = 1 / (1 + (np.pi * across * self._modes) ** 2)
        return kron(chain, diagonal(np.sqrt(spectrum.sum() / spectrum)), format="csr")
