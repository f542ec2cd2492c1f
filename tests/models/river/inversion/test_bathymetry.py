import re
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from references.reaches import LEFT, RIGHT, bars, lattice
from scipy.interpolate import RegularGridInterpolator
from validation.river import LOOK_ALIKES, _invert
from validation.scores import score_reach

from subcurrent import ComputationError, InputError, river_depth, river_flow
from subcurrent.config.load import build_settings
from subcurrent.models.river.arrays import _data
from subcurrent.models.river.inversion import model as bathymetry
from subcurrent.models.river.inversion.evidence import SIZES
from subcurrent.models.river.inversion.gauss_newton import Linearisation
from subcurrent.models.river.inversion.observations import ALMEIDA
from subcurrent.models.river.inversion.posterior import Unknowns
from subcurrent.models.river.result.figures import drawings
from subcurrent.models.river.result.summary import summarise
from subcurrent.models.river.settings import BathymetrySettings
from subcurrent.numerics.gradient_check import taylor_orders

X, Y = lattice(5)
ISLAND = [[170, 15], [210, 15], [210, 25], [170, 25]]
SOUNDINGS = pd.DataFrame({"x": X, "y": Y, "depth": bars(X, Y)}).query("x in (102.5, 302.5)")


@cache
def truth(manning=0.03, island=False):
    x, y = lattice(2)
    settings = {"reach": {"discharge": 50, "outlet_level": 7, "manning": manning}, "grid": {"along": 120, "across": 24}}
    return river_flow(LEFT, RIGHT, {"x": x, "y": y, "depth": bars(x, y)}, islands=[ISLAND] * island, settings=settings)


def sample(flow, name):
    return RegularGridInterpolator((flow.x[:, 0], flow.y[0]), flow[name].to_numpy())((X, Y))


def vectors(noise=0.02, **reach):
    rng = np.random.default_rng(0)
    parts = {name: sample(truth(**reach), name) + noise * rng.normal(size=X.size) for name in "uv"}
    return pd.DataFrame({"x": X, "y": Y, **parts})


def groups(reach=None, inputs=None, **others):
    inputs = {"velocity_kind": "depth_mean", "velocity_error": 0.02, **(inputs or {})}
    return {"reach": {"discharge": 50, "outlet_level": 7, **(reach or {})}, "inputs": inputs, **others}


def invert(seen=None, settings=None, **tables):
    survey = {"x": X, "y": Y, "depth": bars(X, Y)}
    return river_depth(
        LEFT, RIGHT, vectors() if seen is None else seen, survey=survey, settings=settings or groups(), **tables
    )


def error(result):
    return float(np.sqrt((result.survey_misfit**2).mean()))


@pytest.fixture(scope="module")
def plain():
    return invert()


def test_depth_is_recovered_within_its_error_bars(plain):
    assert error(plain) < bars(X, Y).std() / 3
    assert (abs(plain.survey_misfit) < 1.645 * plain.survey_std).mean() > 0.9
    assert plain.depth_std.median() < 0.3
    assert (plain.water_level - plain.depth).equals(plain.bed_level)
    assert plain.manning.mean() == pytest.approx(0.03, rel=0.1)


def test_a_known_roughness_gives_the_fall_of_the_water():
    result = invert(settings=groups(prior={"roughness_error": 0.02}))
    assert abs(result.water_level[0].mean() - truth().water_level[0].mean()) < 0.01


def test_noisy_vectors_leave_the_given_roughness_alone():
    result = invert(vectors(0.15), groups(inputs={"velocity_error": 0.15}))
    assert result.manning.mean() == pytest.approx(0.03, rel=0.05)


def test_the_foreseen_shift_is_what_a_new_search_finds_with_less_structure():
    """A long structure takes up some of the mean speed. Only its part along the stream shows what that does."""
    settings = build_settings(BathymetrySettings, groups(grid={"along": 40, "across": 10}))
    problem = bathymetry.pose_problem(_data(LEFT, RIGHT, [], {"velocities": vectors(0)}, settings), settings)
    posterior, unit = bathymetry._posterior(problem, settings), dict(zip(SIZES, np.eye(len(SIZES)), strict=True))
    sizes, move = 2 * (unit["structure_length"] - unit["structure"]), -0.1 * unit["structure"]

    def searched(sizes, x):
        posterior.resize(sizes)
        for _ in range(10):
            x = Linearisation(posterior, x).advanced()
        return x

    before = searched(sizes, posterior.start)
    local = Linearisation(posterior, before)
    across, along = local.evidence().shifts @ move, local.following(move)
    found = searched(sizes + move, before) - before
    size, missed, without = (
        np.linalg.norm(posterior.unpack(x).log_depth) for x in (found, found - across - along, found - across)
    )
    assert missed < 0.25 * size
    assert without > 0.75 * size


@pytest.mark.slow
def test_the_long_noise_free_twin_is_not_too_shallow():
    result = _invert(next(case for case in LOOK_ALIKES if (case.river, case.noise) == ("Kootenai", 0)))
    assert error(result) < 0.06
    assert abs(result.survey_misfit.mean()) < 0.03


@pytest.mark.parametrize("part", Unknowns._fields)
def test_the_gradient_passes_a_taylor_test(part):
    settings = build_settings(
        BathymetrySettings, groups(inputs={"velocity_kind": "surface"}, grid={"along": 20, "across": 8})
    )
    tables = {"velocities": vectors(), "soundings": SOUNDINGS, "water_levels": {"x": [5], "y": 20, "water_level": 7.05}}
    problem = bathymetry.pose_problem(_data(LEFT, RIGHT, [ISLAND], tables, settings), settings)
    labelled = problem.seen.velocities._replace(label=problem.seen.velocities.position.real // 150)
    problem = problem._replace(seen=replace(problem.seen, velocities=labelled))
    posterior, rng = bathymetry._posterior(problem, settings), np.random.default_rng(1)
    posterior.resize(rng.normal(0, 0.3, posterior.sizes.size))
    zero = posterior.unpack(0 * posterior.start)
    turned = zero._replace(own_turns=[0.1, 0, -0.05], overall=zero.overall._replace(turn=0.05))

    def cost_and_gradient(x):
        local = Linearisation(posterior, x)
        return local.cost, local.gradient

    start = posterior.start + posterior.pack(turned)
    direction = posterior.pack(zero._replace(**{part: 1e-5 * rng.normal(size=len(getattr(zero, part)))}))
    assert taylor_orders(cost_and_gradient, start, direction) == pytest.approx(2, abs=0.05)


@pytest.mark.parametrize(("relation", "inputs"), [(ALMEIDA, {}), (lambda u: 1.16 * u, {"surface_ratio": 1.16})])
def test_surface_velocities(relation, inputs, plain):
    mean = vectors()
    surface = relation((mean.u + 1j * mean.v).to_numpy())
    result = invert(mean.assign(u=surface.real, v=surface.imag), groups(inputs={"velocity_kind": "surface", **inputs}))
    assert error(result) < 1.25 * error(plain)
    assert result.depth_std.mean() > plain.depth_std.mean()


def test_wild_vectors_hardly_count(plain):
    seen = vectors()
    seen.loc[::20, ["u", "v"]] = np.random.default_rng(2).uniform(-2, 2, (32, 2))
    assert error(invert(seen)) < 1.2 * error(plain)


def test_an_understated_error_is_raised_with_a_warning():
    result = invert(vectors(0.08))
    assert "times more than their stated error" in result.attrs["warnings"]
    assert result.vector_error.mean() == pytest.approx(0.08, rel=0.2)


def test_uncertainty_grows_where_nothing_was_seen_and_shrinks_at_soundings(plain):
    grid = groups(grid=dict(plain.depth.sizes))
    blind, sounded = invert(vectors().query("not 140 < x < 260"), grid), invert(None, grid, soundings=SOUNDINGS)
    assert (blind.depth_std / plain.depth_std).where(abs(plain.x - 200) < 30).mean() > 1.8
    assert (sounded.depth_std / plain.depth_std).where(abs(plain.x - 102.5) < 3).mean() < 0.65


def test_uncertainty_grows_in_still_water_behind_an_island():
    result = invert(vectors(island=True), islands=[ISLAND])
    relative = result.depth_std / result.depth
    wake = (abs(result.x - 220) < 10) & (abs(result.y - 20) < 4)
    assert (
        relative.where(wake).mean()
        > 1.2 * relative.where(abs(result.x - 100) < 10).where(abs(result.y - 20) < 4).mean()
    )
    assert result.depth.isnull().any()
    assert error(result) < bars(X, Y).std() / 2


def test_soundings_give_the_discharge():
    result = invert(None, groups({"discharge": None}), soundings=SOUNDINGS)
    assert result.discharge == pytest.approx(50, rel=0.03)
    assert result.discharge_std < 2.5


def levels(manning):
    return pd.DataFrame({"x": X, "y": Y, "water_level": sample(truth(manning), "water_level"), "error": 0.002})[4::40]


def test_water_levels_give_the_discharge_as_well_as_the_roughness_is_known():
    result = invert(None, groups({"discharge": None, "outlet_level": None}), water_levels=levels(0.03))
    assert abs(result.discharge - 50) < result.discharge_std
    assert (result.depth_std / result.depth).min() > 0.15


def test_water_levels_give_the_roughness():
    result = invert(vectors(manning=0.04), water_levels=levels(0.04))
    assert result.manning.median() == pytest.approx(0.04, rel=0.08)


def test_a_boat_gets_through_or_is_carried():
    light, heavy = (invert(None, groups(boat={"draught": draught})) for draught in (1.0, 2.0))
    assert (light.attrs["portages"], light.path_carry.sum()) == ("none", 0)
    assert bars(light.path_x, light.path_y).min() > 1
    assert 1 < heavy.attrs["greatest_draught"] < 2.0
    assert 0 < heavy.attrs["carried_distance"] < heavy.path_distance[-1]


@pytest.mark.parametrize("method", ["steepest_descent", "conjugate_gradients"])
def test_the_dissertations_methods_are_selectable(method, plain):
    result = invert(
        None, groups(inversion={"method": method}, descent={"searches": 4}, grid={"along": 30, "across": 8})
    )
    assert (np.diff(result.cost) < 0).tolist() == [True] * 4
    assert error(plain) < error(result) < bars(X, Y).std()


def test_no_convergence_is_an_error():
    with pytest.raises(ComputationError, match="did not converge in 1 iterations"):
        invert(None, groups(inversion={"max_iterations": 1}))


def test_vectors_outside_the_banks_are_left_out_with_a_warning():
    result = invert(vectors().assign(y=np.where(X < 20, 60, Y)))
    assert "32 of 640 points lie outside the banks" in result.attrs["warnings"]


@pytest.mark.parametrize(
    ("change", "settings", "message"),
    [
        (lambda t: t.assign(u=-t.u, v=-t.v), groups(), "point upstream"),
        (lambda t: t.assign(u=t.v, v=t.u), groups(), "do not follow the banks"),
        (lambda t: t.assign(u=0, v=0), groups(), "no flow"),
        (lambda t: t.assign(x=t.x + 1e4), groups(), "same coordinates"),
        (lambda t: t.assign(u=100 * t.u), groups(), "SI units"),
        (lambda t: t, groups({"discharge": 0.5}), "supercritical"),
        (lambda t: t, groups({"discharge": 0}), "supercritical"),
        (lambda t: t, groups({"discharge": 5e4}), "no river has"),
        (lambda t: t, groups({"discharge": None}), "discharge is needed"),
        (lambda t: t, groups(grid={"along": 100_000, "across": 300}), "GB"),
    ],
)
def test_impossible_input_is_refused_with_the_cause(change, settings, message):
    with pytest.raises(InputError, match=message):
        invert(change(vectors()), settings)


@pytest.mark.parametrize(
    ("case", "namelist", "bound"),
    [
        ("savannah", "case.nml", 0.5),
        pytest.param("savannah", "sounded.nml", 0.4, marks=pytest.mark.slow),
        pytest.param("savannah_zones", "sounded.nml", 0.55, marks=pytest.mark.slow),
        pytest.param("waal", "case.nml", 0.9, marks=pytest.mark.slow),
    ],
)
def test_real_reaches(real_data, case, namelist, bound):
    score = score_reach(real_data / "cases" / case, namelist)
    assert score.error < min(bound, 0.7 * score.flat_bed_error, 0.7 * score.section_rule_error)
    assert 0.75 < score.within_90 < 0.98


COARSE = {"along": 40, "across": 10}


def test_vectors_of_exactly_zero_are_gaps():
    seen = vectors()
    seen.loc[X > 300, ["u", "v"]] = 0
    result = invert(seen, groups(grid=COARSE))
    assert "160 of 640 points are exactly zero" in result.attrs["warnings"]
    assert result.depth.max() < 1.3 * bars(X, Y).max()


def test_soundings_of_the_waters_edge_do_not_drain_the_cells_beside_it():
    edge = pd.DataFrame({"x": np.repeat(np.arange(5, 400, 10), 2), "y": [0, 40] * 40, "depth": 0})
    without, result = (
        invert(None, groups(grid=COARSE), soundings=t) for t in (SOUNDINGS, pd.concat([SOUNDINGS, edge]))
    )
    assert "80 of 96 points lie within a quarter of a cell" in result.attrs["warnings"]
    assert result.depth.equals(without.depth)


def test_inputs_that_disagree_get_a_warning():
    seen = vectors()
    seen.loc[abs(X - 200) < 40, ["u", "v"]] *= 0.1
    assert "vectors that are too slow" in invert(seen, groups(grid=COARSE)).attrs["warnings"]
    shifted = levels(0.03).eval("water_level = water_level + 1")
    assert "share a datum" in invert(None, groups(grid=COARSE), water_levels=shifted).attrs["warnings"]
    sloping = groups({"outlet_level": None, "outlet_slope": 1e-3}, grid=COARSE)
    assert "outlet_slope is not used" in invert(None, sloping).attrs["warnings"]


def test_a_tall_flume_is_legible():
    x, y = np.meshgrid(np.linspace(0.05, 0.35, 4), np.linspace(0.1, 3.9, 20))
    settings = groups({"discharge": 0.008}, grid=COARSE, boat={"draught": 0.01})
    result = river_depth([[0, 0], [0, 4]], [[0.4, 0], [0.4, 4]], {"x": x, "y": y, "u": 0, "v": 0.25}, settings=settings)
    assert re.search(r"3\.\d\d m long; .* is 0\.\d{3,} m", "\n".join(summarise(result)))
    figure = drawings(result)["depth"]()
    figure.draw_without_rendering()
    assert figure.axes[-1].get_ylabel() == "Standard error (m)"  # a colour bar
    assert figure.axes[-1].get_window_extent().width > 0.1 * figure.dpi
