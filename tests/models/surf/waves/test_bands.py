import numpy as np
import pytest
from numpy.testing import assert_allclose

from subcurrent.models.surf.waves.bands import envelope_squared, mean_period, peak_frequency, split_bands
from subcurrent.models.surf.waves.spectrum import standard_spectrum

DT = 0.1
TIME = DT * np.arange(6001)


def wave(f, amplitude=1.0, time=TIME):
    return amplitude * np.cos(2 * np.pi * f * time + 1)


def sea(peak, seed):
    """A sea of unit variance between 0.55 and 3 peak frequencies, which does not repeat over the record."""
    rng = np.random.default_rng(seed)
    f = peak * np.sort(rng.uniform(0.55, 3, 600))
    density = standard_spectrum(1, 1 / peak, shape="tma", depth=20).at(f).density
    record = np.cos(2 * np.pi * (TIME[:, None] * f + rng.random(600))) @ np.sqrt(density)
    return record / record.std()


@pytest.mark.parametrize("long", [0, 1, 2])
def test_peak_under_long_waves_tide_and_noise(long):
    noise = np.random.default_rng(0).normal(0, 0.3, TIME.size)
    record = sea(0.2, 1) + long * (sea(0.02, 2) + TIME / 100) + noise
    assert_allclose(peak_frequency(record, DT), 0.2, rtol=0.06)


def test_peak_is_not_a_harmonic():
    assert_allclose(peak_frequency(wave(0.213) + wave(0.426, 0.7) + wave(0.639, 0.4), DT), 0.213, rtol=0.005)


@pytest.mark.parametrize("dt", [0.01, 0.1, 0.5])
def test_split_holds_to_the_ends(dt):
    time = np.arange(0, 600, dt)
    short, long = wave(0.213, 1, time) + wave(0.247, 0.5, time), wave(0.0313, 0.1, time)
    found = split_bands(3 + short + long, dt, 0.1)
    assert_allclose(found, [short - short.mean(), long - long.mean()], atol=2e-3)


def test_short_waves_ignore_long_waves():
    waves = sea(0.2, 3)
    short, long = split_bands(np.array([waves, waves + 0.5 * sea(0.02, 4) + TIME / 600]), DT, 0.1)
    assert np.std(short[1] - short[0]) < 0.005
    assert long[0].std() < 0.005


def test_flat_record():
    assert_allclose(split_bands(np.ones(100), DT, 0.1), 0)
    assert_allclose(envelope_squared(np.zeros(100)), 0)


def test_envelope_of_a_beat():
    beat = 1.25 + np.cos(2 * np.pi * 0.034 * TIME)
    assert_allclose(envelope_squared(wave(0.213) + wave(0.247, 0.5)), beat, atol=0.01)


def test_mean_period():
    assert_allclose(mean_period(wave(0.213) + wave(0.41, 0.5), DT), 0.8 / 0.213 + 0.2 / 0.41, rtol=1e-3)
