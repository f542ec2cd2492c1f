"""The water's edge in time, and what is derived from it."""

import numpy as np
from numpy.typing import NDArray

from subcurrent.arraytypes import Real
from subcurrent.models.surf.beach import Bed
from subcurrent.models.surf.plan import Plan
from subcurrent.models.surf.shore import runup
from subcurrent.models.surf.shore.crest import Crest

_SCALARS = "shoreline_setup swash_long swash_short runup_2 runup_2_std runup_stockdon beach_slope overtopping".split()


def shore_fields(
    zeta: Real, is_dry: NDArray[np.bool_], flux: Real, bed: Bed, crest: Crest, plan: Plan
) -> dict[str, Real]:
    if plan.z[-1] <= 0 and crest.x >= plan.x[-1]:
        return {"shoreline": np.full(len(zeta), np.nan)} | {name: np.array(np.nan) for name in _SCALARS}
    last = int(abs(plan.x - crest.x).argmin())
    edge = np.c_[is_dry[:, 1 : last + 1], np.ones(len(zeta), bool)].argmax(1)
    level = zeta[np.arange(len(zeta)), edge]
    setup, long, period = float(level.mean()), 4 * float(level.std()), plan.sea.peak_period
    height = runup.deep_height(plan.sea.hm0, period, -plan.z[0])
    ends = np.interp([setup - long / 2, setup + long / 2], np.maximum.accumulate(plan.z), plan.x)
    slope = float(np.ptp(bed.depth(ends)) / np.ptp(ends))
    short = runup.short_swash(height, period, slope)
    value = runup.combined(setup, long, short)
    values = setup, long, short, value, 0.27 * value, runup.stockdon(height, period, slope), slope, flux[:, last].mean()
    return {"shoreline": level} | {name: np.array(float(value)) for name, value in zip(_SCALARS, values, strict=True)}
