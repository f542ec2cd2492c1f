"""The water-column model of de Valk (1991), appendix a1, and its adjoint.

Horizontal vectors are complex numbers, east + 1j * north. Arrays are on (site, step).
"""

import math
from dataclasses import astuple, dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from subcurrent.arraytypes import Complex, Real
from subcurrent.errors import InputError
from subcurrent.kernels.extension import check_status, extension, thread_count

EARTH_ROTATION = 7.292115e-5  # rad/s
MOST_MODES = 400

# Where each input, or each part of a vector, stands in fortran/column/column_types.f90.
FIELDS = {"current": (1, 2), "wind": (3, 4), "water_depth": (5,), "viscosity": (6,), "manning": (7,)}


@dataclass(frozen=True, kw_only=True)
class ColumnOptions:
    """What is the same for all sites and steps.

    Attributes:
        time_step: between the steps of the inputs [s].
        modes: transient modes; 0 gives the quasi-steady model.
        wind_is_stress: the wind input is a stress [Pa], not a velocity [m/s].
        wind_height: of the wind velocity above the water [m].
        viscosity_is_given: the viscosity input is the viscosity [m2/s], not a factor on that of eq. 12.
        viscosity_floor: added to the viscosity in quadrature [m2/s].
        air_density, water_density: [kg/m3].
    """

    # The kernel reads the first eight in this order.
    time_step: float = 600.0
    modes: int = 20
    wind_is_stress: bool = False
    wind_height: float = 10.0
    viscosity_is_given: bool = False
    viscosity_floor: float = 1e-4
    air_density: float = 1.225
    water_density: float = 1025.0

    def __post_init__(self) -> None:
        if self.modes not in range(MOST_MODES + 1):
            raise InputError(f"modes must be a whole number from 0 to {MOST_MODES}, not {self.modes}")
        for name in ("time_step", "wind_height", "air_density", "water_density"):
            if not 0 < getattr(self, name) < math.inf:
                raise InputError(f"{name} must be positive and finite, not {getattr(self, name)}")
        if not (self.viscosity_floor > 0 or (self.viscosity_is_given and self.viscosity_floor == 0)):
            raise InputError("viscosity_floor must be positive; it may be zero only with viscosity_is_given")


@dataclass(frozen=True, kw_only=True)
class ColumnInputs:
    """The forcing. `current` sets the shape (site, step); the others broadcast against it as in NumPy.

    Attributes:
        current: depth-mean current, complex [m/s]. A 1-D array is one site.
        water_depth: [m].
        latitude: one value, or one a site [degrees north].
        wind: velocity [m/s] or stress [Pa], complex, pointing the way the air moves.
        viscosity: a factor on the viscosity of eq. 12, or the viscosity itself [m2/s].
        manning: Manning's n [s/m^(1/3)].
    """

    current: ArrayLike
    water_depth: ArrayLike
    latitude: ArrayLike
    wind: ArrayLike = 0.0
    viscosity: ArrayLike = 1.0
    manning: ArrayLike = 0.027


class ColumnGradient(NamedTuple):
    """Derivatives of a cost J on (site, step). For a vector x + iy, the derivative is dJ/dx + i dJ/dy."""

    current: Complex
    wind: Complex
    water_depth: Real
    viscosity: Real
    manning: Real


def column_forward(
    inputs: ColumnInputs, options: ColumnOptions | None = None, *, sigma: ArrayLike = 0.0, threads: int = 0
) -> Complex:
    """The current on (site, step, level) [m/s], starting from the steady profile of the first step.

    `sigma` lists the levels as fractions of the depth, from 0 at the surface to 1 at the bed. `threads` = 0
    takes as many as the job is allowed. A NaN in one site's inputs spoils that site alone.
    """
    column = Column(inputs, options or ColumnOptions(), threads)
    return column.forward(_every_step(column.steps, sigma)).reshape(column.sites, column.steps, -1)


def column_adjoint(
    inputs: ColumnInputs,
    seed: ArrayLike,
    options: ColumnOptions | None = None,
    *,
    sigma: ArrayLike = 0.0,
    threads: int = 0,
) -> ColumnGradient:
    """The derivatives of a cost J with respect to the inputs of `column_forward`.

    `seed` is dJ/du + i dJ/dv for each value that `column_forward` returns with the same arguments. For
    J = sum(abs(u - observed)**2) / 2 it is u - observed.
    """
    column = Column(inputs, options or ColumnOptions(), threads)
    samples = _every_step(column.steps, sigma)
    seed = _numbers("seed", seed, complex)
    shape = (column.sites, column.steps, np.size(sigma))
    if seed.shape != shape:
        raise InputError(f"seed has shape {seed.shape}, but the forward model returns {shape}")
    return column.adjoint(samples, seed.reshape(column.sites, -1))


class Samples(NamedTuple):
    """Where to evaluate: `lag` of the way from `step` to the next, at sigma = level + offset / water depth."""

    step: NDArray[np.integer]  # (sample), never decreasing
    level: Real  # (sample)
    lag: Real  # (site or 1, sample)
    offset: Real  # (site or 1, sample) [m]


class Corrections(NamedTuple):
    """Cubic splines that correct the inputs, with all their coefficients in one vector."""

    fields: NDArray[np.integer]  # (spline), from FIELDS
    first: NDArray[np.integer]  # (spline, step): the first of the four coefficients that reach a step
    basis: Real  # (spline, step, 4)
    penalty: Real  # (unknown, 2): weights of a coefficient's square, and of its second difference's square


class Shapes(NamedTuple):
    """Tables for a viscosity that varies with depth, as in fortran/column/shaped_*.f90. Each site uses one set."""

    nodes: Real  # sigma, rising from 0 to 1
    basis: Real  # (set, node + 2, mode + 3); the last rows give the depth mean and the bed stress over rho N / h
    table: Real  # (set, mode + 1, 4); the last value, which the kernel leaves alone, is the shape's mean
    site_set: NDArray[np.integer]
    lag: float = 0.0  # of the viscosity [s]


DEPTH_MEAN, BED_STRESS = 2.0, 3.0  # the levels of samples that ask for the last rows


class Closure(NamedTuple):
    wind_stress: Complex  # Pa
    bed_stress: Complex  # Pa; only where the viscosity has no shape
    viscosity: Real  # m2/s


class Column:
    """Checked inputs, ready for any number of kernel calls."""

    def __init__(
        self, inputs: ColumnInputs, options: ColumnOptions, threads: int = 0, shapes: Shapes | None = None
    ) -> None:
        current = np.atleast_2d(_numbers("current", inputs.current, complex))
        if current.ndim != 2 or current.size == 0:
            raise InputError(f"current must be on (site, step) and not empty, but has shape {current.shape}")
        self.sites, self.steps = current.shape
        latitude = _numbers("latitude", inputs.latitude, float).ravel()
        if latitude.size not in (1, self.sites) or not (abs(latitude) <= 90).all():
            raise InputError(f"latitude must be one value or {self.sites}, each from -90 to 90 degrees")
        coriolis = np.broadcast_to(2 * EARTH_ROTATION * np.sin(np.radians(latitude)), self.sites).copy()
        fields = {
            name: self._field(name, getattr(inputs, name), complex if len(parts) == 2 else float)
            for name, parts in FIELDS.items()
        }
        for name in ("water_depth", "viscosity"):
            if (fields[name] <= 0).any():
                raise InputError(f"{name} must be positive")
        if (fields["manning"] < 0).any():
            raise InputError("manning must not be negative")
        physics = np.array([*astuple(options), 0, 1], float)
        tables: tuple[NDArray[Any], ...] = np.zeros(1), np.zeros((1, 1, 1)), np.zeros((1, 1, 1)), np.zeros(1, np.intc)
        if shapes is not None:
            nodes, basis, table, site_set, lag = shapes
            modes = table.shape[1] - 1
            fits = basis.shape == (len(table), nodes.size + 2, modes + 3) and table.shape[2] == 4 and nodes.size > 1
            if not fits or site_set.shape != (self.sites,) or site_set.min() < 0 or site_set.max() >= len(table):
                raise ValueError("the shapes' tables do not fit the sites")
            physics[[1, 8, 9]] = modes, lag, options.modes > 0
            tables = nodes, np.ascontiguousarray(basis).T, np.ascontiguousarray(table).T, site_set.astype(np.intc)
        self._kernels = extension().column_api
        self._problem = (
            physics,
            self.steps,
            coriolis,
            *(field.T for field in fields.values()),
            *tables,
            thread_count(threads),
        )

    def _field(self, name: str, values: ArrayLike, kind: type) -> NDArray[Any]:
        field = np.atleast_2d(_numbers(name, values, kind))
        if field.ndim != 2 or field.shape[0] not in (1, self.sites) or field.shape[1] not in (1, self.steps):
            shape = (self.sites, self.steps)
            raise InputError(f"{name} has shape {field.shape}, which does not broadcast to (site, step) = {shape}")
        return np.ascontiguousarray(field)

    def _per_sample(self, values: NDArray[Any], count: int) -> NDArray[Any]:
        if values.shape not in ((1, count), (self.sites, count)):
            raise ValueError(f"shape {values.shape} is not that of {self.sites} sites and {count} samples")
        return np.ascontiguousarray(values).T

    def _samples(self, samples: Samples) -> tuple[NDArray[Any], ...]:
        step, count = samples.step, samples.step.size
        ordered = count > 0 and (np.diff(step) >= 0).all() and step[0] >= 0 and step[-1] < self.steps
        if not ordered or samples.level.shape != (count,):
            raise ValueError("samples must be in order of time and within the run")
        lag, offset = self._per_sample(samples.lag, count), self._per_sample(samples.offset, count)
        return step.astype(np.intc), samples.level, lag, offset

    def closure(self) -> Closure:
        shape = (self.sites, self.steps)
        result = Closure(np.empty(shape, complex), np.empty(shape, complex), np.empty(shape))
        check_status(self._kernels.closure(*self._problem, *(part.T for part in result)))
        return result

    def forward(self, samples: Samples) -> Complex:
        """The current on (site, sample)."""
        currents = np.empty((self.sites, samples.step.size), complex)
        check_status(self._kernels.forward(*self._problem, *self._samples(samples), currents.T))
        return currents

    def adjoint(self, samples: Samples, seed: Complex) -> ColumnGradient:
        parts = np.empty((self.sites, self.steps, 7))
        seed = self._per_sample(seed, samples.step.size)
        check_status(self._kernels.adjoint(*self._problem, *self._samples(samples), seed, parts.T))
        vectors = parts[..., :4].view(complex)
        return ColumnGradient(vectors[..., 0], vectors[..., 1], parts[..., 4], parts[..., 5], parts[..., 6])


class Misfit:
    """The reconstruction's cost and gradient as a function of the spline coefficients.

    `weight` is 1 / u_error**2 + 1j / v_error**2 on (site, sample), and zero where a site has no observation.
    `coupling` is the weight of the product of the two components' misfits, which a radial has.
    """

    def __init__(
        self,
        column: Column,
        samples: Samples,
        observed: Complex,
        weight: Complex,
        corrections: Corrections,
        coupling: Real | None = None,
    ) -> None:
        fields, first, basis, penalty = corrections
        shape = (fields.size, column.steps)
        within = first.min() >= 0 and first.max() + 4 <= len(penalty) and fields.min() >= 1 and fields.max() <= 7
        if not within or first.shape != shape or basis.shape != (*shape, 4) or penalty.shape[1:] != (2,):
            raise ValueError("the splines do not fit the run")
        self._column, self._unknowns = column, len(penalty)
        self._arguments = (
            *column._problem,
            *column._samples(samples),
            column._per_sample(observed, samples.step.size),
            column._per_sample(weight, samples.step.size),
            np.zeros((1, 1)) if coupling is None else column._per_sample(coupling, samples.step.size),
            fields.astype(np.intc),
            first.astype(np.intc).T,
            np.ascontiguousarray(basis).T,
            np.ascontiguousarray(penalty).T,
        )

    def __call__(self, coefficients: Real, sites: NDArray[np.integer]) -> tuple[Real, Real]:
        """Cost and gradient for each row of `coefficients`, which belongs to the site in the same row of `sites`."""
        if coefficients.shape != (sites.size, self._unknowns) or sites.min() < 0 or sites.max() >= self._column.sites:
            raise ValueError("the coefficients do not fit the sites")
        cost, gradient = np.empty(sites.size), np.empty(coefficients.shape)
        kernel = self._column._kernels.misfit
        check_status(kernel(*self._arguments, sites.astype(np.intc), coefficients.T, cost, gradient.T))
        return cost, gradient


def _numbers(name: str, values: ArrayLike, kind: type) -> NDArray[Any]:
    if kind is float and np.iscomplexobj(values):
        raise InputError(f"{name} must be real")
    try:
        return np.ma.filled(values.astype(kind), np.nan) if np.ma.isMA(values) else np.asarray(values, dtype=kind)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be an array of numbers: {error}") from None


def _every_step(steps: int, sigma: ArrayLike) -> Samples:
    levels = _numbers("sigma", sigma, float).ravel()
    if levels.size == 0 or not ((levels >= 0) & (levels <= 1)).all():
        raise InputError("sigma must list levels from 0 (the surface) to 1 (the bed)")
    none = np.zeros((1, steps * levels.size))
    return Samples(np.repeat(np.arange(steps), levels.size), np.tile(levels, steps), none, none)
