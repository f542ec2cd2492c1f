"""The standard error of a reconstructed current, as the sum of three independent parts."""

import numpy as np
from numpy.typing import NDArray

from subcurrent.arraytypes import Real
from subcurrent.profile.plan import Measurements

# The shear that the model misses over the whole column, as a share of the site's rms speed. It is a round
# figure within the range of the three ADCP records in docs/validation.md.
MODEL_ERROR = 0.4
GAP_TIME = 10800.0  # this far from a measurement, a tidal current is unknown [s]


def standard_errors(measured: Measurements, measured_sigma: Real, distance: Real, sigma: Real) -> list[NDArray]:
    """The errors of u and v on (site, time, level) [m/s].

    They hold the measurements' own error, a part that grows with the `distance` (site, time) [s] to the nearest
    measurement, and a part that grows with the distance in sigma to the levels that were measured.
    """
    usable = np.isfinite(measured.value)

    def mean(values: NDArray) -> NDArray:
        return np.mean(np.broadcast_to(values, usable.shape), 1, where=usable, keepdims=True)

    if (measured_sigma == measured_sigma.flat[0]).all():
        away = abs(measured_sigma.flat[0] - sigma)[None]
    else:
        levels = np.where(usable, measured_sigma, np.inf)
        away = np.stack([abs(levels - level).min(1) for level in sigma], 1)
    model = MODEL_ERROR**2 * mean(abs(measured.value) ** 2) * away**2
    gap = np.minimum(distance / GAP_TIME, 1.0) ** 3
    errors = []
    for part, error in ((measured.value.real, measured.u_error), (measured.value.imag, measured.v_error)):
        in_time = mean(error**2) + mean((part - mean(part)) ** 2) * gap
        variance = in_time.astype(np.float32)[:, :, None] + model.astype(np.float32)[:, None, :]
        errors.append(np.sqrt(variance, out=variance))
    return errors
