from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.sparse import eye_array

from subcurrent.errors import ComputationError
from subcurrent.kernels.river.adjoint import AdjointOptions, SweptAdjoint, solve_adjoint
from subcurrent.kernels.river.cells import RiverGrid
from subcurrent.kernels.river.equations import Channel, FlowEquations, State
from subcurrent.kernels.river.mesh import Mesh
from subcurrent.kernels.river.momentum import RiverPhysics
from subcurrent.kernels.river.steady import SteadySolver, velocities
from subcurrent.kernels.river.sweeps import Sweeps


def meander(along, across, feature):
    """Cells of 3 by 3.4 m, and 1 to 6 m deep. With 35 across, it is 120 m wide and carries 50 m3/s."""
    width = 120 * across / 35
    heading = np.exp(0.8j * np.sin(2 * np.pi * 3 * np.arange(along + 1) / (8 * width)))[:, None]
    nodes = 3 * np.cumsum(heading, 0) + 0.5j * width * heading * np.linspace(-1, 1, across + 1)
    wet = np.ones((along, across), bool)
    if feature == "island":
        wet[8:14, 3:5] = False
    if feature == "backwater":  # a strip along the bank, walled off but for its downstream end
        wet[8, :2] = wet[8:16, 2] = False
    mesh = Mesh(RiverGrid(nodes.real, nodes.imag, wet))
    x, y = 3 * (mesh.cell_i + 0.5) / width, 2 * (mesh.cell_j + 0.5) / across - 1
    depth = 1 + (1 - y**2) * (3.4 + 1.2 * np.sin(2.1 * x) - 1.5 * y * np.cos(np.pi * x / 4))
    if feature == "dry bar":
        depth -= 3 * np.exp(-(((mesh.cell_i - 12) / 6) ** 2)) * np.maximum(y, 0)
    channel = Channel(mesh, RiverPhysics(-1 / 3, 1.0, 1e-3), threads=1)
    return FlowEquations(channel, -depth, np.full(mesh.cells, 0.05), 50 * across / 35, 0.0, 0.02)


class Problem:
    def __init__(self, along, across, feature):
        self.equations = meander(along, across, feature)
        mesh, random = self.equations.channel.mesh, np.random.default_rng(0)
        self.solver = SteadySolver(self.equations.channel)
        self.state = self.solver.solve(self.equations).state
        self.linear = self.equations.linearised(self.state)
        self.forcing = State(random.normal(size=mesh.faces), random.normal(size=mesh.cells))
        self.direct = self.solve()

    def solve(self, **options):
        return solve_adjoint(
            self.solver, self.equations, self.state, self.linear, self.forcing, AdjointOptions(**options)
        ).multipliers

    def swept(self, adjoint="gauss_seidel", threads=1, forcing=None, **options):
        equations = replace(self.equations, channel=replace(self.equations.channel, threads=threads))
        sweeps = SweptAdjoint(equations, self.state, self.linear, AdjointOptions(adjoint=adjoint, **options))
        return sweeps.solve(forcing or self.forcing)

    def error(self, adjoint):
        return abs(adjoint - self.direct).max() / abs(self.direct).max()


@cache
def small(feature="plain"):
    return Problem(48, 8, feature)


@pytest.mark.parametrize("feature", ["plain", "island", "dry bar"])
def test_the_adjoint_is_the_transpose_of_the_tangent_linear_solve(feature):
    problem = small(feature)
    reduction = problem.solver.reduction
    push = problem.linear.by_bed @ np.random.default_rng(1).normal(size=problem.equations.bed.size)
    change = reduction.change(problem.solver.factorise(problem.linear).solve(reduction.right_side(push)))
    forward = problem.forcing.flux @ change.flux + problem.forcing.level @ change.level
    assert problem.direct @ push == pytest.approx(forward, rel=1e-9)


@pytest.mark.parametrize("adjoint", ["gauss_seidel", "accelerated"])
@pytest.mark.parametrize("feature", ["plain", "island", "backwater", "dry bar"])
def test_sweeps_agree_with_the_direct_solve(feature, adjoint):
    assert small(feature).error(small(feature).solve(adjoint=adjoint)) < 1e-6


@pytest.mark.slow
def test_sweeps_agree_with_the_direct_solve_on_the_dissertations_grid():
    problem = Problem(722, 35, "plain")
    assert problem.error(problem.solve(adjoint="accelerated", max_sweeps=6000)) < 1e-6


@pytest.mark.parametrize(("along", "across"), [(1, 3), (5, 1), (4, 2)])
def test_accelerated_sweeps_solve_the_smallest_grids(along, across):
    problem = Problem(along, across, "plain")
    assert problem.error(problem.solve(adjoint="accelerated")) < 1e-6


def test_a_small_grid_is_swept_on_one_thread_by_default(monkeypatch):
    asked = []
    monkeypatch.setattr("subcurrent.kernels.river.sweeps.thread_count", lambda count: asked.append(count) or 1)
    for threads in (0, 2):
        small().swept(threads=threads, adjoint_tolerance=0.5)
    assert asked == [1, 2]


def test_the_thread_count_changes_no_bit():
    problem = Problem(120, 4, "plain")
    one, two, three = (problem.swept(threads=threads, adjoint_tolerance=0.5)[0] for threads in (1, 2, 3))
    assert one.any()
    assert one.tobytes() == two.tobytes() == three.tobytes()


@pytest.mark.parametrize("coupling", [True, False])
def test_sweeps_diverge_without_diagonal_dominance(coupling):
    with pytest.raises(ComputationError, match=r"grew over 500 sweeps: raise dominance"):
        small().swept(dominance=0, slow_water_coupling=coupling)


def test_more_dominance_than_needed_costs_sweeps():
    assert small().swept(dominance=1).sweeps[-1] > 1.5 * small().swept(dominance=0.5).sweeps[-1]


def test_the_backwater_is_still():
    speed = abs(velocities(small("backwater").equations, small("backwater").state))
    assert speed.min() < 1e-3 * speed.max()


@pytest.mark.parametrize("feature", ["plain", "backwater"])
def test_dominance_alone_does_not_damp_the_waves_between_alpha_and_v(feature):
    """At a Froude number of 0.03 all the water is slow, so the coupling is needed in the open stream too."""
    assert small(feature).error(small(feature).solve(adjoint="gauss_seidel", dominance=1)) < 1e-6
    with pytest.raises(ComputationError, match="switch slow_water_coupling on"):
        small(feature).swept(dominance=1, slow_water_coupling=False)


def test_too_few_sweeps_name_the_setting():
    for adjoint in ("gauss_seidel", "accelerated"):
        with pytest.raises(ComputationError, match="max_sweeps"):
            small().swept(adjoint, max_sweeps=100)


def test_no_forcing_needs_no_sweeps():
    adjoint, sweeps, _ = small().swept(forcing=State(*map(np.zeros_like, small().forcing)))
    assert sweeps == [0]
    assert not adjoint.any()


@pytest.mark.parametrize(("cells", "face"), [([1], -1), ([0, 0], -1), ([0, 3], -1), ([0], 3), ([0], -2)])
def test_the_kernel_is_not_given_indices_out_of_range(cells, face):
    with pytest.raises(ValueError, match="out of range"):
        Sweeps(eye_array(3, format="csr"), np.ones(3), np.array(cells), np.full((len(cells), 4), face), 2.0)
