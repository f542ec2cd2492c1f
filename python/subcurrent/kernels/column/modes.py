"""Eigenfunctions of d/dsigma (phi d/dsigma) on a water column, for any shape phi of the viscosity."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh, null_space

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
# Functions that are orthonormal under the mass: any, and those of zero mean.
_FREE = np.diag(MASS**-0.5)
_BALANCED = null_space(np.sqrt(MASS)[None]) / np.sqrt(MASS)[:, None]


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
    space = _FREE if by_slope else _BALANCED
    steps = np.diff(space, axis=0, append=0)
    rates, vectors = eigh(steps.T / resistance @ steps, driver="evd", check_finite=False)
    modes = space @ vectors

    by_force = np.cumsum((resistance * np.cumsum(MASS))[::-1])[::-1]  # the stress carries the force on all water above
    drag = 1 / (MASS @ by_force)
    carried = MASS @ modes if by_slope else (MASS * drag * by_force) @ modes
    kept, rest, none = np.s_[:count], np.s_[count:], np.zeros(_COUNT)
    wind_tail = modes[:, rest] @ (modes[0, rest] / rates[rest])
    if by_slope:
        tails = none, modes[:, rest] @ (carried[rest] / rates[rest]), wind_tail
        table = rates, 0 * rates, carried, modes[0]
    else:
        tails = drag * by_force - modes[:, kept] @ carried[kept], none, wind_tail
        table = rates, rates * carried, 0 * rates, modes[0]
    basis = np.column_stack([modes[:, kept], *tails])
    return ColumnModes(np.vstack([basis, MASS @ basis, basis[-1] / slip]), np.column_stack(table)[kept])
