"""The surf kernel against closed forms and a finite-difference profile."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.linalg import solve_banded
from scipy.special import j0, j1

from subcurrent.kernels import surf
from subcurrent.kernels.surf import SurfForcing, SurfModel, SurfOptions
from subcurrent.models.surf.profiles import Eigenfunctions
from subcurrent.models.surf.waves.forcing import bound_wave
from subcurrent.models.surf.waves.linear_waves import group_speed, phase_speed

G = 9.81
BOTH = pytest.mark.parametrize("published", [True, False])


def simulate(x, z, dt, duration, published, incoming=0, energy=0, every=1, biot=0.1, modes=10, **changes):
    """States on (time, column, node), with their times and eigenfunctions. The forcings are functions of time."""
    clock = dt / 2 * np.arange(2 * round(duration / dt) + 2)
    incoming, energy = (f(clock) if callable(f) else np.full(clock.size, float(f)) for f in (incoming, energy))
    forcing = SurfForcing(
        incoming, energy[None], np.zeros((1, 2), int), np.array([[1.0, 0]]), np.zeros((1, 2)), np.zeros(1)
    )
    options = SurfOptions(dt, 2.0, 0.53, 0.16, 0.0, 0.08, 0.01, 1e-6, dt / 2, published)._replace(**changes)
    shapes = Eigenfunctions(np.full(x.size, biot), modes)
    model = SurfModel(options, x, z + 0 * x, np.full(x.size, 0.01), shapes.biot, shapes.table, shapes.tails, forcing)
    count = round(duration / dt / every)
    return model.advance(count, every), dt * every * np.arange(1, count + 1), shapes


def smooth_start(t, time):
    return np.sin(np.pi / 2 * np.minimum(t / time, 1)) ** 2


@BOTH
def test_bound_wave_of_longuet_higgins_and_stewart(published):
    def energy(t):
        return 0.002 * smooth_start(t, 60) * (1 + np.cos(0.2 * t))

    def incoming(t):
        return bound_wave(energy(t), 2.0, 2.0, published) - bound_wave(energy(t), 2.0, 2.0, published)[0]

    x, speed = np.linspace(0, 1200, 1201), group_speed(2.0, 2.0)
    states, t, _ = simulate(x, -2, 0.1, 200, published, incoming, energy, 10)
    expected = -(2 * speed / phase_speed(2.0, 2.0) - 0.5) * energy(np.maximum(t - 150 / speed, 0)) / (G * 2 - speed**2)
    assert abs(states[:, surf.LEVEL, 150] - expected).max() < 0.08 * abs(expected).max()


def steady_waves(published, **changes):
    x = np.linspace(0, 66 if not published else 57, 331 if not published else 286)
    states = simulate(
        x,
        x / 30 - 2,
        0.02,
        400,
        published,
        0,
        lambda t: G / 8 * 0.4**2 * smooth_start(t, 60),
        50,
        omega=1.5,
        friction=0.02,
        **changes,
    )[0]
    return x, states[-50:].mean(0)


def test_set_down_and_setup_on_a_plane_beach():
    x, state = steady_waves(True)
    depth, squared = 2 - x / 30, 8 / G * state[surf.ENERGY]
    k = 1.5 / phase_speed(1.5, depth)
    set_down = -squared * k / (8 * np.sinh(2 * k * depth))
    outside = depth > 1.1
    assert (state[surf.LEVEL] - state[surf.LEVEL, 0])[outside] == pytest.approx(
        (set_down - set_down[0])[outside], abs=1e-4
    )
    # In shallow water, g h d(zeta) = -d(3 g H^2 / 16) whatever the breaker.
    inner = depth < 0.4
    setup = -np.trapezoid(1 / state[surf.DEPTH, inner], 3 / 16 * squared[inner])
    assert np.ptp(state[surf.LEVEL, inner]) == pytest.approx(setup, rel=0.06)


def test_the_roller_delays_the_setup_and_the_undertow_returns_the_waves_flux():
    (x, default), (_, prompt) = steady_waves(False), steady_waves(False, roller_slope=1.0)
    rising = [x[np.argmax(state[surf.LEVEL] > 0.01)] for state in (default, prompt)]
    assert rising[0] > rising[1] + 1.5
    current = np.einsum("lcn,cn->nl", Eigenfunctions(np.full(x.size, 0.1), 10).reader(np.linspace(0, 1, 201)), default)
    returned = -np.trapezoid(current, dx=1 / 200) * default[surf.DEPTH]
    assert returned[5:280] == pytest.approx(default[surf.WAVE_FLUX, 5:280], rel=0.02)
    assert returned[5] == pytest.approx(G / 8 * 0.4**2 / phase_speed(1.5, 2.0), rel=0.1)


def test_standing_wave_on_a_slope_with_a_moving_shoreline():
    omega, x = 0.3, np.linspace(0, 42, 841)
    k = 2 * omega * np.sqrt(np.maximum(40 - x, 0) / (G * 0.05))
    size = 0.01 * np.sqrt(G * 2) * np.hypot(j0(k[0]), j1(k[0]))
    states = simulate(
        x,
        0.05 * (x - 40),
        0.008,
        240,
        False,
        lambda t: size * smooth_start(t, 60) * np.sin(omega * t),
        every=25,
        film=1e-4,
    )[0]
    amplitude = np.sqrt(2) * states[-419:, surf.LEVEL].std(0)
    assert amplitude[x < 38] == pytest.approx(0.01 * abs(j0(k[x < 38])), abs=4e-4)
    assert (states[-419:, surf.LEVEL, x > 40.1] - 0.05 * (x[x > 40.1] - 40)).max() > 2e-3


def pulse(t):
    return 1e-6 * np.exp(-(((t - 20) / 4) ** 2))


@BOTH
def test_open_boundary_reflects_less_than_two_percent(published):
    states, t, _ = simulate(np.linspace(0, 100, 101), -2, 0.1, 100, published, pulse)
    level = abs(states[:, surf.LEVEL, 50])
    assert level[(t > 40) & (t < 65)].max() == pytest.approx(1e-6 / (2 * np.sqrt(2 * G)), rel=0.02)
    assert level[t > 70].max() < 0.002 * level.max()


@BOTH
def test_second_order_convergence(published):
    def error(nodes):
        x = np.linspace(0, 100, nodes + 1)
        level = simulate(x, -2, 10 / nodes, 48, published, pulse, every=nodes // 10)[0][-1, surf.LEVEL]
        c = np.sqrt(2 * G)
        return np.sqrt(np.mean((level - (pulse(48 - x / c) + pulse(48 - (200 - x) / c)) / (2 * c)) ** 2))

    assert -np.diff(np.log2([error(nodes) for nodes in (100, 200, 400)])) == pytest.approx(2, abs=0.15)


def test_mass_is_conserved_through_breaking_and_run_up():
    x = 70 * np.sqrt(np.linspace(0.1, 1, 200))
    z = 0.06 * (x - 60) + 0.3 * np.exp(-(((x - 45) / 3) ** 2))
    states = simulate(
        x,
        z,
        0.01,
        80,
        False,
        lambda t: 0.4 * np.sin(0.3 * t),
        lambda t: 0.2 * np.sin(0.1 * t) ** 2,
        friction=0.01,
        film=1e-3,
    )[0]
    volume = np.trapezoid(states[:, surf.LEVEL] - np.maximum(z, 0), x)
    assert volume == pytest.approx(0.01 * np.cumsum(states[:, surf.FLUX, 0]), abs=1e-11)
    assert (states[:, surf.LEVEL] - z).min() > -1e-14
    assert (states[:, surf.LEVEL, z > 0.1] - z[z > 0.1]).max() > 0.01


@BOTH
def test_still_water_stays_still(published):
    x = np.linspace(0, 50, 60)
    z = 0.05 * x - (3 if published else 2) + 0.2 * np.sin(x)
    states = simulate(x, z, 0.05, 20, published)[0]
    assert abs(states[:, surf.LEVEL] - np.maximum(z, 0)).max() == 0


def test_eigenvalues_solve_the_characteristic_equation():
    biot = np.geomspace(1e-3, 100, 7)
    mu = np.sqrt(Eigenfunctions(biot, 12).table[:, 0])
    assert mu * np.tan(mu) == pytest.approx(biot + 0 * mu, rel=1e-9)
    assert quad(lambda s: np.cos(mu[1, 4] * s) * np.cos(mu[2, 4] * s), 0, 1)[0] == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("biot", [0.02, 2.0])
def test_profile_against_finite_differences_and_the_flux(biot):
    """The kernel's own stress, drag and depth-uniform force drive eq. 4, which is never told the flux."""
    x, node, cells, dt = np.linspace(0, 300, 601), 100, 200, 0.05
    states, _, shapes = simulate(
        x, -1.5, dt, 100, True, 0, lambda t: 0.01 * np.sin(0.12 * t) ** 2, biot=biot, friction=0.2
    )
    sigma = (np.arange(cells) + 0.5) / cells
    computed = states[:, :, node] @ shapes.reader(sigma)[:, :, node].T
    u, expected = np.zeros(cells), []
    for state in states[:, :, node]:
        dz, drag = state[surf.DEPTH] / cells, state[surf.DRAG]
        bands = np.outer([-1, 2, -1], np.full(cells, dt * 0.01 / dz**2))
        bands[1, [0, -1]] /= 2
        bands[1] += 1
        bands[1, -1] += dt * drag / dz / (1 + drag * dz / 0.02)
        u = u + dt * state[surf.UNIFORM_FORCE]
        u[0] += dt * state[surf.SURFACE_STRESS] / dz
        u = solve_banded((1, 1), bands, u)
        expected.append(u)
    assert np.ptp(expected, axis=1).max() > 0.5 * abs(np.array(expected)).max()
    assert abs(computed - expected).max() < 0.02 * abs(computed).max()
    flux = states[:, surf.FLUX, node]
    assert abs(computed.mean(1) * states[:, surf.DEPTH, node] - flux).max() < 1e-3 * abs(flux).max()
