"""The modal model's profiles for some sites."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from subcurrent.arraytypes import Complex, Real
from subcurrent.errors import InputError
from subcurrent.kernels.column import BED_STRESS, Column, ColumnInputs, ColumnOptions, Samples, Shapes
from subcurrent.models.currents.data import Status
from subcurrent.models.currents.method import Fields, Listener, Solution
from subcurrent.models.currents.planning.plan import Forcing, Measurements, Plan
from subcurrent.models.currents.profile.fit import fit_inputs
from subcurrent.models.currents.profile.shapes import site_shapes
from subcurrent.models.currents.profile.slope import current_from_slope
from subcurrent.models.currents.settings import CurrentSettings
from subcurrent.numerics.series import Series


def screen(plan: Plan, settings: CurrentSettings) -> Plan:
    if plan.by_slope and settings.physics.closure == "published":
        raise InputError("surface_slope needs a slip condition at the bed; choose another &physics closure")
    return plan


def solve(
    plan: Plan, sites: NDArray[np.intp], sigma: Real, settings: CurrentSettings, on_progress: Listener
) -> Solution:
    measured = plan.measurements.select(sites)
    inputs, options = _first_guess(plan, sites, measured, plan.forcing.select(sites), settings)
    depth, speed = plan.mean_depth(sites), measured.rms_speed()
    if plan.by_slope:
        inputs = current_from_slope(inputs, options, depth, settings)
        speed = np.sqrt(np.mean(abs(np.asarray(inputs.current)) ** 2, 1))
    shapes = site_shapes(settings.physics, depth, speed, plan.latitude[sites])

    fields: Fields = {"status": np.full(sites.size, Status.CONVERGED, np.int8)}
    residual = 0 * measured.value
    if not plan.forward_only:
        guess = plan.first_guess is None
        fit = fit_inputs(inputs, options, shapes, guess, measured, plan.timeline, settings, on_progress)
        inputs, fields["status"], fields["iterations"], fields["misfit"], residual = fit
    current, mean, in_time = _profiles(inputs, options, shapes, plan, sigma, settings)
    hourly = Series(np.asarray(inputs.current), plan.timeline.steps[None]).at(plan.timeline.hours[None])
    return Solution(current, mean, hourly, in_time, fields, residual, speed)


def _first_guess(
    plan: Plan, sites: NDArray[np.intp], measured: Measurements, forcing: Forcing, settings: CurrentSettings
) -> tuple[ColumnInputs, ColumnOptions]:
    physics, steps = settings.physics, plan.timeline.steps[None]
    given = measured.series if plan.forward_only else plan.first_guess and plan.first_guess.select(sites)
    options = ColumnOptions(
        time_step=plan.timeline.step,
        modes=physics.modes if physics.transients else 0,
        wind_is_stress=plan.wind_source == "stress",
        wind_height=settings.inputs.wind_height,
        viscosity_is_given=physics.viscosity is not None,
        viscosity_floor=0.0 if physics.viscosity else physics.viscosity_floor,
        air_density=physics.air_density,
        water_density=physics.water_density,
    )
    inputs = ColumnInputs(
        current=np.broadcast_to(0j if given is None else given.at(steps), (sites.size, steps.size)),
        water_depth=np.maximum(forcing.depth_at(steps), settings.site.min_depth),
        latitude=plan.latitude[sites],
        wind=forcing.wind.at(steps),
        viscosity=physics.viscosity or physics.viscosity_factor,
        manning=physics.manning,
    )
    return inputs, options


def _profiles(
    inputs: ColumnInputs,
    options: ColumnOptions,
    shapes: Shapes | None,
    plan: Plan,
    sigma: Real,
    settings: CurrentSettings,
) -> tuple[Complex, Complex, Fields]:
    """The model's currents, their depth mean, and what drove them, at the output's times."""
    step, lag = plan.timeline.locate(plan.timeline.output)
    column = Column(inputs, options, settings.run.threads, shapes)

    def at_output(values: Any) -> NDArray[Any]:
        values = np.atleast_2d(values)
        now, later = (values.take(index, 1, mode="clip") for index in (step, step + 1))
        return now + lag * (later - now)

    levels = sigma if shapes is None else np.append(sigma, BED_STRESS)
    lags = np.repeat(lag, levels.size)[None]
    samples = Samples(np.repeat(step, levels.size), np.tile(levels, step.size), lags, 0 * lags)
    current = column.forward(samples).reshape(column.sites, step.size, levels.size)
    closure, depth = column.closure(), at_output(inputs.water_depth)
    wind, viscosity = at_output(closure.wind_stress), at_output(closure.viscosity)
    bed = (
        at_output(closure.bed_stress)
        if shapes is None
        else options.water_density * viscosity / depth * current[..., -1]
    )
    fields = {
        "water_depth": depth,
        "eddy_viscosity": viscosity if shapes is None else viscosity * shapes.mean_shape(),
        "wind_stress_x": wind.real,
        "wind_stress_y": wind.imag,
        "bed_stress_x": bed.real,
        "bed_stress_y": bed.imag,
    }
    if "manning" in settings.reconstruction.controls and not plan.forward_only:
        fields["manning"] = at_output(inputs.manning)
    return current[..., : sigma.size], at_output(inputs.current), fields
