"""The projection's profiles for some sites, or the reference model's under a given slope."""

import numpy as np
from numpy.typing import NDArray

from subcurrent.arraytypes import Complex, Real
from subcurrent.constants import GRAVITY, HOUR, coriolis
from subcurrent.io.quantities.currents import MAX_CURRENT
from subcurrent.kernels.projection import TauSystem, integrate, project
from subcurrent.models.currents.data import Status
from subcurrent.models.currents.method import SETTLED, Fields, Listener, Solution
from subcurrent.models.currents.physics.from_slope import FIRST_SPEED
from subcurrent.models.currents.physics.wind import wind_stress
from subcurrent.models.currents.planning.plan import Plan
from subcurrent.models.currents.projection.columns import Columns, Iterated, iterate
from subcurrent.models.currents.projection.diagnostics import diagnostics, residuals, unsettled_share
from subcurrent.models.currents.projection.operators import site_operators
from subcurrent.models.currents.projection.settings import ProjectionSettings
from subcurrent.models.currents.projection.sizes import mode_count, step_times, window_steps
from subcurrent.models.currents.projection.surface import observe
from subcurrent.models.currents.projection.svd import project_by_svd
from subcurrent.models.currents.projection.system import tau_system
from subcurrent.numerics.series import Series

_MEAN_SHARE = 0.85  # the first guess of the depth mean, over the uppermost current
_SHAPE_PASSES = 3  # of a run from the slope, in which the viscosity's shape follows the speed
_LONGEST_HOLD = 12 * HOUR
# The slowest rate at which an error in the first profile decays, over E, in a forward run and in a projection
_FORWARD_DECAY, _PROJECTED_DECAY = np.pi**2 / 16, np.pi**2 / 2


def solve(
    plan: Plan, sites: NDArray[np.intp], sigma: Real, settings: ProjectionSettings, on_progress: Listener
) -> Solution:
    steps, measured = step_times(plan, settings), plan.measurements.select(sites)
    if plan.by_slope:
        speed = np.full(sites.size, FIRST_SPEED)
        for _ in range(_SHAPE_PASSES if settings.physics.has_log_layer else 1):
            columns = _columns(plan, sites, steps, speed, settings)
            found = _reference(columns, measured.series.at(steps[None]), settings, on_progress)
            speed = np.sqrt(np.mean(abs(found.along(columns.operators.mean)) ** 2, 1))
        fields: Fields = {}
        residual, decay = 0 * measured.value, _FORWARD_DECAY
    else:
        speed, decay = measured.rms_speed(), _PROJECTED_DECAY
        columns = _columns(plan, sites, steps, speed, settings)
        found, fields, residual = _projection(columns, plan, sites, steps, settings, on_progress)

    step = np.minimum((plan.timeline.output / steps[1]).astype(int), steps.size - 2)
    lag = plan.timeline.output / steps[1] - step

    def at_output(values: NDArray) -> NDArray:
        return values[:, step] + lag.reshape(-1, *[1] * (values.ndim - 2)) * (values[:, step + 1] - values[:, step])

    operators = columns.operators
    current = at_output(found.coefficients) @ operators.rows_at(sigma[None]).swapaxes(1, 2)
    in_time = {name: at_output(values) for name, values in diagnostics(columns, found, settings).items()}
    unsettled = at_output(unsettled_share(columns, found.viscosity, decay, measured, steps, settings))
    is_wild = ((abs(current).max(2) > 2 * MAX_CURRENT) & (unsettled < SETTLED)).any(1)
    failures = [Status.NOT_FINITE, Status.ITERATION_LIMIT]
    fields["status"] = np.select([is_wild, ~found.converged], failures, Status.CONVERGED).astype(np.int8)
    mean = found.along(operators.mean)
    hourly = Series(mean, steps[None]).at(plan.timeline.hours[None])
    return Solution(current, at_output(mean), hourly, in_time, fields, residual, speed, unsettled)


def _columns(plan: Plan, sites: NDArray[np.intp], steps: Real, speed: Real, settings: ProjectionSettings) -> Columns:
    physics, forcing, latitude = settings.physics, plan.forcing.select(sites), plan.latitude[sites]
    shape = sites.size, steps.size
    depth = np.broadcast_to(np.maximum(forcing.depth_at(steps[None]), forcing.least_depth), shape)
    stress = wind_stress(plan, sites, steps, settings)
    operators = site_operators(physics, mode_count(plan, settings), plan.mean_depth(sites), speed, latitude)
    return Columns(operators, steps[1], coriolis(latitude), depth, stress / physics.water_density)


def _reference(columns: Columns, slope: Complex, settings: ProjectionSettings, on_progress: Listener) -> Iterated:
    force = np.broadcast_to(-GRAVITY * columns.step / 2 * slope, columns.depth.shape)

    def forward(sites: NDArray[np.intp], some: Columns, viscosity: Real) -> Complex:
        ends = np.stack([some.operators.flux[:, 0], some.operators.bed], 1)
        return integrate(some.dynamics(viscosity), ends, some.shear(viscosity), force[sites], settings.run.threads)

    return iterate(columns, forward, 0 * force + FIRST_SPEED, np.zeros(force.shape, bool), settings, on_progress)


def _projection(
    columns: Columns, plan: Plan, sites: NDArray[np.intp], steps: Real, settings: ProjectionSettings, listener: Listener
) -> tuple[Iterated, Fields, Complex]:
    """With the fields that describe the fit, and the measurements less the model."""
    options, measured, window = settings.projection, plan.measurements.select(sites), window_steps(steps, settings)
    sigma = np.nan_to_num(measured.sigma(plan.forcing.select(sites)))
    seen = observe(measured, sigma, steps, plan.timeline.spacing, settings.reconstruction)

    def system(which: NDArray[np.intp], some: Columns, viscosity: Real) -> TauSystem:
        forcing = some.dynamics(viscosity), some.shear(viscosity)
        return tau_system(some.operators, *forcing, seen.select(which), window, options)

    def projected(which: NDArray[np.intp], some: Columns, viscosity: Real) -> Complex:
        equations = system(which, some, viscosity)
        if options.solver == "banded":
            return project(equations, settings.run.threads)
        return np.stack([project_by_svd(equations, site).coefficients for site in range(which.size)])

    # Without a first profile the early currents are poor, so their viscosity stays at that of the rms speed.
    held = np.broadcast_to(
        (options.initial == "none") & (steps < min(steps[window - 1] / 2, _LONGEST_HOLD)), seen.top.shape
    )
    guess = np.where(held, _MEAN_SHARE * measured.rms_speed()[:, None], _MEAN_SHARE * seen.top)
    found = iterate(columns, projected, guess, held, settings, listener)

    residual = residuals(columns, found, measured, sigma, steps)
    fields: Fields = {"iterations": found.iterations, "misfit": np.sqrt(measured.mean(abs(residual) ** 2))[:, 0]}
    if options.solver == "svd" and plan.status.size == 1:
        matrices = project_by_svd(system(np.arange(1), columns, found.viscosity), 0).resolution()
        fields["data_resolution"], fields["solution_resolution"] = (
            abs(part)[None].astype(np.float32) for part in matrices
        )
    return found, fields, residual * (measured.beam is None)
