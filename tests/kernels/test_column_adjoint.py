import numpy as np
import pytest
from references.column import as_printed
from references.dual import Dual
from references.forcing import DEPTHS, LATITUDES, direction_for, noise, random_fields

from subcurrent.errors import InputError
from subcurrent.kernels import ColumnInputs, ColumnOptions, column_adjoint, column_forward
from subcurrent.kernels.column import FIELDS, Column, Samples
from subcurrent.numerics.gradient_check import taylor_orders

SIGMA = np.array([0.0, 0.3, 1.0])
VARIANTS = [ColumnOptions(), ColumnOptions(modes=0), ColumnOptions(wind_is_stress=True, viscosity_is_given=True)]


def assert_same_products(seed, tangent, gradient, direction):
    """<seed, M direction> = <M' seed, direction> at each site, relative to the size of the terms."""
    left, right = ((a.conj() * b).real.reshape(len(a), -1) for a, b in ((seed, tangent), (gradient, direction)))
    assert (abs(left.sum(1) - right.sum(1)) < 1e-12 * np.sqrt((left**2).sum(1))).all()


@pytest.mark.parametrize("control", FIELDS)
@pytest.mark.parametrize("options", VARIANTS)
def test_dot_product(every_build, options, control):
    fields = random_fields(options)
    direction = direction_for(fields[control])
    tangent = as_printed({**fields, control: Dual(fields[control], direction)}, LATITUDES, options, SIGMA).slope
    seed = noise(np.random.default_rng(3), tangent.shape, True)
    gradient = column_adjoint(ColumnInputs(**fields, latitude=LATITUDES), seed, options, sigma=SIGMA)
    assert_same_products(seed, tangent, getattr(gradient, control), direction)


@pytest.mark.parametrize("control", FIELDS)
@pytest.mark.parametrize("level", [0.0, 1.0])
def test_dot_product_between_steps_at_a_fixed_depth_or_height(level, control):
    options, rng = ColumnOptions(), np.random.default_rng(4)
    fields = random_fields(options)
    direction = direction_for(fields[control])
    duals = {**fields, control: Dual(fields[control], direction)}
    offset = (1 - 2 * level) * 0.3 * DEPTHS[:, None]
    sigma = level + offset / (duals["water_depth"] + Dual(0))
    slope = as_printed(duals, LATITUDES, options, sigma[..., None]).slope[..., 0]

    step = np.array([0, 3, 3, 4, 17, 28])
    lag = rng.uniform(size=(len(DEPTHS), len(step)))
    tangent = (1 - lag) * slope[:, step] + lag * slope[:, step + 1]
    samples = Samples(step, np.full(len(step), level), lag, offset + 0 * lag)
    seed = noise(rng, lag.shape, True)
    gradient = Column(ColumnInputs(**fields, latitude=LATITUDES), options).adjoint(samples, seed)
    assert_same_products(seed, tangent, getattr(gradient, control), direction)


@pytest.mark.parametrize("control", FIELDS)
@pytest.mark.parametrize("latitude", [52.9, 0.0, -30.0])
@pytest.mark.parametrize("options", VARIANTS)
def test_taylor_remainder_is_of_second_order(options, latitude, control):
    fields = random_fields(options)

    def cost_and_gradient(field):
        inputs = ColumnInputs(**{**fields, control: field}, latitude=latitude)
        misfit = column_forward(inputs, options, sigma=SIGMA) - 0.3
        return (abs(misfit) ** 2).sum() / 2, getattr(column_adjoint(inputs, misfit, options, sigma=SIGMA), control)

    orders = taylor_orders(cost_and_gradient, fields[control], 1e-4 * direction_for(fields[control]))
    assert orders == pytest.approx(2, abs=0.05)


def test_gradient_in_a_hurricane_past_the_end_of_charnocks_relation():
    def cost_and_gradient(wind):
        inputs = ColumnInputs(current=np.full(4, 0.3), water_depth=30, latitude=25, wind=wind)
        u = column_forward(inputs)
        return u.real.sum(), column_adjoint(inputs, np.ones_like(u)).wind

    wind = np.array([[60, 85, 100j, 200]])
    assert taylor_orders(cost_and_gradient, wind, 0.1 * (1 + 1j) * np.ones((1, 4))) == pytest.approx(2, abs=0.05)


def test_gradient_is_finite_at_slack_water_in_calm_air():
    inputs = ColumnInputs(current=np.zeros((2, 6)), water_depth=[[2], [200]], latitude=[0, 60])
    gradient = column_adjoint(inputs, np.ones((2, 6, 1)))
    assert np.isfinite(gradient).all()
    assert gradient.current.real == pytest.approx(1, abs=0.05)


def test_gradient_does_not_depend_on_the_thread_count(every_build):
    inputs = ColumnInputs(**random_fields(ColumnOptions()), latitude=LATITUDES)
    seed = column_forward(inputs)
    np.testing.assert_array_equal(column_adjoint(inputs, seed, threads=1), column_adjoint(inputs, seed, threads=3))


def test_seed_of_the_wrong_shape_is_refused():
    with pytest.raises(InputError, match=r"returns \(1, 4, 1\)"):
        column_adjoint(ColumnInputs(current=np.ones(4), water_depth=9, latitude=50), np.ones(3))
