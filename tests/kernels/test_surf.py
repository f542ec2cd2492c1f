"""The surf kernel against closed forms and a finite-difference profile."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.linalg import solve_banded
from scipy.special import j0, j1

from subcurrent import ComputationError, InputError
from subcurrent.kernels import SurfForcing, SurfZone, surf_advance, surf_current, surf_start
from subcurrent.kernels.surf.coefficients import FITTED
from subcurrent.kernels.surf.eigenfunctions import Eigenfunctions
from subcurrent.kernels.surf.linear_waves import group_speed, phase_speed
from subcurrent.kernels.surf.state import FIELD_NAMES, SurfFields
from subcurrent.kernels.surf.stepping import stretches
from subcurrent.models.surf.waves.forcing import bound_wave

G = 9.81
BOTH = pytest.mark.parametrize("scheme", ["published", "roller"])


def simulate(x, z, dt, duration, scheme, incoming=0, energy=0, every=1, **changes):
    """The run and its zone. The forcings are functions of time."""
    clock = dt / 2 * np.arange(2 * round(duration / dt) + 2)
    incoming, energy = (f(clock) if callable(f) else f for f in (incoming, energy))
    options = {"period": np.pi, "friction": 0, "film": 1e-6} | changes
    zone = SurfZone(x=x, bed=z, dt=dt, viscosity=0.01, scheme=scheme, **options)
    forcing = SurfForcing(dt=dt / 2, energy=energy, incoming=incoming)
    return surf_advance(zone, surf_start(zone), forcing, steps=round(duration / dt), every=every), zone


def smooth_start(t, time):
    return np.sin(np.pi / 2 * np.minimum(t / time, 1)) ** 2


@BOTH
def test_bound_wave_of_longuet_higgins_and_stewart(scheme):
    def energy(t):
        return 0.002 * smooth_start(t, 60) * (1 + np.cos(0.2 * t))

    def incoming(t):
        wave = bound_wave(energy(t), 2.0, 2.0, 1.0)
        return wave - wave[0]

    x, speed = np.linspace(0, 1200, 1201), group_speed(2.0, 2.0)
    run, _ = simulate(x, -2, 0.1, 200, scheme, incoming, energy, 10)
    t = run.time
    expected = -(2 * speed / phase_speed(2.0, 2.0) - 0.5) * energy(np.maximum(t - 150 / speed, 0)) / (G * 2 - speed**2)
    assert abs(run.level[:, 150] - expected).max() < 0.08 * abs(expected).max()


def test_friction_damps_short_waves_as_in_the_closed_form():
    x, height, friction = np.linspace(0, 300, 151), 0.1, 0.3
    run, _ = simulate(
        x,
        -2,
        0.2,
        300,
        "roller",
        energy=lambda t: G / 8 * height**2 * smooth_start(t, 100),
        friction=friction * (x > 50),
    )
    # d(E c_g)/dx = -2 f u^3 / (3 pi), with u = a omega / sinh(k h), makes 1 / a grow linearly.
    growth = 2 * friction * (2 / np.sinh(2 * 2 / phase_speed(2.0, 2.0))) ** 3 / (3 * np.pi * G * group_speed(2.0, 2.0))
    expected = 2 / (2 / height + growth * np.maximum(x - 51, 0))
    assert expected[-1] < 0.92 * height
    assert np.sqrt(8 / G * run.energy[-1]) == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("changes", [{"cosine": 1.1}, {"cosine_squared": 0}, {"group_gain": -1}, {"friction": [1, 2]}])
def test_directions_and_friction_are_checked(changes):
    with pytest.raises(InputError, match=next(iter(changes))):
        SurfZone(x=np.arange(9.0), bed=-1, dt=0.1, period=5, viscosity=0.01, **changes)


def steady_waves(scheme, **changes):
    x = np.linspace(0, 66 if scheme == "roller" else 57, 331 if scheme == "roller" else 286)
    run, zone = simulate(
        x,
        x / 30 - 2,
        0.02,
        400,
        scheme,
        0,
        lambda t: G / 8 * 0.4**2 * smooth_start(t, 60),
        50,
        period=2 * np.pi / 1.5,
        friction=0.02,
        **changes,
    )
    return zone, SurfFields(**{name: getattr(run, name)[-50:].mean(0) for name in FIELD_NAMES})


def test_set_down_and_setup_on_a_plane_beach():
    zone, state = steady_waves("published")
    depth, squared = -zone.bed, 8 / G * state.energy
    k = 1.5 / phase_speed(1.5, depth)
    set_down = -squared * k / (8 * np.sinh(2 * k * depth))
    outside = depth > 1.1
    assert (state.level - state.level[0])[outside] == pytest.approx((set_down - set_down[0])[outside], abs=1e-4)
    # In shallow water, g h d(zeta) = -d(3 g H^2 / 16) whatever the breaker.
    inner = depth < 0.4
    setup = -np.trapezoid(1 / state.depth[inner], 3 / 16 * squared[inner])
    assert np.ptp(state.level[inner]) == pytest.approx(setup, rel=0.06)


def test_the_roller_delays_the_setup_and_the_undertow_returns_the_waves_flux():
    (zone, default), (_, prompt) = steady_waves("roller"), steady_waves("roller", roller_slope=1.0)
    rising = [zone.x[np.argmax(state.level > 0.01)] for state in (default, prompt)]
    assert rising[0] > rising[1] + 1.5
    current = surf_current(zone, default, levels=np.linspace(0, 1, 201))
    returned = -np.trapezoid(current, dx=1 / 200) * default.depth
    assert returned[5:280] == pytest.approx(default.wave_flux[5:280], rel=0.02)
    assert returned[5] == pytest.approx(G / 8 * 0.4**2 / phase_speed(1.5, 2.0), rel=0.1)


def test_standing_wave_on_a_slope_with_a_moving_shoreline():
    omega, x = 0.3, np.linspace(0, 42, 841)
    k = 2 * omega * np.sqrt(np.maximum(40 - x, 0) / (G * 0.05))
    size = 0.01 * np.sqrt(G * 2) * np.hypot(j0(k[0]), j1(k[0]))
    run = simulate(
        x,
        0.05 * (x - 40),
        0.008,
        240,
        "roller",
        lambda t: size * smooth_start(t, 60) * np.sin(omega * t),
        every=25,
        film=1e-4,
    )[0]
    amplitude = np.sqrt(2) * run.level[-419:].std(0)
    assert amplitude[x < 38] == pytest.approx(0.01 * abs(j0(k[x < 38])), abs=4e-4)
    assert (run.level[-419:, x > 40.1] - 0.05 * (x[x > 40.1] - 40)).max() > 2e-3


def pulse(t):
    return 1e-6 * np.exp(-(((t - 20) / 4) ** 2))


@BOTH
def test_open_boundary_reflects_less_than_two_percent(scheme):
    run, _ = simulate(np.linspace(0, 100, 101), -2, 0.1, 100, scheme, pulse)
    t = run.time
    level = abs(run.level[:, 50])
    assert level[(t > 40) & (t < 65)].max() == pytest.approx(1e-6 / (2 * np.sqrt(2 * G)), rel=0.02)
    assert level[t > 70].max() < 0.002 * level.max()


@BOTH
def test_second_order_convergence(scheme):
    def error(nodes):
        x = np.linspace(0, 100, nodes + 1)
        level = simulate(x, -2, 10 / nodes, 48, scheme, pulse, every=nodes // 10)[0].state.level
        c = np.sqrt(2 * G)
        return np.sqrt(np.mean((level - (pulse(48 - x / c) + pulse(48 - (200 - x) / c)) / (2 * c)) ** 2))

    assert -np.diff(np.log2([error(nodes) for nodes in (100, 200, 400)])) == pytest.approx(2, abs=0.15)


def test_mass_is_conserved_through_breaking_and_run_up():
    x = 70 * np.sqrt(np.linspace(0.1, 1, 200))
    z = 0.06 * (x - 60) + 0.3 * np.exp(-(((x - 45) / 3) ** 2))
    run = simulate(
        x,
        z,
        0.01,
        80,
        "roller",
        lambda t: 0.4 * np.sin(0.3 * t),
        lambda t: 0.2 * np.sin(0.1 * t) ** 2,
        friction=0.01,
        film=1e-3,
    )[0]
    volume = np.trapezoid(run.level - np.maximum(z, 0), x)
    assert volume == pytest.approx(0.01 * np.cumsum(run.flux[:, 0]), abs=1e-11)
    assert (run.level - z).min() > -1e-14
    assert (run.level[:, z > 0.1] - z[z > 0.1]).max() > 0.01


@BOTH
def test_still_water_stays_still(scheme):
    x = np.linspace(0, 50, 60)
    z = 0.05 * x - (3 if scheme == "published" else 2) + 0.2 * np.sin(x)
    run = simulate(x, z, 0.05, 20, scheme)[0]
    assert abs(run.level - np.maximum(z, 0)).max() == 0


def test_eigenvalues_solve_the_characteristic_equation():
    biot = np.geomspace(1e-3, 100, 7)
    mu = Eigenfunctions(biot, 12).mu
    assert mu * np.tan(mu) == pytest.approx(biot + 0 * mu, rel=1e-9)
    assert quad(lambda s: np.cos(mu[1, 4] * s) * np.cos(mu[2, 4] * s), 0, 1)[0] == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("biot", [0.02, 2.0])
def test_profile_against_finite_differences_and_the_flux(biot):
    """The kernel's own stress, drag and depth-uniform force drive eq. 4, which is never told the flux."""
    x, node, cells, dt = np.linspace(0, 300, 601), 100, 200, 0.05
    run, zone = simulate(
        x, -1.5, dt, 100, "published", 0, lambda t: 0.01 * np.sin(0.12 * t) ** 2, biot=biot, friction=0.2
    )
    sigma = (np.arange(cells) + 0.5) / cells
    shapes = Eigenfunctions(zone.biot, zone.modes).shapes(sigma, np.array([node]))
    computed = shapes.current(run.amplitude, run.surface_tail, run.bed_tail)[:, 0]
    u, expected = np.zeros(cells), []
    for step in range(run.time.size):
        dz, drag = run.depth[step, node] / cells, run.drag[step, node]
        bands = np.outer([-1, 2, -1], np.full(cells, dt * 0.01 / dz**2))
        bands[1, [0, -1]] /= 2
        bands[1] += 1
        bands[1, -1] += dt * drag / dz / (1 + drag * dz / 0.02)
        u = u + dt * run.uniform_force[step, node]
        u[0] += dt * run.surface_stress[step, node] / dz
        u = solve_banded((1, 1), bands, u)
        expected.append(u)
    assert np.ptp(expected, axis=1).max() > 0.5 * abs(np.array(expected)).max()
    assert abs(computed - expected).max() < 0.02 * abs(computed).max()
    flux = run.flux[:, node]
    assert abs(computed.mean(1) * run.depth[:, node] - flux).max() < 1e-3 * abs(flux).max()


X = np.linspace(0, 50, 61)
GROUPS = 0.1 * np.sin(0.1 * np.arange(300)) ** 2


def beach(scheme="roller", **changes):
    bed = X * (0.05 if scheme == "roller" else 0.03) - 2
    return SurfZone(**{"x": X, "bed": bed, "dt": 0.07, "period": 5, "viscosity": 0.005, "scheme": scheme} | changes)


@pytest.mark.parametrize(("scheme", "lag"), [("published", 1), ("roller", 1), ("roller", 7)])
@pytest.mark.parametrize("parts", [(1, 999), (337, 2, 661)])
@pytest.mark.parametrize("gauges", [{}, {"energy": [GROUPS, GROUPS / 2], "gauge_x": [0, 11], "breaking": 0.02}])
def test_several_calls_give_the_bits_of_one(scheme, lag, parts, gauges):
    zone = beach(scheme, profile_every=lag)
    forcing = SurfForcing(**{"dt": 0.3, "energy": GROUPS, "incoming": GROUPS} | gauges)
    state = surf_start(zone)
    whole = surf_advance(zone, state, forcing, steps=1000, every=8).state
    for steps in parts:
        state = surf_advance(zone, state, forcing, steps=steps).state
    assert state.time == whole.time == pytest.approx(70)
    assert abs(whole.bed_velocity).max() > 0.01
    for name in FIELD_NAMES:
        assert getattr(state, name).tobytes() == getattr(whole, name).tobytes(), name


def test_a_profile_with_longer_steps_gives_nearly_the_same_waves_and_current():
    forcing = SurfForcing(dt=0.3, energy=4 * GROUPS)
    zones = beach(), beach(profile_every=6)
    runs = [surf_advance(zone, surf_start(zone), forcing, steps=1200, every=12) for zone in zones]
    each, lagged = (surf_current(zone, run, levels=[0, 1])[:, :40] for zone, run in zip(zones, runs, strict=True))
    assert 0 < np.linalg.norm(lagged - each) < 0.05 * np.linalg.norm(each)
    assert abs(runs[1].level - runs[0].level)[:, :40].max() < 0.01 * abs(runs[0].level[:, :40]).max()


def test_stretches_are_one_run_with_the_means_between_its_snapshots():
    zone, forcing = beach(profile_every=5), SurfForcing(dt=0.3, energy=GROUPS)
    whole = surf_advance(zone, surf_start(zone), forcing, steps=900, every=1)
    parts = [np.array([one.fields.level, *one[1:3]]) for one in stretches(zone, forcing, [40, 1, 49], 10)]
    level, smooth_level, smooth_flux = np.concatenate(parts, 1)
    assert np.array_equal(level, whole.level[9::10])
    assert smooth_level == pytest.approx(whole.level.reshape(90, 10, -1).mean(1), abs=1e-14)
    assert smooth_flux == pytest.approx(whole.flux.reshape(90, 10, -1).mean(1), abs=1e-14)


def test_groups_keep_their_height_better_than_under_van_leers_limiter():
    def loss(scheme):
        """Over nearly seven groups of 30 nodes each."""
        x = np.arange(221) * group_speed(2.0, 20.0) * 2
        run, _ = simulate(x, -20, 0.25, 600, scheme, energy=lambda t: 1e-6 * (1 - np.cos(np.pi * t / 30)))
        return 1 - np.sqrt(2) * run.energy[-240:, 200].std() / 1e-6

    assert 0 < loss("roller") < min(0.07, 0.7 * loss("published"))


@pytest.mark.parametrize("friction", [0.01, 0.1])
def test_short_waves_damp_a_long_one_as_in_the_closed_form(friction):
    x, energy = np.linspace(0, 1000, 501), 0.02
    base, run = (
        simulate(x, -2, 0.2, 420, "roller", lambda t, size=size: size * pulse(t - 300), energy, friction=friction)[0]
        for size in (0, 1)
    )
    orbital = np.sqrt(2 * base.energy[-300, 25:175] / G) * 2 / np.sinh(2 * 2 / phase_speed(2.0, 2.0))
    drag = (friction + FITTED.wave_drag * min(friction, 0.02)) * orbital.mean() / np.pi
    height = (run.level - base.level).max(0)
    assert np.log(height[25] / height[175]) == pytest.approx(drag / (2 * 2) * 300 / np.sqrt(2 * G), rel=0.15)


@BOTH
def test_a_hump_put_into_the_state_splits_as_dalembert_says(scheme):
    def hump(x):
        return 1e-4 * np.exp(-(((x - 100) / 8) ** 2))

    zone = beach(scheme, x=np.linspace(0, 200, 401), bed=-2, dt=0.02, friction=0)
    state = surf_start(zone)
    state.level += hump(zone.x)
    level = surf_advance(zone, state, SurfForcing(dt=1), steps=500).state.level
    way = 10 * np.sqrt(2 * G)
    assert level == pytest.approx((hump(zone.x - way) + hump(zone.x + way)) / 2, abs=1e-6)


def test_a_later_piece_of_the_forcing_serves_as_the_whole():
    zone, forcing = beach(), SurfForcing(dt=0.3, energy=GROUPS)
    state = surf_advance(zone, surf_start(zone), forcing, steps=500).state
    piece = SurfForcing(dt=0.3, energy=GROUPS[100:], start=30)
    whole, pieced = (surf_advance(zone, state, given, steps=300).energy for given in (forcing, piece))
    assert pieced == pytest.approx(whole, abs=1e-12)


@BOTH
@pytest.mark.parametrize("incoming", [200, 1e300])
def test_a_blow_up_between_snapshots_is_reported(scheme, incoming):
    zone = beach(scheme)
    forcing = SurfForcing(dt=1, incoming=np.where(np.arange(800) == 5, incoming, 0))
    with pytest.raises(ComputationError, match=r"blew up at x = [\d.]+ m, t = [45]"):
        surf_advance(zone, surf_start(zone), forcing, steps=10_000)


@pytest.mark.parametrize(
    ("part", "changes", "message"),
    [
        ("zone", {"x": X[::-1]}, "increase shoreward"),
        ("zone", {"bed": X[1:]}, "bed must have the shape"),
        ("zone", {"bed": 1}, "start under water"),
        ("zone", {"dt": 1}, "unstable"),
        ("zone", {"dt": 0.01}, "was made for"),
        ("zone", {"scheme": "published"}, "under water throughout"),
        ("zone", {"scheme": "other"}, "scheme must be"),
        ("zone", {"modes": 3}, "state.amplitude must have the shape"),
        ("zone", {"period": np.nan}, "period must be finite"),
        ("zone", {"profile_every": 0}, "profile_every must be"),
        ("zone", {"viscosity": 0}, "viscosity must be positive"),
        ("forcing", {"energy": -1}, "at least 0"),
        ("forcing", {"energy": []}, "two or more samples"),
        ("forcing", {"energy": [0, 0]}, "energy spans 0 to 1 s"),
        ("forcing", {"energy": [GROUPS, GROUPS]}, "one for each gauge_x"),
        ("forcing", {"incoming": "high"}, "real numbers"),
        ("forcing", {"gauge_x": [3]}, "first node"),
        ("forcing", {"breaking": [0, 0]}, "breaking must have the shape"),
        ("state", {"level": -9}, "below the bed"),
        ("state", {"energy": np.inf}, "state.energy must be finite"),
        ("state", {"roller": -1}, "not be negative"),
        ("state", {"face_discharge": 1}, "the wall's"),
        ("call", {"steps": 2**40}, "whole number"),
        ("call", {"every": 7}, "must divide"),
    ],
)
def test_bad_input_is_refused_with_the_cause(part, changes, message):
    given = {"zone": beach(), "state": surf_start(beach()), "forcing": SurfForcing(dt=1), "steps": 100}
    with pytest.raises(InputError, match=message):
        surf_advance(**given | (changes if part == "call" else {part: replace(given[part], **changes)}))
