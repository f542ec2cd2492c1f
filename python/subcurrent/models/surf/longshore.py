"""The steady current along a uniform beach, from the mean forces of the waves.

Over density, with V the depth mean and V_b the current at the bed:

    surface stress - bed stress + d/dx (lateral viscosity h dV/dx) = 0
    bed stress = V_b sqrt(drag^2 + (f_cw V_b / 2)^2)

The stress is linear over the depth, and the eddy viscosity uniform, so the profile is a parabola. With a weak current
and a large viscosity this is the balance of Longuet-Higgins (1970).
"""

from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import NDArray

from subcurrent.arraytypes import Real
from subcurrent.errors import ComputationError
from subcurrent.models.surf.plan import Plan

_LATERAL_MIXING = 1.0  # M in the lateral viscosity M h (loss by breaking)^(1/3) of Battjes (1975)

# These are chosen.
_TOLERANCE = 1e-9  # of the strongest current
_LEAST_DRAG = 1e-9  # m/s, where no wave stirs the bed
_MOST_STEPS = 100  # Newton's method takes about ten


class Balance(NamedTuple):
    """Means over time, on wet nodes. Stresses are over density."""

    x: Real  # m
    depth: Real  # m; 0 where the bed is dry, which no momentum crosses
    surface_stress: Real  # m2/s2, along the shore
    drag: Real  # m/s, bed stress over bed velocity without this current
    friction: Real  # f_cw
    viscosity: Real  # m2/s, vertical
    lateral_viscosity: Real  # m2/s


def longshore_fields(mean: dict[str, Real], is_wet: NDArray[np.bool_], level: Real, plan: Plan) -> dict[str, Real]:
    """The result's variables, from the `mean` fields of a run."""
    directions, friction = plan.directions, np.broadcast_to(plan.zone.friction, plan.x.shape)
    dry = np.where(is_wet, 0, np.nan)
    current, profile = dry, dry[:, None] * level
    if directions.sine_cosine.any() and not friction.any():
        plan.sea.warnings.append("without friction the longshore current has no limit, so it is left empty")
        current, profile = np.nan * current, np.nan * profile
    elif directions.sine_cosine.any():
        depth = np.where(is_wet, mean["level"] - plan.z, 0).clip(0)
        # The waves' momentum reaches the water where their wake decays, with their energy.
        loss = np.where(is_wet, mean["surface_stress"] * mean["celerity"] / directions.cosine, 0)
        slowness = directions.sine_cosine[0] / (directions.cosine[0] * mean["celerity"][0])  # Snell's constant
        balance = Balance(
            x=plan.x,
            depth=depth,
            surface_stress=loss * slowness,
            drag=np.maximum(mean["drag"], _LEAST_DRAG),
            friction=friction,
            viscosity=mean["viscosity"],
            lateral_viscosity=_LATERAL_MIXING * depth * np.cbrt(loss),
        )
        current, profile = longshore_current(balance, level)
    return {"longshore_mean": current + dry, "longshore_current": profile + dry[:, None]}


def longshore_current(balance: Balance, level: Real) -> tuple[Real, Real]:
    """The depth mean on x, and the profile on (x, level), where `level` is the share of the depth above the bed."""
    x, depth, surface_stress, drag, friction, viscosity, lateral_viscosity = balance
    gap = np.diff(x)
    width = (np.r_[0, gap] + np.r_[gap, 0]) / 2
    spread = lateral_viscosity * depth
    exchange = np.where(np.minimum(depth[1:], depth[:-1]) > 0, (spread[1:] + spread[:-1]) / (2 * gap), 0)
    shear = depth / viscosity  # the current's rise over the depth, for each unit of stress

    at_bed = np.zeros_like(x)
    for _ in range(_MOST_STEPS):
        own = (friction * at_bed / 2) ** 2
        total_drag = np.sqrt(drag**2 + own)
        bed_stress, stress_slope = total_drag * at_bed, total_drag + own / total_drag
        mean, mean_slope = at_bed + shear * (bed_stress / 3 + surface_stress / 6), 1 + shear * stress_slope / 3
        imbalance = width * (surface_stress - bed_stress) + np.diff(np.r_[0, exchange * np.diff(mean), 0])
        before, after = np.r_[0, exchange] * mean_slope, np.r_[exchange, 0] * mean_slope
        step = scipy.linalg.solve_banded((1, 1), [-before, width * stress_slope + before + after, -after], imbalance)
        if abs(step).max() <= _TOLERANCE * abs(at_bed).max():
            rise = np.outer(bed_stress, level) + np.outer(surface_stress - bed_stress, level**2 / 2)
            return mean, at_bed[:, None] + shear[:, None] * rise
        at_bed = at_bed + step
    raise ComputationError("the longshore current did not converge; raise &physics friction")
