from dataclasses import replace

import numpy as np
import pytest

from subcurrent.errors import ComputationError
from subcurrent.kernels.river.cells import RiverGrid
from subcurrent.kernels.river.equations import Channel, FlowEquations
from subcurrent.kernels.river.mesh import Mesh
from subcurrent.kernels.river.momentum import RiverPhysics
from subcurrent.kernels.river.steady import SteadySolver, velocities
from subcurrent.models.river.inversion.descent import Cost, DescentOptions, descend
from subcurrent.models.river.inversion.observations import Observations, Points, SurfaceRelation
from subcurrent.numerics.gradient_check import taylor_orders


def twin(depth_power=-1 / 3, roughness=0.04):
    """A bend with an island: the true equations, a flat first guess, and surface velocities without noise."""
    nodes = np.linspace(130, 100, 9) * np.exp(1j * np.linspace(0, 1.5, 37))[:, None]
    wet = np.ones((36, 8), bool)
    wet[8:12, 3:5] = False
    mesh = Mesh(RiverGrid(nodes.real, nodes.imag, wet))
    depth = 1.5 + 0.5 * np.sin(mesh.cell_i / 3) * np.cos(mesh.cell_j / 2.5)
    channel = Channel(mesh, RiverPhysics(depth_power, 2.0, 1e-3), threads=1)
    truth = FlowEquations(channel, 10 - depth, np.full(mesh.cells, roughness), 20.0, 10.0, 0.02)
    sampler, surface = mesh.sampler(*mesh.cell_places), SurfaceRelation(1.31, 0.006)
    measured = surface(sampler @ velocities(truth, SteadySolver(channel).solve(truth).state))
    seen = Observations(Points(mesh.grid.centres[wet], measured, np.ones(mesh.cells), sampler), surface)
    return truth, replace(truth, bed=np.full(mesh.cells, 8.5)), seen


def run(guess, seen, conjugate=True, searches=8, **options):
    return descend(guess, seen, DescentOptions(conjugate, searches, **options), lambda done: None)


@pytest.mark.parametrize("friction", [(-1 / 3, 0.04), (0.0, 1 / 30)], ids=["manning", "chezy"])
@pytest.mark.parametrize("penalties", [(0, 0), (1e-4, 0.1)])
def test_the_gradient_passes_the_taylor_test(friction, penalties):
    _, guess, seen = twin(*friction)
    solver, random = SteadySolver(guess.channel, 1e-12), np.random.default_rng(0)
    cost = Cost(solver, seen, DescentOptions(False, 1, *penalties))

    def cost_and_gradient(bed):
        equations = replace(guess, bed=bed)
        state = solver.solve(equations).state
        return cost(equations, state), cost.gradient(equations, state)

    bed, direction = guess.bed + 0.1 * random.normal(size=guess.bed.size), 1e-3 * random.normal(size=guess.bed.size)
    assert taylor_orders(cost_and_gradient, bed, direction) == pytest.approx(2, abs=0.02)


def test_both_methods_approach_the_true_bed_and_conjugate_gradients_sooner():
    truth, guess, seen = twin()
    counted = []
    steepest = descend(guess, seen, DescentOptions(False, 15), counted.append)
    conjugate = run(guess, seen, searches=15)
    assert counted == list(range(1, 16))
    assert len(steepest.costs) == 16
    assert (np.diff([steepest.costs, conjugate.costs]) < 0).all()
    assert conjugate.costs[-1] < 0.7 * steepest.costs[-1] < 0.1 * steepest.costs[0]
    errors = [np.linalg.norm(found.bed - truth.bed) for found in (guess, steepest.equations, conjugate.equations)]
    assert errors[2] < errors[1] < 0.6 * errors[0]


@pytest.mark.parametrize("adjoint", ["gauss_seidel", "accelerated", "multigrid"])
def test_every_adjoint_solver_leads_to_the_same_bed(adjoint):
    _, guess, seen = twin()
    swept, direct = (run(guess, seen, searches=2, adjoint=way).equations.bed for way in (adjoint, "direct"))
    assert swept == pytest.approx(direct, abs=1e-5)


def test_the_penalties_make_the_bed_shallower_and_smoother():
    _, guess, seen = twin()
    free, shallow, smooth = (
        run(guess, seen, **penalty).equations.bed for penalty in ({}, {"depth_penalty": 1e-3}, {"slope_penalty": 10})
    )
    assert shallow.mean() > free.mean() + 0.02
    assert smooth.std() < 0.5 * free.std()


def test_the_bed_stays_under_water_however_hard_it_is_pushed_up():
    _, guess, seen = twin()
    found = run(replace(guess, discharge=0.2), seen, depth_penalty=1.0)
    depth = found.state.level - found.equations.bed
    assert 0.05 < depth.min() < 0.2


def test_a_bed_without_a_steady_flow_is_passed_over(monkeypatch):
    _, guess, seen = twin()
    solve = SteadySolver.solve

    def failing(solver, equations, start):
        if abs(equations.bed - guess.bed).max() > 0.1:
            raise ComputationError("no steady flow")
        return solve(solver, equations, start)

    monkeypatch.setattr(SteadySolver, "solve", failing)
    assert 0.07 < abs(run(guess, seen, searches=1).equations.bed - guess.bed).max() <= 0.1


def test_the_true_bed_is_left_alone():
    truth, _, seen = twin()
    assert run(truth, seen).equations.bed == pytest.approx(truth.bed, abs=1e-4)
