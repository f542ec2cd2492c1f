"""The kernel's tables for a viscosity that varies with depth."""

from functools import lru_cache, partial

import numpy as np

from subcurrent.arraytypes import Real
from subcurrent.kernels.column.calls import Shapes
from subcurrent.kernels.column.modes import MASS, MOST_MODES, NODES, column_modes
from subcurrent.kernels.column.viscosity import ColumnShape

_KEPT_KINDS = 4096  # chosen so that the tiles of a map share their tables
_TAIL_RATE = 2  # chosen: the modes left out act as one, whose rate is this many times the last kept mode's


def shape_tables(
    shape: ColumnShape, modes: int, depth: Real, speed: Real, latitude: Real, *, by_slope: bool = False
) -> Shapes:
    """For sites of this mean depth and rms depth-mean speed. Where either is not finite, the tables hold NaN."""
    known = np.isfinite(depth + speed)
    kinds, index = shape.site_kinds(depth[known], speed[known], np.broadcast_to(latitude, known.shape)[known])
    modes, site_set = min(modes, MOST_MODES), np.full(known.size, len(kinds))
    site_set[known] = index
    sets = [kind_tables(shape, modes, *kind, by_slope) for kind in kinds]
    if not known.all():
        sets.append((np.full((NODES.size + 2, modes + 3), np.nan), np.full((modes + 1, 4), np.nan)))
    basis, table = zip(*sets, strict=True)
    return Shapes(NODES, np.stack(basis), np.stack(table), site_set, shape.viscosity_lag)


@lru_cache(_KEPT_KINDS)
def kind_tables(
    shape: ColumnShape, count: int, depth: float, layer: float, damping: float, by_slope: bool
) -> tuple[Real, Real]:
    """The basis and table of one of `ColumnShape.site_kinds`."""
    phi = partial(shape.phi, depth, layer, damping)
    modes = column_modes(phi, shape.bed_slip(depth), count, by_slope=by_slope)
    last_row = [*shape.mixing_factors(depth, layer), _TAIL_RATE * modes.table[-1, 0], MASS @ phi(NODES)]
    return modes.basis, np.vstack([modes.table, np.array(last_row)])
