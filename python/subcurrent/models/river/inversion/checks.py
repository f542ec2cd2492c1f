"""Is the finished answer a possible river, and do the inputs agree with it?"""

from collections.abc import Iterator

import numpy as np

from subcurrent.kernels.river.mesh import Mesh
from subcurrent.models.river.inversion.gauss_newton import Estimate
from subcurrent.models.river.inversion.observations import SIGNIFICANT
from subcurrent.models.river.settings import BathymetrySettings

# Chosen numbers.
GAUGE_ERROR = 0.02  # of the level at the outlet [m]
_DEEPEST_POOL = 5  # in median depths, beyond which there is a warning
_NOTABLE_FACTOR = 1.5  # on the velocities' error, likewise


def doubts(mesh: Mesh, settings: BathymetrySettings, found: Estimate, noise_factor: float) -> Iterator[str]:
    """Signs in the most probable answer that the inputs disagree."""
    reach, overall, depth = settings.reach, found.best.overall, np.exp(found.best.log_depth)
    if noise_factor > _NOTABLE_FACTOR:
        yield f"the velocities scatter {noise_factor:.1f} times more than their stated error, which was raised to match"
    if (
        reach.discharge
        and abs(overall.log_discharge - np.log(reach.discharge)) > SIGNIFICANT * settings.prior.discharge_error
    ):
        yield f"the measurements call for {np.exp(overall.log_discharge):.4g} m3/s; check &reach discharge"
    if reach.outlet_level is not None and abs(overall.outlet_level - reach.outlet_level) > SIGNIFICANT * GAUGE_ERROR:
        yield "water_levels disagree with &reach outlet_level; check that they share a datum"
    if depth.max() > _DEEPEST_POOL * np.median(depth):
        yield (
            f"the depth reaches {depth.max():.3g} m at {mesh.where(int(depth.argmax()))}, against a "
            f"median of {np.median(depth):.3g} m; vectors that are too slow there would cause that"
        )
