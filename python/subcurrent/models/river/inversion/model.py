"""The bathymetry model: from velocities to depth and its uncertainty."""

from typing import NamedTuple

import numpy as np
import xarray as xr
from threadpoolctl import threadpool_limits

from subcurrent.arraytypes import Complex, Real
from subcurrent.kernels.river.backwater import friction_start
from subcurrent.kernels.river.equations import FlowEquations, GivenDepthEquations
from subcurrent.kernels.river.steady import velocities
from subcurrent.models.river.files import RiverData
from subcurrent.models.river.inversion import checks
from subcurrent.models.river.inversion.advice import advise, depth_covariance
from subcurrent.models.river.inversion.conflicts import cross_check
from subcurrent.models.river.inversion.descent import DescentOptions, descend
from subcurrent.models.river.inversion.gauss_newton import estimate
from subcurrent.models.river.inversion.observations import Observations, Points
from subcurrent.models.river.inversion.plausibility import check_datum, discharge_and_depth, mean_speed
from subcurrent.models.river.inversion.posterior import Overall, Posterior
from subcurrent.models.river.result.dataset import (
    add_advice,
    add_checks,
    add_passage,
    add_points,
    add_turns,
    add_velocities,
    build_dataset,
    described,
)
from subcurrent.models.river.result.passage import find_passage
from subcurrent.models.river.settings import FILM, BathymetrySettings
from subcurrent.models.river.site import Site
from subcurrent.models.saved_state import UNSAVED, SavedState
from subcurrent.progress import Progress

# Chosen numbers.
_UNRESOLVED = 0.03  # of the depth at a point, from bed forms smaller than a cell
_HIDDEN_RELIEF = 3.5  # and more of them, as a multiple of the structure across the stream that the bed leaves over
_HELD = 1e-6  # the spread of an unknown that the search may not change
# Vectors tell the reach's roughness only through details of the flow, and the most probable value strays by tens of per
# cent either way. So without water levels, the search takes this share of the given one's error.
_UNGAUGED = 0.25
_GAUGE_ERROR = 0.02  # of the level at the outlet [m]
_UNKNOWN_SCALE = 2.0  # the spread of the logarithm of a depth or discharge that is only guessed
_UNKNOWN_LEVEL = 1e3  # the spread of a level that is only guessed [m]


class Problem(NamedTuple):
    site: Site
    seen: Observations
    survey: Points | None
    discharge: float  # given, or a first guess [m3/s]
    depth: float  # a first guess of the mean [m]


class _Answer(NamedTuple):
    depth: Real
    level: Real
    velocity: Complex  # depth mean
    modelled: Complex  # what the measured vectors should have shown
    roughness: Real
    costs: list[float]


def pose_problem(data: RiverData, settings: BathymetrySettings) -> Problem:
    site, inputs = Site(data, settings, "velocities"), settings.inputs
    vectors = site.points("velocities", "velocity", inputs.velocity_error)
    assert vectors is not None
    seen = Observations(
        vectors,
        site.surface,
        site.points("soundings", "depth", inputs.sounding_error, relative=True),
        site.points("water_levels", "water_level", inputs.water_level_error),
    )
    speed = mean_speed(site.mesh, vectors, site.warnings) / seen.surface.ratio
    conveyance = float(site.roughness.mean()), site.channel.conveyance_power
    first = discharge_and_depth(site.mesh, seen, speed, settings.reach.discharge, conveyance, site.warnings)
    check_datum(site.mesh, seen.water_levels, settings.reach.outlet_level, first[1])
    if settings.inversion.method != "gauss_newton" and seen.has_scale:
        site.warnings.append(f"{settings.inversion.method} fits the velocities alone, not soundings or water levels")
    if settings.reach.outlet_slope:
        site.warnings.append("&reach outlet_slope is not used by bathymetry; give the slope as water_levels")
    return Problem(site, seen, site.points("survey", "depth", 0.0), *first)


def compute_bathymetry(
    data: RiverData, settings: BathymetrySettings, progress: Progress, saved: SavedState = UNSAVED
) -> xr.Dataset:
    problem = pose_problem(data, settings)
    site, seen, mesh = problem.site, problem.seen, problem.site.mesh
    # Narrow bands gain nothing from more threads, and the bits stay the same.
    with threadpool_limits(1, "blas"), saved.dropped_on_failure():
        posterior = _posterior(problem, settings)
        found = estimate(posterior, settings.inversion, lambda done: progress("iterations", done, 0), saved)
        best, overall = found.best, found.best.overall
        depth, velocity = np.exp(best.log_depth), posterior.velocity(best)
        modelled = posterior.modelled(best)
        roughness = site.roughness * np.exp(best.log_roughness)
        answer = _Answer(depth, overall.outlet_level + best.level, velocity, modelled, roughness, found.costs)
        discharge = float(np.exp(overall.log_discharge))
        if settings.inversion.method != "gauss_newton":
            discharge = settings.reach.discharge or discharge
            answer = _descend(problem._replace(discharge=discharge), overall.outlet_level, settings, progress)

    # Velocities alone hardly constrain the scale, so it was held, and its errors are added here.
    held = np.zeros(2) if seen.has_scale else np.square(_scale_errors(settings))
    unresolved = np.hypot(_UNRESOLVED, _HIDDEN_RELIEF * posterior.restlessness)
    variance = found.variance.log_depth + held.sum() + unresolved**2
    # A descent has no error bars of its own, so its distance from the most probable depth is added to that one's.
    depth_std = np.hypot(depth * np.sqrt(variance), answer.depth - depth)
    missing, scatter = checks.missing_forces(posterior, best), checks.vector_scatter(posterior, best)
    with threadpool_limits(1, "blas"):
        verdicts = cross_check(site, posterior, found, settings)
    with threadpool_limits(1, "blas"), saved.dropped_on_failure(), checks.blaming(verdicts.warnings):
        site.warnings += [
            *checks.check_flow(mesh, depth, depth * np.sqrt(variance), best.level, velocity),
            *checks.check_forces(mesh, missing),
            *checks.check_measurements(posterior, found, scatter),
            *verdicts.warnings,
        ]
        if settings.inversion.method != "gauss_newton":
            own = checks.check_flow(mesh, answer.depth, depth_std, answer.level, answer.velocity)
            site.warnings += [f"with {settings.inversion.method}, {warning}" for warning in own]
        covariance = depth_covariance(posterior, found.normal, held.sum())
        advice = advise(mesh, depth, variance, covariance, settings.inputs.sounding_error * depth.mean(), unresolved)

    result = build_dataset(site, answer.depth, answer.level, answer.velocity, answer.roughness, discharge, answer.costs)
    result["depth_std"] = result["depth"].dims, mesh.on_grid(depth_std)
    result["discharge_std"] = discharge * np.sqrt(found.variance.overall.log_discharge + held[0])
    if seen.velocities.has_direction:
        add_turns(result, posterior.labels, *found.turns(posterior))
    add_velocities(result, seen.velocities._replace(error=posterior.velocity_error), answer.modelled)
    for name, points in (("sounding", seen.soundings), ("survey", problem.survey)):
        if points:
            add_points(result, name, points, points.sampler @ answer.depth, points.sampler @ depth_std)
    add_checks(result, mesh, seen, answer.level, missing, verdicts.lines)
    if settings.inversion.method == "gauss_newton":
        result["vector_scatter"] = "vector", scatter
    add_advice(result, mesh, *advice)
    if draught := settings.boat.draught:
        fields = result["depth"].to_numpy(), result["depth_std"].to_numpy()
        add_passage(result, find_passage(mesh.grid, *fields, draught, settings.boat.confidence), settings.boat)
    has_datum = settings.reach.outlet_level is not None or seen.water_levels
    return described(result, data.crs).assign_attrs(
        title="River bathymetry",
        method=settings.inversion.method,
        model_error=settings.prior.model_error * posterior.factors["force"],
        error_widening=found.widening,
        shared_error=posterior.restlessness,
        datum="as given" if has_datum else "the water level at the outlet",
    )


def _scale_errors(settings: BathymetrySettings) -> tuple[float, float]:
    """The spread of the discharge and of the surface ratio. Each scales the whole depth map."""
    prior, at_surface = settings.prior, settings.inputs.velocity_kind == "surface"
    return (
        prior.discharge_error if settings.reach.discharge else _UNKNOWN_SCALE,
        prior.surface_ratio_error if at_surface else _HELD,
    )


def _posterior(problem: Problem, settings: BathymetrySettings) -> Posterior:
    site, seen, prior, level = problem.site, problem.seen, settings.prior, settings.reach.outlet_level
    level_error = _GAUGE_ERROR
    if level is None and seen.water_levels:
        level, level_error = float(seen.water_levels.value.min()), _UNKNOWN_LEVEL
    expected = Overall(np.log(problem.discharge), np.log(problem.depth), 0.0, 0.0, level or 0.0, 0.0)
    discharge_error, ratio_error = _scale_errors(settings) if seen.has_scale else (_HELD, _HELD)
    spread = Overall(
        log_discharge=discharge_error,
        log_depth=_UNKNOWN_SCALE,
        log_roughness=prior.roughness_error * (1 if seen.water_levels else _UNGAUGED),
        log_ratio=ratio_error,
        outlet_level=level_error,
        turn=max(np.radians(prior.direction_error), _HELD) if seen.velocities.has_direction else _HELD,
    )
    return Posterior(site.channel, seen, site.roughness, expected, spread, prior)


def _descend(problem: Problem, outlet_level: float, settings: BathymetrySettings, progress: Progress) -> _Answer:
    """From a first guess of uniform depth."""
    site, seen, search = problem.site, problem.seen, settings.descent
    depth = np.full(site.mesh.cells, problem.depth)
    level = settings.reach.outlet_level if settings.reach.outlet_level is not None else outlet_level
    arguments = site.roughness, problem.discharge, level, FILM * problem.depth
    surface = friction_start(GivenDepthEquations(site.channel, -depth, *arguments)).level
    options = DescentOptions(conjugate=settings.inversion.method == "conjugate_gradients", **dict(search))
    first_guess = FlowEquations(site.channel, surface - depth, *arguments)
    equations, state, costs = descend(
        first_guess, seen, options, lambda done: progress("searches", done, search.searches)
    )
    velocity = velocities(equations, state)
    modelled = seen.surface(seen.velocities.sampler @ velocity)
    return _Answer(equations.depth(state.level), state.level, velocity, modelled, site.roughness, costs)
