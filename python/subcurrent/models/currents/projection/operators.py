"""The Chebyshev operators of a water column (Shen and Evans 2002, section 2.3).

z runs from -1 to 1. Over a rough bed it leaves out a thin sublayer of constant stress, whose logarithm no polynomial
follows, and the sublayer becomes a slip condition.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

from subcurrent.arraytypes import Real
from subcurrent.kernels.column.viscosity import ROUGHEST_BED
from subcurrent.models.currents.physics.viscosity import column_shape
from subcurrent.models.currents.settings import Physics

_SUBLAYER = 0.05  # of the depth
_POINTS = 200  # of the quadrature


class Operators(NamedTuple):
    """Each starts with the site. Rows act on the Chebyshev coefficients."""

    mass: Real  # c_jj, on (equation, mode)
    stiffness: Real  # G_jn / E
    flux: Real  # phi dU/dz at the surface and at z = -1, on (2, mode)
    bed: Real  # the condition there, U - slip flux = 0
    balance: Real  # (2, mode): R = E balance[1] . a - (d/dt + i f) balance[0] . a
    mean: Real  # over the whole depth
    peak: Real  # phi has been divided by this, its greatest value
    mean_shape: Real
    mixing: Real  # k_b and k_s
    sublayer: Real  # its thickness and the roughness length, as shares of the depth

    def select(self, sites: NDArray[np.intp]) -> "Operators":
        return Operators(*(part[sites] for part in self))

    def rows_at(self, sigma: Real) -> Real:
        """The rows that give the current at `sigma` (site or 1, place), on (site, place, mode)."""
        return _rows(1 - sigma, self.sublayer[:, :1], self.sublayer[:, 1:], self.mass.shape[2])


def site_operators(physics: Physics, modes: int, depth: Real, speed: Real, latitude: Real) -> Operators:
    kinds, site_kind = column_shape(physics).site_kinds(depth, speed, latitude)
    parts = zip(*(_operators(physics, modes, *kind) for kind in kinds), strict=True)
    return Operators(*map(np.stack, parts)).select(site_kind)


def _rows(level: Real, sublayer: Real | float, roughness: Real | float, modes: int) -> Real:
    z = np.clip(2 * (level - sublayer) / (1 - sublayer) - 1, -1, 1)
    logarithm = np.log1p(np.maximum(level, 0) / roughness) / np.log1p(_SUBLAYER / roughness)
    return chebyshev.chebvander(z, modes - 1) * np.where(np.maximum(level, 0) < sublayer, logarithm, 1)[..., None]


@lru_cache(8)
def _basis(modes: int) -> tuple[Real, Real, Real, Real]:
    """The quadrature's points, the polynomials' slopes there, the way back to coefficients, and their means."""
    z = chebyshev.chebpts1(_POINTS)
    values = chebyshev.chebvander(z, modes - 2)
    integrals = chebyshev.chebval(1, chebyshev.chebint(np.eye(modes), lbnd=-1))
    return z, values @ chebyshev.chebder(np.eye(modes)), (values / (values**2).sum(0)).T, integrals / 2


@lru_cache(4096)
def _operators(physics: Physics, modes: int, depth: float, layer: float, damping: float) -> tuple[Real | float, ...]:
    sublayer, roughness = _SUBLAYER * physics.has_log_layer, min(physics.roughness_length / depth, ROUGHEST_BED)
    z, slopes, to_coefficients, mean = _basis(modes)
    shape = column_shape(physics).phi(depth, layer, damping, (1 - sublayer) * (1 - z) / 2)
    peak = shape.max()
    flux = to_coefficients @ (shape[:, None] / peak * slopes)
    ends, divergence = chebyshev.chebvander([1, -1], modes - 2) @ flux, chebyshev.chebder(flux)
    norms = np.r_[np.pi, np.full(modes - 3, np.pi / 2)][:, None]

    logarithm = (sublayer + roughness) * np.log1p(sublayer / roughness)
    slip = 2 * (column_shape(physics).bed_slip(depth) + logarithm / (1 - sublayer)) * peak / shape[0]
    at_bed = (-1.0) ** np.arange(modes)
    # Without slip, the balance at the bed gives the slope (eq. 4b); otherwise the balance of the whole column does.
    balance = [mean, (ends[0] - ends[1]) / 2] if slip else [0 * mean, at_bed[:-2] @ divergence]
    in_sublayer = (logarithm - sublayer) / np.log1p(_SUBLAYER / roughness)
    return (
        norms * np.eye(modes - 2, modes),
        norms * divergence,
        ends,
        at_bed - slip * ends[1],
        np.array(balance),
        (1 - sublayer) * mean + in_sublayer * at_bed,
        peak,
        np.trapezoid(shape, z) / 2 * (1 - sublayer) + sublayer * shape[0] / 2,
        np.array(column_shape(physics).mixing_factors(depth, layer)),
        np.array([sublayer, roughness]),
    )
