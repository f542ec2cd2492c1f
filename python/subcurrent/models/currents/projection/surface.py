"""The measurements on the projection's steps: the uppermost as a smooth series, and the rest as they come."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from subcurrent.arraytypes import Complex, Real
from subcurrent.models.currents.planning.plan import Measurements
from subcurrent.models.currents.planning.smoothing import smooth_spline
from subcurrent.models.currents.settings import Reconstruction
from subcurrent.numerics.series import Series
from subcurrent.numerics.splines import SplineBasis

_TOP = 0.3  # the uppermost level may wander by this share of the depth


class Observed(NamedTuple):
    """On (site, step) for the uppermost level, and on (site, sample) for the others."""

    top: Complex
    top_sigma: Real
    step: NDArray[np.intc]
    value: Complex
    sigma: Real
    weight: Real  # against that of the uppermost level; zero in an empty place

    def select(self, sites: NDArray[np.intp]) -> "Observed":
        return Observed(*(part[sites] for part in self))  # type: ignore[arg-type]


def observe(measured: Measurements, sigma: Real, steps: Real, spacing: float, search: Reconstruction) -> Observed:
    usable = np.isfinite(measured.value)
    time = np.clip(np.nan_to_num(measured.time), 0, steps[-1])
    sigma = np.where(usable, sigma, np.inf)
    is_top = _uppermost(np.broadcast_to(time, usable.shape), sigma)
    value, weight = np.where(is_top, measured.value, 0), is_top * (measured.u_error**-2.0 + 1j * measured.v_error**-2.0)

    basis = SplineBasis(steps[-1], max(search.knot_spacing or spacing, steps[1]))
    beam = None if measured.beam is None else np.where(usable, measured.beam, 0)
    top = basis.evaluate(smooth_spline(basis, time, value, weight, beam, search), steps)
    top_sigma = Series(np.where(is_top, sigma, np.nan), measured.time).at(steps[None])

    # A lower measurement moves to the nearest step, and changes on the way as the uppermost series does.
    is_lower = usable & ~is_top
    order = np.argsort(~is_lower, 1, kind="stable")[:, : is_lower.sum(1).max()]
    errors = np.hypot(measured.u_error, measured.v_error)
    trust = np.mean(np.broadcast_to(errors, usable.shape), 1, where=is_top, keepdims=True) / errors
    time, value, sigma, trust = (
        np.take_along_axis(np.where(is_lower, part, 0), order, 1) for part in (time, measured.value, sigma, trust)
    )
    step = np.round(time / steps[1]).astype(np.intc)
    if step.size:
        value = value + np.take_along_axis(top, step, 1) - Series(top, steps[None]).at(time)
    return Observed(top, top_sigma, step, value, sigma, trust)


def _uppermost(time: Real, sigma: Real) -> NDArray[np.bool_]:
    """Which measurements lie near their site's highest level, with none above them at the same time."""
    order = np.lexsort((sigma, time), axis=1)
    time, ranked = (np.take_along_axis(part, order, 1) for part in (time, sigma))
    first = np.maximum.accumulate(np.where(np.diff(time, prepend=-1) > 0, np.arange(time.shape[1]), 0), 1)
    highest = np.empty(sigma.shape)
    np.put_along_axis(highest, order, np.take_along_axis(ranked, first, 1), 1)
    return (sigma <= highest) & (sigma <= sigma.min(1, keepdims=True) + _TOP)
