"""The current that a result holds, with its errors: the expected one, the dynamical one, or a calibration's."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from subcurrent.arraytypes import Complex, Real
from subcurrent.models.currents.estimate import uncertainty
from subcurrent.models.currents.estimate.fading import confined
from subcurrent.models.currents.estimate.fitted import ERRORS, FADING, Errors, Fading
from subcurrent.models.currents.estimate.situation import Situation
from subcurrent.models.currents.method import Solution
from subcurrent.models.currents.planning.plan import Measurements

_SLACK = 0.3  # chosen: at slack water a calibration's error is larger by this share than at the rms speed


class Estimate(NamedTuple):
    """On (site, time, level)."""

    current: Complex
    covariance: Real  # of its error, as in `uncertainty`
    departure: Complex | None = None  # of the expected current from this one, if they differ

    def explained(self, is_empty: NDArray[np.bool_]) -> Real:
        """On (site, level): the expected share of the true current's variance about rest that this one explains."""
        error = self.covariance[0] + self.covariance[1]
        expected, missed = self.current, np.zeros((1, 1, 1), np.float32)
        if self.departure is not None:
            expected, missed = self.current + self.departure, abs(self.departure) ** 2
        totals = [np.sum(part, 1, where=~is_empty[..., None]) for part in (error, error - missed + abs(expected) ** 2)]
        return np.clip(1 - totals[0] / totals[1], 0, 1).astype(np.float32)


class Noise(NamedTuple):
    """The errors that do not come from the water column's physics, as covariances."""

    measurement: Real  # (site, 1, 1)
    gaps: Real  # (site, time, level)
    start: Real  # a variance on (site, time)


def noise_of(solution: Solution, measured: Measurements, distance: Real, *, is_smoothed: bool, is_whole: bool) -> Noise:
    """`distance` [s] is to the nearest measurement. `is_whole`: a harmonic method has added what it left over there."""
    start = (
        np.zeros((1, 1))
        if solution.unsettled is None
        else uncertainty.start_variance(solution.speed, solution.unsettled)
    )
    stated = uncertainty.measurement_covariance(measured, solution.residual if is_smoothed else None)[..., None]
    if solution.unexplained is None:
        gaps = uncertainty.gap_covariance(solution.mean, distance)[..., None]
    else:  # it holds the measurements' errors
        share = uncertainty.gap_share(distance)[..., None] if is_whole else np.ones((1, 1, 1))
        gaps = uncertainty.of_components(solution.unexplained)[:, :, None] * share
        stated = stated * (1 - share)
    return Noise(*(part.astype(np.float32) for part in (stated, gaps, start)))


def uncalibrated(
    dynamical: Complex,
    situation: Situation,
    noise: Noise,
    *,
    is_expected: bool,
    fading: Fading = FADING,
    errors: Errors = ERRORS,
) -> Estimate:
    lost = confined(situation, fading)
    covariance = uncertainty.model_covariance(situation, noise.start, errors)
    covariance += noise.measurement + noise.gaps
    if is_expected:
        return Estimate(dynamical - lost, covariance)
    return Estimate(dynamical, covariance + uncertainty.of_vector(lost), -lost)


def calibrated(current: Complex, variance: Complex, mean: Complex, noise: Noise, situation: Situation) -> Estimate:
    """`variance` of u + iv on (level) is the calibration's own. Its correlation is that of the uncalibrated error."""
    speed = np.sqrt(np.mean(abs(mean) ** 2, 1, keepdims=True))
    growth = (1 + _SLACK * np.clip(1 - abs(mean) / np.maximum(speed, 1e-9), 0, 1)) ** 2
    growth = growth / growth.mean(1, keepdims=True)
    plain = uncertainty.model_covariance(situation, np.zeros((1, 1)))
    correlation = np.nan_to_num(plain[2] / np.sqrt(plain[0] * plain[1]))
    own = np.stack(
        np.broadcast_arrays(variance.real, variance.imag, correlation * np.sqrt(variance.real * variance.imag))
    )
    start = uncertainty.model_covariance(situation, noise.start) - plain
    return Estimate(current, own * growth[..., None] + start + noise.gaps)
