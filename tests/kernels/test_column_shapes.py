from functools import partial

import numpy as np
import pytest
from references.dual import Dual
from references.forcing import DEPTHS, LATITUDES, direction_for, noise, random_fields
from references.shaped_column import finite_volumes, modal_scheme, rotary_tide
from scipy.optimize import brentq

from subcurrent.config.load import build_settings
from subcurrent.kernels.column import (
    BED_STRESS,
    DEPTH_MEAN,
    Column,
    ColumnInputs,
    ColumnOptions,
    Corrections,
    Misfit,
    Samples,
)
from subcurrent.kernels.column.modes import MASS, NODES, column_modes
from subcurrent.kernels.extension import supported_sets
from subcurrent.models.currents.physics.viscosity import column_shape
from subcurrent.models.currents.profile.settings import ProfileSettings
from subcurrent.models.currents.profile.shapes import site_shapes
from subcurrent.models.currents.profile.slope import current_from_slope
from subcurrent.models.currents.settings import Physics
from subcurrent.numerics.gradient_check import taylor_orders
from subcurrent.numerics.splines import SplineBasis

TIDE, SIGMA = 1.405e-4, np.array([0.0, 0.1, 0.5, 0.9, 0.98])
CONTROLS, SITES = ("current", "wind", "water_depth", "viscosity"), np.arange(len(DEPTHS))
GIVEN = {"wind_is_stress": True, "viscosity_is_given": True, "viscosity_floor": 0}
VARIANTS = {
    "default": (Physics(), ColumnOptions(), False),
    "lagging": (Physics(closure="piecewise_linear", viscosity_lag=1500), ColumnOptions(), False),
    "quasi-steady": (Physics(viscosity_lag=900), ColumnOptions(modes=0), False),
    "by slope": (Physics(closure="slip"), ColumnOptions(**GIVEN), True),
}


def one_site(physics, depth, latitude, by_slope=False):
    return site_shapes(physics, np.array([depth]), np.array([0.7]), np.array([latitude]), by_slope=by_slope)


def at_levels(column, levels):
    """The first site's current on (step, level)."""
    none = np.zeros((1, column.steps * len(levels)))
    samples = Samples(np.repeat(np.arange(column.steps), len(levels)), np.tile(levels, column.steps), none, none)
    return column.forward(samples)[0].reshape(column.steps, -1)


def many_sites(variant):
    physics, options, by_slope = VARIANTS[variant]
    fields = random_fields(options)
    fields["current"] *= 1e-4 if by_slope else 1
    return fields, options, site_shapes(physics, DEPTHS, np.full(11, 0.5), LATITUDES, by_slope=by_slope)


def scattered(level, share):
    """Samples between steps, a share of the mean depth away from a level."""
    step = np.array([0, 3, 3, 4, 15, 16, 17, 28])
    lag = np.random.default_rng(4).uniform(size=(11, step.size))
    return Samples(step, np.full(step.size, level), lag, share * DEPTHS[:, None] + 0 * lag)


@pytest.mark.parametrize("slip", [0, 0.2, 5])
def test_modes_of_a_uniform_viscosity_are_cosines(slip):
    modes = column_modes(np.ones_like, slip, 3, by_slope=True)
    for k in range(3):
        root = brentq(lambda x: np.cos(x) - slip * x * np.sin(x), k * np.pi, (k + 0.51) * np.pi)
        assert modes.table[k, 0] == pytest.approx(root**2, rel=0.01)
        assert modes.basis[:-2, k] / modes.basis[0, k] == pytest.approx(np.cos(root * NODES), abs=0.01)


def test_modes_for_a_given_mean_are_orthonormal_and_carry_no_water():
    modes = column_modes(lambda sigma: 1.001 - sigma, 0, 20).basis[:-2, :20]
    assert modes.T * MASS @ modes == pytest.approx(np.eye(20), abs=1e-12)
    assert MASS @ modes == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("roughness", [1e-4, 0.005, 0.05])
def test_steady_flow_under_a_parabola_is_logarithmic(roughness):
    physics = Physics(roughness_length=roughness, surface_roughness=0.01, boundary_layer=1e6, stratification=0)
    depth = np.exp(3)
    inputs = ColumnInputs(current=[1.0, 1.0], water_depth=depth, latitude=0)
    column = Column(inputs, ColumnOptions(), shapes=one_site(physics, depth, 0))
    ratio = depth / roughness
    friction = 0.4 / ((1 + 1 / ratio) * np.log1p(ratio) - 1)
    assert at_levels(column, SIGMA)[1] == pytest.approx(friction / 0.4 * np.log1p((1 - SIGMA) * ratio), abs=2e-3)
    stress = at_levels(column, [BED_STRESS])[1] * column.closure().viscosity[0, 1] / depth
    assert stress == pytest.approx(friction**2, rel=0.01)


@pytest.mark.parametrize(("depth", "latitude"), [(np.exp(2.4), 52.9), (np.exp(3.6), -38)])
@pytest.mark.parametrize(
    "physics",
    [
        Physics(boundary_layer=1e6, stratification=0),
        Physics(boundary_layer=1e6, stratification=0.6, viscosity_lag=1800),
        Physics(closure="piecewise_linear", boundary_layer=1e6, stratification=0),
        Physics(closure="slip", slip=0.4, stratification=0),
    ],
)
def test_matches_finite_volumes(physics, depth, latitude):
    t = 60.0 * np.arange(800)
    current, h = 0.7 * np.cos(TIDE * t) + 0.15j * np.sin(TIDE * t), depth + 0.6 * np.sin(TIDE * t)
    wind = (7 + 4 * np.sin(t / 9000)) * np.exp(1j * t / 20000)
    inputs = ColumnInputs(current=current, wind=wind, water_depth=h, latitude=latitude)
    column = Column(inputs, ColumnOptions(time_step=60), shapes=one_site(physics, depth, latitude))
    stress, _, size = (part[0] for part in column.closure())
    shape = partial(column_shape(physics).phi, depth, 1, physics.stratification)
    sigma, u, bed = finite_volumes(current, stress / 1025, h, size, shape, physics.slip or 0, latitude, 60)
    expected = np.array([np.interp(SIGMA, sigma, profile) for profile in u])
    assert abs(expected - current[:, None]).max() > 0.1
    assert abs(at_levels(column, SIGMA) - expected).max() < 1e-3
    assert abs(at_levels(column, [BED_STRESS])[:, 0] * size / h - bed).max() < 3e-3 * abs(bed).max()
    assert at_levels(column, [DEPTH_MEAN])[:, 0] == pytest.approx(current, abs=1e-10)


@pytest.mark.parametrize("by_slope", [False, True])
@pytest.mark.parametrize("frequency", [TIDE, -TIDE])
@pytest.mark.parametrize(("slip", "latitude"), [(0, 52.9), (0.3, -38), (1, 0)])
def test_tide_under_a_constant_viscosity_has_its_closed_form(slip, latitude, frequency, by_slope):
    force = 1e-4 * np.exp(1j * frequency * 120 * np.arange(1500))
    profile, mean = rotary_tide(SIGMA, frequency, 15, 0.03, slip, latitude)
    inputs = ColumnInputs(current=force * (1 if by_slope else mean), water_depth=15, latitude=latitude, viscosity=0.03)
    shapes = one_site(Physics(closure="slip", slip=slip), 15, latitude, by_slope)
    u = at_levels(Column(inputs, ColumnOptions(time_step=120, **GIVEN), shapes=shapes), [*SIGMA, DEPTH_MEAN])
    assert abs(u - np.outer(force, [*profile, mean]))[-400:].max() < 1e-3 * abs(1e-4 * mean)


def test_a_slope_drives_the_closed_form_tide():
    physics = {"closure": "slip", "slip": 0.3, "viscosity": 0.03}
    settings = build_settings(ProfileSettings, {"physics": physics})
    slope = 1e-5 * np.exp(1j * TIDE * 120 * np.arange(1000))[None]
    inputs = ColumnInputs(current=slope, water_depth=15, latitude=np.array([50.0]), viscosity=0.03)
    driven = current_from_slope(inputs, ColumnOptions(time_step=120, **GIVEN), np.array([15.0]), settings)
    expected = -9.81 * slope * rotary_tide(0, TIDE, 15, 0.03, 0.3, 50)[1]
    assert driven.current[:, -400:] == pytest.approx(expected[:, -400:], rel=1e-3)


def test_a_steady_slope_is_balanced_by_the_stress_of_a_log_layer():
    settings = build_settings(ProfileSettings, {"physics": {"surface_roughness": 0.01}})
    depth = np.exp([2.0])
    inputs = ColumnInputs(current=np.full((1, 3), -2e-5), water_depth=depth, latitude=np.zeros(1))
    expected = np.sqrt(9.81 * depth * 2e-5) / 0.4 * (np.log(depth / 0.005) - 1)
    assert current_from_slope(inputs, ColumnOptions(), depth, settings).current / expected == pytest.approx(1, abs=2e-3)


def test_viscosity_follows_its_forcing_by_the_lag():
    t = 60.0 * np.arange(1200)
    inputs = ColumnInputs(current=0 * t, water_depth=15, latitude=50, viscosity=0.02 + 0.01 * np.sin(TIDE * t))
    shapes = one_site(Physics(closure="slip", viscosity_lag=1800), 15, 50)
    size = Column(inputs, ColumnOptions(time_step=60, **GIVEN), shapes=shapes).closure().viscosity[0]
    expected = 0.02 + 0.01 * (np.exp(1j * TIDE * t) / (1 + 1800j * TIDE)).imag
    assert size[0] == pytest.approx(0.02)
    assert size[400:] == pytest.approx(expected[400:], abs=2e-5)


@pytest.mark.parametrize("control", CONTROLS)
@pytest.mark.parametrize("variant", VARIANTS)
def test_values_and_dot_product_on_every_build(variant, control, monkeypatch):
    fields, options, shapes = many_sites(variant)
    direction = direction_for(fields[control])
    reference = modal_scheme({**fields, control: Dual(fields[control], direction)}, LATITUDES, options, shapes)
    for level, share in (0.0, 0), (0.4, 0), (0.0, 0.3), (1.0, -0.1), (BED_STRESS, 0):
        samples = scattered(level, share)
        u = reference(level, samples.offset[:, :1])
        u = (1 - samples.lag) * u[:, samples.step] + samples.lag * u[:, samples.step + 1]
        seed = noise(np.random.default_rng(3), samples.lag.shape, True)
        left = (seed.conj() * u.slope).real
        # In deep water the wind's effect on the bed stress is a small remainder of modes that cancel.
        bound = 1e-10 if (level, control) == (BED_STRESS, "wind") else 1e-11
        for build in supported_sets():
            monkeypatch.setenv("SUBCURRENT_ISA", build)
            column = Column(ColumnInputs(**fields, latitude=LATITUDES), options, shapes=shapes)
            assert abs(column.forward(samples) - u.value).max() < 1e-12
            right = (getattr(column.adjoint(samples, seed), control).conj() * direction).real
            assert (abs(left.sum(1) - right.sum(1)) < bound * np.sqrt((left**2).sum(1))).all()


@pytest.mark.parametrize("control", CONTROLS)
@pytest.mark.parametrize("variant", VARIANTS)
def test_taylor_remainder_is_of_second_order(variant, control):
    (fields, options, shapes), samples = many_sites(variant), scattered(0.0, 0.3)

    def cost_and_gradient(field):
        column = Column(ColumnInputs(**{**fields, control: field}, latitude=LATITUDES), options, shapes=shapes)
        misfit = column.forward(samples) - 0.3
        return (abs(misfit) ** 2).sum() / 2, getattr(column.adjoint(samples, misfit), control)

    orders = taylor_orders(cost_and_gradient, fields[control], 1e-4 * direction_for(fields[control]))
    assert orders == pytest.approx(2, abs=0.05)


BASIS = SplineBasis(29, 7)
POINT = 0.1 * np.random.default_rng(5).normal(size=(11, 6, BASIS.size))
BEAM = np.random.default_rng(6).uniform(0, 6, (11, 8))


def radial_misfit(threads=0):
    """Of radial velocities along BEAM, to a current of 0.2 + 0.1j; and the uncorrected model's current."""
    (fields, options, shapes), samples = many_sites("lagging"), scattered(0.0, 0.3)
    first, values = BASIS.at(np.arange(30))
    splines = Corrections(
        np.arange(1, 7),
        first + BASIS.size * np.arange(6)[:, None],
        np.stack([values] * 6),
        np.zeros((POINT[0].size, 2)),
    )
    column = Column(ColumnInputs(**fields, latitude=LATITUDES), options, threads, shapes)
    x, y = np.cos(BEAM), np.sin(BEAM)
    return Misfit(column, samples, np.full(x.shape, 0.2 + 0.1j), x**2 + 1j * y**2, splines, x * y), column.forward(
        samples
    )


def test_coupling_gives_the_misfit_of_radials(every_build):
    misfit, u = radial_misfit()
    expected = (((u - 0.2 - 0.1j) * np.exp(-1j * BEAM)).real ** 2).sum(1) / 2
    assert misfit(0 * POINT.reshape(11, -1), SITES)[0] == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("spline", range(6))
def test_taylor_remainder_of_the_coupled_misfit(spline):
    misfit, _ = radial_misfit()

    def cost_and_gradient(point):
        cost, gradient = misfit(point.reshape(11, -1), SITES)
        return cost.sum(), gradient

    direction = np.zeros(POINT.shape)
    size = 1e-2 if spline in (2, 3) else 1e-4  # a smaller change of the wind leaves a remainder near round-off
    direction[:, spline] = size * np.random.default_rng(6).normal(size=(11, BASIS.size))
    assert taylor_orders(cost_and_gradient, POINT, direction) == pytest.approx(2, abs=0.05)


def test_a_sites_answer_is_the_same_in_any_company_and_on_any_threads(every_build):
    points = POINT.reshape(11, -1)
    cost, gradient = radial_misfit(1)[0](points, SITES)
    for threads, sites in ((3, SITES), (1, SITES[::-1]), (2, np.array([9, 2, 10]))):
        again = radial_misfit(threads)[0](points[sites], sites)
        np.testing.assert_array_equal(again[0], cost[sites])
        np.testing.assert_array_equal(again[1], gradient[sites])


def test_a_site_gets_the_same_tables_alone_and_is_not_spoilt_by_a_neighbour(every_build):
    (fields, options, shapes), samples = many_sites("lagging"), scattered(0.0, 0.3)
    fields["current"][1, 2] = fields["water_depth"][1, 3] = np.nan
    together = Column(ColumnInputs(**fields, latitude=LATITUDES), options, 1, shapes).forward(samples)
    assert np.flatnonzero(np.isnan(together).any(1)).tolist() == [1]
    for site in (np.s_[2:3], np.s_[9:10]):
        own = site_shapes(VARIANTS["lagging"][0], DEPTHS[site], np.array([0.5]), LATITUDES[site])
        inputs = ColumnInputs(**{name: field[site] for name, field in fields.items()}, latitude=LATITUDES[site])
        alone = samples._replace(lag=samples.lag[site], offset=samples.offset[site])
        np.testing.assert_array_equal(Column(inputs, options, 1, own).forward(alone), together[site])
