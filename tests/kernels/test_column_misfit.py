import numpy as np
import pytest
from references.forcing import DEPTHS, LATITUDES, noise, random_fields

from subcurrent.kernels.column import Column, ColumnInputs, ColumnOptions, Corrections, Misfit, Samples
from subcurrent.numerics.gradient_check import taylor_orders
from subcurrent.numerics.splines import SplineBasis

STEPS, SITES = 47, np.arange(len(DEPTHS))
BASIS = SplineBasis(STEPS - 1, 7)
FIELDS = random_fields(ColumnOptions(), STEPS)

rng = np.random.default_rng(5)
STEP = np.sort(rng.integers(0, STEPS - 1, 60))
SAMPLES = Samples(STEP, np.zeros(60), rng.uniform(size=(11, 60)), rng.uniform(0, 0.6, (11, 60)) * DEPTHS[:, None])
OBSERVED, WEIGHT = 0.3 * noise(rng, (11, 60), True), rng.uniform(0, 9, (11, 60)) + 1j * rng.uniform(0, 9, (11, 60))
POINT = 0.1 * rng.normal(size=(11, 7, BASIS.size))
PENALTY = BASIS.prior(0.5, 10)


def misfit(threads=0):
    first, values = BASIS.at(np.arange(STEPS))
    splines = Corrections(
        np.arange(1, 8), first + BASIS.size * np.arange(7)[:, None], np.stack([values] * 7), np.tile(PENALTY, (7, 1))
    )
    column = Column(ColumnInputs(**FIELDS, latitude=LATITUDES), ColumnOptions(), threads)
    return Misfit(column, SAMPLES, OBSERVED, WEIGHT, splines)


def test_cost_is_the_weighted_misfit_of_the_corrected_model_plus_the_penalty(every_build):
    c = [BASIS.evaluate(POINT[:, i], np.arange(STEPS)) for i in range(7)]
    inputs = ColumnInputs(
        current=FIELDS["current"] + c[0] + 1j * c[1],
        wind=FIELDS["wind"] + c[2] + 1j * c[3],
        water_depth=FIELDS["water_depth"] * np.exp(c[4] / FIELDS["water_depth"]),
        viscosity=FIELDS["viscosity"] * np.exp(c[5]),
        manning=FIELDS["manning"] * np.exp(c[6]),
        latitude=LATITUDES,
    )
    error = Column(inputs, ColumnOptions()).forward(SAMPLES) - OBSERVED
    expected = (WEIGHT.real * error.real**2 + WEIGHT.imag * error.imag**2).sum(1)
    expected += (POINT**2 @ PENALTY[:, 0] + np.diff(POINT, 2) ** 2 @ PENALTY[1:-1, 1]).sum(1)
    assert misfit()(POINT.reshape(11, -1), SITES)[0] == pytest.approx(expected / 2, rel=1e-12)


@pytest.mark.parametrize("spline", range(7))
def test_taylor_remainder_is_of_second_order(spline):
    def cost_and_gradient(point):
        cost, gradient = misfit()(point.reshape(11, -1), SITES)
        return cost.sum(), gradient

    direction = np.zeros(POINT.shape)
    direction[:, spline] = 1e-4 * np.random.default_rng(6).normal(size=(11, BASIS.size))
    assert taylor_orders(cost_and_gradient, POINT, direction) == pytest.approx(2, abs=0.05)


def test_a_sites_answer_is_the_same_in_any_company_and_on_any_threads(every_build):
    points, some = POINT.reshape(11, -1), np.array([9, 2, 10])
    cost, gradient = misfit(1)(points, SITES)
    for sites in (SITES, some):
        again = misfit(2)(points[sites], sites)
        np.testing.assert_array_equal(again[0], cost[sites])
        np.testing.assert_array_equal(again[1], gradient[sites])
