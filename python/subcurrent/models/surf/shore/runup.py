"""The 2% run-up, from the model's setup and long waves and an estimate of the short waves' swash."""

import math
from typing import NamedTuple

from subcurrent.constants import GRAVITY
from subcurrent.kernels.surf.linear_waves import group_speed

_RAYLEIGH = math.sqrt(-2 * math.log(0.02)) / 4  # the crest that 2% exceed, over the significant height

# Stockdon et al. (2006)
_SKEW = 1.1  # of the run-up's distribution
_SETUP, _SHORT_SWASH = 0.35, 0.75  # over slope x sqrt(H0 L0)
_LONG_SWASH = math.sqrt(0.004)  # over sqrt(H0 L0)
_DISSIPATIVE, _DISSIPATIVE_RUNUP = 0.3, 0.043  # below this Iribarren number, the run-up over sqrt(H0 L0)


class Weights(NamedTuple):
    swash: float  # the 2% run-up above the setup, over that of a linear, narrow-banded swash
    error: float  # the standard error of a run-up of 1 m [m]


# Fitted to 65 sea states on 11 beaches by `python -m validation.runup`, and the largest values among those.
WEIGHTS = Weights(swash=1.02, error=0.57)
STEEPEST_SLOPE, HIGHEST_IRIBARREN = 0.29, 2.4


def deep_length(period: float) -> float:
    return GRAVITY * period**2 / (2 * math.pi)


def deep_height(hm0: float, period: float, depth: float) -> float:
    """By linear shoaling, reversed."""
    omega = 2 * math.pi / period
    return hm0 * math.sqrt(2 * omega * float(group_speed(omega, depth)) / GRAVITY)


def iribarren(height: float, period: float, slope: float) -> float:
    return slope * math.sqrt(deep_length(period) / height)


def short_swash(height: float, period: float, slope: float) -> float:
    """The significant height of the swash of short waves that have this `height` near the shore.

    It is that of Stockdon et al. (2006) for this height, but at most that of a standing wave on the slope.
    """
    breaking = _SHORT_SWASH * slope * math.sqrt(height * deep_length(period))
    return min(breaking, height * math.sqrt(2 * math.pi / math.atan(slope))) if slope else 0.0


def combined(setup: float, long: float, short: float, weight: float = WEIGHTS.swash) -> float:
    """The 2% run-up, from the significant heights of the two kinds of swash."""
    return setup + weight * _RAYLEIGH * math.hypot(long, short)


def standard_error(value: float, error: float = WEIGHTS.error) -> float:
    """Field observations scatter far less than in proportion to the run-up. None is as small as a flume's."""
    return min(error * math.sqrt(abs(value)), abs(value))


def stockdon(height: float, period: float, slope: float) -> float:
    """The 2% run-up of Stockdon et al. (2006), for a height in deep water."""
    scale = math.sqrt(height * deep_length(period))
    if iribarren(height, period, slope) < _DISSIPATIVE:
        return _DISSIPATIVE_RUNUP * scale
    return _SKEW * scale * (_SETUP * slope + math.hypot(_LONG_SWASH, _SHORT_SWASH * slope) / 2)
