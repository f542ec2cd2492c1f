"""Everything that the surf model decides before it runs."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from subcurrent.arraytypes import Real
from subcurrent.constants import GRAVITY
from subcurrent.errors import InputError
from subcurrent.kernels.surf.coefficients import FITTED, PUBLISHED
from subcurrent.kernels.surf.inputs import MOST_MODES, SurfZone
from subcurrent.models.surf.beach import ROUNDING, checked_bed, choose_step, friction_at, place_nodes
from subcurrent.models.surf.files import SurfData
from subcurrent.models.surf.settings import SurfSettings
from subcurrent.models.surf.waves.directions import (
    BREAKING_HEIGHT,
    SATURATED_HEIGHT,
    Directions,
    find_directions,
    shore_normal,
)
from subcurrent.models.surf.waves.forcing import Drive, Sea, describe_sea, make_drive
from subcurrent.models.surf.waves.records import level_warnings

# Smith and Svendsen (1996): eq. 13, and their start.
_VISCOSITY = 0.01  # over h sqrt(g h), inside the surf zone
_FADING, _LASTING = 0.8, 0.2  # the shares of it that fade seaward, and that do not
_PUBLISHED_RAMP = 500  # steps

# The rest are chosen. For the model:
_FILM = 0.002  # of the wave height
_LEAST_DEPTH = 0.1  # of the wave height: the typical depth in the swash
_RAMP = 20  # peak periods
_CROSSINGS = 3  # of the beach by a long wave, between the ramp and the result
_ORBITAL = 0.35  # the rms orbital velocity over Hm0 sqrt(g / h), about 1 / sqrt(8)
_BIOT_RANGE = 1e-3, 100
_PROFILES = 14  # the fewest updates of the current's profile in a period of the split frequency
_MOST_LAG = 10  # steps between them
# For the result:
_SAMPLES, _FEWEST_SAMPLES = 8, 3  # in a period of the split frequency
_DURATION = 500  # peak periods
_FEWEST_PERIODS, _AMPLE_PERIODS = 10, 50  # of the split frequency
_STATIONS = 4
_OUTER_STATION = 0.9  # of the depth offshore
_INNER_STATION, _OFF_THE_WALL = 0.4, 1.2  # depths, over the wave height and over the least depth
# For warnings and refusals:
_RUN_UP = 0.3  # of the wave height: a bed that ends lower is a wall
_FEWEST_NODES_PER_WAVE = 10  # of a long wave in water as deep as the waves are high
_FIELD_PERIOD = 6  # s: few flumes make longer waves
_NEARLY_ALL = 0.99  # of the duration
_MOST_VALUES = 2e8  # of one stored variable
_MOST_WORK = 2e11  # nodes times steps


class Plan(NamedTuple):
    sea: Sea
    drive: Drive
    zone: SurfZone
    every: int  # steps between stored times
    skipped: int  # such times in the start-up
    stored: int
    stations: NDArray[np.intp]  # the nodes whose profiles are stored
    directions: Directions  # on the nodes

    @property
    def x(self) -> Real:
        return self.zone.x

    @property
    def z(self) -> Real:
        return self.zone.bed

    @property
    def interval(self) -> float:
        return self.every * self.zone.dt


def make_plan(data: SurfData, settings: SurfSettings) -> Plan:
    physics, numerics, published = settings.physics, settings.numerics, settings.published
    bed = checked_bed(data.bed, settings.beach.water_level)
    sea = describe_sea(data, bed, settings.waves)
    if sea.records is not None:
        sea.warnings.extend(level_warnings(sea.records, settings.beach.water_level))
    if data.spectrum is None:  # else the sea states' reader has said it
        sea.warnings.extend(long_crest_warnings(sea.peak_period, settings))
    x = place_nodes(bed, sea.x[0], sea.hm0, sea.split_frequency, settings)
    z = -bed.depth(x)
    if x[-1] >= bed.x[-1] and z[-1] < _RUN_UP * sea.hm0:
        sea.warnings.append(f"the bed ends at x = {x[-1]:g} m, below the run-up, and is taken to end at a wall")

    if sea.x[-1] > x[-1] + (x[-1] - x[-2]):
        sea.warnings.append(f"the model ends at x = {x[-1]:.4g} m, seaward of the gauge at x = {sea.x[-1]:g} m")
    if numerics.dx and numerics.dx > (
        fit := math.sqrt(GRAVITY * sea.hm0) / (_FEWEST_NODES_PER_WAVE * sea.split_frequency)
    ):
        sea.warnings.append(f"&numerics dx is too coarse for the surf zone's long waves; use at most {fit:.2g} m")

    interval = settings.output.interval or 1 / (_SAMPLES * sea.split_frequency)
    if max(interval, numerics.dt or 0) > 1 / (_FEWEST_SAMPLES * sea.split_frequency):
        raise InputError(
            f"&output interval and &numerics dt may be at most "
            f"{1 / (_FEWEST_SAMPLES * sea.split_frequency):.3g} s, to show the long waves"
        )
    dt, every = choose_step(x, z, sea.hm0, interval, settings)
    ramp = numerics.ramp or (_PUBLISHED_RAMP * dt if published else _RAMP * sea.peak_period)
    depth = np.maximum(-z, _LEAST_DEPTH * sea.hm0)
    start_up = ramp + _CROSSINGS * np.trapezoid((z < 0) / np.sqrt(GRAVITY * depth), x)
    skipped = math.ceil(start_up / (every * dt))
    stored = _stored_times(sea, skipped * every * dt, every * dt, settings)
    stations = _stations(x, z, sea.hm0, settings)
    if (
        stored * max(x.size, stations.size * settings.output.levels) > _MOST_VALUES
        or (skipped + stored) * every * x.size > _MOST_WORK
    ):
        raise InputError(
            f"{x.size} nodes, {(skipped + stored) * every:.3g} steps and {stored} stored times are too many; shorten "
            "&waves duration, or raise &numerics dx, dt or &output interval"
        )

    coefficients = PUBLISHED if published else FITTED
    cap, length = coefficients.most_group_ratio, (skipped + stored) * every * dt
    directions = shore_normal(x.size)
    if not published:
        directions = find_directions(sea.spectrum, depth, sea.split_frequency, coefficients, sea.records is None)
    drive = make_drive(sea, data, bed, x, directions, cap, length, ramp, settings)
    viscosity = _published_viscosity(depth, sea.hm0) * coefficients.background
    # The modes left out respond without inertia, which is wrong if they are thicker than the boundary layer.
    modes = math.ceil((depth * np.sqrt(np.pi * sea.split_frequency / viscosity)).max() / (2 * np.pi))
    if published and modes > numerics.modes:
        sea.warnings.append(
            "the surface current offshore is overstated; start in shallower water, "
            f"or set &numerics modes = {min(modes, MOST_MODES)}"
        )
    # Any positive value will do, since the kernel corrects for the difference; a typical one needs the fewest modes.
    orbital = _ORBITAL * np.minimum(sea.hm0, SATURATED_HEIGHT * depth) * np.sqrt(GRAVITY / depth)
    friction = friction_at(data.bed, x, physics.friction)
    biot = np.clip(friction / np.pi * orbital * depth / viscosity, *_BIOT_RANGE)
    longest = min(_MOST_LAG, math.floor(1 / (_PROFILES * sea.split_frequency * dt)))
    lags = (lag for lag in range(1, longest + 1) if every % lag == 0)
    zone = SurfZone(
        x=x,
        bed=z,
        dt=dt,
        period=drive.period,
        viscosity=viscosity,
        scheme=physics.formulation,
        breaker_index=physics.breaker_index,
        roller_slope=physics.roller_slope,
        friction=friction,
        mixing=physics.mixing,
        smoothing=numerics.smoothing,
        modes=numerics.modes,
        film=_FILM * sea.hm0,
        biot=biot,
        cosine=directions.cosine,
        cosine_squared=directions.cosine_squared,
        group_gain=directions.group_gain,
        profile_every=1 if published else max(lags, default=1),
        coefficients=coefficients,
    )
    return Plan(sea, drive, zone, every, skipped, stored, stations, directions)


def long_crest_warnings(peak_period: float, settings: SurfSettings) -> list[str]:
    if settings.published or settings.waves.is_given("spread") or peak_period < _FIELD_PERIOD:
        return []
    return [
        "the waves have no spread, so they are long-crested as in a flume, which overstates a real beach's long waves "
        "and run-up; there, set &waves spread to about 15 for swell or 30 for a wind sea"
    ]


def _published_viscosity(depth: Real, hm0: float) -> Real:
    """Smith and Svendsen (1996), eq. 13 [m2/s]."""
    inside = np.minimum(depth, hm0 / BREAKING_HEIGHT)
    return _VISCOSITY * inside * np.sqrt(GRAVITY * inside) * (_FADING * (inside / depth) ** 4 + _LASTING)


def _stored_times(sea: Sea, start_up: float, interval: float, settings: SurfSettings) -> int:
    duration = settings.waves.duration or _DURATION * sea.peak_period
    if sea.records is not None:
        left = sea.records.dt * (sea.records.elevation.shape[1] - 1) - start_up
        duration = min(settings.waves.duration or left, left)
    if duration < (needed := _FEWEST_PERIODS / sea.split_frequency):
        raise InputError(
            f"only {max(duration, 0):.4g} s follow the start-up of {start_up:.3g} s, and the statistics need "
            f"{needed:.3g} s; lengthen &waves duration or the records"
        )
    if duration < _NEARLY_ALL * (settings.waves.duration or 0):
        sea.warnings.append(f"the records leave only {duration:.4g} s after the start-up, less than &waves duration")
    if duration < _AMPLE_PERIODS / sea.split_frequency:
        sea.warnings.append(f"{duration:.4g} s hold few wave groups, so the long waves' statistics are rough")
    return math.floor(duration / interval + ROUNDING)


def _stations(x: Real, z: Real, hm0: float, settings: SurfSettings) -> NDArray[np.intp]:
    """As asked, or from offshore to the inner surf zone."""
    if wanted := settings.output.profile_x:
        if outside := [place for place in wanted if not x[0] <= place <= x[-1]]:
            raise InputError(
                f"&output profile_x = {outside[0]:g} lies outside the model, which spans {x[0]:.4g} to {x[-1]:.4g} m"
            )
        return np.unique(abs(x[:, None] - wanted).argmin(0))
    depths = np.geomspace(-_OUTER_STATION * z[0], max(_INNER_STATION * hm0, -_OFF_THE_WALL * z.max()), _STATIONS)
    nodes = np.unique(np.argmax(-z[:, None] <= depths, 0).clip(1, x.size - 2))
    return (
        nodes
        if nodes.size > 2
        else np.unique(np.linspace(1, np.argmax(np.r_[z[:-1], 0] >= 0) - 1, _STATIONS).astype(int))
    )
