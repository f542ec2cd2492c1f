import numpy as np
import pytest
from numpy.testing import assert_allclose

from subcurrent.constants import GRAVITY
from subcurrent.errors import InputError
from subcurrent.kernels.surf.linear_waves import group_speed, wave_number
from subcurrent.models.surf.waves.separation import separate_by_array, separate_by_velocity

DT = 0.25
TIME = DT * np.arange(4001)
BED = np.array([0.0, 100.0]), np.array([3.0, -0.5])


def wave(f, amplitude, x=0.0, direction=1):
    """A free wave at x on the slope, with its amplitude given at x = 0."""
    omega, path = 2 * np.pi * f, np.linspace(0, x, 2000)
    depth = np.interp(path, *BED)
    lag = wave_number(omega, depth).mean() * x
    shoaling = np.sqrt(group_speed(omega, depth[0]) / group_speed(omega, depth[-1]))
    return amplitude * shoaling * np.cos(omega * TIME - direction * lag + direction)


def test_by_velocity():
    incident, reflected = wave(0.083, 1), wave(0.031, 0.5)
    speed_in, speed_out = (2 * np.pi * f / wave_number(2 * np.pi * f, 3) for f in (0.083, 0.031))
    velocity = (speed_in * incident - speed_out * reflected) / 3 - 0.2
    assert_allclose(separate_by_velocity(incident + reflected + 1, velocity, DT, 3), [incident, reflected], atol=0.01)


@pytest.mark.parametrize("x", [[0, 15], [0, 12, 45], [20, 0, 60]])
def test_by_array(x):
    incident = np.array([wave(0.083, 1, at) + wave(0.031, 0.6, at) for at in x])
    reflected = np.array([wave(0.031, 0.5, at, -1) for at in x])
    found = separate_by_array(incident + reflected, DT, np.array(x), np.interp(x, *BED), *BED)
    assert_allclose(found, [incident[0], reflected[0]], atol=0.02)


def test_singular_spacing_does_not_blow_up():
    half_wavelength = np.sqrt(GRAVITY) / 0.05 / 2
    x, depth = np.array([0, half_wavelength]), np.ones(2)
    records = np.array([wave(0.05, 1), -wave(0.05, 1)]) + np.random.default_rng(0).normal(0, 0.02, (2, TIME.size))
    incident, reflected = separate_by_array(records, DT, x, depth, x, depth)
    assert np.std(incident + reflected - records[0]) < 0.03
    assert max(incident.std(), reflected.std()) < 0.6 * records[0].std()


def test_array_errors():
    records = np.array([wave(0.05, 1)] * 2)
    with pytest.raises(InputError, match="two or more"):
        separate_by_array(records[:1], DT, np.zeros(1), np.ones(1), *BED)
    with pytest.raises(InputError, match="dry at x = 5"):
        separate_by_array(records, DT, np.array([0, 10]), np.ones(2), np.array([0, 5, 10]), np.array([1, 0, 1]))
