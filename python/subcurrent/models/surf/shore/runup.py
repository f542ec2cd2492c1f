"""The 2% run-up, from the model's setup and long waves and an estimate of the short waves' swash."""

import math
from typing import NamedTuple

from subcurrent.constants import GRAVITY
from subcurrent.kernels.surf.linear_waves import group_speed

# Stockdon et al. (2006)
_SKEW = 1.1  # of the run-up's distribution
_SETUP, _SHORT_SWASH = 0.35, 0.75  # over slope x sqrt(H0 L0)
_LONG_SWASH = math.sqrt(0.004)  # over sqrt(H0 L0)
_DISSIPATIVE, _DISSIPATIVE_RUNUP = 0.3, 0.043  # below this Iribarren number, the run-up over sqrt(H0 L0)


class Weights(NamedTuple):
    short_swash: float  # over that of Stockdon et al. (2006), with the height near the shore for the deep-water one
    error: float  # the standard deviation of the run-up's error, over the run-up


# Fitted to 65 sea states on 11 beaches by `python -m validation.runup`, and the largest values among those.
WEIGHTS = Weights(short_swash=1.3, error=0.4)
STEEPEST_SLOPE, HIGHEST_IRIBARREN = 0.29, 2.4


def deep_length(period: float) -> float:
    return GRAVITY * period**2 / (2 * math.pi)


def deep_height(hm0: float, period: float, depth: float) -> float:
    """By linear shoaling, reversed."""
    omega = 2 * math.pi / period
    return hm0 * math.sqrt(2 * omega * float(group_speed(omega, depth)) / GRAVITY)


def iribarren(height: float, period: float, slope: float) -> float:
    return slope * math.sqrt(deep_length(period) / height)


def short_swash(height: float, period: float, slope: float, weight: float = WEIGHTS.short_swash) -> float:
    """The significant height of the swash of short waves that have this `height` near the shore.

    It has the form of Hunt's run-up, up to the swash of a standing wave on the slope, which is Miche's.
    """
    breaking = weight * _SHORT_SWASH * slope * math.sqrt(height * deep_length(period))
    return min(breaking, height * math.sqrt(2 * math.pi / math.atan(slope))) if slope else 0.0


def combined(setup: float, long: float, short: float) -> float:
    """The 2% run-up, from the significant heights of the two kinds of swash."""
    return _SKEW * (setup + math.hypot(long, short) / 2)


def stockdon(height: float, period: float, slope: float) -> float:
    """The 2% run-up of Stockdon et al. (2006), for a height in deep water."""
    scale = math.sqrt(height * deep_length(period))
    if iribarren(height, period, slope) < _DISSIPATIVE:
        return _DISSIPATIVE_RUNUP * scale
    return combined(_SETUP * slope * scale, _LONG_SWASH * scale, _SHORT_SWASH * slope * scale)
