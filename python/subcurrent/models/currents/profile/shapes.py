"""The kernel's tables for a viscosity that varies with depth."""

from functools import lru_cache, partial

import numpy as np

from subcurrent.arraytypes import Real
from subcurrent.kernels.column import Shapes
from subcurrent.models.currents.physics.viscosity import bed_slip, mixing_factors, site_kinds, viscosity_shape
from subcurrent.models.currents.settings import Physics
from subcurrent.numerics.column_modes import MASS, MOST_MODES, NODES, column_modes


def site_shapes(physics: Physics, depth: Real, speed: Real, latitude: Real, *, by_slope: bool = False) -> Shapes | None:
    """For sites of this mean depth and rms depth-mean speed; None for the published model."""
    if physics.closure == "published":
        return None
    kinds, site_set = site_kinds(physics, depth, speed, latitude)
    basis, table = zip(*(_tables(physics, *kind, by_slope) for kind in kinds), strict=True)
    return Shapes(NODES, np.stack(basis), np.stack(table), site_set, physics.viscosity_lag)


@lru_cache(4096)
def _tables(physics: Physics, depth: float, layer: float, damping: float, by_slope: bool) -> tuple[Real, Real]:
    shape = partial(viscosity_shape, physics, depth, layer, damping)
    modes = column_modes(shape, bed_slip(physics, depth), min(physics.modes, MOST_MODES), by_slope=by_slope)
    mixing = mixing_factors(physics, depth, layer)
    return modes.basis, np.vstack([modes.table, [*mixing, 2 * modes.table[-1, 0], MASS @ shape(NODES)]])
