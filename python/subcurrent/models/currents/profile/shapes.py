"""The kernel's tables for the closure that the settings describe."""

from subcurrent.arraytypes import Real
from subcurrent.kernels.column import Shapes
from subcurrent.kernels.column.tables import shape_tables
from subcurrent.models.currents.physics.viscosity import column_shape
from subcurrent.models.currents.settings import Physics


def site_shapes(physics: Physics, depth: Real, speed: Real, latitude: Real, *, by_slope: bool = False) -> Shapes | None:
    """For sites of this mean depth and rms depth-mean speed; None for the published model."""
    if physics.closure == "published":
        return None
    return shape_tables(column_shape(physics), physics.modes, depth, speed, latitude, by_slope=by_slope)
