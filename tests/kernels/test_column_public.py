"""The shaped closure through the public functions."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import subcurrent
from subcurrent import InputError, constants
from subcurrent.kernels import ColumnInputs, ColumnOptions, ColumnShape, column_adjoint, column_forward
from subcurrent.models.currents.physics.viscosity import column_shape
from subcurrent.models.currents.settings import Physics
from subcurrent.numerics.gradient_check import taylor_orders

PHASE, SIGMA = constants.M2_FREQUENCY * 600 * np.arange(75), [0, 0.4, 0.9]
TIDE = 0.8 * np.cos(PHASE) + 0.2j * np.sin(PHASE)
ONES = np.ones((2, PHASE.size))
INPUTS = ColumnInputs(
    current=TIDE * ONES, water_depth=[[12], [60]] * ONES, latitude=52.9, wind=(6 - 2j) * ONES, viscosity=ONES
)
HELD = ColumnShape(mean_depth=[12, 60], rms_speed=0.58)


@pytest.mark.parametrize("depth", [12, 60])
def test_a_script_gets_the_profile_models_forward_run(depth):
    time = pd.date_range("2024-03-01", periods=PHASE.size, freq="10min")
    mean = {"time": time, "u": TIDE.real, "v": TIDE.imag}
    result = subcurrent.current_profiles(
        depth_mean_current=mean, water_depth=depth, latitude=52.9, wind={"u": 6, "v": -2}
    )
    expected = (result.u + 1j * result.v).squeeze().transpose("time", "level").values
    inputs = ColumnInputs(current=TIDE, water_depth=depth, latitude=52.9, wind=6 - 2j)
    sigma = 1 - result.level.values
    assert abs(column_forward(inputs, shape=ColumnShape(), sigma=sigma)[0] - expected).max() < 1e-6
    assert abs(column_forward(inputs, sigma=sigma)[0] - expected).max() > 0.1


def test_the_default_shape_is_that_of_the_settings():
    assert column_shape(Physics()) == ColumnShape()


@pytest.mark.parametrize("name", ["current", "wind", "water_depth", "viscosity"])
def test_dot_product_and_taylor_remainder(name):
    random, start = np.random.default_rng(1), getattr(INPUTS, name)
    direction = start * random.normal(size=start.shape)
    seed = random.normal(size=(*start.shape, len(SIGMA), 2)) @ [1, 1j]

    def forward(values):
        return column_forward(replace(INPUTS, **{name: values}), shape=HELD, sigma=SIGMA)

    def adjoint(values, seed):
        return getattr(column_adjoint(replace(INPUTS, **{name: values}), seed, shape=HELD, sigma=SIGMA), name)

    def cost_and_gradient(values):
        u = forward(values)
        return (abs(u) ** 2).sum() / 2, adjoint(values, u)

    tangent = (forward(start + 1e-5 * direction) - forward(start - 1e-5 * direction)) / 2e-5
    assert np.vdot(adjoint(start, seed), direction).real == pytest.approx(np.vdot(seed, tangent).real, rel=1e-6)
    assert taylor_orders(cost_and_gradient, start, 1e-3 * direction) == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize("modes", [0, 20])
@pytest.mark.parametrize("name", ["current", "water_depth"])
def test_a_nan_spoils_its_own_site_alone(name, modes):
    values, options = getattr(INPUTS, name).copy(), ColumnOptions(modes=modes)
    values[0, 5] = np.nan
    u = column_forward(replace(INPUTS, **{name: values}), options, shape=ColumnShape())
    assert np.isnan(u[0]).all()
    np.testing.assert_array_equal(u[1], column_forward(INPUTS, options, shape=ColumnShape())[1])


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("closure", "published"),
        ("roughness_length", 0),
        ("pycnocline", None),
        ("viscosity_profile", [1, -1]),
        ("mean_depth", [1, 2, 3]),
        ("rms_speed", np.nan),
    ],
)
def test_a_bad_shape_is_named(name, value):
    with pytest.raises(InputError, match=name):
        column_forward(INPUTS, shape=ColumnShape(**{name: value}))


def test_the_seed_and_the_kind_of_shape_are_checked():
    with pytest.raises(InputError, match="seed has shape"):
        column_adjoint(INPUTS, ONES, shape=HELD)
    with pytest.raises(InputError, match="must be a ColumnShape"):
        column_forward(INPUTS, shape="parabolic")
