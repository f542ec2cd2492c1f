"""The short-wave energy and the incident long waves that drive the model, from a spectrum or from gauges."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy

from subcurrent.arraytypes import Real
from subcurrent.constants import GRAVITY
from subcurrent.errors import InputError
from subcurrent.kernels.surf.inputs import SurfForcing
from subcurrent.kernels.surf.linear_waves import group_speed, phase_speed
from subcurrent.models.surf.beach import Bed
from subcurrent.models.surf.files import SurfData
from subcurrent.models.surf.settings import SurfSettings, Waves
from subcurrent.models.surf.waves.bands import envelope_squared, mean_period, peak_frequency, periodogram, split_bands
from subcurrent.models.surf.waves.directions import BREAKING_HEIGHT, Directions, ursell_number
from subcurrent.models.surf.waves.groups import synthetic_envelope
from subcurrent.models.surf.waves.records import Records, clean_records
from subcurrent.models.surf.waves.separation import separate_by_array, separate_by_velocity
from subcurrent.models.surf.waves.spectrum import Spectrum, standard_spectrum

# All are chosen. For the forcing:
_SPLIT = 0.5  # of the peak frequency
_FASTEST_GROUP = 2  # split frequencies
_RESONANT_RATIO = 0.95  # c_g / c above which the bound wave stops growing, even where the scheme has no cap
_MOST_URSELL = 40  # beyond it the bound wave outgrows its theory, and is held back
_SLOWEST = 0.02  # of the split frequency: anything slower is tide or drift
# For warnings and refusals:
_EARLY_BREAKING = 0.45  # Hm0 over depth
_HIGHEST_SPLIT = 0.9  # of the peak frequency
_MOST_GROWTH = 1.5  # of the wave height, beyond shoaling
_MOST_VELOCITY, _LEAST_VELOCITY = 5, 0.1  # over that of linear theory: a wrong unit, and too weak to show a sign
_OPPOSED = -0.5  # the correlation of elevation and velocity that shows a wrong sign
_LONGEST_PEAK = 60.0  # s


class Sea(NamedTuple):
    """What is known of the waves before the grid is made."""

    x: Real  # where the short waves are given
    hm0: float
    peak_period: float
    split_frequency: float
    records: Records | None
    warnings: list[str]
    spectrum: Spectrum  # of the short waves at the first x


class Drive(NamedTuple):
    period: float  # Tm-1,0 of the short waves
    forcing: SurfForcing
    incident: str


def describe_sea(data: SurfData, bed: Bed, waves: Waves) -> Sea:
    if data.gauges is None:
        return _synthetic_sea(data, bed, waves)

    x = np.array(waves.gauge_x)
    if (outside := (x < bed.x[0]) | (x > bed.x[-1])).any():
        raise InputError(
            f"&waves gauge_x = {x[outside][0]:g} lies off the bed, which runs from {bed.x[0]:g} to {bed.x[-1]:g} m"
        )
    records = clean_records(data.gauges, x, bed.depth(x))
    peak = peak_frequency(records.elevation[0], records.dt)
    if peak < 1 / _LONGEST_PEAK:
        raise InputError(
            f"&waves gauges: the peak period is {1 / peak:.4g} s; the times must be in seconds, "
            "and the records must resolve the short waves"
        )
    split = waves.split_frequency or _SPLIT * peak
    if split > _HIGHEST_SPLIT * peak:
        raise InputError(f"&waves split_frequency must lie well below the records' peak frequency, {peak:.3g} Hz")
    short = split_bands(records.elevation, records.dt, split)[0]
    heights = 4 * short.std(1)
    warnings = list(records.warnings)
    shoaled = heights * np.sqrt(group_speed(2 * np.pi * peak, records.depth))
    if shoaled.max() > _MOST_GROWTH * shoaled[0]:
        warnings.append(
            f"Hm0 grows from {heights[0]:.3g} m at the first gauge to {heights[shoaled.argmax()]:.3g} m, more than "
            "shoaling explains; check that &waves gauge_x is in the order of the columns"
        )
    spectrum = Spectrum(*periodogram(short[0], records.dt), waves.direction, waves.spread).above(split)
    return Sea(records.x, float(heights[0]), 1 / peak, split, records, warnings, spectrum)


def _synthetic_sea(data: SurfData, bed: Bed, waves: Waves) -> Sea:
    if waves.incident in ("velocity", "array") or data.velocity is not None or waves.gauge_x:
        raise InputError("&waves velocity, gauge_x and incident = 'velocity' or 'array' need gauges")
    depth = -bed.z[0]
    if data.spectrum is not None:
        peak_period, longest = data.spectrum.peak_period, data.spectrum.longest_peak_period
        split = waves.split_frequency or _SPLIT / longest
        if split > _HIGHEST_SPLIT / longest:
            raise InputError(f"&waves split_frequency must lie well below the lowest peak, at {1 / longest:.3g} Hz")
        spectrum = data.spectrum.above(split)
        hm0 = spectrum.hm0
    elif waves.hm0 and waves.peak_period:
        hm0, peak_period, split = waves.hm0, waves.peak_period, waves.split_frequency or _SPLIT / waves.peak_period
        whole = standard_spectrum(
            hm0,
            peak_period,
            peakedness=waves.peakedness,
            shape=waves.spectrum,
            depth=depth,
            direction=waves.direction,
            spread=waves.spread,
        )
        spectrum = whole.above(split).scaled(hm0)
    else:
        raise InputError("give &waves hm0 and peak_period, or gauges")
    if hm0 > BREAKING_HEIGHT * depth:
        raise InputError(
            f"&waves hm0 = {hm0:g} m cannot stand in the {depth:g} m of water where the bed starts; extend it seaward"
        )
    warnings = []
    if hm0 > _EARLY_BREAKING * depth:
        warnings.append("the waves already break where the bed starts; extend it seaward")
    return Sea(bed.x[:1], hm0, peak_period, split, None, warnings, spectrum)


def make_drive(
    sea: Sea,
    data: SurfData,
    bed: Bed,
    x: Real,
    directions: Directions,
    most_ratio: float,
    length: float,
    ramp: float,
    settings: SurfSettings,
) -> Drive:
    """Series of at least `length` seconds if they are synthetic, rising from zero over the `ramp`."""
    waves, depth = settings.waves, float(bed.depth(x[0]))
    if sea.records is None:
        groups = synthetic_envelope(sea.spectrum, sea.peak_period, length, waves.seed)
        dt, energy, period = groups.dt, GRAVITY / 2 * groups.amplitude_squared[None], groups.period
    else:
        dt = sea.records.dt
        short = split_bands(sea.records.elevation, dt, sea.split_frequency)[0]
        energy, period = GRAVITY / 2 * envelope_squared(short), float(mean_period(short[0], dt))
    # The envelope's fast ripples belong to the wave shape and not to the groups, and the grid cannot carry them.
    fast = np.fft.rfftfreq(energy.shape[1], dt) > _FASTEST_GROUP * sea.split_frequency
    energy = np.maximum(np.fft.irfft(np.where(fast, 0, np.fft.rfft(energy)), energy.shape[1]), 0)

    omega = 2 * np.pi / period
    source = waves.incident or ("bound" if data.velocity is None else "velocity")
    if source == "bound":
        incoming = directions.forcing_share[0] * bound_wave(energy[0], omega, depth, most_ratio)
        if (ursell := float(ursell_number(sea.hm0, omega, depth))) > _MOST_URSELL:
            incoming *= 1 if settings.published else np.sqrt(_MOST_URSELL / ursell)
            sea.warnings.append(
                f"the model starts in {depth:.3g} m of water, too shallow to trust the bound long wave there "
                f"(Ursell number {ursell:.0f}, above {_MOST_URSELL}); start deeper, or give measured long waves"
            )
    else:
        incoming = 2 * np.sqrt(GRAVITY * depth) * _measured_incident(source, sea, data, bed, waves, energy.shape[1])
    energy += (1 - directions.swing) * (energy.mean(1, keepdims=True) - energy)
    rise = np.minimum(dt * np.arange(incoming.size) / ramp, 1)
    breaking = _measured_breaking(energy.mean(1), sea.x, x, bed, omega, directions.cosine) if sea.x.size > 1 else None
    forcing = SurfForcing(dt=dt, energy=rise * energy, incoming=rise * incoming, gauge_x=sea.x, breaking=breaking)
    return Drive(period, forcing, source)


def _measured_breaking(energy: Real, gauges: Real, x: Real, bed: Bed, omega: float, cosine: Real) -> Real:
    """The share of the mean energy that is lost each second between the gauges."""
    carried = np.minimum.accumulate(energy * group_speed(omega, bed.depth(gauges)) * np.interp(gauges, x, cosine))
    return abs(np.gradient(np.interp(x, gauges, carried), x)) / np.interp(x, gauges, energy)


def bound_wave(energy: Real, omega: float, depth: float, most_ratio: float) -> Real:
    """Q + c zeta of the wave of Longuet-Higgins and Stewart: zeta = -S / (g h - c_g^2) and Q = c_g zeta.

    That is resonant in shallow water, where a real bound wave has no room to grow, so c_g is limited.
    """
    celerity = phase_speed(omega, depth)
    ratio = min(float(group_speed(omega, depth) / celerity), most_ratio, _RESONANT_RATIO)
    return -(2 * ratio - 0.5) * (energy - energy.mean()) / (np.sqrt(GRAVITY * depth) - ratio * celerity)


def _measured_incident(source: str, sea: Sea, data: SurfData, bed: Bed, waves: Waves, samples: int) -> Real:
    records = sea.records
    if source == "none" or records is None:
        return np.zeros(samples)
    if source == "array":
        count = waves.array_gauges
        if records.x.size < count:
            raise InputError(f"&waves array_gauges is {count}, but only {records.x.size} gauges are usable")
        long = _long_waves(records.elevation[:count], records.dt, sea.split_frequency)
        return separate_by_array(long, records.dt, records.x[:count], records.depth[:count], bed.x, -bed.z)[0]

    if data.velocity is None:
        raise InputError("&waves incident = 'velocity' needs the table &waves velocity")
    if records.x[0] > min(waves.gauge_x):
        raise InputError("the most seaward gauge is unusable, so &waves velocity has no elevation beside it")
    both = np.stack([records.elevation[0], _velocity(data.velocity, records, sea)])
    elevation, velocity = _long_waves(both, records.dt, sea.split_frequency)
    return separate_by_velocity(elevation, velocity, records.dt, records.depth[0])[0]


def _long_waves(records: Real, dt: float, split_frequency: float) -> Real:
    """Without tide and drift, which are no waves. A cosine series takes them out without a jump at the ends."""
    amplitudes = scipy.fft.dct(split_bands(records, dt, split_frequency)[1])
    amplitudes[:, : max(2, round(2 * records.shape[1] * dt * _SLOWEST * split_frequency))] = 0
    return np.asarray(scipy.fft.idct(amplitudes))


def _velocity(table: pd.DataFrame, records: Records, sea: Sea) -> Real:
    """The mean over a stack of meters, on the gauges' clock. The short waves reveal a wrong unit or sign."""
    works = table.max() > table.min()
    if not works.any():
        raise InputError("velocity: every column is constant or empty")
    sea.warnings.extend(f"velocity {name!r} is left out: it is constant or empty" for name in table.columns[~works])
    measured = table.loc[:, works].mean(axis=1).dropna()
    time, wanted = measured.index.to_numpy(), records.start + records.dt * np.arange(records.elevation.shape[1])
    gaps = np.diff(np.concatenate([wanted[:1], time[(time > wanted[0]) & (time < wanted[-1])], wanted[-1:]]))
    if gaps.max() > sea.peak_period / 2:
        raise InputError(f"velocity: {gaps.max():.3g} s of the gauges' period are missing from it; both need one clock")
    velocity = np.interp(wanted, time, measured)
    eta, u = split_bands(np.stack([records.elevation[0], velocity]), records.dt, sea.split_frequency)[0]
    expected = eta.std() * max(np.sqrt(GRAVITY / records.depth[0]), 2 * np.pi / sea.peak_period)
    if u.std() > _MOST_VELOCITY * expected:
        raise InputError(
            f"velocity: it is {u.std() / expected:.0f} times what the waves at the first gauge can drive; "
            "if it is in cm/s or mm/s, set &waves velocity_units"
        )
    if u.std() > _LEAST_VELOCITY * expected and np.mean(eta * u) < _OPPOSED * eta.std() * u.std():
        raise InputError("velocity: it runs seaward under the crests; make it positive shoreward, on the gauges' clock")
    return velocity
