"""The part of the dynamical profile that is probably confined to the water near the surface."""

import numpy as np

from subcurrent.arraytypes import Complex
from subcurrent.models.currents.estimate.fitted import FADING, Fading
from subcurrent.models.currents.estimate.situation import Situation

# Chosen among a few round values, by leaving out sites.
_DEPTH_POWER = 0.75  # the loss grows as this power of the distance below the measurement
_WEAK = 0.15  # m/s; a weaker current loses a fixed share of itself, and a stronger one a fixed shear
# Chosen over 200 m, on the deepest records with their bed moved down: a thermocline does not deepen with the bed.
_LONGEST_REACH = 100.0  # m; the distance counts in shares of the depth, or of this
# Chosen as the size of a shelf's internal tide. The records would have more, but most have weak tides.
_TIDE_SHEAR = 0.07  # m/s


def confined(situation: Situation, constants: Fading = FADING) -> Complex:
    """On (site, time, level): the dynamical current less the expected one."""
    bands, layer = situation.bands, situation.mixed_layer
    by_climate = situation.chance * (constants.winter + (1 - constants.winter) * situation.summer)
    strength = np.where(np.isnan(layer), by_climate, np.float32(1))
    start = np.fmax(situation.deepest[:, None], layer)
    below = np.maximum(situation.depth[:, None] - start[..., None], 0)
    reach = (below / np.minimum(situation.thickness, _LONGEST_REACH)[:, None, None]) ** _DEPTH_POWER
    rates = (
        (bands.slow, constants.slow_shear / np.hypot(bands.slow_size, _WEAK)),
        (bands.tide, _TIDE_SHEAR / np.hypot(bands.tide_size, _WEAK)),
        (bands.rest, constants.fast_rate),
    )
    lost = np.zeros((*bands.slow.shape, reach.shape[2]), np.complex64)
    for (part, rate), shape in zip(rates, situation.shapes.swapaxes(0, 1), strict=True):
        lost += part[..., None] * shape[:, None] * np.minimum((strength * rate)[..., None] * reach, 1)
    return lost
