"""The eigenfunctions of the current's profile (Smith and Svendsen 1996, eqs. 8 to 11)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from subcurrent.arraytypes import Real

_NEWTON_STEPS = 30  # chosen as ample to reach round-off


@dataclass(frozen=True)
class ProfileShapes:
    """What each part of the state adds to the current at some levels."""

    modes: Real  # (node, mode, level)
    surface_tail: Real  # (node, level)
    bed_tail: Real  # (node, level)
    nodes: NDArray[np.intp] | slice

    def current(self, amplitude: Real, surface_tail: Real, bed_tail: Real) -> Real:
        """On (node, level) for fields on nodes, and on (time, node, level) for their histories [m/s]."""
        current = np.einsum("...kn,nkl->...nl", amplitude[..., self.nodes], self.modes)
        current += surface_tail[..., self.nodes, None] * self.surface_tail
        return current + bed_tail[..., self.nodes, None] * self.bed_tail


class Eigenfunctions:
    """cos(mu sigma) with mu tan(mu) = `biot` at each node (eq. 9), where sigma is 0 at the surface and 1 at the bed."""

    def __init__(self, biot: Real, count: int) -> None:
        self.biot = biot
        start = np.pi * np.arange(count)[:, None]
        mu = start + np.arctan(biot / np.maximum(start, np.sqrt(biot)))
        for _ in range(_NEWTON_STEPS):
            mu -= (mu - start - np.arctan(biot / mu)) / (1 + biot / (mu**2 + biot**2))
        self.mu, self.norm = mu, 1 / (0.5 + np.sin(2 * mu) / (4 * mu))

    def table(self) -> dict[str, Real]:
        """The components of mode_table in fortran/surf/surf_types.f90, on (node) or (node, mode)."""
        mean, at_bed = np.sin(self.mu) / self.mu, np.cos(self.mu)
        table = {"biot": self.biot, "squared": self.mu.T**2, "mean": mean.T, "at_bed": at_bed.T, "norm": self.norm.T}
        table["surface_tail_mean"], table["bed_tail_mean"] = self._tails(mean, 0.5)
        table["surface_tail_at_bed"], table["bed_tail_at_bed"] = self._tails(at_bed, 1.0)
        return table

    def shapes(self, sigma: Real, nodes: NDArray[np.intp] | slice = slice(None)) -> ProfileShapes:
        modes = np.cos(self.mu * sigma[:, None, None])
        surface, bed = self._tails(modes, sigma[:, None])
        return ProfileShapes(modes.T[nodes].copy(), surface.T[nodes], bed.T[nodes], nodes)

    def _tails(self, shapes: Real, sigma: Real | float) -> tuple[Real, Real]:
        """The steady profiles under a unit stress at the surface and at the bed, less their parts in the modes."""
        carried = shapes * self.norm / self.mu**2
        return 1 - sigma + 1 / self.biot - carried.sum(-2), 1 / self.biot - (carried * np.cos(self.mu)).sum(-2)
