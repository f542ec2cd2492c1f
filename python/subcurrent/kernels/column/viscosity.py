"""The shape and size of the eddy viscosity at a site, and the condition at its bed."""

from dataclasses import dataclass, field
from numbers import Real as Number
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from subcurrent.arraytypes import Real
from subcurrent.constants import DAY, GRAVITY, KARMAN, M2_FREQUENCY, coriolis
from subcurrent.errors import InputError
from subcurrent.kernels.checks import as_numbers
from subcurrent.kernels.column.inputs import MANNING
from subcurrent.kernels.extension import extension

_FRONT = 1.9  # log10(h / U^3) up to which a tide of amplitude U keeps a column mixed, after Simpson and Hunter (1974)
_FRONT_WIDTH = 0.12  # of that logarithm; chosen so that stratification sets in gradually
_INTERIOR = 0.2  # chosen: above a bed layer that does not fill the column, the share of its peak viscosity that remains
_STRATIFIED = 0.4  # chosen: the reduction of the viscosity where stratification is all but certain
_PYCNOCLINE_WIDTH = 0.2  # chosen: the e-folding half-width of that reduction, as a share of the depth
_LOG_LAYER = 0.2  # chosen: the share of the bed layer in which a piecewise linear viscosity rises
_PARABOLA_PEAK = 0.25  # of x (1 - x)
# Chosen so that a map needs few kinds of site: the steps of log(depth) and log(layer), and the chance's decimals.
_DEPTH_STEP, _LAYER_STEP, _CHANCE_DECIMALS = 0.04, 0.1, 1
# Chosen to keep slack, shallow or smooth sites regular.
_LEAST_AMPLITUDE = 1e-3  # m/s
_THINNEST_LAYER = 0.1  # of the depth
ROUGHEST_BED = 0.05  # the roughness length over the depth
_LEAST_DRAG = 1e-6

ShapeName = Literal["parabolic", "piecewise_linear", "slip"]
# The least and greatest value of each number of a shape; chosen as for the keys of &physics.
_RANGES = {
    "roughness_length": (1e-6, 0.5),
    "surface_roughness": (0.01, 100),
    "boundary_layer": (0.01, 1e6),
    "stratification": (0, 0.99),
    "pycnocline": (0, 1),
    "viscosity_lag": (0, DAY),
    "slip": (0, 1e6),
    "manning": (0, 0.1),
}


def chance_of_stratification(depth: Real, speed: Real) -> Real:
    """By the criterion of Simpson and Hunter (1974), for a tide of this rms speed."""
    amplitude = np.maximum(np.sqrt(2) * speed, _LEAST_AMPLITUDE)
    return (1 + np.tanh((np.log10(depth / amplitude**3) - _FRONT) / (2 * _FRONT_WIDTH))) / 2


@dataclass(frozen=True, kw_only=True)
class ColumnShape:
    """A viscosity N(t) phi(sigma) and its bed. All but the last two attributes are keys of &physics, with its defaults.

    The bed stress follows from the profile, so `ColumnInputs.manning` has no effect. The viscosity input acts on N.

    Attributes:
        closure: a log layer under a parabola or under a constant, or a uniform viscosity with slip at the bed.
        roughness_length: of the bed under a log layer [m].
        surface_roughness: of the surface above a parabola [m].
        boundary_layer: the bed layer is at most this many times u* over the tide's frequency thick.
        viscosity_profile: relative viscosity at even steps from the bed to the surface, over a log layer.
        stratification: the share by which a pycnocline reduces phi; by default from the depth and the speed.
        pycnocline: its depth, as a share of the water depth.
        viscosity_lag: how long N lags its forcing [s].
        slip: alpha of eq. 13, for "slip"; by default it gives the bed stress of `manning` [s/m^(1/3)].
        mean_depth, rms_speed: one value or one a site [m, m/s], which set phi. By default they are those of the
            inputs, and phi then changes with the inputs in small jumps; give both to keep a cost smooth.
    """

    closure: ShapeName = "parabolic"
    roughness_length: float = 0.005
    surface_roughness: float = 1.0
    boundary_layer: float = 0.4
    viscosity_profile: tuple[float, ...] = ()
    stratification: float | None = None
    pycnocline: float = 0.4
    viscosity_lag: float = 0.0
    slip: float | None = None
    manning: float = MANNING
    mean_depth: ArrayLike | None = field(default=None, compare=False)
    rms_speed: ArrayLike | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        if self.closure not in get_args(ShapeName):
            raise InputError(f"closure must be one of {get_args(ShapeName)}, not {self.closure!r}")
        for name, (least, greatest) in _RANGES.items():
            value = getattr(self, name)
            if value is None and getattr(ColumnShape, name) is None:
                continue
            if not isinstance(value, Number) or not least <= float(value) <= greatest:
                raise InputError(f"{name} must be a number from {least:g} to {greatest:g}, not {value!r}")
        profile = as_numbers("viscosity_profile", self.viscosity_profile, float)
        if profile.ndim != 1 or not ((profile > 0) & (profile < np.inf)).all():
            raise InputError("viscosity_profile must list positive, finite numbers")
        object.__setattr__(self, "viscosity_profile", tuple(profile.tolist()))

    @property
    def has_log_layer(self) -> bool:
        return self.closure != "slip"

    def site_kinds(self, depth: Real, speed: Real, latitude: Real) -> tuple[list[tuple[float, ...]], NDArray[np.intp]]:
        """The distinct (depth, layer, damping) among sites of this mean depth and rms speed, and each site's index.

        Each is rounded, so that a map needs few kinds, and a site's kind is its own affair.
        """
        depth = _rounded(depth, _DEPTH_STEP)
        layer, damping = np.ones_like(depth), np.zeros_like(depth)
        if self.has_log_layer:
            friction = KARMAN * speed / np.maximum(np.log(depth / self.roughness_length) - 1, 1)
            frequency = np.maximum(abs(coriolis(latitude)), M2_FREQUENCY)
            reach = np.nan_to_num(self.boundary_layer * friction / (frequency * depth), nan=1)
            layer = _rounded(np.clip(reach, _THINNEST_LAYER, 1), _LAYER_STEP)
            damping = _STRATIFIED * np.round(chance_of_stratification(depth, speed), _CHANCE_DECIMALS)
        if self.stratification is not None:
            damping = np.full_like(depth, self.stratification)
        kinds: dict[tuple[float, ...], int] = {}
        sites = zip(depth.tolist(), layer.tolist(), damping.tolist(), strict=True)
        index = [kinds.setdefault(kind, len(kinds)) for kind in sites]
        return list(kinds), np.array(index, np.intp)

    def phi(self, depth: float, layer: float, damping: float, sigma: Real) -> Real:
        """In a log layer it is the height over the depth, so that N is von Karman's constant times u* h."""
        height = 1 - sigma + min(self.roughness_length / depth, ROUGHEST_BED)
        if not self.has_log_layer:
            shape = np.ones(sigma.shape)
        elif self.viscosity_profile:
            shape = np.interp(1 - sigma, np.linspace(0, 1, len(self.viscosity_profile)), self.viscosity_profile)
            shape = np.minimum(height, _PARABOLA_PEAK * shape / max(self.viscosity_profile))
        elif self.closure == "piecewise_linear":
            shape = np.minimum(height, _LOG_LAYER * layer)
        else:
            below_surface = sigma + self.surface_roughness / depth
            shape = height * np.maximum(layer - 1 + below_surface, 0) / (layer + self.surface_roughness / depth)
            interior = np.minimum(_INTERIOR * layer * _PARABOLA_PEAK, below_surface)
            shape = np.where(1 - sigma > layer / 2, np.maximum(shape, interior), shape)
        if not damping:
            return shape
        return shape * (1 - damping * np.exp(-(((sigma - self.pycnocline) / _PYCNOCLINE_WIDTH) ** 2)))

    def mixing_factors(self, depth: float, layer: float) -> tuple[float, float]:
        """k_b and k_s in N = h sqrt((k_b |U|)^2 + (k_s u*_s)^2)."""
        if not self.has_log_layer:
            return _uniform_mixing()
        # The friction velocity is that of a plain log layer, whatever damps the mixing above it.
        return KARMAN**2 / max(np.log(layer * depth / self.roughness_length) - layer, 1), KARMAN

    def bed_slip(self, depth: float) -> float:
        """alpha in u = -alpha du/dsigma (de Valk 1991, eq. 13)."""
        if self.has_log_layer:
            return 0.0
        # In steady flow the bed stress is N U / (h (slip + 1/3)); by default, that equals Manning's.
        drag = max(GRAVITY * self.manning**2 / depth ** (1 / 3), _LEAST_DRAG)
        return max(_uniform_mixing()[0] / drag - 1 / 3, 0) if self.slip is None else self.slip


def _uniform_mixing() -> tuple[float, float]:
    """k_b and k_s of de Valk (1991), eq. 12."""
    by_bed, by_wind = extension().column_setup_api.uniform_mixing()
    return by_bed, by_wind


def _rounded(values: Real, step: float) -> Real:
    """To whole steps of the logarithm."""
    return np.exp(step * np.round(np.log(values) / step))
