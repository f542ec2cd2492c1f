"""The eigenfunctions of the current's profile (Smith and Svendsen 1996, eqs. 8 to 11), and its viscosity."""

import numpy as np

from subcurrent.arraytypes import Real
from subcurrent.constants import GRAVITY
from subcurrent.kernels.surf import FIRST_MODE, TAILS


def published_viscosity(depth: Real, hm0: float) -> Real:
    """Eq. 13, with breaking at a depth of hm0 / 0.8 [m2/s]."""
    inside = np.minimum(depth, hm0 / 0.8)
    return 0.01 * inside * np.sqrt(GRAVITY * inside) * (0.8 * (inside / depth) ** 4 + 0.2)


class Eigenfunctions:
    """cos(mu sigma) with mu tan(mu) = `biot` at each node (eq. 9), where sigma is 0 at the surface and 1 at the bed."""

    def __init__(self, biot: Real, count: int) -> None:
        self.biot = biot
        start = np.pi * np.arange(count)[:, None]
        mu = start + np.arctan(biot / np.maximum(start, np.sqrt(biot)))
        for _ in range(30):
            mu -= (mu - start - np.arctan(biot / mu)) / (1 + biot / (mu**2 + biot**2))
        self._mu, self._norm = mu, 1 / (0.5 + np.sin(2 * mu) / (4 * mu))

    @property
    def table(self) -> Real:
        """For the kernel, on (mode, 4, node)."""
        return np.stack([self._mu**2, np.sin(self._mu) / self._mu, np.cos(self._mu), self._norm], 1)

    @property
    def tails(self) -> Real:
        """For the kernel, on (4, node)."""
        mean, at_bed = self._tails(np.sin(self._mu) / self._mu, 0.5), self._tails(np.cos(self._mu), 1.0)
        return np.stack([mean[0], at_bed[0], mean[1], at_bed[1]])

    def _tails(self, shapes: Real, sigma: float) -> Real:
        """The steady profiles under a unit stress at the surface and at the bed, less their parts in the modes."""
        carried = shapes * self._norm / self._mu**2
        return np.stack(
            [1 - sigma + 1 / self.biot - carried.sum(0), 1 / self.biot - (carried * np.cos(self._mu)).sum(0)]
        )

    def reader(self, sigma: Real) -> Real:
        """The weights on (level, column, node) that turn the kernel's state into the current at these levels."""
        weights = np.zeros((sigma.size, FIRST_MODE + len(self._mu), self.biot.size))
        for level, place in zip(weights, sigma, strict=True):
            level[FIRST_MODE:] = np.cos(self._mu * place)
            level[TAILS] = self._tails(level[FIRST_MODE:], place)
        return weights
