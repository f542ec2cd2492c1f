"""The covariance of a current's error, as the sum of independent parts.

A covariance is an array whose first axis holds uu, vv and uv [m2/s2].
"""

import numpy as np

from subcurrent.arraytypes import Complex, Real
from subcurrent.constants import HOUR
from subcurrent.models.currents.estimate.fitted import ERRORS, Errors
from subcurrent.models.currents.estimate.situation import Situation
from subcurrent.models.currents.planning.plan import Measurements

# All are chosen, the first four with the ADCP records of docs/validation.md in view.
_SATURATION, _SHALLOW = 12.0, 1 / 3  # the error levels off over this distance [m], or this share of a shallow column
_CHANNEL_POWER = 10  # the error follows the current's axis only where the current is nearly a straight line
_MOST_ALIGNED = 0.8  # and even there a tenth of its variance lies across
_AT_TIMES = 0.5  # from this chance on, the error is that of stratified water: a column that comes and goes is no easier
_UNRELATED = 200.0  # m; this far from a measurement in stratified water, the error is the current's own size
_BED_LAYER = 0.5  # where the profile has less than this share of the depth mean, the error shrinks with it
_START_ERROR = 0.5  # of an unknown first profile at the bed, as a share of the rms speed
_GAP_TIME = 3 * HOUR  # this far from a measurement, a tidal current is unknown
_GAP_POWER = 2.5  # of that distance in the variance; with 3, the bars of a synthetic tide fail an hour into a gap
_LEAST_STATED = 0.1  # of the stated variance, however close the fit


def of_components(variance: Complex) -> Real:
    """From the variance of u + iv, for errors that are not correlated."""
    return np.stack([variance.real, variance.imag, 0 * variance.real])


def of_vector(error: Complex) -> Real:
    return np.stack([error.real**2, error.imag**2, error.real * error.imag])


def gap_share(distance: Real) -> Real:
    """How much of a varying current is unknown at this `distance` [s] from the nearest measurement."""
    return np.minimum(distance / _GAP_TIME, 1.0) ** _GAP_POWER


def gap_covariance(mean: Complex, distance: Real) -> Real:
    """On (site, time)."""
    return of_vector(mean - mean.mean(1, keepdims=True)).mean(2, keepdims=True) * gap_share(distance)


def measurement_covariance(measured: Measurements, residual: Complex | None) -> Real:
    """On (site, 1). A smooth fit that lies far closer than the stated error shows that to be too large."""
    stated = measured.mean(measured.u_error**2) + 1j * measured.mean(measured.v_error**2)
    if measured.beam is not None:  # two beams at right angles would give each component the radial's own error
        xx, yy, xy = (measured.mean(part) for part in of_vector(measured.beam))
        return stated.real * np.stack([yy, xx, -xy]) / (2 * (xx * yy - xy**2))
    if residual is None:
        return of_components(stated)
    return of_components(stated) * np.clip(
        2 * measured.mean(abs(residual) ** 2) / (stated.real + stated.imag), _LEAST_STATED, 1
    )


def start_variance(speed: Real, unsettled: Real) -> Real:
    """On (site, time): what is left at the bed of the error in an unknown first profile, in each component."""
    return (_START_ERROR * speed[:, None] * unsettled) ** 2


def model_covariance(situation: Situation, start: Real, constants: Errors = ERRORS) -> Real:
    """On (site, time, level): what the surface cannot tell. `start` is the `start_variance`."""
    size, axis = situation.bands.size, situation.bands.axis
    chance = np.where(situation.mixed_layer < situation.thickness[:, None], np.float32(1), situation.chance)
    chance = np.minimum(chance / _AT_TIMES, 1)
    layered = (
        constants.stratified_share * size / np.hypot(1, constants.stratified_share * size / constants.stratified_limit)
    )
    far = (constants.mixed_share * size) ** 2 + chance * layered**2
    unrelated = chance * np.maximum(size**2 - far, 0)

    scale = np.minimum(_SATURATION, _SHALLOW * situation.thickness)[:, None]
    moving = np.minimum(abs(situation.shapes).mean(1) / _BED_LAYER, 1) ** 2
    growth = moving * np.tanh(situation.apart / scale) ** 2, moving * np.minimum(situation.apart / _UNRELATED, 1)
    total = (far + 2 * start.astype(np.float32))[..., None] * growth[0][:, None]
    total += unrelated[..., None] * growth[1][:, None]
    aligned = axis * np.minimum(abs(axis) ** _CHANNEL_POWER, _MOST_ALIGNED)
    return np.stack([1 + aligned.real, 1 - aligned.real, aligned.imag])[..., None] / 2 * total
