"""The structure of a given ellipse over a range of depths or viscosities (Tas 2014, figures 7 to 10 and 16 to 19)."""

import numpy as np

from subcurrent.arraytypes import Real
from subcurrent.models.currents.physics.wind import wind_stress
from subcurrent.models.currents.planning.plan import Plan
from subcurrent.models.currents.tide.column import WaterColumn, at_levels, column_nodes
from subcurrent.models.currents.tide.ellipses import Structure, rotary_parts, structure
from subcurrent.models.currents.tide.planning import candidates
from subcurrent.models.currents.tide.settings import TideSettings
from subcurrent.models.currents.tide.solve import given_tide, wind_friction


def sweep(plan: Plan, level: Real, settings: TideSettings) -> tuple[Real, Structure]:
    """The swept values, and the strongest constituent's structure on (value, level)."""
    tide, site = settings.tide, np.array([0])
    values = np.geomspace(tide.sweep_range[0], tide.sweep_range[1], tide.sweep_count)
    frequency, strongest = candidates(plan, settings).frequency, np.argmax(tide.semi_major)
    nodes, friction = (
        column_nodes(level, settings),
        wind_friction(wind_stress(plan, site, plan.timeline.steps, settings), settings)[0],
    )
    column = WaterColumn(settings, nodes, plan.mean_depth(site)[0], plan.latitude[0], friction, 0.0)
    if tide.sweep == "depth":
        tides = [given_tide(column._replace(depth=value), frequency) for value in values]
    else:
        tides = [given_tide(column, frequency, value) for value in values]
    components = np.array([one.components for one in tides])
    profiles = components[..., None] * at_levels(nodes, np.array([one.profiles.ratio for one in tides]), level)
    mean, profile = ([part[:, strongest] for part in rotary_parts(whole, 1)] for whole in (components, profiles))
    return values, structure(mean, profile)
