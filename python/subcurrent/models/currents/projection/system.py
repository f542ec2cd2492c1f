"""The weighted system of Shen and Evans (2002), eqs. 11a to 11c, 11f and 12."""

import numpy as np

from subcurrent.arraytypes import Complex, Real
from subcurrent.kernels.projection import Constraints, Dynamics, TauSystem
from subcurrent.models.currents.projection.operators import Operators
from subcurrent.models.currents.projection.settings import Projection
from subcurrent.models.currents.projection.sizes import PAPER_MODES
from subcurrent.models.currents.projection.surface import Observed

# The norm of eq. 11a's row at nine modes, which is the largest singular value in the paper's twin. The row is scaled to
# it, so that a cutoff means the same for any number of modes and any viscosity.
_LARGEST = float(np.linalg.norm(np.arange(PAPER_MODES) ** 2))
_LEAST_LINEAR = 0.1  # keeps a linear first profile finite under a measurement near the bed
_STIFFEST = 1e3  # stiffer dynamics are scaled down to this norm, to keep the normal equations well conditioned


def tau_system(
    operators: Operators, dynamics: Dynamics, shear: Complex, seen: Observed, window: int, options: Projection
) -> TauSystem:
    """`shear` is the wind's value of `operators.flux` at the surface."""
    sites, steps = shear.shape
    modes, data = operators.mass.shape[2], options.data_weight
    wind = data * _LARGEST / np.linalg.norm(operators.flux[:, :1], axis=2)
    bed = np.sqrt(modes) * operators.bed / np.linalg.norm(operators.bed, axis=1, keepdims=True)
    top = operators.rows_at(seen.top_sigma)
    rows = np.stack(np.broadcast_arrays(data * top, (wind * operators.flux[:, 0])[:, None], bed[:, None]), 2)
    values = np.stack([data * seen.top, wind * shear, 0 * shear], 2)
    step = np.broadcast_to(np.repeat(np.arange(steps, dtype=np.intc), 3), (sites, 3 * steps))
    constraints = Constraints(step, rows.reshape(sites, -1, modes), values.reshape(sites, -1))
    if seen.step.size:
        constraints = _with_lower_levels(constraints, operators, seen, data)

    # R acts on the first equation alone. The bed's balance takes it out, and the column's leaves nothing of that row.
    mass, stiffness = dynamics.mass.copy(), dynamics.stiffness.copy()
    stiffness[:, 0] -= np.pi * operators.balance[:, 1]
    slips = operators.balance[:, 0].any(1)
    mass[slips, 0] = stiffness[slips, 0] = 0
    rate = np.maximum(dynamics.rate, np.c_[dynamics.rate[:, 1:], dynamics.rate[:, -1]])
    weight = np.minimum(options.dynamics_weight, _STIFFEST / (rate * np.linalg.norm(stiffness, axis=(1, 2))[:, None]))
    return TauSystem(
        dynamics._replace(mass=mass, stiffness=stiffness),
        weight,
        constraints,
        _initial(operators, dynamics, shear[:, 0], top[:, 0], seen.top[:, 0], options),
        options.initial_weight * (options.initial != "none"),
        window,
        options.cutoff * _LARGEST * max(data, 1),  # were it to fall with W, truncation error would swamp the profile
    )


def _with_lower_levels(upper: Constraints, operators: Operators, seen: Observed, data: float) -> Constraints:
    weight = data * seen.weight
    lower = seen.step, weight[..., None] * operators.rows_at(seen.sigma), weight * seen.value
    step, rows, values = (np.concatenate([upper[k], np.asarray(lower[k])], 1) for k in range(3))
    order = np.arange(len(step))[:, None], np.argsort(step, 1, kind="stable")
    return Constraints._make(part[order] for part in (step, rows, values))


def _initial(
    operators: Operators, dynamics: Dynamics, shear: Complex, row: Real, value: Complex, options: Projection
) -> Complex:
    """The coefficients of the first profile, under a current `value` where `row` looks."""
    result = np.zeros(row.shape, complex)
    if options.initial == "linear":
        result[:, :2] = (value / np.maximum(row[:, :2].sum(1), _LEAST_LINEAR))[:, None]
    elif options.initial == "given":
        level, given = np.linspace(0, 1, 201), np.array(options.initial_u) + 1j * np.array(options.initial_v)
        wanted = np.interp(level, np.linspace(0, 1, given.size), given)
        result = np.linalg.pinv(operators.rows_at(1 - level[None])) @ wanted
    elif options.initial == "steady":
        rotation = 1j * dynamics.rotation / dynamics.rate[:, 0]
        balance = (rotation[:, None, None] * dynamics.mass - dynamics.stiffness)[:, 1:]
        matrix = np.concatenate([balance, np.stack([operators.flux[:, 0], operators.bed, row], 1)], 1)
        result[:, -3], result[:, -1] = shear, value
        result = np.linalg.solve(matrix + 1e-12 * np.eye(row.shape[1]), result[..., None])[..., 0]
    return result
