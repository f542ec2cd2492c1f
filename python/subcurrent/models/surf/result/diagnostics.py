"""Spectra and heights of the long waves, their reflection, and the parameters that shape their profiles."""

import numpy as np
from numpy.fft import rfft, rfftfreq

from subcurrent.arraytypes import Complex, Real
from subcurrent.constants import GRAVITY
from subcurrent.models.surf.plan import Plan

# All are chosen.
_FEWEST_BANDS = 5
_NEAR_PEAK = 0.3  # of its frequency, to either side
_BAND = 10  # raw frequencies in each of the spectrum's, for 20 degrees of freedom
_MOST_REFLECTION = 3  # beyond this, nine tenths of the seaward energy cannot have come in as long waves
_BLOCKS = 10  # of the run, whose means count as independent
_DRIFT, _CERTAIN = 0.03, 5  # wave heights and standard errors, whose sum a drifting level exceeds


def long_wave_statistics(
    series: dict[str, Real], depth: Real, viscosity: Real, plan: Plan, period: float | None
) -> dict[str, Real]:
    """`depth` is the mean, and NaN where the bed is mostly dry."""
    count = len(series["zeta"])
    frequency = rfftfreq(count, plan.interval)
    kept = slice(1, np.searchsorted(frequency, plan.sea.split_frequency, "right"))
    frequency = frequency[kept]

    def amplitudes(name: str) -> Complex:
        """Scaled so that their squares add up to the variance."""
        return rfft(series[name] - series[name].mean(0), axis=0)[kept] * (np.sqrt(2) / count)

    def banded(values: Real) -> Real:
        width = min(_BAND, max(frequency.size // _FEWEST_BANDS, 1))
        return values[: len(values) // width * width].reshape(-1, width, *values.shape[1:]).mean(1)

    # Undo what averaging over each interval did to the long waves.
    gain = (np.sinc(frequency * plan.zone.dt) / np.sinc(frequency * plan.interval))[:, None]
    zeta, carried = gain * amplitudes("smooth_zeta"), gain * amplitudes("smooth_flux") * (GRAVITY * depth) ** -0.5
    power, incident, reflected = (abs(part) ** 2 for part in (zeta, (zeta + carried) / 2, (zeta - carried) / 2))
    spectrum = banded(power) / frequency[0]
    peak = 1 / period if period else banded(frequency)[spectrum[:, np.isfinite(depth)].mean(1).argmax()]

    # Around the peak, as in Putrevu and Svendsen's parameters of the profile.
    near = abs(frequency - peak) <= max(_NEAR_PEAK * peak, abs(frequency - peak).min())
    stress, force = amplitudes("surface_stress")[near], amplitudes("uniform_force")[near]
    top, bottom = amplitudes("surface_current"), amplitudes("bed_current")
    beta = np.sqrt(np.pi * peak / viscosity) + 0 * depth
    with np.errstate(invalid="ignore", divide="ignore"):
        return {
            "frequency": banded(frequency),
            "spectrum": spectrum,
            "hm0_long": 4 * np.sqrt(power.sum(0)),
            "hm0_incident": 4 * np.sqrt(incident.sum(0)),
            "hm0_reflected": 4 * np.sqrt(reflected.sum(0)),
            "reflection": _reflection(reflected.sum(0), incident.sum(0)),
            "reflection_spectrum": _reflection(banded(reflected[:, 0]), banded(incident[:, 0])),
            "long_wave_period": np.array(1 / peak),
            "profile_phase": abs(np.angle((top * bottom.conj())[near].sum(0))) + 0 * depth,
            "profile_shear": np.sqrt((abs(top - bottom) ** 2).sum(0) / (abs(top) ** 2 + abs(bottom) ** 2).sum(0))
            + 0 * depth,
            "beta_h": beta * depth,
            "delta": abs(np.angle((stress * force.conj()).sum(0))) + 0 * depth,
            "stress_ratio": beta * np.sqrt((abs(stress) ** 2).sum(0) / (abs(force) ** 2).sum(0)),
        }


def _reflection(reflected: Real, incident: Real) -> Real:
    """From the two variances. It is empty where too little comes in for the rest to be its reflection."""
    return np.sqrt(reflected / np.where(reflected < _MOST_REFLECTION**2 * incident, incident, np.nan))


def drift_warnings(zeta: Real, x: Real, hm0: float) -> list[str]:
    """Say where the level on (time, x) has a trend that the long waves' own scatter does not explain."""
    means = np.array([block.mean(0, dtype=float) for block in np.array_split(zeta, _BLOCKS)])
    time = (np.arange(_BLOCKS) + 0.5) / _BLOCKS - 0.5
    change = time @ means / (time @ time)
    scatter = (means - means.mean(0) - np.outer(time, change)).std(0, ddof=2)
    drifts = abs(change) > _DRIFT * hm0 + _CERTAIN * scatter / np.sqrt(time @ time)
    if not drifts.any():
        return []
    node = (drifts * abs(change)).argmax()
    return [
        f"the mean level has not settled: it {'rises' if change[node] > 0 else 'falls'} by {abs(change[node]):.2g} m "
        f"during the run at x = {x[node]:.4g} m, so the means depend on &waves duration"
    ]
