"""The column at every step, for scripts."""

import numpy as np
from numpy.typing import ArrayLike

from subcurrent.arraytypes import Complex, Real
from subcurrent.errors import InputError
from subcurrent.kernels.checks import as_numbers, expect, number
from subcurrent.kernels.column.calls import Column, Samples
from subcurrent.kernels.column.inputs import ColumnGradient, ColumnInputs, ColumnOptions, per_site
from subcurrent.kernels.column.tables import shape_tables
from subcurrent.kernels.column.viscosity import ColumnShape


def column_forward(
    inputs: ColumnInputs,
    options: ColumnOptions | None = None,
    *,
    shape: ColumnShape | None = None,
    sigma: ArrayLike = 0.0,
    threads: int = 0,
) -> Complex:
    """The current on (site, step, level) [m/s], starting from the steady profile of the first step.

    `shape=ColumnShape()` gives the default closure of the profile model; without it, the closure is the published one.
    `sigma` lists the levels as fractions of the depth, from 0 at the surface to 1 at the bed. `threads` = 0
    takes as many as the job is allowed. A NaN in one site's inputs spoils that site alone.
    """
    column = _column(inputs, options or ColumnOptions(), shape, threads)
    return column.forward(_every_step(column.steps, sigma)).reshape(column.sites, column.steps, -1)


def column_adjoint(
    inputs: ColumnInputs,
    seed: ArrayLike,
    options: ColumnOptions | None = None,
    *,
    shape: ColumnShape | None = None,
    sigma: ArrayLike = 0.0,
    threads: int = 0,
) -> ColumnGradient:
    """The derivatives of a cost J with respect to the inputs of `column_forward`.

    `seed` is dJ/du + i dJ/dv for each value that `column_forward` returns with the same arguments. For
    J = sum(abs(u - observed)**2) / 2 it is u - observed. The `shape` of the viscosity counts as fixed.
    """
    column = _column(inputs, options or ColumnOptions(), shape, threads)
    samples = _every_step(column.steps, sigma)
    seed = as_numbers("seed", seed, complex)
    expected = (column.sites, column.steps, np.size(sigma))
    if seed.shape != expected:
        raise InputError(f"seed has shape {seed.shape}, but the forward model returns {expected}")
    return column.adjoint(samples, seed.reshape(column.sites, -1))


def _every_step(steps: int, sigma: ArrayLike) -> Samples:
    levels = as_numbers("sigma", sigma, float).ravel()
    if levels.size == 0 or not ((levels >= 0) & (levels <= 1)).all():
        raise InputError("sigma must list levels from 0 (the surface) to 1 (the bed)")
    none = np.zeros((1, steps * levels.size))
    return Samples(np.repeat(np.arange(steps), levels.size), np.tile(levels, steps), none, none)


def _column(inputs: ColumnInputs, options: ColumnOptions, shape: ColumnShape | None, threads: int) -> Column:
    expect("inputs", inputs, ColumnInputs)
    expect("options", options, ColumnOptions)
    threads = int(number("threads", threads))
    column = Column(inputs, options, threads)
    if shape is None:
        return column
    expect("shape", shape, ColumnShape)
    depth = _site_scale("mean_depth", shape.mean_depth, column.water_depth.mean(1), column.sites)
    speed = _site_scale("rms_speed", shape.rms_speed, np.sqrt(np.mean(abs(column.current) ** 2, 1)), column.sites)
    tables = shape_tables(shape, int(options.modes) or ColumnOptions.modes, depth, speed, column.latitude)
    return Column(inputs, options, threads, tables)


def _site_scale(name: str, given: ArrayLike | None, own: Real, sites: int) -> Real:
    """The given values or else the inputs' own. A site whose own is not finite has no shape, and gets NaN."""
    values = per_site(name, own if given is None else given, sites)
    if given is not None and not ((values > 0) & (values < np.inf)).all():
        raise InputError(f"{name} must be positive and finite")
    return values
