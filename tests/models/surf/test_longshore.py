import numpy as np
import pytest
from scipy.integrate import solve_bvp
from scipy.optimize import brentq

from subcurrent import surf_zone
from subcurrent.models.surf.longshore import Balance, longshore_current

G, LEVEL = 9.81, np.linspace(0, 1, 201)


def longuet_higgins(distance, mixing):
    """Part 2, eq. 21: the current over that at the breaker line without mixing; distances over the surf's width."""
    root = np.sqrt(9 / 16 + 1 / mixing)
    inner, outer, linear = root - 0.75, -root - 0.75, 1 / (1 - 2.5 * mixing)
    within = (outer - 1) / (inner - outer) * linear * distance**inner + linear * distance
    return np.where(distance < 1, within, (inner - 1) / (inner - outer) * linear * distance**outer)


@pytest.mark.parametrize("mixing", [0.01, 0.1, 1.0])
def test_a_plane_beach_has_the_profile_of_longuet_higgins(mixing):
    slope, width, ratio, friction, snell = 0.02, 100.0, 0.4, 0.01, 0.02  # ratio is amplitude over depth
    distance = (
        width * np.r_[np.geomspace(60, 2.001, 1500), np.arange(1.999, 0.02, -0.002), np.geomspace(0.02, 1e-7, 130)]
    )
    depth = slope * distance
    speed = np.sqrt(G * depth)
    stress = 1.25 * ratio**2 * speed**3 * slope * snell * (distance < width)
    drag = 2 / np.pi * friction * ratio * speed
    lateral = mixing * 2 * ratio * friction / (np.pi * slope) * distance * speed
    balance = Balance(-distance, depth, stress, drag, 0 * depth, np.full_like(depth, 1e9), lateral)
    at_breakers = 5 * np.pi / 8 * ratio / friction * G * slope * width * slope * snell
    expected = longuet_higgins(distance / width, mixing)
    assert longshore_current(balance, LEVEL)[0] / at_breakers == pytest.approx(expected, abs=2e-3 * expected.max())


def test_a_strong_sheared_current_against_collocation():
    x = np.linspace(0, 200, 801)
    depth, drag, friction, viscosity, lateral = 2.0, 0.002, 0.01, 0.02, 0.8

    def stress(x):
        return -0.006 * np.exp(-(((x - 120) / 25) ** 2))

    beds = np.linspace(-3, 3, 60001)
    bed_stresses = beds * np.hypot(drag, friction * beds / 2)

    def slopes(x, state):
        bed_part = state[0] - depth / viscosity * stress(x) / 6
        bed_stress = np.interp(bed_part, beds + depth / viscosity * bed_stresses / 3, bed_stresses)
        return [state[1], (bed_stress - stress(x)) / (lateral * depth)]

    expected = solve_bvp(slopes, lambda a, b: [a[1], b[1]], x, np.zeros((2, x.size)), tol=1e-6).sol(x)[0]
    uniform = (np.full_like(x, value) for value in (drag, friction, viscosity, lateral))
    mean, profile = longshore_current(Balance(x, np.full_like(x, depth), stress(x), *uniform), LEVEL)
    assert expected.min() < -0.8
    assert mean == pytest.approx(expected, abs=1e-4)
    assert np.trapezoid(profile, LEVEL) == pytest.approx(mean, abs=1e-5)
    stresses = viscosity * np.gradient(profile, depth * LEVEL, axis=1, edge_order=2)
    assert stresses[:, -1] == pytest.approx(stress(x), abs=1e-9)
    assert stresses[:, 0] == pytest.approx(np.interp(profile[:, 0], beds, bed_stresses), abs=1e-8)


def beach(direction, **physics):
    waves = {"hm0": 0.8, "peak_period": 6, "duration": 700, "direction": direction}
    return surf_zone([0, 200], [-4, 1], settings={"waves": waves, "physics": physics})


def test_the_bed_takes_up_the_momentum_that_oblique_waves_bring():
    result = beach(30)
    wet = result.dropna("x", subset=["longshore_mean"]).isel(x=slice(-1))
    shear = np.gradient(wet.longshore_current, wet.level, axis=0, edge_order=2)[0] / wet.height[-1]
    kh = 4 * brentq(lambda k: G * k * np.tanh(4 * k) - (2 * np.pi / 5.5) ** 2, 0.01, 1)  # at the mean period
    brought = G * 0.8**2 / 16 * (0.5 + kh / np.sinh(2 * kh)) * np.sin(np.pi / 6) * np.cos(np.pi / 6)
    assert np.trapezoid(wet.eddy_viscosity * shear, wet.x) == pytest.approx(brought, rel=0.06)
    assert beach(-30).longshore_mean.to_numpy() == pytest.approx(
        -result.longshore_mean.to_numpy(), abs=1e-6, nan_ok=True
    )


def test_no_current_without_an_angle_and_no_limit_without_friction():
    assert abs(beach(0).longshore_current).max() == 0
    result = beach(30, friction=0)
    assert result.longshore_mean.isnull().all() and "without friction" in result.attrs["warnings"]
