"""A smooth series of vectors through measurements of one level."""

from functools import partial

import numpy as np

from subcurrent.arraytypes import Complex, Real
from subcurrent.models.currents.planning.geometry import vectors_near
from subcurrent.models.currents.settings import Reconstruction
from subcurrent.numerics.splines import SplineBasis

_STIFFEST = 100  # the longest time scale, in knots, at which a long gap's equations stay regular
_LEAST_PENALTY = 1e-4  # which still carries the series across gaps


def smooth_spline(
    basis: SplineBasis, time: Real, value: Complex, weight: Complex, beam: Complex | None, search: Reconstruction
) -> Complex:
    """Its coefficients for each site. `weight` is that of u + iv, and zero where there is no measurement."""
    prior = basis.prior(search.current_std, min(search.time_scale, _STIFFEST * basis.spacing))
    prior *= max(search.penalty, _LEAST_PENALTY)
    if beam is not None:
        value, weight = vectors_near(partial(basis.gathered, time), value, weight.real, beam)
        time = np.clip(basis.spacing * (np.arange(basis.size) - 1.0), 0, basis.length)[None]

    def smoothed(values: Complex) -> Complex:
        east, north = (basis.fit(time, part(values), part(weight), prior)[0] for part in (np.real, np.imag))
        return east + 1j * north

    # Smoothing what the first curve leaves over gives back the peaks of the tide that it shaved off.
    curve = smoothed(value)
    first, reach = basis.at(time)
    fitted = sum(reach[..., k] * np.take_along_axis(curve, first + k, 1) for k in range(4))
    return curve + smoothed(value - fitted)
