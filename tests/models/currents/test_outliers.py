import numpy as np
import pytest

from subcurrent.models.currents.planning.outliers import find_outliers

NOISE = 0.03


def sea(rng, hours, sites=40):
    """Noisy tidal ellipses of 0.3 to 0.9 m/s, with constituents that the predictor does not name."""

    def phase():
        return rng.uniform(0, 2 * np.pi, (sites, 1))

    angle = 2 * np.pi * hours / 12.4206 + phase()
    tide = 0.75 * np.cos(angle) + 0.42j * np.sin(angle)
    for period, amplitude in ((12.0, 0.1), (12.658, 0.04), (25.82, 0.04), (6.21, 0.04), (70.0, 0.04)):
        tide += amplitude * np.cos(2 * np.pi * hours / period + phase())
    return tide * np.exp(1j * phase()) + NOISE * (rng.normal(size=tide.shape) + 1j * rng.normal(size=tide.shape))


def runs_of_faults(rng, shape):
    faulty = np.zeros(shape, bool)
    while faulty.mean() < 0.05:
        start = rng.integers(shape[1])
        faulty[rng.integers(shape[0]), start : start + rng.choice([1, 1, 2, 3])] = True
    return faulty


def with_faults(rng, value):
    """Turn 5% of the vectors by 20 to 60 degrees toward the line of a beam that runs east."""
    faulty = runs_of_faults(rng, value.shape)
    turn = -np.sign(np.angle(value**2)) * np.radians(rng.uniform(20, 60, value.shape))
    return np.where(faulty, value * np.exp(1j * turn), value), faulty


@pytest.mark.parametrize("step", [1 / 3, 0.5, 1.0])
def test_jumps_in_direction_are_found(step):
    rng = np.random.default_rng(1)
    hours = step * np.arange(400)[None]
    value, faulty = with_faults(rng, sea(rng, hours))
    found = find_outliers(3600 * hours, value, 0.05)
    assert found[faulty].mean() >= 0.9
    assert found[~faulty].mean() <= 0.005


@pytest.mark.parametrize("step", [1 / 3, 1.0])
@pytest.mark.parametrize(("size", "rise"), [(0.5, 3), (1.0, 3), (0.5, 6), (1.0, 6)])
def test_a_surge_is_kept(step, size, rise):
    rng = np.random.default_rng(2)
    hours = np.arange(0, 192, step)[None]
    since = hours - np.linspace(60, 130, 40)[:, None]
    surge = size * np.interp(since, [0, rise, rise + 2, rise + 14], [0, 1, 1, 0])
    found = find_outliers(3600 * hours, sea(rng, hours) + surge * np.exp(1j), NOISE)
    assert found[surge > 0].mean() <= 0.01


def test_radials_are_judged_along_their_own_beams():
    rng = np.random.default_rng(3)
    hours = np.repeat(np.arange(200.0), 2)[None]
    beam = np.exp(1j * np.tile([0.3, 1.6], 200))[None]
    surge = np.interp(hours, [70, 74, 90], [0, 0.8, 0])
    speed = ((sea(rng, hours) + surge) * beam.conj()).real
    faulty = runs_of_faults(rng, speed.shape)
    speed += faulty * rng.choice([-1, 1], speed.shape) * rng.uniform(0.2, 0.5, speed.shape)
    found = find_outliers(3600 * hours, speed * beam, NOISE, beam=beam)
    assert found[faulty].mean() >= 0.85
    assert found[~faulty].mean() <= 0.01


def test_sites_are_independent_and_gaps_are_not_outliers():
    rng = np.random.default_rng(4)
    hours = np.cumsum(rng.uniform(0.2, 1, (6, 300)), 1)
    value, _ = with_faults(rng, sea(rng, hours, 6))
    value[rng.random(value.shape) < 0.2] = value[0] = np.nan
    hours[1, 150:] = np.nan
    found = find_outliers(3600 * hours, value, NOISE)
    assert found[1:].any(1).all()
    assert not found[np.isnan(value + hours)].any()
    for site in range(6):
        assert (find_outliers(3600 * hours[[site]], value[[site]], NOISE) == found[site]).all()


@pytest.mark.parametrize("samples", [0, 1, 5, 40])
def test_a_few_hours_are_not_judged(samples):
    value = np.where(np.arange(samples) == 3, 2j, 0.5)[None]
    assert not find_outliers(600.0 * np.arange(samples)[None], value, NOISE).any()


def test_small_departures_from_a_perfect_record_are_kept():
    value = np.full((1, 100), 0.5 + 0j)
    value[0, [30, 60]] += [0.02, 0.3]
    assert np.flatnonzero(find_outliers(3600.0 * np.arange(100)[None], value, NOISE)).tolist() == [60]
