"""Sums of known waves come apart again."""

import numpy as np
import pytest

from subcurrent.models.currents.estimate.bands import split

HOURS = np.arange(30 * 24.0)
INNER = slice(5 * 24, -5 * 24)


def wave(period):
    return np.exp(2j * np.pi * HOURS / period)


SLOW = 0.1 + 0.15 * wave(24 * 12).real
TIDE = 0.3 * wave(12.42) + 0.2 * wave(-12.42) + 0.05 * wave(12.0).real + 0.1 * wave(23.93).imag


def bands(current, latitude=45.0, known=True):
    hourly = np.where(known, current, np.nan)[None]
    return split(3600 * HOURS, hourly, 3600 * HOURS, current[None], np.array([latitude]))


@pytest.mark.parametrize("latitude", [45.0, -45.0])
@pytest.mark.parametrize(("missing", "bound"), [(0, 0.015), (0.3, 0.03)])
def test_tide_slow_flow_and_inertial_motion_come_apart(latitude, missing, bound):
    rest = 0.1 * wave(-np.sign(latitude) * 16.9) + 0.03 * wave(5.0)
    found = bands(SLOW + TIDE + rest, latitude, np.random.default_rng(0).random(HOURS.size) >= missing)
    for part, truth in ((found.slow, SLOW), (found.tide, TIDE), (found.rest, rest)):
        assert np.sqrt(np.mean(abs(part[0] - truth)[INNER] ** 2)) < bound


@pytest.mark.parametrize("latitude", [30.0, -30.0])
def test_diurnal_motion_is_a_tide_unless_it_turns_as_inertial_motion_does(latitude):
    inertial = 0.2 * wave(-np.sign(latitude) * 24)
    assert abs(bands(inertial, latitude).tide[0, INNER]).max() < 0.002
    assert abs(bands(inertial.real + 0j, latitude).rest[0, INNER]).max() < 0.01


def test_the_size_and_axis_are_those_of_the_ellipse():
    along = np.exp(1j * np.radians(30))
    found = bands(along * (0.5 * wave(12.42).real + 0.1j * wave(12.42).imag))
    np.testing.assert_allclose(found.size[0, INNER], np.sqrt(0.13), rtol=1e-3)
    np.testing.assert_allclose(found.axis[0, INNER], along**2 * 0.24 / 0.26, atol=1e-3)
