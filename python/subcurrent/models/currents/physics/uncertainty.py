"""The standard error of a reconstructed current, as the sum of independent parts."""

import numpy as np

from subcurrent.arraytypes import Complex, Real
from subcurrent.models.currents.planning.plan import Measurements

# The shear that the model misses over the whole column, as a share of the site's rms speed. These are round figures
# from the three ADCP records in docs/validation.md.
_MIXED_ERROR, _STRATIFIED_ERROR = 0.12, 0.7
_SLACK = 0.3  # at slack water the model's error is larger by this share than at the rms speed
_UNKNOWN_DRIFT = 0.02  # of a wind that is not given, in each component [m/s]
_START_ERROR = 0.5  # of an unknown first profile at the bed, as a share of the rms speed
_GAP_TIME = 10800.0  # this far from a measurement, a tidal current is unknown [s]


def start_variance(speed: Real, unsettled: Real) -> Real:
    """What is left of the error in an unknown first profile. It adds to the factor of `model_variance` on time."""
    return (_START_ERROR * speed[:, None] * unsettled) ** 2


def gap_variance(mean: Complex, distance: Real) -> Complex:
    """Of u + iv on (site, time), given the `distance` [s] to the nearest measurement."""
    return (mean.real.var(1) + 1j * mean.imag.var(1))[:, None] * np.minimum(distance / _GAP_TIME, 1.0) ** 3


def measurement_variance(measured: Measurements, misfit: Real | None) -> Complex:
    """Of u + iv on (site, 1). A smooth fit that lies far closer than the stated error shows that to be too large."""
    stated = measured.mean(measured.u_error**2) + 1j * measured.mean(measured.v_error**2)
    if measured.beam is not None:  # two beams at right angles would give each component the radial's own error
        beam = measured.beam
        xx, xy = measured.mean(beam.real**2), measured.mean(beam.real * beam.imag)
        return stated.real * (1 - xx + 1j * xx) / (2 * (xx * (1 - xx) - xy**2))
    if misfit is None:
        return stated
    return stated * np.clip(2 * misfit[:, None] ** 2 / (stated.real + stated.imag), 0.1, 1)


def model_variance(
    measured: Measurements, measured_sigma: Real, sigma: Real, mean: Complex, stratified: Real, has_wind: bool
) -> tuple[Real, Real]:
    """Its factors on (site, time) and (site, level). It grows with the distance in sigma to the measured levels."""
    if (measured_sigma == measured_sigma.flat[0]).all():
        away = abs(measured_sigma.flat[0] - sigma)[None]
    else:
        levels = np.where(np.isfinite(measured.value), measured_sigma, np.inf)
        away = np.stack([abs(levels - level).min(1) for level in sigma], 1)
    speed = np.sqrt(np.mean(abs(mean) ** 2, 1, keepdims=True))
    share = _MIXED_ERROR + (_STRATIFIED_ERROR - _MIXED_ERROR) * stratified[:, None]
    slack = 1 + _SLACK * np.clip(1 - abs(mean) / np.maximum(speed, 1e-9), 0, 1)
    return (share * speed * slack) ** 2 + (not has_wind) * _UNKNOWN_DRIFT**2, np.broadcast_to(
        away**1.5, (len(mean), sigma.size)
    )
