"""Checked calls of the column's kernel, at any samples."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from subcurrent.arraytypes import Complex, Real
from subcurrent.constants import coriolis
from subcurrent.errors import InputError
from subcurrent.kernels.checks import as_numbers
from subcurrent.kernels.column.inputs import (
    FIELD_COUNT,
    FIELDS,
    ColumnGradient,
    ColumnInputs,
    ColumnOptions,
)
from subcurrent.kernels.extension import check_status, extension, thread_count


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
    table: Real  # (set, mode + 1, 4); mu, A, B and C of each mode, and then k_b, k_s, mu_tail and the mean of phi
    site_set: NDArray[np.integer]
    lag: float = 0.0  # of the viscosity [s]

    def mean_shape(self) -> Real:
        """The depth mean of phi, on (site, 1)."""
        return self.table[self.site_set, -1, -1:]


DEPTH_MEAN, BED_STRESS = 2.0, 3.0  # the levels of samples that ask for the last rows


class Closure(NamedTuple):
    wind_stress: Complex  # Pa
    bed_stress: Complex  # Pa; only where the viscosity has no shape
    viscosity: Real  # m2/s


def _kind(name: str) -> type:
    return complex if len(FIELDS[name]) == 2 else float


class Column:
    """Checked inputs, ready for any number of kernel calls."""

    def __init__(
        self, inputs: ColumnInputs, options: ColumnOptions, threads: int = 0, shapes: Shapes | None = None
    ) -> None:
        current = np.atleast_2d(as_numbers("current", inputs.current, complex))
        if current.ndim != 2 or current.size == 0:
            raise InputError(f"current must be on (site, step) and not empty, but has shape {current.shape}")
        self.sites, self.steps = current.shape
        latitude = as_numbers("latitude", inputs.latitude, float).ravel()
        if latitude.size not in (1, self.sites) or not (abs(latitude) <= 90).all():
            raise InputError(f"latitude must be one value or {self.sites}, each from -90 to 90 degrees")
        self.latitude = np.broadcast_to(latitude, self.sites)
        fields = {name: self._field(name, getattr(inputs, name), _kind(name)) for name in FIELDS}
        for name in ("water_depth", "viscosity"):
            if (fields[name] <= 0).any():
                raise InputError(f"{name} must be positive")
        if (fields["manning"] < 0).any():
            raise InputError("manning must not be negative")
        self.current, self.water_depth = current, fields["water_depth"]
        modes, lag, memory = options.modes, 0.0, True
        tables: tuple[NDArray[Any], ...] = np.zeros(1), np.zeros((1, 1, 1)), np.zeros((1, 1, 1)), np.zeros(1, np.intc)
        if shapes is not None:
            nodes, basis, table, site_set, lag = shapes
            modes = table.shape[1] - 1
            fits = basis.shape == (len(table), nodes.size + 2, modes + 3) and table.shape[2] == 4 and nodes.size > 1
            if not fits or site_set.shape != (self.sites,) or site_set.min() < 0 or site_set.max() >= len(table):
                raise ValueError("the shapes' tables do not fit the sites")
            memory = options.modes > 0
            tables = nodes, np.ascontiguousarray(basis).T, np.ascontiguousarray(table).T, site_set.astype(np.intc)
        self._kernels, setup = extension().column_api, extension().column_setup_api
        packed = np.empty(setup.options_length(), np.intc)
        setup.pack_options(
            time_step=float(options.time_step),
            modes=int(modes),
            wind_is_stress=bool(options.wind_is_stress),
            wind_height=float(options.wind_height),
            viscosity_is_given=bool(options.viscosity_is_given),
            viscosity_floor=float(options.viscosity_floor),
            air_density=float(options.air_density),
            water_density=float(options.water_density),
            viscosity_lag=float(lag),
            has_memory=bool(memory),
            options=packed,
        )
        self._problem = (
            packed,
            self.steps,
            coriolis(self.latitude),
            *(field.T for field in fields.values()),
            *tables,
            thread_count(threads),
        )

    def _field(self, name: str, values: ArrayLike, kind: type) -> NDArray[Any]:
        field = np.atleast_2d(as_numbers(name, values, kind))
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
        parts = np.empty((self.sites, self.steps, FIELD_COUNT))
        seed = self._per_sample(seed, samples.step.size)
        check_status(self._kernels.adjoint(*self._problem, *self._samples(samples), seed, parts.T))
        gradient: dict[str, NDArray[Any]] = {}
        for name, numbers in FIELDS.items():  # from 1, and a vector's y part follows its x part
            gradient[name] = parts[..., numbers[0] - 1 : numbers[-1]].view(_kind(name))[..., 0]
        return ColumnGradient(**gradient)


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
        within = (
            first.min() >= 0 and first.max() + 4 <= len(penalty) and fields.min() >= 1 and fields.max() <= FIELD_COUNT
        )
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
