"""What direction and spread do to the short waves' forces, on the model's nodes."""

from typing import NamedTuple

import numpy as np
import scipy

from subcurrent.arraytypes import Real
from subcurrent.constants import GRAVITY
from subcurrent.kernels.surf.coefficients import Coefficients
from subcurrent.kernels.surf.linear_waves import group_speed, phase_speed
from subcurrent.models.surf.waves.interactions import find_pairs
from subcurrent.models.surf.waves.refraction import trace_rays
from subcurrent.models.surf.waves.spectrum import Spectrum

BREAKING_HEIGHT = 0.8  # Hm0 over the depth at breaking (Smith and Svendsen 1996, after eq. 13)

# The rest are chosen.
SATURATED_HEIGHT = 0.6  # Hm0 over depth in the surf zone
_DEPTHS = 10  # at which the rays are found
_RELEASE = 10.0  # the Ursell number at which the forced long waves count as half bound and half free
_MOST_GAIN = 4.0
_NEAREST_RESONANCE = 0.9  # c_g² / (g h)


class Directions(NamedTuple):
    """Means over the spectrum, weighted by energy, with the angle taken from the shore-normal."""

    angle: Real  # [degrees]
    cosine: Real
    cosine_squared: Real  # S_xx = (n (1 + this) - 1/2) E + this R
    sine_cosine: Real  # S_xy = this (n E + R)
    forcing_share: Real  # the height of the forced long waves, over that under long crests square to the shore
    group_gain: Real  # the factor on the groups' force that gives this share, with the `swing`
    swing: float  # the factor on the swings of synthetic groups about their mean energy


def shore_normal(nodes: int) -> Directions:
    """Those of long-crested waves that run straight at the shore."""
    zero, one = np.zeros(nodes), np.ones(nodes)
    return Directions(zero, one, one, zero, one, one, 1.0)


def find_directions(
    spectrum: Spectrum, depth: Real, split_frequency: float, coefficients: Coefficients, is_synthetic: bool = True
) -> Directions:
    """At positive depths, with the spectrum given at the first. Only synthetic groups have their swings changed."""
    if not (spectrum.direction.any() or spectrum.spread.any()):
        return shore_normal(depth.size)
    # The cosine changes fastest just inside the boundary, so the levels crowd there.
    speed = np.sqrt(np.minimum(depth / depth[0], 1))
    fall = np.linspace(0, 1, _DEPTHS) ** 1.5 * (1 - min(speed.min(), 0.5))
    levels = depth[0] * (1 - fall) ** 2
    rays = trace_rays(spectrum, levels)
    sin, cos = np.sin(rays.angle), np.cos(rays.angle)
    cosine, squared = 1 - rays.mean(1 - cos), 1 - rays.mean(sin**2)

    # Low waves carry bound waves. High ones in shallow water feed the free waves that the surf zone lets go.
    omega, cap = 2 * np.pi / np.mean(1 / rays.frequency), coefficients.most_group_ratio
    pairs = find_pairs(spectrum, rays, levels, split_frequency)
    surf_zone = np.minimum(levels, spectrum.hm0 / BREAKING_HEIGHT)
    free = np.interp(-surf_zone, -levels, pairs.free_share(coefficients.edge_reach))
    bound = 1 / (1 + (ursell_number(spectrum.hm0, omega, levels) / _RELEASE) ** 2)
    share = bound * pairs.bound_share(cap) + (1 - bound) * free

    # The kernel's oblique groups are slower and push less already, and that must not count twice.
    celerity = phase_speed(omega, levels)
    ratio = np.minimum(group_speed(omega, levels) / celerity, cap)
    haste = 1 + coefficients.height_haste * np.minimum(spectrum.hm0 / levels, SATURATED_HEIGHT) / np.sqrt(2)
    resonance = np.minimum(haste * (ratio * celerity) ** 2 / (GRAVITY * levels), _NEAREST_RESONANCE)
    own = (ratio * (1 + squared) - 0.5) / (2 * ratio - 0.5) * (1 - resonance) / (1 - resonance * cosine**2)
    swing = float(free[0]) ** coefficients.swing_power if is_synthetic else 1.0
    gain = share / np.maximum(own * swing, share / _MOST_GAIN)
    table = [np.degrees(np.arctan2(rays.mean(sin), cosine)), cosine, squared, rays.mean(sin * cos), share, gain]
    angle, cosine, squared, sine_cosine, share, gain = scipy.interpolate.PchipInterpolator(fall, table, axis=1)(
        1 - speed
    )
    return Directions(angle, np.minimum(cosine, 1), np.minimum(squared, 1), sine_cosine, share, gain, swing)


def ursell_number(hm0: float, omega: float, depth: Real | float) -> Real:
    """Hm0 L² / h³. Second-order theory needs it to be small."""
    return np.asarray(hm0 * (2 * np.pi / omega * phase_speed(omega, depth)) ** 2 / depth**3)
