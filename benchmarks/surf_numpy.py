"""The default surf scheme in vectorised NumPy: the peer of the Fortran kernel, for long crests and no gauges."""

import numpy as np
from numpy.polynomial.polynomial import polyder, polyval
from numpy.typing import NDArray

from subcurrent.constants import GRAVITY as G
from subcurrent.kernels.surf.coefficients import FITTED
from subcurrent.kernels.surf.eigenfunctions import Eigenfunctions
from subcurrent.models.surf.plan import Plan

# This second implementation repeats the numbers of fortran/surf/short_waves.f90, where their sources are.
HUNT = np.array([1, 0.6666666667, 0.3555555556, 0.1608465608, 0.0632098765, 0.0217540484, 0.0065407983])
HUNT_SLOPE = polyder(HUNT)


def half_slopes(values: NDArray) -> NDArray:
    steps = values[1:] - values[:-1]
    back, ahead = steps[:-1], steps[1:]
    return np.maximum(back * ahead, 0) / np.copysign(abs(back) + abs(ahead) + 1e-150, back)


def divergence(dt: float, width: NDArray, speed: NDArray, quantity: NDArray) -> NDArray:
    carried = speed * quantity
    faces = carried[:-1].copy()
    faces[0] += 0.5 * (1 - dt * speed[0] / width[1]) * (carried[1] - carried[0])
    steps, courant = carried[1:] - carried[:-1], dt * speed[1:-1] / width[1:-1]
    back, ahead = steps[:-1], steps[1:]
    slope = np.maximum(((1 + courant) * back + (2 - courant) * ahead) / 6, np.minimum(np.maximum(back, ahead), 0))
    faces[1:] += (1 - courant) * np.minimum(slope, np.maximum(np.minimum(back, ahead), 0))
    return (faces[1:] - faces[:-1]) / width[1:-1]


def integrate(plan: Plan, steps: int) -> tuple[NDArray, NDArray]:
    """The level and the bed velocity after `steps`."""
    o, bed, forcing, n = plan.zone, plan.z, plan.drive.forcing, plan.x.size
    dt, gap, width = o.dt, np.diff(plan.x), np.gradient(plan.x)
    width[[0, -1]] /= 2
    table, omega = Eigenfunctions(o.biot, o.modes).table(), 2 * np.pi / o.period
    squared, mean, at_bed, norm = (table[name].T for name in ("squared", "mean", "at_bed", "norm"))
    surface_tails = np.stack([table["surface_tail_mean"], table["surface_tail_at_bed"]])
    raised, long_dt = o.friction + FITTED.wave_drag * np.minimum(o.friction, 0.02), o.profile_every * dt
    biot, shapes = o.biot, np.stack([mean, at_bed])
    products = np.stack([mean**2, mean * at_bed, at_bed**2])
    clock, times = forcing.dt * np.arange(forcing.incoming.size), dt * np.arange(1, steps + 1)
    incoming, offshore = (
        np.interp(times - dt / 2, clock, forcing.incoming),
        np.interp(times, clock, forcing.energy[0]),
    )

    level, c, c0, amplitude = np.maximum(bed, 0), np.ones(n), np.sqrt(-G * bed[0]), np.zeros(mean.shape)
    flux, energy, roller, wake, depth, group, breaking, bottom, velocity, discharge, jump, slope, nodal = np.zeros(
        (13, n)
    )
    for step in range(steps):
        rise = dt * (incoming[step] - c0 * level[0] - discharge[0]) / (width[0] + 0.5 * dt * c0)
        inflow = incoming[step] - c0 * (level[0] + 0.5 * rise)
        level[0] += rise
        level[1:] -= dt * (discharge[1:] - discharge[:-1]) / width[1:]

        decay, most = o.roller_slope * G / c, G / 8 * depth**2
        for stage, source in ((wake, decay * roller), (roller, breaking * energy)):
            moved = np.maximum(stage[1:-1] + dt * (source[1:-1] - divergence(dt, width, c, stage)), 0)
            stage[1:-1] = np.minimum(moved / (1 + dt * decay[1:-1]), most[1:-1])
            stage[0], stage[-1] = stage[1], stage[-2]
        energy[1:-1] = np.maximum(energy[1:-1] - dt * divergence(dt, width, group, energy), 0) / (
            1 + dt * breaking[1:-1]
        )
        energy[0], energy[-1] = offshore[step], energy[-2]

        held = level - bed
        depth = np.maximum(held, o.film)
        y = omega**2 / G * depth
        p = polyval(y, HUNT)
        ratio = np.minimum((y * p + 1) * p / (2 * y * p**2 + p - y * polyval(y, HUNT_SLOPE)), FITTED.most_group_ratio)
        energy = np.minimum(energy, G / 8 * depth**2)
        height = np.sqrt(8 / G * energy) / depth
        c = np.sqrt(G * depth * (1 + FITTED.height_haste * height) * p / (y * p + 1))
        group, radiation = ratio * c, (2 * ratio - 0.5) * energy + roller
        orbital, own = 2 / np.pi**2 * energy / (depth * p), 0.25 * bottom**2
        drag, long_drag = o.friction * np.sqrt(orbital + own), np.sqrt(raised**2 * orbital + o.friction**2 * own)
        index = o.breaker_index * np.interp(np.sqrt(y), [0, 1], [FITTED.shallow_index, FITTED.deep_index])
        onset = np.maximum(height / index, 0.01) ** 10 + FITTED.persistence * (roller / (energy + 1e-30)) ** 2
        rate = omega / np.pi * np.sqrt(FITTED.wave_rate**2 + (FITTED.bore_rate * np.pi) ** 2 / y)
        breaking = rate * height * (1 - np.exp(-np.minimum(onset, 40)))
        energy[1:] *= np.maximum(1 - 4 / 3 * dt * drag / (depth * p), 0)[1:]

        jump[1:], slope[1:-1] = velocity[1:] - velocity[:-1], half_slopes(level)
        shear = bottom - nodal
        h, lagged = 0.5 * (depth[:-1] + depth[1:]), drag * shear
        force = np.maximum(flux[:-1], 0) * jump[:-1] + np.minimum(flux[1:], 0) * jump[1:]
        force += G * h * (level[1:] - level[:-1]) + radiation[1:] - radiation[:-1]
        u = h * velocity[:-1] - dt * (0.5 * (lagged[:-1] + lagged[1:]) + force / gap)
        u /= h + 0.5 * dt * (long_drag[:-1] + long_drag[1:])
        velocity[:-1] = u = u * (np.where(u > 0, held[:-1], held[1:]) > o.film)
        face = np.where(u > 0, level[:-1] + slope[:-1], level[1:] - slope[1:]) - 0.5 * (bed[:-1] + bed[1:])
        spare = held * width * (0.5 / dt)
        discharge[:-1] = np.minimum(np.maximum(u * np.maximum(face, 0), -spare[1:]), spare[:-1])
        flux[0], flux[1:-1] = inflow, 0.5 * (discharge[:-2] + discharge[1:-1])
        nodal, fastest = flux / depth, abs(velocity[:-2]) + abs(velocity[1:-1])
        nodal[1:-1] = np.minimum(np.maximum(nodal[1:-1], -fastest), fastest)
        bottom = nodal + shear
        if (step + 1) % o.profile_every:
            continue

        viscosity = o.viscosity + 8 * o.mixing / G * breaking * energy
        scale, push = depth**2 / viscosity, o.roller_slope * G * wake / (c**2 * depth)
        x = long_dt / scale * squared
        kept = 1 / (1 + x * (1 + 0.5 * x))
        gain = long_dt * (1 + 0.5 * x) * kept * norm
        amplitude = kept * amplitude + gain * push
        free_mean, free_bed = push * scale * surface_tails + np.einsum("akn,kn->an", shapes, amplitude)
        a, cross, by_push = np.einsum("akn,kn->an", products, gain)
        excess = drag / depth - biot / scale
        lacking = nodal - (energy + FITTED.wake_mass * wake) / (c * depth) - free_mean
        b, e, by_push = (
            -(cross + scale * table["bed_tail_mean"]),
            -excess * cross,
            by_push + scale * table["bed_tail_at_bed"],
        )
        d = 1 + excess * by_push
        uniform = (d * lacking - b * excess * free_bed) / (a * d - b * e)
        extra = (a * excess * free_bed - e * lacking) / (a * d - b * e)
        bottom = free_bed + uniform * cross - extra * by_push
        amplitude += gain * (uniform * mean - extra * at_bed)
    return level, bottom
