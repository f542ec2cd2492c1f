"""What the surf kernel is given: the zone and its forcing. Both are checked once, and cannot change afterwards."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from subcurrent.arraytypes import Real
from subcurrent.constants import GRAVITY
from subcurrent.errors import InputError
from subcurrent.kernels.checks import expect, whole
from subcurrent.kernels.surf.checks import numbers, positive, rising
from subcurrent.kernels.surf.coefficients import FITTED, PUBLISHED, Coefficients
from subcurrent.kernels.surf.eigenfunctions import Eigenfunctions
from subcurrent.kernels.surf.linear_waves import group_speed

Scheme = Literal["roller", "published"]

# The Courant numbers above which leapfrog, and the predictor-corrector of appendix A, amplify waves.
_MOST_COURANT = {"roller": 1.0, "published": 1.2}
FEWEST_NODES = 5  # the span of a fourth difference
MOST_MODES = 200  # chosen to bound the memory
_EVEN = 1e-6  # chosen: the relative spread of spacings that counts as rounding
_SHALLOWEST = 1e-3  # m, chosen so that a group's travel time over a dry bed is finite
_MOST_PROFILE_STEPS = 100  # chosen as far more than is of use
_IN_KERNEL = (
    "shallow_index deep_index persistence wave_rate bore_rate height_haste most_group_ratio wake_mass wave_drag"
)


@dataclass(frozen=True, kw_only=True, eq=False)
class SurfZone:
    """A beach that is uniform alongshore, with the scheme and the coefficients to use on it.

    Attributes:
        x: the nodes, from the open boundary shoreward [m]. The last is a wall, so put it above the run-up.
        bed: its height above still water at each node [m].
        dt: the time step [s]. Allow for the waves: about half of dx / sqrt(g depth) is safe.
        period: of the short waves, Tm-1,0 [s].
        viscosity: the eddy viscosity without breaking, as one value or one for each node [m2/s].
        scheme: 'roller', or 'published', which needs evenly spaced nodes that are all under water.
        breaker_index, roller_slope, mixing: as in `&physics` [1].
        friction: likewise, as one value or one for each node [1].
        smoothing, modes: as in `&numerics` [1].
        film: shallower water is dry [m].
        biot: drag * depth / viscosity, for which the eigenfunctions are found, as one value or one for each node [1].
            The kernel corrects for the difference from the true value; a typical one needs the fewest modes.
        cosine, cosine_squared: of the short waves' angle to the shore-normal, as means over their spectrum, for one
            or each node [1]. By default the second is the square of the first, as for long crests.
        group_gain: the share of the groups' force that acts on the long waves, likewise [1].
            The published scheme takes none of these three.
        profile_every: the steps between updates of the current's profile, with its viscosity, forces and wave_flux.
            They cost more than the rest of a step. In between, bed_velocity follows the long waves with a fixed shear.
            The published scheme takes only 1.
        coefficients: the other fitted numbers, for a new fit. By default they are the scheme's.

    Raises:
        InputError: for a wrong shape, a value out of range, or a step that is unstable even in still water.
    """

    x: Real
    bed: Real
    dt: float
    period: float
    viscosity: Real | float
    scheme: Scheme = "roller"
    breaker_index: float = 0.53  # chosen; the fitted factors on it are in `coefficients`
    roller_slope: float = FITTED.roller_slope
    friction: Real | float = 0.01  # Smith and Svendsen (1996)
    mixing: float = FITTED.mixing
    smoothing: float = 0.01  # chosen to damp the zigzag mode and little else
    modes: int = 10  # chosen; docs/surf.md says when more are needed
    film: float = 1e-3  # chosen as thin beside waves of a few decimetres
    biot: Real | float = 0.1  # chosen as typical of a surf zone
    cosine: Real | float = 1.0
    cosine_squared: Real | float | None = None
    group_gain: Real | float = 1.0
    profile_every: int = 1
    coefficients: Coefficients | None = None

    def __post_init__(self) -> None:
        if self.scheme not in tuple(_MOST_COURANT):
            raise InputError(f"scheme must be 'roller' or 'published', but is {self.scheme!r}")
        x = rising("x", self.x, FEWEST_NODES)
        _store(self, x=x, bed=numbers("bed", self.bed, x.shape), modes=whole("modes", self.modes, 1, MOST_MODES))
        _store(
            self, viscosity=positive("viscosity", self.viscosity, x.shape), biot=positive("biot", self.biot, x.shape)
        )
        for name in ("dt", "period", "breaker_index", "roller_slope", "film"):
            _store(self, **{name: float(positive(name, getattr(self, name)))})
        for name in ("mixing", "smoothing"):
            _store(self, **{name: float(numbers(name, getattr(self, name), (), least=0))})
        for name in ("friction", "group_gain"):
            values = getattr(self, name)
            checked = numbers(name, values, x.shape, least=0)
            _store(self, **{name: checked if np.ndim(values) else float(checked[0])})
        self._check_directions()
        most = 1 if self.scheme == "published" else _MOST_PROFILE_STEPS
        _store(self, profile_every=whole("profile_every", self.profile_every, 1, most))
        if self.coefficients is not None:
            expect("coefficients", self.coefficients, Coefficients)
        if self.bed[0] >= 0:
            raise InputError(f"bed must start under water, but starts at {self.bed[0]:g} m")
        if self.scheme == "published" and (self.bed.max() >= 0 or np.ptp(np.diff(x)) > _EVEN * (x[1] - x[0])):
            raise InputError("the published scheme needs evenly spaced x, and a bed that is under water throughout")
        crossing = (np.gradient(x)[self.bed < 0] / np.sqrt(-GRAVITY * self.bed[self.bed < 0])).min()
        if self.dt > crossing:
            raise InputError(f"dt = {self.dt:g} s would be unstable: a long wave crosses a cell in {crossing:.3g} s")

    def _check_directions(self) -> None:
        _store(self, cosine=positive("cosine", self.cosine, self.x.shape))
        if self.cosine_squared is not None:
            _store(self, cosine_squared=positive("cosine_squared", self.cosine_squared, self.x.shape))
        if max(np.max(self.cosine), self._cosine_squared.max()) > 1:
            raise InputError("cosine and cosine_squared must be at most 1")
        factors = self.cosine, self._cosine_squared, self.group_gain
        if self.scheme == "published" and any(np.any(factor != 1) for factor in factors):
            raise InputError("the published scheme takes no cosine, cosine_squared or group_gain")

    @property
    def _cosine_squared(self) -> Real:
        return np.asarray(self.cosine**2 if self.cosine_squared is None else self.cosine_squared)

    @cached_property
    def _eigenfunctions(self) -> Eigenfunctions:
        return Eigenfunctions(np.asarray(self.biot), self.modes)

    @cached_property
    def _travel_time(self) -> Real:
        """Of a group, from the first node [s]. As published, all gauges are read at one instant."""
        if self.scheme == "published":
            return np.zeros(self.x.size)
        slowness = 1 / (self.cosine * group_speed(2 * np.pi / self.period, np.maximum(-self.bed, _SHALLOWEST)))
        return np.append(0, np.cumsum(np.diff(self.x) * (slowness[1:] + slowness[:-1]) / 2))

    @cached_property
    def _arguments(self) -> dict[str, Any]:
        """The components of surf_options, surf_beach and mode_table in fortran/surf/surf_types.f90."""
        width = np.gradient(self.x)
        deepest = (_MOST_COURANT[self.scheme] * width / self.dt) ** 2 / GRAVITY
        width[[0, -1]] /= 2
        coefficients = self.coefficients or (PUBLISHED if self.scheme == "published" else FITTED)
        gain = np.full(self.x.shape, self.group_gain)
        options = ("dt", "breaker_index", "roller_slope", "mixing", "smoothing", "film", "cosine", "profile_every")
        return {
            **{name: getattr(coefficients, name) for name in _IN_KERNEL.split()},
            **{name: getattr(self, name) for name in options},
            "omega": 2 * np.pi / self.period,
            "friction": np.full(self.x.shape, self.friction),
            "cosine_squared": self._cosine_squared,
            "group_gain": np.append((gain[1:] + gain[:-1]) / 2, 1),
            "weakened": bool((gain != 1).any()),
            "published": self.scheme == "published",
            "bed": self.bed,
            "width": width,
            "per_width": 1 / width,
            "gap": np.pad(np.diff(self.x), (0, 1), "edge"),
            "base_viscosity": self.viscosity,
            "highest_level": self.bed + deepest,
            **self._eigenfunctions.table(),
        }


@dataclass(frozen=True, kw_only=True, eq=False)
class SurfForcing:
    """Series that are linear between their samples. One number in place of a series holds at all times.

    Attributes:
        dt: between samples [s].
        energy: of the short waves at the open boundary, g H² / 8, on (time); or at gauges, on (gauge, time) [m3/s2].
        incoming: Q + c zeta of the incident long waves, on (time) [m2/s]. For a free wave it is 2 sqrt(g depth) zeta.
        start: the time of the first sample [s].
        gauge_x: the gauges' positions, of which the first is the zone's first node [m]. Up to the last of them,
            the energy is interpolated and not computed.
        breaking: a rate of loss on the nodes, which replaces the computed one up to the last gauge [1/s].

    Raises:
        InputError: for a wrong shape, or a value out of range.
    """

    dt: float
    energy: ArrayLike = 0.0
    incoming: ArrayLike = 0.0
    start: float = 0.0
    gauge_x: Real | None = None
    breaking: Real | None = None

    def __post_init__(self) -> None:
        energy, incoming = numbers("energy", self.energy, least=0), numbers("incoming", self.incoming)
        _store(self, energy=energy, incoming=incoming)
        _store(self, dt=float(positive("dt", self.dt)), start=float(numbers("start", self.start, ())))
        if self.gauge_x is not None:
            _store(self, gauge_x=rising("gauge_x", self.gauge_x, 1))
        if self.breaking is not None:
            _store(self, breaking=numbers("breaking", self.breaking, least=0))
        if energy.ndim > 2 or len(np.atleast_2d(energy)) != (1 if self.gauge_x is None else self.gauge_x.size):
            raise InputError(f"energy must be one series, or one for each gauge_x, but has the shape {energy.shape}")
        if incoming.ndim > 1:
            raise InputError(f"incoming must be one series, but has the shape {incoming.shape}")
        if any(series.ndim and series.shape[-1] < 2 for series in (energy, incoming)):
            raise InputError("energy and incoming must each be one number, or have two or more samples")

    def _check_span(self, first: float, last: float) -> None:
        """Refuse times more than one sample beyond the series."""
        for name in ("energy", "incoming"):
            if shape := getattr(self, name).shape:
                end = self.start + self.dt * (shape[-1] - 1)
                if first < self.start - self.dt or last > end + self.dt:
                    raise InputError(
                        f"{name} spans {self.start:g} to {end:g} s, but the steps span {first:g} to {last:g} s"
                    )

    def _arguments(self, zone: SurfZone) -> dict[str, Any]:
        """The components of surf_forcing in fortran/surf/surf_types.f90.

        Interpolating at one instant smears a group that lies between two gauges, so each gauge is read with the
        delay after which that same group passes it.
        """
        gauges = zone.x[:1] if self.gauge_x is None else self.gauge_x
        if gauges[0] != zone.x[0]:
            raise InputError(f"gauge_x must start at the first node, x = {zone.x[0]:g} m, but starts at {gauges[0]:g}")
        given = zone.x[zone.x <= gauges[-1]]
        position = np.interp(given, gauges, np.arange(gauges.size))
        first = np.minimum(position.astype(int), max(gauges.size - 2, 0))
        beside, travel = np.array([first, np.minimum(first + 1, gauges.size - 1)]), zone._travel_time
        breaking = np.zeros(0) if self.breaking is None else numbers("breaking", self.breaking, zone.x.shape)
        return {
            "series_start": self.start,
            "series_dt": self.dt,
            "incoming": _series(self.incoming),
            "gauge_energy": np.atleast_2d(_series(self.energy)).T,
            "gauge": beside + 1,
            "weight": np.array([first + 1 - position, position - first]),
            "delay": travel[: given.size] - np.interp(gauges, zone.x, travel)[beside],
            "measured_breaking": breaking[: given.size],
        }


def _series(values: ArrayLike) -> Real:
    return np.asarray(values) if np.ndim(values) else np.full(2, values)


def _store(frozen: object, **values: object) -> None:
    for name, value in values.items():
        object.__setattr__(frozen, name, value)
