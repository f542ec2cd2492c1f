"""The projection's profiles for some sites, or the reference model's under a given slope."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from subcurrent.arraytypes import Complex, Real
from subcurrent.currents.data import Status
from subcurrent.currents.method import Fields, Solution
from subcurrent.currents.plan import Measurements, Plan
from subcurrent.currents.timeline import MOST_STEPS
from subcurrent.currents.viscosity import coriolis
from subcurrent.errors import InputError
from subcurrent.kernels.column import Column, ColumnInputs, ColumnOptions
from subcurrent.kernels.projection import TauSystem, integrate, project
from subcurrent.projection.columns import Columns, Iterated, iterate
from subcurrent.projection.operators import site_operators
from subcurrent.projection.settings import ProjectionSettings
from subcurrent.projection.surface import observe
from subcurrent.projection.svd import project_by_svd
from subcurrent.projection.system import tau_system

_GRAVITY = 9.81
_MOST_DENSE = 4000  # unknowns of one SVD
_MOST_BLOCK_VALUES = 10**8  # of one site's banded system
_MEAN_SHARE = 0.85  # the first guess of the depth mean, over the uppermost current

Listener = Callable[[int], None]


def check(plan: Plan, settings: ProjectionSettings) -> None:
    if plan.first_guess is not None or (plan.forward_only and not plan.by_slope):
        raise InputError("the projection takes no depth_mean_current; give currents, radials or surface_slope")
    options, modes = settings.projection, _modes(plan, settings)
    steps = _steps(plan, settings)
    window = _window(steps, settings)
    if window * modes**2 > _MOST_BLOCK_VALUES:
        raise InputError(f"{window:,} steps of {modes} modes are too many; lengthen &projection step or set window")
    if plan.by_slope:
        return
    if options.window is not None and options.window > plan.timeline.length + steps[1] / 2:
        raise InputError(
            f"the currents span {plan.timeline.length:g} s, less than &projection window = {options.window:g} s"
        )
    if window < modes - 2 and options.initial == "none":
        raise InputError(
            f"a projection on {modes} modes needs {modes - 2} steps, but its window holds {window} of {steps[1]:g} s; "
            "give a longer record or &projection window, fewer modes, or an initial profile"
        )
    if options.solver == "svd" and window * modes > _MOST_DENSE:
        raise InputError(
            f"{window} steps of {modes} modes are more than the {_MOST_DENSE} unknowns of &projection solver = 'svd'; "
            "use 'banded', or set a window"
        )


def solve(
    plan: Plan, sites: NDArray[np.intp], sigma: Real, settings: ProjectionSettings, on_progress: Listener
) -> Solution:
    steps, measured = _steps(plan, settings), plan.measurements.select(sites)
    if plan.by_slope:
        speed = np.full(sites.size, 0.3)
        for _ in range(3 if settings.physics.has_log_layer else 1):  # the viscosity's shape follows the speed
            columns = _columns(plan, sites, steps, speed, settings)
            found = _reference(columns, measured.series.at(steps[None]), settings, on_progress)
            speed = np.sqrt(np.mean(abs(_along(found, columns.operators.mean)) ** 2, 1))
        fields: Fields = {}
        residual, decay = 0 * measured.value, np.pi**2 / 16
    else:
        speed, decay = measured.rms_speed(), np.pi**2 / 2
        columns = _columns(plan, sites, steps, speed, settings)
        found, fields, residual = _projection(columns, plan, sites, steps, settings, on_progress)
    fields["status"] = np.where(found.converged, Status.CONVERGED, Status.ITERATION_LIMIT).astype(np.int8)

    step = np.minimum((plan.timeline.output / steps[1]).astype(int), steps.size - 2)
    lag = plan.timeline.output / steps[1] - step

    def at_output(values: NDArray) -> NDArray:
        return values[:, step] + lag.reshape(-1, *[1] * (values.ndim - 2)) * (values[:, step + 1] - values[:, step])

    operators = columns.operators
    current = at_output(found.coefficients) @ operators.rows_at(sigma[None]).swapaxes(1, 2)
    in_time = {name: at_output(values) for name, values in _diagnostics(columns, found, settings).items()}
    unsettled = at_output(_unsettled(columns, found.viscosity, decay, measured, steps, settings))
    return Solution(current, at_output(_along(found, operators.mean)), in_time, fields, residual, speed, unsettled)


def _modes(plan: Plan, settings: ProjectionSettings) -> int:
    return settings.projection.modes or (33 if plan.by_slope else 13 if settings.physics.has_log_layer else 9)


def _steps(plan: Plan, settings: ProjectionSettings) -> Real:
    timeline = plan.timeline
    parts = math.ceil(timeline.spacing / 1800 - 0.05)
    usual = timeline.step if plan.by_slope else max(timeline.spacing / max(parts, 1), timeline.step)
    step = settings.projection.step or usual
    if timeline.length / step > MOST_STEPS:
        raise InputError(f"&projection step = {step:g} s takes more than {MOST_STEPS:,} steps over the currents")
    return step * np.arange(max(math.ceil(timeline.length / step - 1e-6), 1) + 1)


def _window(steps: Real, settings: ProjectionSettings) -> int:
    window = settings.projection.window
    return steps.size if window is None else min(round(window / steps[1]) + 1, steps.size)


def _columns(plan: Plan, sites: NDArray[np.intp], steps: Real, speed: Real, settings: ProjectionSettings) -> Columns:
    physics, forcing, latitude = settings.physics, plan.forcing.select(sites), plan.latitude[sites]
    shape = sites.size, steps.size
    depth = np.broadcast_to(np.maximum(forcing.depth_at(steps[None]), forcing.least_depth), shape)
    stress = forcing.wind.at(steps[None])
    if plan.wind_source == "velocity":
        air = ColumnOptions(wind_height=settings.inputs.wind_height, air_density=physics.air_density)
        inputs = ColumnInputs(current=0 * stress, water_depth=1, latitude=0, wind=stress)
        stress = Column(inputs, air, 1).closure().wind_stress
    operators = site_operators(physics, _modes(plan, settings), plan.mean_depth(sites), speed, latitude)
    return Columns(
        operators, steps[1], coriolis(latitude), depth, np.broadcast_to(stress / physics.water_density, shape)
    )


def _reference(columns: Columns, slope: Complex, settings: ProjectionSettings, on_progress: Listener) -> Iterated:
    force = np.broadcast_to(-_GRAVITY * columns.step / 2 * slope, columns.depth.shape)

    def forward(sites: NDArray[np.intp], some: Columns, viscosity: Real) -> Complex:
        ends = np.stack([some.operators.flux[:, 0], some.operators.bed], 1)
        return integrate(some.dynamics(viscosity), ends, some.shear(viscosity), force[sites], settings.run.threads)

    return iterate(columns, forward, 0 * force + 0.3, np.zeros(force.shape, bool), settings, on_progress)


def _projection(
    columns: Columns, plan: Plan, sites: NDArray[np.intp], steps: Real, settings: ProjectionSettings, listener: Listener
) -> tuple[Iterated, Fields, Complex]:
    """With the fields that describe the fit, and the measurements less the model."""
    options, measured, window = settings.projection, plan.measurements.select(sites), _window(steps, settings)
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
    held = np.broadcast_to((options.initial == "none") & (steps < min(steps[window - 1] / 2, 43200)), seen.top.shape)
    guess = np.where(held, _MEAN_SHARE * measured.rms_speed()[:, None], _MEAN_SHARE * seen.top)
    found = iterate(columns, projected, guess, held, settings, listener)

    position = np.broadcast_to(
        np.clip(np.nan_to_num(measured.time) / steps[1], 0, steps.size - 1), measured.value.shape
    )
    step, site, rows = (
        np.minimum(position.astype(int), steps.size - 2),
        np.arange(sites.size)[:, None],
        columns.operators.rows_at(sigma),
    )
    now, later = ((found.coefficients[site, step + shift] * rows).sum(2) for shift in (0, 1))
    residual = measured.value - now - (position - step) * (later - now)
    if measured.beam is not None:
        residual = (residual * measured.beam.conj()).real * measured.beam
    fields: Fields = {"iterations": found.iterations, "misfit": np.sqrt(measured.mean(abs(residual) ** 2))[:, 0]}
    if options.solver == "svd" and plan.status.size == 1:
        matrices = project_by_svd(system(np.arange(1), columns, found.viscosity), 0).resolution()
        fields["data_resolution"], fields["solution_resolution"] = (
            abs(part)[None].astype(np.float32) for part in matrices
        )
    return found, fields, residual * (measured.beam is None)


def _along(found: Iterated, row: Real) -> Complex:
    return np.einsum("skn,sn->sk", found.coefficients, row)


def _diagnostics(columns: Columns, found: Iterated, settings: ProjectionSettings) -> Fields:
    operators, density = columns.operators, settings.physics.water_density
    moving, rubbing = (_along(found, operators.balance[:, part]) for part in (0, 1))
    inertia = np.gradient(moving, columns.step, axis=1) + 1j * columns.coriolis[:, None] * moving
    slope = (found.viscosity / columns.half_depth**2 * rubbing - inertia) / _GRAVITY
    bed = found.viscosity / columns.half_depth * _along(found, operators.flux[:, 1])
    bed -= _GRAVITY * slope * operators.sublayer[:, :1] * columns.depth  # the slope drives the sublayer too
    vectors = {"wind_stress": density * columns.stress, "bed_stress": density * bed, "slope": slope}
    return {
        "water_depth": columns.depth,
        "eddy_viscosity": found.viscosity * (operators.mean_shape / operators.peak)[:, None],
        **{f"{name}_x": vector.real for name, vector in vectors.items()},
        **{f"{name}_y": vector.imag for name, vector in vectors.items()},
    }


def _unsettled(
    columns: Columns, viscosity: Real, decay: float, measured: Measurements, steps: Real, settings: ProjectionSettings
) -> Real:
    """The share of the starting error that is left. It falls as exp(-decay E t), and returns in a long gap."""
    operators = columns.operators
    rate = 2 * decay * columns.dynamics(viscosity).rate * (operators.mean_shape / operators.peak)[:, None]
    age = np.cumsum(rate, 1) - rate
    before, after = measured.series.distances(steps[None])
    is_blind = before + after > 1.01 * settings.time.max_gap
    is_blind[:, -1] &= before[:, -1] > steps[1]
    return np.exp(np.maximum.accumulate(np.where(is_blind, age, 0), 1) - age)
