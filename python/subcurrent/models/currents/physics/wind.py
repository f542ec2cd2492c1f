"""The wind's stress on the water."""

import numpy as np
from numpy.typing import NDArray

from subcurrent.arraytypes import Complex, Real
from subcurrent.kernels.column import Column, ColumnInputs, ColumnOptions
from subcurrent.models.currents.planning.plan import Plan
from subcurrent.models.currents.settings import CurrentSettings


def wind_stress(plan: Plan, sites: NDArray[np.intp], times: Real, settings: CurrentSettings) -> Complex:
    """On (site, time) [Pa], by the modal model's drag law where the wind is a velocity."""
    wind = plan.forcing.wind.select(sites).at(times[None]) + 0j
    if plan.wind_source == "velocity":
        physics = settings.physics
        options = ColumnOptions(
            wind_height=settings.inputs.wind_height,
            air_density=physics.air_density,
            water_density=physics.water_density,
        )
        inputs = ColumnInputs(current=0 * wind, water_depth=1.0, latitude=0.0, wind=wind)
        wind = Column(inputs, options, settings.run.threads).closure().wind_stress
    return np.broadcast_to(wind, (sites.size, times.size))
