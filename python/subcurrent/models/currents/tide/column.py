"""The viscosity and the bed of a site, linearised about its tide, and the profiles that follow from them."""

from typing import NamedTuple

import numpy as np

from subcurrent.arraytypes import Complex, Real
from subcurrent.constants import coriolis
from subcurrent.kernels.tide import rotary_profile
from subcurrent.models.currents.physics.viscosity import column_shape
from subcurrent.models.currents.tide.ellipses import rotary_parts
from subcurrent.models.currents.tide.settings import TideSettings

_LORENTZ = 8 / (3 * np.pi)  # the linear drag that takes as much energy from a tide as the quadratic one
_LEAST_AMPLITUDE = 1e-4  # m/s
_GRID = np.concatenate(
    [[0], np.geomspace(1e-6, 1e-3, 12)[:-1], np.geomspace(1e-3, 0.1, 28)[:-1], np.linspace(0.1, 1, 61)]
)


class Profiles(NamedTuple):
    ratio: Complex  # (component, node): the current over its depth mean
    response: Complex  # (component): the depth mean over the acceleration that drives it [s]
    viscosity: Real  # (node) [m2/s]


class WaterColumn(NamedTuple):
    settings: TideSettings
    nodes: Real  # shares of the depth, from the bed
    depth: float
    latitude: float
    wind_friction: float  # the rms friction velocity of the wind, in the water [m/s]
    rms_speed: float  # sets the thickness of the bed layer and the chance of stratification

    def profiles(self, frequency: Real, amplitude: float, mean_viscosity: float | None = None) -> Profiles:
        """For the mean and both parts of each `frequency` [rad/s], under a tide of this `amplitude` [m/s]."""
        physics, amplitude = self.settings.physics, max(amplitude, _LEAST_AMPLITUDE)
        viscosity = self._viscosity(amplitude)
        if mean_viscosity is not None:
            viscosity = viscosity * mean_viscosity / np.trapezoid(viscosity, self.nodes)
        slip_length = column_shape(physics).bed_slip(self.depth) * self.depth
        if physics.closure == "published":  # Tas (2014), eq. 4
            slip_length = viscosity[0] / (_LORENTZ * self.settings.tide.friction * amplitude)
        turning = coriolis(np.array(self.latitude)) + np.concatenate([[0], frequency, -frequency])
        return Profiles(*rotary_profile(self.depth * self.nodes, viscosity, turning, slip_length), viscosity)

    def _viscosity(self, amplitude: float) -> Real:
        physics, tide, depth = self.settings.physics, self.settings.tide, self.depth
        if tide.viscosity_values:
            return physics.viscosity_factor * np.interp(self.nodes, tide.viscosity_levels, tide.viscosity_values)
        if physics.closure == "published":
            length = tide.bowden_coefficient * depth if tide.relation == "bowden" else tide.inverse_coefficient / depth
            return np.full(self.nodes.size, physics.viscosity or physics.viscosity_factor * length * amplitude)
        site = (np.array([value]) for value in (depth, self.rms_speed, self.latitude))
        rounded_depth, layer, damping = column_shape(physics).site_kinds(*site)[0][0]
        by_tide, by_wind = column_shape(physics).mixing_factors(rounded_depth, layer)
        size = physics.viscosity_factor * depth * np.hypot(by_tide * _LORENTZ * amplitude, by_wind * self.wind_friction)
        size = physics.viscosity or np.hypot(size, physics.viscosity_floor)
        return size * column_shape(physics).phi(rounded_depth, layer, damping, 1 - self.nodes)


def column_nodes(level: Real, settings: TideSettings) -> Real:
    """A grid that resolves a log layer, and holds each output level and each corner of the viscosity."""
    corners = np.array(settings.tide.viscosity_levels)
    around = (corners[:, None] + np.outer([-1, 1], np.geomspace(1e-5, 0.03, 14)).ravel()).ravel()
    return np.unique(np.concatenate([_GRID, level, corners, np.clip(around, 0, 1)]).round(12))


def at_levels(nodes: Real, values: Complex, level: Real) -> Complex:
    """Linear along the last axis."""
    below = np.clip(np.searchsorted(nodes, level) - 1, 0, nodes.size - 2)
    share = (level - nodes[below]) / np.diff(nodes)[below]
    return (1 - share) * values[..., below] + share * values[..., below + 1]


def tidal_amplitude(components: Complex) -> float:
    """U: the semi-major axis of a lone constituent, or else that of the one with the energy of them all."""
    plus, minus = rotary_parts(components)
    return float(np.sqrt(np.sum((abs(plus) + abs(minus)) ** 2) + 2 * abs(components[0]) ** 2))
