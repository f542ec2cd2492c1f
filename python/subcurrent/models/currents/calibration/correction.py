"""What the physics leaves over at a site, as a linear function of the surface current and the wind."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from subcurrent.arraytypes import Complex, Real
from subcurrent.constants import HOUR, METRES_PER_DEGREE, SEA_WATER_DENSITY
from subcurrent.numerics.series import Series, running_mean

_FOLDS = 6
_PENALTIES = np.geomspace(1e-4, 10, 11)
_SIMPLE = 7  # predictors, which come first and have a penalty of their own
_SHARPNESS, _LEAST_SHARE = 20, 0.01  # a pair of penalties counts as this power of its skill, unless that is negligible

# Stored calibrations depend on the rest, and on the order of the predictors.
# The correction starts halfway between the dynamical and the expected profile. That makes it the mean of a fit about
# each, and which of them holds up better in later weather differs from site to site.
CALIBRATED_FADING = 0.5
_TIDAL_DAY, _QUARTER_TIDE = 25, 3  # hours
_WIND_SCALE = 10 / np.sqrt(
    SEA_WATER_DENSITY
)  # ten friction velocities in sea water, which is about the size of a current
PREDICTORS = (
    *("one", "u", "v", "u_change", "v_change", "u_noise", "v_noise"),
    *("u_before", "v_before", "u_after", "v_after", "u_tidal_mean", "v_tidal_mean", "u_drag", "v_drag"),
    *("speed", "uu", "uv", "vv", "u_wind", "v_wind"),
)


def predictors(time: Real, surface: Complex, noise: Complex, stress: Complex) -> Real:
    """On (site, time, predictor), from the modelled surface current, the measurements less that, and the wind stress.

    They allow for a residual circulation, a phase lead, a slow drift, and a difference between flood and ebb.
    """
    series = Series(surface, time[None])

    def shifted(hours: float) -> Complex:
        return series.at(time[None] + hours * HOUR)

    hourly = np.arange(time[0], time[-1] + HOUR, HOUR)[None]
    slow = Series(running_mean(series.at(hourly), _TIDAL_DAY, is_mirrored=True), hourly).at(time[None])
    now, speed = shifted(0), abs(shifted(0))
    # Near the ends of a record the change is one-sided.
    reach = np.clip(time + HOUR / 2, None, time[-1]) - np.clip(time - HOUR / 2, time[0], None)
    change = (shifted(0.5) - shifted(-0.5)) * 2 * HOUR / np.maximum(reach, 1)
    vectors = [now, change, noise, shifted(-_QUARTER_TIDE), shifted(_QUARTER_TIDE), slow, speed * now]
    wind = _WIND_SCALE * np.sqrt(abs(stress)) * np.exp(1j * np.angle(stress))
    columns = [1 + 0 * speed, *(part(vector) for vector in vectors for part in (np.real, np.imag))]
    columns += [speed, now.real**2, now.real * now.imag, now.imag**2, wind.real, wind.imag]
    return np.stack(np.broadcast_arrays(*columns), -1)


class Correction(NamedTuple):
    latitude: float
    longitude: float | None
    radius: float  # within which it applies [m]
    level: Real  # rising shares of the depth
    weights: Complex  # (predictor, level)
    std: Complex  # of u + iv at each level, on data that the fit did not see
    limits: Real  # (2, predictor): predictors are held within these, so that a storm is not extrapolated

    def reaches(self, latitude: Real, longitude: Real | None) -> NDArray[np.bool_]:
        return distance_to(self.latitude, self.longitude, latitude, longitude) <= self.radius

    def at(self, values: Real, level: Real) -> Complex:
        weights = np.stack([np.interp(level, self.level, row) for row in self.weights])
        return np.clip(values, *self.limits) @ weights

    def variance(self, level: Real) -> Complex:
        std = np.interp(level, self.level, self.std)
        return std.real**2 + 1j * std.imag**2


def distance_to(latitude: float, longitude: float | None, latitudes: Real, longitudes: Real | None) -> Real:
    """In metres, on a plane. A longitude that is not known does not count."""
    east = 0 if longitude is None or longitudes is None else (longitudes - longitude + 180) % 360 - 180
    return METRES_PER_DEGREE * np.hypot(latitudes - latitude, east * np.cos(np.radians(latitude)))


def fit_weights(values: Real, residual: Complex) -> tuple[Complex, Complex]:
    """The weights that give `residual` (time, level) from `values`, and their errors under cross-validation.

    They are the mean of a fit to all predictors and one to the simple ones. The second holds up better in weather
    that the record did not see, which no cross-validation can test.
    """
    weights, errors = _ridge_regression(values, residual)
    simple_weights, simple_errors = _ridge_regression(values[:, :_SIMPLE], residual)
    weights[:_SIMPLE] += simple_weights
    return weights / 2, (errors + simple_errors) / 2


def _ridge_regression(values: Real, residual: Complex) -> tuple[Complex, Complex]:
    """The folds are blocks of time. The two penalties are averaged, each pair by how well it predicts."""
    count = len(values)
    edges = np.linspace(0, count, _FOLDS + 1).astype(int)
    folds = [slice(start, end) for start, end in pairwise(edges)]
    normal, moment = values.T @ values, values.T @ residual
    scale = count * np.mean(values[:, 1:3] ** 2) + 1e-12
    is_simple = np.arange(values.shape[1]) < _SIMPLE
    ridges = [
        scale * np.diag(np.where(is_simple, low, high)) for low in _PENALTIES for high in _PENALTIES if high >= low
    ]
    parts = [(normal - values[fold].T @ values[fold], moment - values[fold].T @ residual[fold]) for fold in folds]

    def held_out(ridge: Real) -> Complex:
        return np.vstack(
            [values[fold] @ np.linalg.solve(a + ridge, b) for fold, (a, b) in zip(folds, parts, strict=True)]
        )

    squares = np.array([np.mean(abs(held_out(ridge) - residual) ** 2) for ridge in ridges]) + 1e-20
    share = (squares.min() / squares) ** _SHARPNESS
    chosen = [
        (part / share[share > _LEAST_SHARE].sum(), ridge)
        for part, ridge in zip(share, ridges, strict=True)
        if part > _LEAST_SHARE
    ]
    weights = np.sum([part * np.linalg.solve(normal + ridge, moment) for part, ridge in chosen], 0)
    return weights, np.sum([part * held_out(ridge) for part, ridge in chosen], 0) - residual
