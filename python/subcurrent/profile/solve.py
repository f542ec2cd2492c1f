"""The result's variables for some sites."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subcurrent.arraytypes import Complex, Real
from subcurrent.kernels.column import BED_STRESS, Column, ColumnInputs, ColumnOptions, Samples, Shapes
from subcurrent.numerics.series import Series
from subcurrent.profile.correction import Correction, predictors
from subcurrent.profile.data import Flag, Status
from subcurrent.profile.fit import fit_inputs
from subcurrent.profile.layers import layer_currents
from subcurrent.profile.plan import Forcing, Measurements, Plan
from subcurrent.profile.settings import ProfileSettings
from subcurrent.profile.shapes import chance_of_stratification, site_shapes
from subcurrent.profile.slope import current_from_slope
from subcurrent.profile.uncertainty import gap_variance, measurement_variance, model_variance, site_mean

Fields = dict[str, NDArray[Any]]


def solve_sites(
    plan: Plan,
    sites: NDArray[np.intp],
    level: Real,
    settings: ProfileSettings,
    correction: Correction | None = None,
    on_progress: Callable[[int], None] = lambda _: None,
) -> tuple[Fields, Callable[[], Real]]:
    """Also returns a function that gives the predictors of a calibration, on (site, time, predictor)."""
    if sites.size == 1:  # other threads would only be waited for, which on a busy machine costs far more than the work
        settings = settings.model_copy(update={"run": settings.run.model_copy(update={"threads": 1})})
    timeline, sigma = plan.timeline, 1 - level
    measured, forcing = plan.measurements.select(sites), plan.forcing.select(sites)
    inputs, options = _first_guess(plan, sites, measured, forcing, settings)
    depth = np.broadcast_to(inputs.water_depth, (sites.size, timeline.steps.size)).mean(1)
    speed = np.sqrt(site_mean(abs(measured.value) ** 2, measured)[:, 0] * (1 if measured.beam is None else 2))
    if plan.by_slope:
        inputs = current_from_slope(inputs, options, depth, settings)
        speed = np.sqrt(np.mean(abs(np.asarray(inputs.current)) ** 2, 1))
    shapes = site_shapes(settings.physics, depth, speed, plan.latitude[sites])

    fields: Fields = {"status": np.full(sites.size, Status.CONVERGED, np.int8)}
    measured_sigma, residual = np.full((1, 1), 0.5), 0 * measured.value
    if not plan.forward_only:
        guess = plan.first_guess is None
        fit = fit_inputs(inputs, options, shapes, guess, measured, timeline, settings, on_progress)
        inputs, fields["status"], fields["iterations"], fields["misfit"], residual = fit
        measured_sigma = measured.level + measured.offset / forcing.depth_at(measured.time)
    current, mean, in_time = _profiles(inputs, options, shapes, plan, sigma, settings)

    before, after = measured.series.distances(timeline.output[None])
    flag = _flags(before, after, forcing, plan, settings)
    is_empty = np.broadcast_to(flag >= Flag.LONG_GAP, mean.shape)
    surface, stress = current[..., -1].copy(), in_time["wind_stress_x"] + 1j * in_time["wind_stress_y"]

    def site_predictors() -> Real:
        noise = Series(residual, measured.time).at(timeline.output[None]) * (flag == Flag.MEASURED)
        return predictors(timeline.output, np.where(is_empty, np.nan, surface), noise, stress)

    gaps = gap_variance(mean, np.minimum(before, after))
    is_smoothed = settings.reconstruction.penalty >= 1 and not plan.forward_only
    steady = measurement_variance(measured, fields["misfit"] if is_smoothed else None) + gaps
    chance = chance_of_stratification(depth, speed)
    by_time, by_level = model_variance(measured, measured_sigma, sigma, mean, chance, plan.wind_source != "none")
    model = by_time.astype(np.float32)[:, :, None] * by_level.astype(np.float32)[:, None]
    variance = [part(steady).astype(np.float32)[:, :, None] + model for part in (np.real, np.imag)]
    if (
        correction
        and (
            near := correction.reaches(plan.latitude[sites], None if plan.longitude is None else plan.longitude[sites])
        ).any()
    ):
        change = correction.at(site_predictors()[near], level)
        current[near] += change
        mean[near] += np.trapezoid(change, level)
        left = (
            correction.variance(level) * (by_time / by_time.mean(1, keepdims=True))[near, :, None] + gaps[near, :, None]
        )
        variance[0][near], variance[1][near] = left.real, left.imag

    in_time |= {"u": current.real, "v": current.imag, "u_depth_mean": mean.real, "v_depth_mean": mean.imag}
    in_time |= {"u_std": np.sqrt(variance[0]), "v_std": np.sqrt(variance[1])}
    in_time |= layer_currents(current, level, in_time["water_depth"], settings.output)
    fields["status"][~np.isfinite(np.where(is_empty, 0, current.sum(2))).all(1)] = Status.NOT_FINITE
    fields["flag"] = np.where((fields["status"] == Status.CONVERGED)[:, None], flag, np.int8(Flag.SITE_NOT_SOLVED))
    for name, values in in_time.items():
        fields[name] = np.require(np.broadcast_to(values, mean.shape + values.shape[2:]), np.float32, "W")
        fields[name][fields["flag"] >= Flag.LONG_GAP] = np.nan
    return fields, site_predictors


def _first_guess(
    plan: Plan, sites: NDArray[np.intp], measured: Measurements, forcing: Forcing, settings: ProfileSettings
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
    settings: ProfileSettings,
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
        "height": depth.astype(np.float32)[:, :, None] * (1 - sigma).astype(np.float32),
        "water_depth": depth,
        "eddy_viscosity": viscosity if shapes is None else viscosity * shapes.table[shapes.site_set, -1, 3:],
        "wind_stress_x": wind.real,
        "wind_stress_y": wind.imag,
        "bed_stress_x": bed.real,
        "bed_stress_y": bed.imag,
    }
    if "manning" in settings.reconstruction.controls and not plan.forward_only:
        fields["manning"] = at_output(inputs.manning)
    return current[..., : sigma.size], at_output(inputs.current), fields


def _flags(before: Real, after: Real, forcing: Forcing, plan: Plan, settings: ProfileSettings) -> NDArray[np.int8]:
    """The flag on (site, time), given the time to each site's previous and next measurement."""
    times, nearest, step = plan.timeline.output[None], np.minimum(before, after), plan.timeline.step
    cases = {
        Flag.DRY: forcing.depth_at(times) < settings.site.min_depth,
        Flag.NO_FORCING: np.any(np.broadcast_arrays(*forcing.missing_at(times).values()), 0),
        Flag.MEASURED: nearest <= step / 2,
        Flag.LONG_GAP: (before + after > 1.01 * settings.time.max_gap) & (nearest > step + 1e-6),  # clocks jitter
    }
    return np.select(list(cases.values()), list(cases), Flag.INTERPOLATED).astype(np.int8)
