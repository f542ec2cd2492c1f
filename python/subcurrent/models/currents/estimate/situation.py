"""What is known of some sites beside their dynamical profile: their motion by band, their stratification, and how far
each level lies from a measurement."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from subcurrent.arraytypes import Complex, Real
from subcurrent.constants import DAY
from subcurrent.kernels.column.viscosity import chance_of_stratification
from subcurrent.models.currents.data import Flag
from subcurrent.models.currents.estimate.bands import Bands, split
from subcurrent.models.currents.method import Method, Solution
from subcurrent.models.currents.planning.plan import Plan
from subcurrent.models.currents.settings import CurrentSettings

# All are chosen.
_SURE = 0.1  # a chance this near to 0 or 1 counts as certain, so that a mixed channel keeps its dynamical profile
_MIDSUMMER, _YEAR = np.datetime64("2000-07-19"), 365.2425 * DAY  # the northern shelves' strongest stratification
_TROPICS = 10.0, 30.0  # degrees of latitude, between which seasons set in
_RIDGE = 0.02  # of the whole current's power
_LARGEST_SHAPE = 1.5  # a wind that happens to follow a weak depth mean would give more


class Situation(NamedTuple):
    """Arrays are float32, on (site, time), (site, level) or (site). One row or column may serve for all."""

    bands: Bands  # of the depth mean
    shapes: Complex  # (site, band, level): the dynamical profile of the slow part, tide and rest, over its depth mean
    chance: Real  # (site, time) that the water is stratified in summer, by its depth and speed alone
    summer: Real  # (site, time): 1 in midsummer and in the tropics, 0 in midwinter
    mixed_layer: Real  # (site, time): its depth where that was given, or else NaN [m]
    thickness: Real  # (site) of the column that is modelled [m]
    depth: Real  # (site, level) below the surface [m]
    deepest: Real  # (site): the depth of the lowest measurement [m]
    apart: Real  # (site, level): the distance to the nearest measured level [m]


def situation_of(
    method: Method[Any],
    plan: Plan,
    sites: NDArray[np.intp],
    level: Real,
    solution: Solution,
    is_empty: NDArray[np.bool_],
    settings: CurrentSettings,
) -> Situation:
    timeline, latitude, thickness = plan.timeline, plan.latitude[sites], plan.mean_depth(sites)
    forcing, hours = plan.forcing.select(sites), timeline.hours
    distances = plan.measurements.select(sites).series.distances(hours[None])
    each_hour = replace(plan, timeline=replace(timeline, output=hours))
    flag = method.flags(each_hour, sites, distances, forcing.depth_at(hours[None]), settings)
    hourly = np.where(flag < Flag.LONG_GAP, solution.hourly, np.nan)
    # A site that was measured only between whole hours still needs some.
    hourly = np.where(np.isnan(hourly).all(1, keepdims=True), solution.hourly, hourly)
    bands = split(hours, hourly, timeline.output, solution.mean, latitude)

    # The criterion takes the measured speed, which follows the depth mean's through spring and neap.
    usual = np.sqrt(np.nanmean(abs(hourly) ** 2, 1))
    speed = bands.size * (solution.speed / np.maximum(usual, np.finfo(np.float32).tiny))[:, None]
    chance = np.clip((chance_of_stratification(thickness[:, None], speed) - _SURE) / (1 - 2 * _SURE), 0, 1)
    chance[plan.is_deep[sites]] = 1

    deepest, apart = _measured_levels(plan, sites, 1 - level)
    parts = (
        chance,
        _summer(timeline.seconds(np.array([_MIDSUMMER])), timeline.output, latitude),
        forcing.mixed_layer_at(timeline.output[None]),
        thickness,
        thickness[:, None] * (1 - level),
        thickness * deepest,
        thickness[:, None] * apart,
    )
    return Situation(bands, _shapes(bands, solution.current, is_empty), *(part.astype(np.float32) for part in parts))


def _shapes(bands: Bands, current: Complex, is_empty: NDArray[np.bool_]) -> Complex:
    """By regression. A band that is weak, or that a short record does not tell apart, takes the shape of them all."""
    parts = np.where(is_empty[:, None], 0, np.stack([bands.slow, bands.tide, bands.rest], 1)).astype(complex)
    normal = np.einsum("sat,sbt->sab", parts.conj(), parts)
    moments = parts.conj() @ current
    power = np.maximum(normal.sum((1, 2), keepdims=True).real, np.finfo(np.float32).tiny)
    common = moments.sum(1, keepdims=True) / power
    shapes = np.linalg.solve(normal + _RIDGE * power * np.eye(3), moments + _RIDGE * power * common)
    return (shapes / np.maximum(abs(shapes) / _LARGEST_SHAPE, 1)).astype(np.complex64)


def _summer(midsummer: Real, times: Real, latitude: Real) -> Real:
    """The square makes the summer shorter than the winter: autumn's storms and cooling end it early."""
    height = (1 + np.sign(latitude)[:, None] * np.cos(2 * np.pi * (times - midsummer) / _YEAR)) / 2
    return 1 - np.interp(abs(latitude), _TROPICS, (0, 1))[:, None] * (1 - height**2)


def _measured_levels(plan: Plan, sites: NDArray[np.intp], sigma: Real) -> tuple[Real, Real]:
    """In shares of the depth: the lowest measurement, and the distance from each of `sigma` to the nearest one."""
    if plan.forward_only:  # the depth mean is known best near mid-depth, and nothing of it can fade
        return np.ones(1), abs(sigma - 0.5)[None]
    measured = plan.measurements.select(sites)
    own = measured.sigma(plan.forcing.select(sites))
    if (own == own.flat[0]).all():
        return own[0, :1], abs(own.flat[0] - sigma)[None]
    levels = np.where(np.isfinite(measured.value), own, np.nan)
    # One instrument's level moves with the tide, which must not pass for several levels.
    time = np.broadcast_to(measured.time, levels.shape)
    if not (np.diff(time) == 0).any() or measured.beam is not None:
        levels = np.nanmean(levels, 1, keepdims=True)
    return np.nanmax(levels, 1), np.stack([np.nanmin(abs(levels - place), 1) for place in sigma], 1)
