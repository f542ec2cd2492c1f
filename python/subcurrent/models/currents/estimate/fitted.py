"""The constants that were fitted to ADCP records. `python -m validation.refit` repeats the fit.

Stored calibrations are relative to the fading, so new values of it need a new format version for them.
"""

from typing import NamedTuple


class Fading(NamedTuple):
    """How much of the surface's motion is confined to it, in stratified water in midsummer."""

    slow_shear: float = 0.36  # m/s; what the slow current loses from the surface to the bed, if it is strong
    fast_rate: float = 2.7  # the share of inertial and fast motion that would be lost at the bed; it is gone above that
    winter: float = 0.25  # the share of all these losses that remains in midwinter


class Errors(NamedTuple):
    """The rms vector error of the expected current, far below the measurement."""

    mixed_share: float = 0.08  # of the current's rms speed, in any water
    stratified_share: float = 0.95  # of a weak current's, in stratified water
    stratified_limit: float = 0.15  # m/s; where that levels off in a strong current


FADING, ERRORS = Fading(), Errors()
