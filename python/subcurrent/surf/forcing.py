"""The short-wave energy and the incident long waves that drive the model, from a spectrum or from gauges."""

from typing import NamedTuple

import numpy as np
from scipy.integrate import cumulative_trapezoid

from subcurrent.arraytypes import Real
from subcurrent.errors import InputError
from subcurrent.kernels.surf import SurfForcing
from subcurrent.surf.bands import envelope_squared, mean_period, peak_frequency, split_bands
from subcurrent.surf.beach import Bed
from subcurrent.surf.files import SurfData
from subcurrent.surf.groups import synthetic_envelope
from subcurrent.surf.linear_waves import GRAVITY, group_speed, phase_speed
from subcurrent.surf.records import Records, clean_records
from subcurrent.surf.separation import separate_by_array, separate_by_velocity
from subcurrent.surf.settings import SurfSettings, Waves

_MOST_SAMPLES = 2e7


class Sea(NamedTuple):
    """What is known of the waves before the grid is made."""

    x: Real  # where the short waves are given
    hm0: float
    peak_period: float
    split_frequency: float
    records: Records | None
    warnings: list[str]


class Drive(NamedTuple):
    dt: float  # of the series
    period: float  # Tm-1,0 of the short waves
    forcing: SurfForcing
    incident: str


def describe_sea(data: SurfData, bed: Bed, waves: Waves) -> Sea:
    if data.gauges is None:
        if not (waves.hm0 and waves.peak_period):
            raise InputError("give &waves hm0 and peak_period, or gauges")
        if waves.incident in ("velocity", "array") or data.velocity is not None or waves.gauge_x:
            raise InputError("&waves velocity, gauge_x and incident = 'velocity' or 'array' need gauges")
        depth = -bed.z[0]
        if waves.hm0 > 0.8 * depth:
            raise InputError(
                f"&waves hm0 = {waves.hm0:g} m cannot stand in the {depth:g} m of water where the bed starts; "
                "extend it seaward"
            )
        warnings = ["the waves already break where the bed starts; extend it seaward"] * bool(waves.hm0 > 0.45 * depth)
        return Sea(
            bed.x[:1], waves.hm0, waves.peak_period, waves.split_frequency or 0.5 / waves.peak_period, None, warnings
        )

    x = np.array(waves.gauge_x)
    if (outside := (x < bed.x[0]) | (x > bed.x[-1])).any():
        raise InputError(
            f"&waves gauge_x = {x[outside][0]:g} lies off the bed, which runs from {bed.x[0]:g} to {bed.x[-1]:g} m"
        )
    records = clean_records(data.gauges, x, bed.depth(x))
    peak = peak_frequency(records.elevation[0], records.dt)
    split = waves.split_frequency or peak / 2
    if split > 0.9 * peak:
        raise InputError(f"&waves split_frequency must lie well below the records' peak frequency, {peak:.3g} Hz")
    hm0 = 4 * float(split_bands(records.elevation[0], records.dt, split)[0].std())
    return Sea(records.x, hm0, 1 / peak, split, records, list(records.warnings))


def make_drive(
    sea: Sea, data: SurfData, bed: Bed, x: Real, length: float, ramp: float, settings: SurfSettings
) -> Drive:
    """Series of at least `length` seconds if they are synthetic, rising from zero over the `ramp`."""
    waves, depth = settings.waves, float(bed.depth(x[0]))
    if sea.records is None:
        if 10 * length / sea.peak_period > _MOST_SAMPLES:
            raise InputError(
                f"&waves duration spans {length / sea.peak_period:.3g} waves; the limit is {_MOST_SAMPLES / 10:,.0f}"
            )
        arguments = sea.hm0, sea.peak_period, waves.peakedness, waves.spectrum, depth, length, sea.split_frequency
        groups = synthetic_envelope(*arguments, waves.seed)
        dt, energy, period = groups.dt, GRAVITY / 2 * groups.amplitude_squared[None], groups.period
    else:
        dt = sea.records.dt
        short = split_bands(sea.records.elevation, dt, sea.split_frequency)[0]
        energy, period = GRAVITY / 2 * envelope_squared(short), float(mean_period(short[0], dt))
    # The envelope's fast ripples belong to the wave shape and not to the groups, and the grid cannot carry them.
    fast = np.fft.rfftfreq(energy.shape[1], dt) > 2 * sea.split_frequency
    energy = np.maximum(np.fft.irfft(np.where(fast, 0, np.fft.rfft(energy)), energy.shape[1]), 0)

    omega = 2 * np.pi / period
    source = waves.incident or ("bound" if data.velocity is None else "velocity")
    if source == "bound":
        incoming = bound_wave(energy[0], omega, depth, settings.published)
    else:
        incoming = 2 * np.sqrt(GRAVITY * depth) * _measured_incident(source, sea, data, bed, waves, energy.shape[1])
    rise = np.minimum(dt * np.arange(incoming.size) / ramp, 1)
    blend = _between_gauges(sea.x, x, bed, omega, follow_groups=not settings.published)
    mean = energy.mean(1)
    carried = np.minimum.accumulate(mean * group_speed(omega, bed.depth(sea.x)))
    breaking = (abs(np.gradient(np.interp(x, sea.x, carried), x)) / np.interp(x, sea.x, mean))[: len(blend[0])]
    return Drive(dt, period, SurfForcing(rise * incoming, rise * energy, *blend, breaking), source)


def bound_wave(energy: Real, omega: float, depth: float, published: bool) -> Real:
    """Q + c zeta of the wave of Longuet-Higgins and Stewart: zeta = -S / (g h - c_g^2) and Q = c_g zeta.

    That is resonant in shallow water, where a real bound wave has no room to grow, so c_g is limited.
    """
    celerity = phase_speed(omega, depth)
    ratio = min(float(group_speed(omega, depth) / celerity), 0.95 if published else 0.8)
    return -(2 * ratio - 0.5) * (energy - energy.mean()) / (np.sqrt(GRAVITY * depth) - ratio * celerity)


def _measured_incident(source: str, sea: Sea, data: SurfData, bed: Bed, waves: Waves, samples: int) -> Real:
    records = sea.records
    if source == "none" or records is None:
        return np.zeros(samples)
    if source == "array":
        count = waves.array_gauges
        if records.x.size < count:
            raise InputError(f"&waves array_gauges is {count}, but only {records.x.size} gauges are usable")
        long = split_bands(records.elevation[:count], records.dt, sea.split_frequency)[1]
        return separate_by_array(long, records.dt, records.x[:count], records.depth[:count], bed.x, -bed.z)[0]

    if data.velocity is None:
        raise InputError("&waves incident = 'velocity' needs the table &waves velocity")
    if records.x[0] > min(waves.gauge_x):
        raise InputError("the most seaward gauge is unusable, so &waves velocity has no elevation beside it")
    # Several columns are a stack of meters, and are averaged.
    measured = data.velocity.mean(axis=1).dropna()
    time, wanted = measured.index.to_numpy(), records.start + records.dt * np.arange(samples)
    gaps = np.diff(np.concatenate([wanted[:1], time[(time > wanted[0]) & (time < wanted[-1])], wanted[-1:]]))
    if gaps.max() > sea.peak_period / 2:
        raise InputError(f"velocity: {gaps.max():.3g} s of the gauges' period are missing from it; both need one clock")
    long = split_bands(
        np.stack([records.elevation[0], np.interp(wanted, time, measured)]), records.dt, sea.split_frequency
    )[1]
    return separate_by_velocity(long[0], long[1], records.dt, records.depth[0])[0]


def _between_gauges(
    gauges: Real, x: Real, bed: Bed, omega: float, follow_groups: bool
) -> tuple[np.ndarray, Real, Real]:
    """The two gauges, weights and delays for each node up to the last gauge.

    Interpolating at one instant, as published, smears a group that lies between two gauges. With `follow_groups`,
    each gauge is read at the time when that same group passes it.
    """
    given = x[x <= gauges[-1]]
    position = np.interp(given, gauges, np.arange(gauges.size))
    first = np.minimum(position.astype(int), max(gauges.size - 2, 0))
    sources = np.column_stack([first, np.minimum(first + 1, gauges.size - 1)])
    travel = follow_groups * cumulative_trapezoid(1 / group_speed(omega, np.maximum(bed.depth(x), 1e-3)), x, initial=0)
    delays = travel[: given.size, None] - np.interp(gauges, x, travel)[sources]
    return sources, np.column_stack([first + 1 - position, position - first]), delays
