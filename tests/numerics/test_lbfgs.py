import numpy as np
import pytest
from scipy.optimize import rosen, rosen_der

from subcurrent.numerics.gradient_check import taylor_orders
from subcurrent.numerics.lbfgs import Outcome, minimise


def rosenbrock(points, problems):
    return np.array([rosen(x) for x in points]), np.array([rosen_der(x) for x in points])


def search(evaluate, start, max_iterations=500):
    return minimise(evaluate, start, np.ones(start.shape), np.full(len(start), 1e-16), max_iterations)


STARTS = np.random.default_rng(0).uniform(0, 1.5, (5, 11))


def test_finds_rosenbrocks_minimum_from_each_start():
    found = search(rosenbrock, STARTS)
    assert found.point == pytest.approx(1, abs=1e-6)
    assert (found.outcome == Outcome.CONVERGED).all()
    assert len(set(found.iterations)) > 1
    assert found.iterations.max() < 150


def test_each_problem_ends_in_its_own_way_and_leaves_the_others_alone():
    def evaluate(points, problems):
        cost, gradient = rosenbrock(points, problems)
        cost[problems == 1] = np.nan
        gradient[problems == 2] *= -1
        return cost, gradient

    found = search(evaluate, STARTS)
    assert found.outcome.tolist() == [0, Outcome.NOT_FINITE, Outcome.STALLED, 0, 0]
    np.testing.assert_array_equal(found.point[3], search(rosenbrock, STARTS[3:4]).point[0])


def test_stops_at_the_iteration_limit():
    found = search(rosenbrock, STARTS, max_iterations=3)
    assert (found.outcome == Outcome.ITERATION_LIMIT).all()
    assert (found.iterations == 3).all()


def test_steps_back_from_where_the_cost_is_not_finite():
    def evaluate(points, problems):
        with np.errstate(invalid="ignore"):
            return (50 * points - np.log(points)).sum(1), 50 - 1 / points

    assert search(evaluate, np.ones((1, 1))).point.item() == pytest.approx(0.02, rel=1e-5)


@pytest.mark.parametrize(("factor", "order"), [(1.0, 2), (1.1, 1)])
def test_taylor_test_tells_a_right_gradient_from_a_wrong_one(factor, order):
    orders = taylor_orders(lambda x: (rosen(x), factor * rosen_der(x)), STARTS[0], 1e-4 * STARTS[1])
    assert orders == pytest.approx(order, abs=0.05)
