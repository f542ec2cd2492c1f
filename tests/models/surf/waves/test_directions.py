"""Refraction, short-crested groups and friction against closed forms and second-order theory."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from subcurrent import InputError, surf_zone
from subcurrent.io.beach.readers import read_bed
from subcurrent.kernels.surf.coefficients import FITTED
from subcurrent.kernels.surf.linear_waves import group_speed, phase_speed, wave_number
from subcurrent.models.surf.beach import friction_at
from subcurrent.models.surf.waves.directions import find_directions
from subcurrent.models.surf.waves.interactions import find_pairs
from subcurrent.models.surf.waves.refraction import trace_rays
from subcurrent.models.surf.waves.spectrum import Spectrum, standard_spectrum

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
G = 9.81


def second_order_height(sea, depth, spread, split):
    """Hm0 of the bound waves by Monte Carlo, with another form of the coefficient, and cos^2s spreading."""
    random, shape = np.random.default_rng(0), (2, 200_000)
    fine = sea.at(np.linspace(sea.frequency[0], sea.frequency[-1], 20_000))
    f = random.choice(fine.frequency, shape, p=fine.density / fine.density.sum())
    angle = np.zeros(shape)
    if spread:
        angles = np.linspace(-np.pi / 2, np.pi / 2, 5001)
        weight = np.cos(angles / 2) ** (2 * (2 / np.radians(spread) ** 2 - 1))
        angle = random.choice(angles, shape, p=weight / weight.sum())
    kept = (f[0] != f[1]) & (abs(f[0] - f[1]) < split)
    (k1, k2), (r1, r2) = wave_number(2 * np.pi * f[:, kept], depth), (2 * np.pi * f[:, kept]) ** 2 / G
    dot = k1 * k2 * np.cos(angle[0] - angle[1])[kept]
    k, apart = np.sqrt(k1**2 + k2**2 - 2 * dot), np.sqrt(r1) - np.sqrt(r2)
    d = apart * (np.sqrt(r2) * (k1**2 - r1**2) - np.sqrt(r1) * (k2**2 - r2**2)) + 2 * apart**2 * (dot + r1 * r2)
    d /= apart**2 - k * np.tanh(k * depth)
    coefficient = ((d - dot - r1 * r2) / np.sqrt(r1 * r2) + r1 + r2) / 2
    return sea.hm0**2 / 4 * np.sqrt(np.sum(coefficient**2) / shape[1])


@pytest.mark.parametrize(("depth", "spread"), [(8, 10), (8, 30), (13, 20), (30, 20)])
def test_the_bound_share_is_that_of_second_order_theory(depth, spread):
    sea, depths = standard_spectrum(1, 10, spread=spread), np.array([float(depth)])
    share = find_pairs(sea, trace_rays(sea, depths), depths, 0.05).bound_share(most_ratio=1)
    expected = second_order_height(sea, depth, spread, 0.05) / second_order_height(sea, depth, 0, 0.05)
    assert expected < 0.7
    assert share == pytest.approx(expected, rel=0.08)


@pytest.mark.parametrize(("direction", "spread"), [(0, 0), (0, 25), (20, 12)])
def test_a_run_carries_the_bound_wave_of_second_order_theory(direction, spread):
    waves = {"hm0": 0.3, "peak_period": 6, "peakedness": 20, "direction": direction, "spread": spread}
    waves |= {"duration": 3000, "split_frequency": 0.03}
    result = surf_zone([0, 600, 900], [-8, -8, 1], settings={"waves": waves})
    # The free waves that come back from the shore are no part of it, and Q + c zeta holds none of them.
    ratio = group_speed(2 * np.pi / 6, 8) * np.cos(np.radians(direction)) / np.sqrt(G * 8)
    height = result.hm0_incident.interp(x=[0, 200]) * 2 / (1 + ratio)
    assert_allclose(height, second_order_height(standard_spectrum(0.3, 6, peakedness=20), 8, spread, 0.03), rtol=0.2)


def test_snell_and_the_flux_of_energy():
    waves = {"hm0": 0.05, "peak_period": 8, "peakedness": 1000, "direction": -50, "duration": 2000}
    result = surf_zone([0, 400], [-12, 0.5], settings={"waves": waves, "physics": {"friction": 0}}).sel(x=slice(0, 330))
    omega, depth = 2 * np.pi / 8, -result.bed.to_numpy()
    angle = np.arcsin(np.sin(np.radians(-50)) * phase_speed(omega, depth) / phase_speed(omega, 12))
    assert_allclose(result.wave_direction, np.degrees(angle), atol=0.3)
    speed = np.minimum(group_speed(omega, depth), FITTED.most_group_ratio * phase_speed(omega, depth)) * np.cos(angle)
    assert_allclose(result.hm0_short / result.hm0_short[0], np.sqrt(speed[0] / speed), rtol=0.02)


def test_spread_lowers_the_stresses_by_the_moments_of_a_normal_distribution():
    found = find_directions(standard_spectrum(1, 8, direction=15, spread=20), np.array([10.0, 1.0]), 0.06, FITTED)
    second = (1 - np.radians(20) ** 2 / 2) ** 4
    assert found.sine_cosine[0] == pytest.approx(second * np.sin(np.radians(30)) / 2, rel=0.02)
    assert found.cosine_squared[0] == pytest.approx((1 + second * np.cos(np.radians(30))) / 2, rel=0.01)


def test_each_peak_refracts_from_its_own_direction():
    f = np.linspace(0.04, 0.4, 721)
    density = sum(standard_spectrum(1, period, peakedness=1000).at(f).density for period in (14, 5))
    found = find_directions(Spectrum(f, density, np.where(f < 0.13, 30, -30)), np.array([30.0, 2.0]), 0.035, FITTED)
    omega = 2 * np.pi / np.array([14, 5])
    angle = np.arcsin([0.5, -0.5] * phase_speed(omega, 2) / phase_speed(omega, 30))
    energy = group_speed(omega, 30) / (group_speed(omega, 2) * np.cos(angle))
    assert_allclose(found.angle, [0, np.degrees(np.average(angle, weights=energy))], atol=0.3)


def test_spread_weakens_long_waves_but_hardly_the_setup():
    waves = {"hm0": 1.2, "peak_period": 8, "duration": 1200}
    long, short = (
        surf_zone([0, 400], [-8, 2], settings={"waves": waves | {"spread": spread}}).interp(x=300) for spread in (0, 30)
    )
    assert 0.4 < short.hm0_long / long.hm0_long < 0.9
    assert short.setup == pytest.approx(long.setup.item(), rel=0.25)


@pytest.mark.parametrize(("depth", "is_shallow"), [(6, True), (20, False)])
def test_a_shallow_boundary_gets_a_warning_and_a_bound_wave_well_below_the_short_ones(depth, is_shallow):
    result = surf_zone([0, 300], [-depth, 3], settings={"waves": {"hm0": 2.5, "peak_period": 16, "duration": 1000}})
    assert ("too shallow to trust" in result.attrs["warnings"]) == is_shallow
    assert result.hm0_incident[0] < 0.15 * 2.5


def test_a_reef_damps_the_short_waves():
    x, z, waves = [0, 100, 101, 400, 420], [-10, -1, -1, -1, 1], {"hm0": 0.4, "peak_period": 8, "duration": 600}
    smooth, rough = (
        surf_zone(x, z, friction=friction, settings={"waves": waves}).hm0_short.interp(x=[80, 350])
        for friction in (None, [np.nan, np.nan, 0.3, 0.3, 0.3])
    )
    assert rough[0] == pytest.approx(smooth[0].item(), rel=0.01)
    assert rough[1] < 0.4 * smooth[1]


def test_friction_from_the_beds_table(tmp_path):
    (tmp_path / "bed.csv").write_text("x,z,friction\n0,-5,\n100,-1,0.2\n200,2,0.4\n")
    assert_allclose(friction_at(read_bed(tmp_path / "bed.csv"), np.array([0, 50, 150]), 0.02), [0.02, 0.11, 0.3])
    with pytest.raises(InputError, match="friction is 55 at x = 0 m"):
        friction_at(pd.DataFrame({"x": [0, 1], "friction": 55}), np.zeros(1), 0.01)
