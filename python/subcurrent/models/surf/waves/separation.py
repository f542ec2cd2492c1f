"""Incident and reflected long waves by linear theory, with x and velocity positive shoreward."""

import numpy as np

from subcurrent.arraytypes import Real
from subcurrent.errors import InputError
from subcurrent.kernels.surf.linear_waves import group_speed, phase_speed, wave_number
from subcurrent.models.surf.waves.bands import crossing_period, restore, transform

# All are chosen.
_SINGULAR = 0.2  # for two gauges, the sine of the phase lag below which the directions are not told apart in full
_PATH_POINTS = 65  # between neighbouring gauges
_TABLE_POINTS = 200


def separate_by_velocity(elevation: Real, velocity: Real, dt: float, depth: float) -> tuple[Real, Real]:
    """The incident and reflected elevation, less the mean, from elevation and depth-mean velocity at one place."""
    f, amplitudes = transform(velocity, dt, crossing_period(elevation, dt))
    difference = restore(amplitudes * depth / phase_speed(2 * np.pi * f, depth), velocity.shape[-1])
    total = elevation - elevation.mean(axis=-1, keepdims=True)
    return (total + difference) / 2, (total - difference) / 2


def separate_by_array(
    elevations: Real, dt: float, x: Real, depth: Real, bed_x: Real, bed_depth: Real
) -> tuple[Real, Real]:
    """The incident and reflected elevation at x[0], less the mean, by least squares over (gauge, time) records.

    Both waves are taken as free, shoaling without loss over the bed, along which `bed_x` increases. At frequencies
    where the gauges cannot tell the directions apart, the elevation tends to equal shares.
    """
    if len(x) < 2:
        raise InputError("&waves gauge_x: separating incident from reflected waves needs two or more working gauges")
    f, measured = transform(elevations, dt, crossing_period(elevations, dt))
    omega = 2 * np.pi * f
    speed = group_speed(omega, np.asarray(depth)[:, None])
    shoaling, lag = np.sqrt(speed[0] / speed), _phase_lags(omega, x, bed_x, bed_depth)

    # Each gauge sees (incident + reflected) * even - i (incident - reflected) * odd.
    even, odd = shoaling * np.cos(lag), shoaling * np.sin(lag)
    norm = np.sum(even**2, axis=0)
    distinct = odd - even * np.sum(even * odd, axis=0) / norm
    floor = _SINGULAR**2 / 4 * np.sum(shoaling**2, axis=0)
    quadrature = np.sum(distinct * measured, axis=0) / np.maximum(np.sum(distinct**2, axis=0), floor)
    total = np.sum(even * (measured - odd * quadrature), axis=0) / norm
    count = elevations.shape[-1]
    return restore((total + 1j * quadrature) / 2, count), restore((total - 1j * quadrature) / 2, count)


def _phase_lags(omega: Real, x: Real, bed_x: Real, bed_depth: Real) -> Real:
    """The integral of the wave number from x[0] to each gauge, as (gauge, frequency)."""
    path = np.linspace(x[:-1], x[1:], _PATH_POINTS, axis=-1)
    depth = np.interp(path, bed_x, bed_depth)
    if (dry := depth <= 0).any():
        raise InputError(
            f"&waves gauge_x: the bed is dry at x = {path[dry][0]:g} m, between the gauges that separate incident "
            "from reflected waves; use gauges seaward of there"
        )
    # The travel time is smooth in frequency, so a table of it saves solving for every frequency on every path.
    table = np.geomspace(omega[1], omega[-1], _TABLE_POINTS)
    times = np.trapezoid(wave_number(table[:, None, None], depth), path, axis=-1).cumsum(axis=1).T / table
    return omega * np.array([np.zeros_like(omega), *(np.interp(omega, table, time) for time in times)])
