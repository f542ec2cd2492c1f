"""What follows from the coefficients: the slope, the stresses, the misfit, and how far the start is forgotten."""

import numpy as np

from subcurrent.arraytypes import Complex, Real
from subcurrent.constants import GRAVITY
from subcurrent.models.currents.method import Fields
from subcurrent.models.currents.planning.plan import Measurements
from subcurrent.models.currents.planning.timeline import CLOCK_JITTER
from subcurrent.models.currents.projection.columns import Columns, Iterated
from subcurrent.models.currents.projection.settings import ProjectionSettings


def diagnostics(columns: Columns, found: Iterated, settings: ProjectionSettings) -> Fields:
    operators, density = columns.operators, settings.physics.water_density
    moving, rubbing = (found.along(operators.balance[:, part]) for part in (0, 1))
    inertia = np.gradient(moving, columns.step, axis=1) + 1j * columns.coriolis[:, None] * moving
    slope = (found.viscosity / columns.half_depth**2 * rubbing - inertia) / GRAVITY
    bed = found.viscosity / columns.half_depth * found.along(operators.flux[:, 1])
    bed -= GRAVITY * slope * operators.sublayer[:, :1] * columns.depth  # the slope drives the sublayer too
    vectors = {"wind_stress": density * columns.stress, "bed_stress": density * bed, "slope": slope}
    return {
        "water_depth": columns.depth,
        "eddy_viscosity": found.viscosity * (operators.mean_shape / operators.peak)[:, None],
        **{f"{name}_x": vector.real for name, vector in vectors.items()},
        **{f"{name}_y": vector.imag for name, vector in vectors.items()},
    }


def unsettled_share(
    columns: Columns, viscosity: Real, decay: float, measured: Measurements, steps: Real, settings: ProjectionSettings
) -> Real:
    """The share of the starting error that is left. It falls as exp(-decay E t), and returns in a long gap."""
    operators = columns.operators
    rate = 2 * decay * columns.dynamics(viscosity).rate * (operators.mean_shape / operators.peak)[:, None]
    age = np.cumsum(rate, 1) - rate
    before, after = measured.series.distances(steps[None])
    is_blind = before + after > CLOCK_JITTER * settings.time.max_gap
    is_blind[:, -1] &= before[:, -1] > steps[1]
    return np.exp(np.maximum.accumulate(np.where(is_blind, age, 0), 1) - age)


def residuals(columns: Columns, found: Iterated, measured: Measurements, sigma: Real, steps: Real) -> Complex:
    """The measurements less the model; of a radial, along its beam."""
    position = np.clip(np.nan_to_num(measured.time) / steps[1], 0, steps.size - 1) * np.ones(measured.value.shape)
    step, site = np.minimum(position.astype(int), steps.size - 2), np.arange(len(position))[:, None]
    rows = columns.operators.rows_at(sigma)
    now, later = ((found.coefficients[site, step + shift] * rows).sum(2) for shift in (0, 1))
    residual = measured.value - now - (position - step) * (later - now)
    return residual if measured.beam is None else (residual * measured.beam.conj()).real * measured.beam
