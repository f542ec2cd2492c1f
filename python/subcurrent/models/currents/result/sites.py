"""The result's variables for some sites: a method's solution with its flags, error bars and calibration."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from threadpoolctl import threadpool_limits

from subcurrent.arraytypes import Real
from subcurrent.kernels.column.viscosity import chance_of_stratification
from subcurrent.models.currents.calibration.correction import Correction, predictors
from subcurrent.models.currents.data import Flag, Status
from subcurrent.models.currents.method import SETTLED, Fields, Listener, Method
from subcurrent.models.currents.physics.uncertainty import (
    gap_variance,
    measurement_variance,
    model_variance,
    start_variance,
)
from subcurrent.models.currents.planning.plan import Plan
from subcurrent.models.currents.result.layers import layer_currents
from subcurrent.models.currents.settings import CurrentSettings
from subcurrent.numerics.series import Series

LEVEL_CROWDING = 1.5  # over a log layer, levels lie at even steps raised to this power


def solve_sites(
    method: Method,
    plan: Plan,
    sites: NDArray[np.intp],
    level: Real,
    settings: CurrentSettings,
    correction: Correction | None = None,
    on_progress: Listener = lambda _: None,
) -> tuple[Fields, Callable[[], Real]]:
    """Also returns a function that gives the predictors of a calibration, on (site, time, predictor)."""
    if sites.size == 1:  # other threads would only be waited for, which on a busy machine costs far more than the work
        settings = settings.model_copy(update={"run": settings.run.model_copy(update={"threads": 1})})
    times, sigma = plan.timeline.output, 1 - level
    measured, forcing = plan.measurements.select(sites), plan.forcing.select(sites)
    with threadpool_limits(1, "blas"):  # the matrices are small
        solution = method.solve(plan, sites, sigma, settings, on_progress)
    current, mean, in_time, fields, residual, speed, unsettled, unexplained = solution

    before, after = measured.series.distances(times[None])
    flag = method.flags(plan, sites, (before, after), in_time["water_depth"], settings).astype(np.int8)
    is_empty = np.broadcast_to(flag >= Flag.LONG_GAP, mean.shape)
    surface, stress = current[..., -1].copy(), in_time["wind_stress_x"] + 1j * in_time["wind_stress_y"]

    def site_predictors() -> Real:
        noise = Series(residual, measured.time).at(times[None]) * (flag == Flag.MEASURED)
        return predictors(times, np.where(is_empty, np.nan, surface), noise, stress)

    gaps = gap_variance(mean, np.minimum(before, after))
    is_smoothed = settings.reconstruction.penalty >= 1 and not plan.forward_only
    steady = measurement_variance(measured, fields["misfit"] if is_smoothed else None) + gaps
    if unexplained is not None:  # it holds the measurements' errors, and is the same in a gap
        gaps = steady = np.zeros(gaps.shape, complex)
    measured_sigma = np.full((1, 1), 0.5) if plan.forward_only else measured.sigma(forcing)
    chance = chance_of_stratification(plan.mean_depth(sites), speed)
    by_time, by_level = model_variance(measured, measured_sigma, sigma, mean, chance, plan.wind_source != "none")
    start = 0.0 if unsettled is None else start_variance(speed, unsettled)
    model = (by_time + start).astype(np.float32)[:, :, None] * by_level.astype(np.float32)[:, None]
    variance = [part(steady).astype(np.float32)[:, :, None] + model for part in (np.real, np.imag)]
    if unexplained is not None:
        variance = [variance[0] + unexplained.real[:, None], variance[1] + unexplained.imag[:, None]]
    longitude = None if plan.longitude is None else plan.longitude[sites]
    if correction and (near := correction.reaches(plan.latitude[sites], longitude)).any():
        change = correction.at(site_predictors()[near], level)
        current[near] += change
        mean[near] += np.trapezoid(change, level)
        growth = (by_time + start) / by_time.mean(1, keepdims=True)
        left = correction.variance(level) * growth[near, :, None] + gaps[near, :, None]
        if unexplained is not None:  # the correction restores it only where there is a measurement
            left += unexplained[near, None] * (flag != Flag.MEASURED)[near, :, None]
        variance[0][near], variance[1][near] = left.real, left.imag

    depth = in_time["water_depth"]
    in_time |= {"u": current.real, "v": current.imag, "u_depth_mean": mean.real, "v_depth_mean": mean.imag}
    in_time |= {"u_std": np.sqrt(variance[0]), "v_std": np.sqrt(variance[1])}
    in_time["height"] = depth.astype(np.float32)[:, :, None] * level.astype(np.float32)
    in_time |= layer_currents(current, level, depth, settings.output)
    fields["status"][~np.isfinite(np.where(is_empty, 0, current.sum(2))).all(1)] = Status.NOT_FINITE
    fields["flag"] = np.where((fields["status"] == Status.CONVERGED)[:, None], flag, np.int8(Flag.SITE_NOT_SOLVED))
    for name, values in in_time.items():
        fields[name] = np.require(np.broadcast_to(values, mean.shape + values.shape[2:]), np.float32, "W")
        fields[name][fields["flag"] >= Flag.LONG_GAP] = np.nan
    if unsettled is not None:
        fields["settled"] = ((unsettled < SETTLED) & (fields["flag"] < Flag.LONG_GAP)).astype(np.int8)
    return fields, site_predictors
