"""The multigrid through the public kernels, on grids that are wide enough to have several levels."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from subcurrent.kernels import RiverInputs, SweepError, river_adjoint, river_forward
from subcurrent.kernels.river.cells import RiverGrid
from subcurrent.kernels.river.mesh import Mesh
from subcurrent.kernels.river.multigrid.layout import coarsened, finest


def reach(along, across, feature="bend", length=150.0):
    """A synthetic bend with a pool, 60 m wide, which is the same river on any grid."""
    heading = np.exp(0.6j * np.sin(np.linspace(0, length, along + 1) / 60))[:, None]
    nodes = length / along * np.cumsum(heading, 0) + 30j * heading * np.linspace(-1, 1, across + 1)
    i, j = np.indices((along, across))
    x, y = (i + 0.5) / along, 2 * (j + 0.5) / across - 1
    depth, wet = 1.5 + (1 - y**2) * (2 + y * np.cos(length * x / 40)), np.ones((along, across), bool)
    if feature == "islands":  # a broad one, and two slivers that coarse cells straddle
        wet[6:11, 7:12] = wet[14:19, 3] = wet[15:18, 16] = False
    if feature == "backwater":  # walled off but for its downstream end
        wet[8, :3] = wet[8:18, 3] = False
    if feature == "dry bar":
        depth -= 4 * np.exp(-(((x - 0.4) / 0.15) ** 2)) * np.maximum(y, 0)
    if feature == "backflow":  # a groyne, whose eddy the outlet cuts
        wet[-8:-6, :5], depth = False, 3 + 0 * depth
    mixing = 0.3 if feature == "backflow" else 1.0
    return RiverInputs(
        x=nodes.real, y=nodes.imag, bed=-depth, wet=wet, manning=0.05, discharge=25, outlet_level=0, mixing=mixing
    )


@cache
def flow(*shape, **options):
    return river_forward(reach(*shape, **options), tolerance=1e-12, threads=1)


def gradient(flow, scheme="multigrid", **options):
    by_u, by_v, by_level = np.random.default_rng(0).normal(size=(3, *flow.u.shape))
    return river_adjoint(flow, by_u=by_u, by_v=by_v, by_level=by_level, scheme=scheme, **options)


def checked(flow, **options):
    """The cycles that were needed to find the direct answer."""
    swept, direct = gradient(flow, **options), gradient(flow, "direct")
    for name in ("bed", "roughness", "adjoint_along"):
        assert abs(getattr(swept, name) - getattr(direct, name)).max() < 1e-6 * abs(getattr(direct, name)).max()
    return swept.sweeps.size - 1


@pytest.mark.parametrize("feature", ["bend", "islands", "backwater", "dry bar"])
def test_a_few_cycles_find_the_direct_answer(feature):
    assert 3 < checked(flow(31, 23, feature)) <= 16


def test_it_converges_where_water_flows_back_in_through_the_outlet():
    eddy = flow(40, 16, "backflow", length=120.0)
    flux = eddy._solved.state.flux[eddy._solved.equations.channel.mesh.outlet]
    assert flux.min() < -0.05 * flux.max()
    assert checked(eddy) <= 16
    with pytest.raises(SweepError, match=r"grew.*'multigrid'"):
        gradient(eddy, "gauss_seidel", max_sweeps=20_000)


@pytest.mark.parametrize("shape", [(1, 1), (1, 3), (5, 1), (4, 2), (1, 12), (2, 11), (3, 21), (7, 13), (5, 43)])
def test_tiny_and_odd_grids(shape):
    assert checked(flow(*shape, length=10.0 * shape[0])) <= 20


def test_the_cycles_stay_level_on_finer_and_longer_grids():
    grids = flow(12, 16), flow(24, 32), flow(48, 64), flow(192, 16, length=2400.0)
    cycles = [checked(each) for each in grids]
    assert max(cycles) <= min(min(cycles) + 5, 14)


def test_the_thread_count_changes_no_bit():
    inputs, start = reach(31, 23, "islands"), flow(31, 23, "islands")
    found = [gradient(river_forward(inputs, start=start, threads=threads)) for threads in (1, 2, 3)]
    assert found[0].bed.any()
    assert len({each.bed.tobytes() + each.adjoint_across.tobytes() + each.residuals.tobytes() for each in found}) == 1


def test_dot_product_and_taylor_remainder():
    inputs, base = reach(31, 23, "islands"), flow(31, 23, "islands")
    way = np.random.default_rng(1).normal(size=base.u.shape)

    def misfit(step):
        moved = river_forward(replace(inputs, bed=inputs.bed + step * way), start=base, tolerance=1e-12)
        return np.nansum(moved.u**2 + moved.v**2) / 2

    slope = np.sum(river_adjoint(base, by_u=base.u, by_v=base.v, scheme="multigrid").bed * way)
    assert slope == pytest.approx((misfit(1e-4) - misfit(-1e-4)) / 2e-4, rel=1e-5)
    left = [abs(misfit(step) - misfit(0) - step * slope) for step in (4e-3, 2e-3, 1e-3)]
    assert -np.diff(np.log2(left)) == pytest.approx(2, abs=0.1)


def test_the_history_has_every_cycle_and_ends_at_the_tolerance():
    found = gradient(flow(31, 23, "bend"), tolerance=1e-11)
    assert found.sweeps.tolist() == list(range(0, 2 * found.residuals.size, 2))
    assert found.residuals[0] == 1
    assert (np.diff(found.residuals) < 0).all()
    assert found.residuals[-1] <= 1e-11 < found.residuals[-2]


def test_dominance_and_coupling_steer_the_sweeps():
    bend = flow(31, 23, "bend")
    assert checked(bend, dominance=20) > checked(bend) < checked(bend, slow_water_coupling=False)


@pytest.mark.parametrize(
    ("options", "message"),
    [({"max_sweeps": 1}, "max_sweeps"), ({"max_sweeps": 7}, "max_sweeps"), ({"tolerance": 1e-20}, "stalled")],
)
def test_a_residual_that_is_not_reached_raises_with_its_history(options, message):
    with pytest.raises(SweepError, match=message) as caught:
        gradient(flow(31, 23, "bend"), **options)
    assert caught.value.sweeps[-1] <= options.get("max_sweeps", 400)
    assert caught.value.residuals[-1] > options.get("tolerance", 1e-9)


@pytest.mark.parametrize("size", [0, 1e-200, 1e200])
def test_the_answer_is_proportional_to_a_forcing_of_any_size(size):
    one, scaled = (river_adjoint(flow(12, 16), by_u=by_u, scheme="multigrid").bed for by_u in (1, size))
    assert abs(scaled - size * one).max() <= 1e-7 * size * abs(one).max()


def test_coarse_discharges_that_conserve_mass_still_do_when_spread():
    inputs, random = reach(31, 23, "islands"), np.random.default_rng(2)
    mesh = Mesh(RiverGrid(inputs.x, inputs.y, inputs.wet))
    fine = finest(mesh, random.lognormal(size=mesh.cells))

    def outflow(layout, v):
        before, after = (np.bincount(side + 1, v, layout.cell_i.size + 1)[1:] for side in layout.face_cells)
        return before - after

    while fine.columns > 1:
        coarse, *spreads = coarsened(fine)
        cells, pairs = fine.cell_i.size, coarse.cell_i.size
        v = random.normal(size=coarse.is_cross.size)
        for spread in spreads:
            shared = fine.conveyance * (spread[:cells, :pairs] @ (outflow(coarse, v) / coarse.conveyance))
            assert outflow(fine, spread[cells:, pairs:] @ v) == pytest.approx(shared, abs=1e-12)
        fine = coarse
