"""The water's edge in time, and the run-up and overtopping that follow from it."""

import math
from typing import NamedTuple

import numpy as np

from subcurrent.arraytypes import Real
from subcurrent.constants import GRAVITY
from subcurrent.models.surf.beach import Bed
from subcurrent.models.surf.plan import Plan
from subcurrent.models.surf.shore import runup
from subcurrent.models.surf.shore.crest import Crest

_SCALARS = (
    *("shoreline_setup", "swash_long", "swash_short", "runup_2", "runup_2_std", "runup_stockdon", "beach_slope"),
    *("crest_x", "crest_height", "overtopping"),
)
# All are chosen.
_NEAR = 0.5  # of a wavelength in water as deep as the waves are high: the reach from which waves feed the swash
_THINNEST_SWASH = 0.1  # of the wave height: the least range of levels that gives a slope
_RARELY = 0.01  # of the time
_WALL, _WALL_SHARE = 1.0, 0.25  # a steeper face is no beach, if it takes up this much of the run-up above the setup
_SWEEPS = 12  # between the slope and the swash, which depend on each other


class Shore(NamedTuple):
    fields: dict[str, Real]
    reasons: dict[str, str]  # why a field is empty
    warnings: list[str]


def describe_shore(fields: dict[str, Real], flux: Real, bed: Bed, crest: Crest, plan: Plan) -> Shore:
    """From the result's `zeta`, which is empty where the bed is dry, its `hm0_short`, and the flux on (time, x)."""
    zeta, sea = fields["zeta"], plan.sea
    if plan.z[-1] <= 0 and crest.x >= plan.x[-1]:
        return _no_shore(f"the model ends at a wall in the water, at x = {plan.x[-1]:.4g} m", len(zeta))
    if crest.z <= 0:
        return _no_shore(f"the crest at x = {crest.x:.4g} m is under still water", len(zeta))

    # The edge is the last node that is joined to the sea, so that pools and stranded backwash do not count.
    top = int(abs(plan.x - crest.x).argmin())
    edge = np.c_[np.isnan(zeta[:, 1 : top + 1]), np.ones(len(zeta), bool)].argmax(1)
    level = np.fmax(zeta[np.arange(len(zeta)), edge], plan.z[edge])
    setup, long = float(level.mean()), 4 * float(level.std())

    face = Bed(np.r_[bed.x[bed.x < crest.x], crest.x], np.r_[bed.z[bed.x < crest.x], crest.z])
    near = shore_height(plan.x, fields["hm0_short"], _crossing(face, setup), sea.peak_period)
    swash = long
    for _ in range(_SWEEPS):
        slope = _slope(face, setup, max(swash, _THINNEST_SWASH * sea.hm0))
        short = runup.short_swash(near, sea.peak_period, slope)
        swash = (swash + math.hypot(long, short)) / 2
    height = runup.deep_height(sea.hm0, sea.peak_period, -plan.z[0])
    value = runup.combined(setup, long, short)

    # The model may end well below a high crest, and a rare touch of that end changes nothing.
    is_closed = top == plan.x.size - 1
    is_safe = is_closed and level.max() < crest.z
    is_reached = bool(np.mean(edge == top) > _RARELY * is_safe)
    # Behind the crest's own node, which also counts an uprush that falls back.
    overtopping = 0 if is_closed else np.maximum(flux[:, top + 1], 0).mean(dtype=float) * is_reached

    reasons = {}
    if is_reached and is_closed and not is_safe:
        reasons["overtopping"] = "the water reaches the model's end"
    warnings = _passing(value, crest, is_reached, is_closed, plan.x[-1])
    if _meets_wall(face, setup, value):
        warnings.append("the swash meets a face steeper than 1:1, where the run-up's estimate does not hold")
        reasons["runup_stockdon"] = "the swash meets a wall"
    else:
        warnings += _beyond_range(slope, runup.iribarren(height, sea.peak_period, slope))
    values = (
        *(setup, long, short, value, runup.standard_error(value), runup.stockdon(height, sea.peak_period, slope)),
        *(slope, crest.x, crest.z, overtopping),
    )
    scalars = dict(zip(_SCALARS, values, strict=True)) | dict.fromkeys(reasons, np.nan)
    found = {name: np.array(one, float) for name, one in scalars.items()}
    return Shore({"shoreline": level} | found, reasons, warnings)


def shore_height(x: Real, hm0: Real, shoreline: float, period: float) -> float:
    """The highest short waves near the mean `shoreline`. A bar or a reef farther out has already taken its share."""
    start = shoreline - _NEAR * period * math.sqrt(GRAVITY * hm0[0])
    return float(hm0[(x > start) & (x <= shoreline)].max(initial=np.interp(start, x, hm0)))


def _no_shore(reason: str, times: int) -> Shore:
    fields = {"shoreline": np.full(times, np.nan)} | {name: np.array(np.nan) for name in _SCALARS}
    return Shore(fields, dict.fromkeys(fields, reason), [])


def _crossing(face: Bed, level: float) -> float:
    """The last place at which the bed rises through a level, or else the nearer end."""
    below = np.flatnonzero(face.z < level)
    pair = slice(below[-1], below[-1] + 2) if below.size else slice(1)
    return float(np.interp(level, face.z[pair], face.x[pair]))


def _slope(face: Bed, setup: float, swash: float) -> float:
    """The mean within two standard deviations of the setup, as in Stockdon et al. (2006), but below the crest."""
    high = min(setup + swash / 2, face.z[-1])
    low = max(high - swash, face.z[0])
    return float((high - low) / (_crossing(face, high) - _crossing(face, low)))


def _meets_wall(face: Bed, low: float, high: float) -> bool:
    rises = np.diff(face.z.clip(low, high))[np.diff(face.z) > _WALL * np.diff(face.x)]
    return bool(rises.sum() > _WALL_SHARE * (high - low))


def _passing(value: float, crest: Crest, is_reached: bool, is_closed: bool, end: float) -> list[str]:
    place = f"the crest, {crest.z:.3g} m high at x = {crest.x:.4g} m"
    if is_reached and is_closed:
        advice = "; extend the bed over its crest to get the overtopping" if crest.x <= end else ""
        return [f"long waves run up to the model's end at x = {end:.4g} m, which acts as a wall{advice}"]
    if is_reached:
        return [
            f"long waves pass {place}, and the water behind it can only drain back over it. The swash is cut off "
            "there, so runup_2 is too low, and overtopping leaves out the short waves"
        ]
    if value > crest.z:
        return [f"the run-up passes {place}, as if the slope went on; overtopping leaves out the short waves"]
    return []


def _beyond_range(slope: float, iribarren: float) -> list[str]:
    if slope <= runup.STEEPEST_SLOPE and iribarren <= runup.HIGHEST_IRIBARREN:
        return []
    return [
        f"short-wave swash dominates on a slope of {slope:.2g} with an Iribarren number of {iribarren:.2g}. The model "
        f"does not resolve it, and its estimate is beyond its range ({runup.STEEPEST_SLOPE:g} and "
        f"{runup.HIGHEST_IRIBARREN:g}), so the run-up may be far off"
    ]
