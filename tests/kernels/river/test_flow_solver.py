import subprocess
from dataclasses import replace

import numpy as np
import pytest
from references.reaches import equations_on, rectangle
from scipy.integrate import cumulative_trapezoid, solve_bvp

from subcurrent.errors import ComputationError
from subcurrent.kernels.river.equations import State
from subcurrent.kernels.river.steady import SteadySolver, velocities

G = 9.81


def solve(equations):
    return SteadySolver(equations.channel, 1e-10).solve(equations).state


def crooked(along=24, across=9):
    """A skewed, bent grid with an island, a spur on one bank, and an uneven bed."""
    z = rectangle(240, 50, along, across)
    nodes = z + 0.3 * z.imag * np.sin(z.real / 40) + 15j * np.sin(z.real / 50)
    wet = np.ones((along, across), bool)
    wet[8:11, 4:6] = wet[16, :2] = False
    return nodes, lambda z: -2 + 0.6 * np.sin(z.real / 20) * np.cos(z.imag / 9), wet


@pytest.mark.parametrize(
    ("roughness", "power", "depth"), [(0.03, -1 / 3, (2 * 0.03 / 0.02) ** 0.6), (1 / 40, 0, (2 / 40 / 0.02) ** (2 / 3))]
)
def test_normal_flow_by_manning_and_chezy(roughness, power, depth):
    equations = equations_on(rectangle(500, 20, 25, 4), lambda z: 4e-4 * (500 - z.real), 40, depth, roughness, power)
    state = solve(equations)
    assert equations.depth(state.level) == pytest.approx(depth, rel=1e-6)
    assert velocities(equations, state) == pytest.approx(2 / depth, abs=1e-6)


def test_a_lake_stays_at_rest_on_a_skewed_grid_with_dry_ground():
    nodes, bed, wet = crooked()
    equations = equations_on(nodes, lambda z: bed(z) + 1001.6, 0, 1000.0, wet=wet)
    state = solve(equations)
    assert (equations.bed > 1000).any()
    assert not state.flux.any()
    assert not equations.residual(state).any()
    assert (state.level == 1000).all()


def test_mass_is_conserved_to_round_off_around_islands():
    nodes, bed, wet = crooked()
    equations = equations_on(nodes, bed, 60, 0.0, wet=wet)
    mesh, state = equations.channel.mesh, solve(equations)
    assert abs(mesh.difference.T @ state.flux).max() < 1e-12 * 60
    assert state.flux[mesh.outlet].sum() == pytest.approx(60, rel=1e-13)


@pytest.mark.parametrize("power", [-1 / 3, 0])
def test_jacobian_matches_central_differences(power):
    nodes, bed, wet = crooked()
    equations = equations_on(nodes, bed, 60, 0.0, lambda z: 0.03 + 1e-4 * z.imag, power, wet=wet)
    state, rng = solve(equations), np.random.default_rng(0)
    linear, momentum = equations.linearised(state), equations.channel.momentum
    flux, level, rough = (1e-6 * rng.normal(size=part.size) for part in (*state, state.level))
    plus, minus = (equations.residual(State(state.flux + s * flux, state.level + s * level)) for s in (1, -1))
    assert linear.by_flux @ flux + linear.by_level @ level == pytest.approx((plus - minus) / 2, abs=1e-13)
    plus, minus = (replace(equations, bed=equations.bed + s * level).residual(state) for s in (1, -1))
    assert linear.by_bed @ level == pytest.approx((plus - minus) / 2, abs=1e-13)
    depth = equations.depth(state.level)
    plus, minus = (momentum(state.flux, depth, equations.roughness * np.exp(s * rough)) for s in (1, -1))
    by_roughness = momentum.linearised(state.flux, depth, equations.roughness)[1][:, -rough.size :]
    assert by_roughness @ rough == pytest.approx((plus - minus) / 2, abs=1e-14)


def test_neither_threads_nor_rotation_change_the_flow():
    nodes, _, wet = crooked()
    serial, turned = (equations_on(z, -2, 60, 0.0, wet=wet) for z in (nodes, nodes * np.exp(2j) + 5e5 + 4e6j))
    states = [solve(replace(serial, channel=replace(serial.channel, threads=count))) for count in (1, 3)]
    np.testing.assert_array_equal(states[0].level, states[1].level)
    assert velocities(turned, solve(turned)) == pytest.approx(velocities(serial, states[0]) * np.exp(2j), abs=1e-8)


# The subcritical MacDonald channels of SWASHES (Delestre et al. 2013): length, n, q and the exact depth.
MACDONALD = {
    "long": (1000, 0.033, 2, lambda x: (4 / G) ** (1 / 3) * (1 + 0.5 * np.exp(-16 * (x / 1000 - 0.5) ** 2))),
    "undulating": (5000, 0.03, 2, lambda x: 9 / 8 + np.sin(np.pi * x / 500) / 4),
}


def macdonald(case, cells):
    length, n, q, exact = MACDONALD[case]
    x = np.linspace(0, length, 400_001)
    h = exact(x)
    head = cumulative_trapezoid(-(n**2) * q**2 / h ** (10 / 3), x, initial=0)
    bed = head - h - q**2 / (2 * G * h**2)
    equations = equations_on(
        rectangle(length, 10, cells, 2), lambda z: np.interp(z.real, x, bed - bed[-1]), 10 * q, h[-1], n
    )
    return equations.depth(solve(equations).level)[::2], exact((np.arange(cells) + 0.5) * length / cells)


@pytest.mark.parametrize("case", MACDONALD)
def test_macdonald_channels_converge_at_second_order(case):
    errors = [np.sqrt(np.mean(np.subtract(*macdonald(case, cells)) ** 2)) for cells in (200, 400, 800)]
    assert -np.diff(np.log2(errors)) == pytest.approx(2, abs=0.15)
    assert errors[-1] < 2e-4


@pytest.mark.parametrize(("case", "arguments"), [("long", (2, 1, 2)), ("undulating", (2, 3, 2))])
def test_macdonald_channels_against_swashes_itself(case, arguments):
    printed = subprocess.run(["swashes", "1", *map(str, arguments), "400"], capture_output=True, check=True)
    table = np.loadtxt(printed.stdout.decode("latin-1").splitlines(), usecols=(0, 1))
    assert macdonald(case, 400)[0] == pytest.approx(table[:, 1], abs=1e-3)


def test_superelevation_in_a_bend_balances_the_centrifugal_force():
    angle, radius = np.linspace(0, 1.5 * np.pi, 121)[:, None], np.linspace(120, 80, 17)
    equations = equations_on(radius * np.exp(1j * angle), -2, 80, 0.0, 0.02)
    mesh, state = equations.channel.mesh, solve(equations)
    r, level, speed = (
        abs(mesh.on_grid(a)[60]) for a in (mesh.grid.centres.ravel(), state.level, velocities(equations, state))
    )
    assert level[0] - level[-1] == pytest.approx(np.trapezoid((speed**2 / (G * r))[::-1], r[::-1]), rel=0.01)
    assert level[0] - level[-1] == pytest.approx(1.0**2 * 37.5 / (G * 100), rel=0.1)


def test_mixing_across_a_change_of_roughness_matches_a_one_dimensional_solution():
    def manning(y):
        return 0.035 + 0.015 * np.tanh((y - 15) / 2)

    equations = equations_on(
        rectangle(3000, 30, 60, 40), lambda z: 3e-4 * (3000 - z.real), 45, 1.8, lambda z: manning(z.imag), mixing=3
    )
    mesh, state = equations.channel.mesh, solve(equations)
    level, depth = mesh.on_grid(state.level).mean(1), mesh.on_grid(equations.depth(state.level))[20, 0]
    slope = (level[19] - level[21]) / 100

    def balance(y, unknown):
        drag = G * manning(y) ** 2 / depth ** (1 / 3)
        viscosity = 3 * np.sqrt(drag) * abs(unknown[0]) * depth + 1e-3
        return [unknown[1] / viscosity, drag * unknown[0] ** 2 / depth - G * slope]

    y = (np.arange(40) + 0.5) * 0.75
    exact = solve_bvp(balance, lambda a, b: [a[1], b[1]], np.linspace(0, 30, 200), np.outer([1, 0], np.ones(200)))
    assert mesh.on_grid(velocities(equations, state))[20].real == pytest.approx(exact.sol(y)[0], rel=0.01)


def test_an_eddy_forms_behind_a_spur():
    wet = np.ones((80, 16), bool)
    wet[20:22, :6] = False
    equations = equations_on(rectangle(400, 48, 80, 16), -2, 50, 0.0, wet=wet)
    assert equations.channel.mesh.on_grid(velocities(equations, solve(equations)))[24:32, 0].real.max() < -0.02


def test_an_eddy_forms_behind_a_bank_that_falls_back():
    z = rectangle(500, 1, 100, 24)
    right = -20 * (1 + np.tanh((z.real - 150) / 12))

    def bed(point):
        bank = -20 * (1 + np.tanh((point.real - 150) / 12))
        return -0.5 - 2.5 * np.tanh((point.imag - bank) / 8)

    equations = equations_on(z.real + 1j * (right + z.imag * (40 - right)), bed, 80, 0.0)
    assert velocities(equations, solve(equations)).real.min() < -0.05


def test_dry_margins_and_an_emerging_bar_carry_no_water():
    def bed(z):
        return -2 + 3 * (z.imag / 25 - 1) ** 2 + 2.6 * np.exp(-(abs(z - 150 - 25j) ** 2) / 120)

    equations = equations_on(rectangle(300, 50, 60, 20), bed, 12, 0.0, film=0.01)
    state = solve(equations)
    dry = equations.bed > state.level + 0.05
    assert dry.mean() > 0.1
    assert abs(equations.channel.mesh.transport @ state.flux)[dry].max() < 0.005


@pytest.mark.parametrize(
    ("bed", "level", "message"),
    [
        (
            lambda z: -2 + 1.8 * np.exp(-(((z.real - 200) / 30) ** 2)) + 0.03 * np.maximum(150 - z.real, 0),
            0.0,
            "supercritical at x = ",
        ),
        (-0.3, 0.0, "level is too low"),
    ],
)
def test_supercritical_flow_is_refused_with_its_place(bed, level, message):
    with pytest.raises(ComputationError, match=message):
        solve(equations_on(rectangle(400, 20, 80, 4), bed, 40, level, 0.015))


def test_running_out_of_iterations_says_where():
    nodes, bed, wet = crooked()
    equations = equations_on(nodes, bed, 60, 0.0, wet=wet)
    with pytest.raises(ComputationError, match="furthest from balance at x = "):
        SteadySolver(equations.channel, max_iterations=1).solve(equations)
