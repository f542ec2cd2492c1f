"""Eigenfunctions of d/dsigma (phi d/dsigma) on a water column, for any shape phi of the viscosity."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh_tridiagonal

from subcurrent.arraytypes import Real

# Chosen to resolve both log layers: the nodes, and the sigma from each end within which their spacing is even.
_COUNT, _SURFACE, _BED = 81, 0.01, 0.003
_EVEN = np.linspace(np.log(_SURFACE / (1 + _BED)), np.log((1 + _SURFACE) / _BED), _COUNT)
# sigma from the surface (0) to the bed (1), closer together in the two log layers.
NODES: Real = np.r_[0, (((1 + _BED) * np.exp(_EVEN) - _SURFACE) / (1 + np.exp(_EVEN)))[1:-1], 1]
MASS = (np.diff(NODES, prepend=0) + np.diff(NODES, append=1)) / 2
MOST_MODES = 60  # chosen to stay below the number of nodes
_LEAST_SLIP = 1e-7  # of the lowest element's resistance; chosen to stand for no slip and keep the matrix finite

# Points for the resistance of each element, chosen to crowd toward its lower end, where phi may nearly vanish.
_SHARES = np.r_[np.linspace(1, 0.1, 10), np.geomspace(0.08, 1e-7, 70), 0]
_CUTS = NODES[1:, None] - np.diff(NODES)[:, None] * _SHARES
_MIDDLES, _WIDTHS = (_CUTS[:, 1:] + _CUTS[:, :-1]) / 2, np.diff(_CUTS)
_ABOVE = np.cumsum(MASS)  # the share of the water above each element


class ColumnModes(NamedTuple):
    basis: Real  # (node + 2, mode + 3), as in kernels.column.Shapes
    table: Real  # (mode, 4)


def column_modes(shape: Callable[[Real], Real], slip: float, count: int, *, by_slope: bool = False) -> ColumnModes:
    """`count` modes under the bed condition -slip phi du/dsigma = u (de Valk 1991, eq. 13).

    Each element conducts as 1 / integral(dsigma / phi), so a log layer thinner than an element is still exact.
    Driven by the depth mean, the modes are those of zero mean, on which the slope has no effect.
    """
    conductance = 1 / (_WIDTHS / shape(_MIDDLES)).sum(1)
    slip = max(slip, _LEAST_SLIP / conductance[-1])
    resistance = np.append(1 / conductance, slip)  # below each node
    rates, modes = _slowest_modes(resistance, count, by_slope)

    # Steady profiles. The stress carries the force on all water above, and the wind's stress at any depth.
    by_force, by_wind = (np.cumsum((resistance * stress)[::-1])[::-1] for stress in (_ABOVE, 1))
    drag, none = 1 / (MASS @ by_force), np.zeros(_COUNT)
    carried = MASS @ modes if by_slope else (MASS * drag * by_force) @ modes
    if by_slope:
        steady = none, by_force, by_wind
        table = rates, 0 * rates, carried, modes[0]
    else:
        steady = drag * by_force, none, by_wind - drag * by_force * (MASS @ by_wind)
        table = rates, rates * carried, 0 * rates, modes[0]
    profiles = np.column_stack(steady)
    basis = np.hstack([modes, profiles - modes @ (modes.T * MASS @ profiles)])  # with what the modes leave out
    return ColumnModes(np.vstack([basis, MASS @ basis, basis[-1] / slip]), np.column_stack(table))


def _slowest_modes(resistance: Real, count: int, by_slope: bool) -> tuple[Real, Real]:
    """The rates, and the modes on (node, mode), which are orthonormal under the mass.

    The problem is posed for the stress in each element. It then stays tridiagonal when the mean is held at zero, which
    changes the last diagonal entry and adds a steady solution that is no mode.
    """
    diagonal, scale, first = 1 / MASS + np.append(1 / MASS[1:], by_slope - 1), resistance**-0.5, int(not by_slope)
    rates, vectors = eigh_tridiagonal(
        diagonal / resistance,
        -scale[:-1] * scale[1:] / MASS[1:],
        select="i",
        select_range=(first, first + count - 1),
        check_finite=False,
        lapack_driver="stemr",
    )
    modes = np.cumsum((vectors / scale[:, None])[::-1], 0)[::-1]
    return rates, modes / np.sqrt(MASS @ modes**2)
