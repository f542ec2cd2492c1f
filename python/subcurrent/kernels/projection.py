"""The Chebyshev tau system of Shen and Evans (2002), as in fortran/projection. Every array starts with the site."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from subcurrent.arraytypes import Complex, Real
from subcurrent.kernels.extension import check_status, extension, thread_count

MOST_MODES = 65  # chosen to bound the size of a step's blocks


class Dynamics(NamedTuple):
    mass: Real  # (site, mode - 2, mode)
    stiffness: Real
    rotation: Real  # f dt / 2
    rate: Real  # E dt / 2 on (site, step)


class Constraints(NamedTuple):
    """rows . coefficients = values at the given steps, with the weights multiplied in."""

    step: NDArray[np.intc]  # (site, constraint), never decreasing
    rows: Real  # (site, constraint, mode)
    values: Complex


class TauSystem(NamedTuple):
    dynamics: Dynamics
    weight: Real  # (site, step): of the dynamics from each step to the next
    constraints: Constraints
    initial: Complex  # (site, mode)
    initial_weight: float
    window: int  # the steps that are projected together; the rest is a forecast
    threshold: float  # of the singular values


def project(system: TauSystem, threads: int = 0) -> Complex:
    """The coefficients on (site, step, mode), in time linear in the steps."""
    dynamics, weight, (step, rows, values), initial, initial_weight, window, threshold = system
    sites, steps, modes = shape = _checked(dynamics)
    fits = weight.shape == (sites, steps) and initial.shape == (sites, modes) and 1 <= window <= steps
    if not fits or not (sites, step.shape[1]) == step.shape == values.shape or rows.shape != (*step.shape, modes):
        raise ValueError("the parts of the system do not fit one another")
    result = np.empty(shape, complex)
    arrays = (part.T for part in (*dynamics, weight, step, rows, values, initial))
    kernel = extension().projection_api.project
    check_status(kernel(*arrays, initial_weight, window, threshold, min(thread_count(threads), sites), result.T))
    return result


def integrate(dynamics: Dynamics, ends: Real, shear: Complex, force: Complex, threads: int = 0) -> Complex:
    """The coefficients by Crank and Nicolson's scheme, from rest.

    `ends` holds the rows of the surface's and the bed's conditions, whose values are `shear` and zero. `force` is
    -g dt / 2 times the surface's slope.
    """
    sites, steps, modes = shape = _checked(dynamics)
    if ends.shape != (sites, 2, modes) or not shear.shape == force.shape == (sites, steps):
        raise ValueError("the forcing does not fit the dynamics")
    result = np.empty(shape, complex)
    arrays = (part.T for part in (*dynamics[:2], ends, *dynamics[2:], shear, force))
    extension().projection_api.integrate(*arrays, min(thread_count(threads), sites), result.T)
    return result


def _checked(dynamics: Dynamics) -> tuple[int, int, int]:
    (sites, steps), modes = dynamics.rate.shape, dynamics.mass.shape[2]
    fits = dynamics.mass.shape == dynamics.stiffness.shape == (sites, modes - 2, modes)
    if not fits or dynamics.rotation.shape != (sites,) or not 3 <= modes <= MOST_MODES or not dynamics.rate.size:
        raise ValueError("the parts of the dynamics do not fit one another")
    return sites, steps, modes
