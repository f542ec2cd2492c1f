"""The viscosity and the bed that the settings describe."""

from subcurrent.kernels.column.viscosity import ColumnShape
from subcurrent.models.currents.settings import Physics


def column_shape(physics: Physics) -> ColumnShape:
    """The published closure counts as a uniform viscosity without slip."""
    if physics.closure == "published":
        return ColumnShape(closure="slip", slip=0.0)
    return ColumnShape(
        closure=physics.closure,
        roughness_length=physics.roughness_length,
        surface_roughness=physics.surface_roughness,
        boundary_layer=physics.boundary_layer,
        viscosity_profile=physics.viscosity_profile,
        stratification=physics.stratification,
        pycnocline=physics.pycnocline,
        viscosity_lag=physics.viscosity_lag,
        slip=physics.slip,
        manning=physics.manning,
    )
