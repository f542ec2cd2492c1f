"""The current that the tide leaves over, for the times at which it was measured."""

from collections.abc import Callable

import numpy as np

from subcurrent.arraytypes import Complex, Real
from subcurrent.models.currents.planning.plan import Measurements
from subcurrent.models.currents.planning.smoothing import smooth_spline
from subcurrent.models.currents.planning.timeline import Timeline
from subcurrent.models.currents.settings import Reconstruction
from subcurrent.numerics.splines import SplineBasis


def nontidal_mean(
    measured: Measurements, residual: Complex, ratio: Complex, timeline: Timeline, search: Reconstruction
) -> Callable[[Real], Complex]:
    """Its depth mean on (site, time), which falls to zero within hours of the last measurement.

    `ratio` is the steady profile over its depth mean, at each measurement's level.
    """
    usable = np.isfinite(residual) & (abs(ratio) > 0)
    ratio = np.where(usable, ratio, 1)
    weight = usable * abs(ratio) ** 2 * (measured.u_error**-2.0 + 1j * measured.v_error**-2.0)
    beam = None if measured.beam is None else np.where(usable, measured.beam * abs(ratio) / ratio, 0)
    basis = SplineBasis(max(timeline.length, timeline.step), max(timeline.spacing, timeline.step))
    time = np.clip(np.nan_to_num(measured.time), 0, basis.length)
    spline = smooth_spline(basis, time, np.where(usable, residual / ratio, 0), weight, beam, search)

    def at(times: Real) -> Complex:
        inside = np.clip(times, 0, basis.length)
        return basis.evaluate(spline, inside) * np.exp(-abs(times - inside) / search.time_scale)

    return at
