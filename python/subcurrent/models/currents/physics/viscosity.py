"""The shape and size of the eddy viscosity at a site, and the condition at its bed."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from subcurrent.arraytypes import Real
from subcurrent.constants import GRAVITY
from subcurrent.kernels.column import EARTH_ROTATION
from subcurrent.models.currents.settings import Physics

_KARMAN = 0.4
_INTERIOR = 0.2  # above a bed layer that does not fill the column, the share of its greatest viscosity that remains
_STRATIFIED = 0.4  # the reduction of the viscosity where stratification is all but certain
_TIDE = 1.405e-4  # rad/s
_UNIFORM_MIXING = 0.0025, 0.0167  # de Valk (1991), eq. 12


def chance_of_stratification(depth: Real, speed: Real) -> Real:
    """By the criterion of Simpson and Hunter: a tide of amplitude U keeps a column mixed up to log10(h / U^3) = 1.9."""
    return expit((np.log10(depth / np.maximum(np.sqrt(2) * speed, 1e-3) ** 3) - 1.9) / 0.12)


def coriolis(latitude: Real) -> Real:
    return 2 * EARTH_ROTATION * np.sin(np.radians(latitude))


def site_kinds(
    physics: Physics, depth: Real, speed: Real, latitude: Real
) -> tuple[list[tuple[float, ...]], NDArray[np.intp]]:
    """The distinct (depth, layer, damping) among sites of this mean depth and rms speed, and each site's index.

    Depths are rounded to 4% and layers to 10%, so that a map needs few kinds, and a site's kind is its own affair.
    """
    depth = np.exp(0.04 * np.round(np.log(depth) / 0.04))
    friction = _KARMAN * speed / np.maximum(np.log(depth / physics.roughness_length) - 1, 1)
    frequency = np.maximum(abs(coriolis(latitude)), _TIDE)
    reach = np.nan_to_num(physics.boundary_layer * friction / (frequency * depth), nan=1)
    layer = np.exp(0.1 * np.round(np.log(np.clip(reach, 0.1, 1)) / 0.1)) if physics.has_log_layer else 1 + 0 * depth
    likely = physics.has_log_layer * _STRATIFIED * np.round(chance_of_stratification(depth, speed), 1)
    damping = likely if physics.stratification is None else physics.stratification + 0 * depth
    kinds: dict[tuple[float, ...], int] = {}
    sites = zip(depth.tolist(), layer.tolist(), damping.tolist(), strict=True)
    index = [kinds.setdefault(kind, len(kinds)) for kind in sites]
    return list(kinds), np.array(index, np.intp)


def viscosity_shape(physics: Physics, depth: float, layer: float, damping: float, sigma: Real) -> Real:
    """phi. In a log layer it is the height over the depth, so that N is von Karman's constant times u* h."""
    height = 1 - sigma + min(physics.roughness_length / depth, 0.05)
    if not physics.has_log_layer:
        shape = np.ones(sigma.shape)
    elif physics.viscosity_profile:
        shape = np.interp(1 - sigma, np.linspace(0, 1, len(physics.viscosity_profile)), physics.viscosity_profile)
        shape = np.minimum(height, shape / 4 / max(physics.viscosity_profile))
    elif physics.closure == "piecewise_linear":
        shape = np.minimum(height, 0.2 * layer)
    else:
        below_surface = sigma + physics.surface_roughness / depth
        shape = height * np.maximum(layer - 1 + below_surface, 0) / (layer + physics.surface_roughness / depth)
        shape = np.where(
            1 - sigma > layer / 2, np.maximum(shape, np.minimum(_INTERIOR * layer / 4, below_surface)), shape
        )
    return shape * (1 - damping * np.exp(-(((sigma - physics.pycnocline) / 0.2) ** 2)))


def mixing_factors(physics: Physics, depth: float, layer: float) -> tuple[float, float]:
    """k_b and k_s in N = h sqrt((k_b |U|)^2 + (k_s u*_s)^2)."""
    if not physics.has_log_layer:
        return _UNIFORM_MIXING
    # The friction velocity is that of a plain log layer, whatever damps the mixing above it.
    return _KARMAN**2 / max(np.log(layer * depth / physics.roughness_length) - layer, 1), _KARMAN


def bed_slip(physics: Physics, depth: float) -> float:
    """alpha in u = -alpha du/dsigma (de Valk 1991, eq. 13)."""
    if physics.closure != "slip":
        return 0.0
    # In steady flow the bed stress is N U / (h (slip + 1/3)); by default, that equals Manning's.
    drag = max(GRAVITY * physics.manning**2 / depth ** (1 / 3), 1e-6)
    return max(_UNIFORM_MIXING[0] / drag - 1 / 3, 0) if physics.slip is None else physics.slip
