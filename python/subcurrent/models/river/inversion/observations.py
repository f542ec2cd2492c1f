"""Measurements placed on the mesh."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from subcurrent.arraytypes import Complex, Real

SIGNIFICANT = 3  # standard errors; chosen as the usual limit of what chance explains
_STILL = 1e-12  # m/s; chosen only to avoid dividing by zero


class Points(NamedTuple):
    position: Complex  # x + iy [m]
    value: NDArray  # complex for velocities
    error: Real
    sampler: csr_array  # from cells to the points
    has_direction: bool = True  # False for speeds alone, whose direction is only that of the banks
    label: NDArray | None = None  # the file, track or transect of each


@dataclass(frozen=True)
class SurfaceRelation:
    """The measured speed is ratio |U| - offset, but never less than |U| (Almeida 2012, eq. 3.1)."""

    ratio: float = 1.0
    offset: float = 0.0  # m/s

    def __call__(self, mean: Complex) -> Complex:
        return self._factor(mean) * mean

    def derivative(self, mean: Complex) -> tuple[Complex, Complex]:
        """With respect to the x and the y part of the depth mean."""
        factor, speed = self._factor(mean), np.maximum(abs(mean), _STILL)
        growth = np.where(factor > 1, self.offset / speed**3, 0) * mean
        return factor + growth * mean.real, 1j * factor + growth * mean.imag

    def _factor(self, mean: Complex) -> Real:
        if not self.offset:
            return np.full(mean.shape, self.ratio)
        return np.maximum(1, self.ratio - self.offset / np.maximum(abs(mean), _STILL))


ALMEIDA = SurfaceRelation(1.31, 0.006)  # Almeida (2012), eq. 3.1


@dataclass(frozen=True)
class Observations:
    velocities: Points
    surface: SurfaceRelation
    soundings: Points | None = None
    water_levels: Points | None = None

    @property
    def has_scale(self) -> bool:
        """Whether anything but the discharge tells how deep the river is as a whole."""
        return self.soundings is not None or self.water_levels is not None
