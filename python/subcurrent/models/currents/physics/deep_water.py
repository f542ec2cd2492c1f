"""A site that is too deep to model to its bed becomes a layer that slides freely on the water below."""

from dataclasses import replace

import numpy as np

from subcurrent.arraytypes import Real
from subcurrent.models.currents.planning.plan import Plan
from subcurrent.models.currents.settings import CurrentSettings, Physics
from subcurrent.numerics.series import Series

# Chosen as usual for the open ocean's upper layer: at mid-latitudes Ekman's depth is then 20 m, and a wind of 10 m/s
# drifts the surface at 1% of its speed.
OPEN_OCEAN_VISCOSITY = 0.02  # m2/s
_FREE_SLIP = 1e6  # alpha of de Valk (1991), eq. 13; the stress at the layer's foot is a millionth of a rough bed's


def layer_plan(plan: Plan, settings: CurrentSettings) -> Plan:
    """With the layer's foot for a bed."""
    measured, forcing = plan.measurements, plan.forcing
    below_surface = (
        measured.offset + measured.level * forcing.depth_at(measured.time) if measured.level else measured.offset
    )
    layer = replace(
        forcing, water_depth=Series(np.full((1, 1), settings.site.max_depth)), water_level=Series(np.zeros((1, 1)))
    )
    return replace(plan, forcing=layer, measurements=measured._replace(level=0.0, offset=below_surface))


def layer_settings(settings: CurrentSettings) -> CurrentSettings:
    given = settings.physics
    kept = {key: getattr(given, key) for key in ("transients", "modes", "air_density", "water_density")}
    viscosity = given.viscosity or OPEN_OCEAN_VISCOSITY * given.viscosity_factor
    return settings.changed("physics", **dict(Physics(closure="slip", slip=_FREE_SLIP, viscosity=viscosity, **kept)))


def layer_levels(level: Real) -> Real:
    """Levels that crowd toward a bed are turned over, since here the shear lies at the surface."""
    return 1 - level[::-1]
