"""The tide of each site, and its profiles at the output's times."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from subcurrent.arraytypes import Complex, Real
from subcurrent.constants import GRAVITY
from subcurrent.models.currents.data import Status
from subcurrent.models.currents.method import Fields, Listener, Solution
from subcurrent.models.currents.physics.from_slope import FIRST_SPEED
from subcurrent.models.currents.physics.wind import wind_stress
from subcurrent.models.currents.planning.plan import Plan
from subcurrent.models.currents.tide.analysis import Record, component_index, resolvable, site_record
from subcurrent.models.currents.tide.column import Profiles, WaterColumn, at_levels, column_nodes, tidal_amplitude
from subcurrent.models.currents.tide.constituents import harmonics
from subcurrent.models.currents.tide.ellipses import given_components
from subcurrent.models.currents.tide.planning import candidates
from subcurrent.models.currents.tide.remainder import nontidal_mean
from subcurrent.models.currents.tide.settings import TideSettings
from subcurrent.numerics.series import Series

_SHAPING = 8  # iterations of such a run after which the viscosity's shape, which changes in steps, stays fixed
_DEPTH_REACH = 1800.0  # outside the record, a given depth is used this far from its samples [s]
_TIME_BLOCK = 20_000  # output times whose harmonics are held at once


class SiteTide(NamedTuple):
    components: Complex  # of the depth mean
    profiles: Profiles
    residual: Complex  # the measurements less the tide [m/s]
    iterations: int = 0
    status: Status = Status.CONVERGED


def solve(plan: Plan, sites: NDArray[np.intp], sigma: Real, settings: TideSettings, on_progress: Listener) -> Solution:
    level, times, origin = 1 - sigma, plan.timeline.output, plan.timeline.origin
    nodes, everything = column_nodes(level, settings), candidates(plan, settings)
    stress, mean_depth = wind_stress(plan, sites, plan.timeline.steps, settings), plan.mean_depth(sites)
    frictions, speeds = wind_friction(stress, settings), plan.measurements.select(sites).rms_speed()
    depth, is_unknown = _given_depth(plan, sites)

    current = np.empty((sites.size, times.size, level.size + 1), complex)  # the depth mean comes last
    rotary = np.full((sites.size, 2 * everything.name.size + 1, level.size + 1), complex(np.nan, np.nan))
    residual = np.full((sites.size, plan.measurements.value.shape[1]), complex(np.nan, np.nan))
    unexplained, viscosity = np.zeros(sites.size, complex), np.empty((sites.size, level.size + 1))
    status, iterations, misfit = np.zeros(sites.size, np.int8), np.zeros(sites.size, np.int32), np.zeros(sites.size)
    hours, hourly = plan.timeline.hours, np.empty((sites.size, plan.timeline.hours.size), complex)
    steady_ratio, seen_ratio = np.empty((sites.size, level.size + 1), complex), np.zeros(residual.shape, complex)
    reach = np.ones((sites.size, level.size))  # of the non-tidal variance, over that at the measurements
    for k, site in enumerate(sites):
        latitude, record = plan.latitude[site], site_record(plan, site)
        column = WaterColumn(settings, nodes, mean_depth[k], latitude, frictions[k], speeds[k])
        chosen, depth_tide = np.ones(everything.name.size, bool), None
        if settings.tide.semi_major:
            tide = given_tide(column, everything.frequency)
        else:
            basis = harmonics(everything, origin, record.time, latitude)
            chosen = resolvable(record, everything, basis)
            basis = basis[:, component_index(chosen)]
            tide = _fit(column, record, basis, everything.frequency[chosen], plan)
            unexplained[k] = record.unexplained(tide.residual, 2 * tide.components.size)
            residual[k, record.used], misfit[k] = tide.residual, np.sqrt(np.mean(abs(tide.residual) ** 2))
            steady = abs(tide.profiles.ratio[0]) ** 2
            seen = 1.0 if plan.forward_only else np.interp(record.level, nodes, steady).mean()
            reach[k] = np.interp(level, nodes, steady) / seen
            seen_ratio[k, record.used] = at_levels(nodes, tide.profiles.ratio[0], record.level)
            if is_unknown[k].any():
                depth_tide = np.linalg.lstsq(basis, record.depth)[0]

        ratio = np.column_stack([at_levels(nodes, tide.profiles.ratio, level), np.ones(tide.components.size)])
        rotary[k, component_index(chosen)] = profile = tide.components[:, None] * ratio
        for start in range(0, times.size, _TIME_BLOCK):
            block = slice(start, start + _TIME_BLOCK)
            basis = harmonics(everything.select(chosen), origin, times[block], latitude)
            current[k, block] = basis @ profile
            if depth_tide is not None:
                depth[k, block] = np.where(is_unknown[k, block], (basis @ depth_tide).real, depth[k, block])
        for start in range(0, hours.size, _TIME_BLOCK):
            block = slice(start, start + _TIME_BLOCK)
            hourly[k, block] = harmonics(everything.select(chosen), origin, hours[block], latitude) @ tide.components
        steady_ratio[k] = ratio[0]
        mixing = tide.profiles.viscosity
        viscosity[k] = np.append(np.interp(level, nodes, mixing), np.trapezoid(mixing, nodes))
        status[k], iterations[k] = tide.status, tide.iterations
        if plan.forward_only:
            speeds[k] = np.linalg.norm(tide.components)
        on_progress(k + 1)

    if plan.estimate(settings) == "expected":
        measured = plan.measurements.select(sites)
        nontidal = nontidal_mean(measured, residual, seen_ratio, plan.timeline, settings.reconstruction)
        current += nontidal(times)[..., None] * steady_ratio[:, None]
        hourly += nontidal(hours)
        steps = plan.timeline.steps
        followed = Series(nontidal(steps), steps[None]).at(measured.time) * seen_ratio
        residual -= followed if measured.beam is None else (followed * measured.beam.conj()).real * measured.beam

    # A calibration takes the wind as a predictor. Where there is none, the record's mean stands in.
    has_wind = ~plan.forcing.select(sites).missing_at(times[None])["wind"]
    wind = np.where(has_wind, Series(stress, plan.timeline.steps[None]).at(times[None]), stress.mean(1, keepdims=True))
    in_time: Fields = {"water_depth": depth, "eddy_viscosity": viscosity[:, -1:]}
    in_time |= {"wind_stress_x": wind.real, "wind_stress_y": wind.imag}
    by_site: Fields = {"status": status, "rotary": rotary, "viscosity_profile": viscosity[:, :-1]}
    by_site["unexplained"] = unexplained
    if not plan.forward_only:
        by_site |= {"iterations": iterations, "misfit": misfit}
    variance = np.multiply(unexplained[:, None], reach)
    return Solution(
        current[..., :-1], current[..., -1], hourly, in_time, by_site, residual, speeds, unexplained=variance
    )


def given_tide(column: WaterColumn, frequency: Real, mean_viscosity: float | None = None) -> SiteTide:
    components = given_components(column.settings.tide)
    column = column._replace(rms_speed=float(np.linalg.norm(components)))
    return SiteTide(
        components, column.profiles(frequency, tidal_amplitude(components), mean_viscosity), np.zeros(0, complex)
    )


def _fit(column: WaterColumn, record: Record, basis: Complex, frequency: Real, plan: Plan) -> SiteTide:
    """Alternate between the components and the viscosity, until the amplitude that links them has settled."""
    search = column.settings.reconstruction
    if plan.by_slope:
        column = column._replace(rms_speed=FIRST_SPEED)
    amplitude, tolerance = np.sqrt(2) * column.rms_speed, search.tolerance * record.errors.min()
    status, iteration = Status.ITERATION_LIMIT, 0
    while status == Status.ITERATION_LIMIT and iteration < search.max_iterations:
        iteration += 1
        profiles = column.profiles(frequency, amplitude)
        seen = basis if plan.forward_only else basis * at_levels(column.nodes, profiles.ratio, record.level).T
        fitted = record.fit(seen)
        components = -GRAVITY * profiles.response * fitted if plan.by_slope else fitted
        found = tidal_amplitude(components)
        if not np.isfinite(found):
            status = Status.NOT_FINITE
        elif abs(found - amplitude) <= tolerance:
            status = Status.CONVERGED
        # Under a given slope the current falls as the friction rises, so a whole step would swing about the answer.
        amplitude = np.sqrt(found * amplitude) if plan.by_slope else found
        if plan.by_slope and iteration < _SHAPING:
            column = column._replace(rms_speed=amplitude / np.sqrt(2))
    residual = (record.along(record.value - seen @ fitted) * record.directions).sum(0)
    if plan.by_slope:
        residual *= np.linalg.norm(components) / max(float(np.linalg.norm(fitted)), 1e-30)
    return SiteTide(components, profiles, residual, iteration, status)


def _given_depth(plan: Plan, sites: NDArray[np.intp]) -> tuple[Real, NDArray[np.bool_]]:
    """The depth on (site, time), and where the inputs do not reach, so that its own tide must stand in."""
    forcing, times = plan.forcing.select(sites), plan.timeline.output[None]
    distance = np.maximum(*(np.minimum(*part.distances(times)) for part in (forcing.water_depth, forcing.water_level)))
    reach = np.where((times >= 0) & (times <= plan.timeline.length), forcing.reach, min(forcing.reach, _DEPTH_REACH))
    shape = sites.size, times.size
    return np.broadcast_to(forcing.depth_at(times), shape).copy(), np.broadcast_to(distance > reach, shape)


def wind_friction(stress: Complex, settings: TideSettings) -> Real:
    """Each site's rms friction velocity in the water [m/s]."""
    return np.sqrt(abs(stress).mean(1) / settings.physics.water_density)
