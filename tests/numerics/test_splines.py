import numpy as np
import pytest
from scipy.interpolate import BSpline

from subcurrent.numerics.splines import SplineBasis

BASIS = SplineBasis(10.0, 1.5)


def test_basis_is_scipys():
    x = np.linspace(0, 10, 77)
    expected = BSpline.design_matrix(x, 1.5 * np.arange(-3, BASIS.size + 1), 3)
    assert BASIS.matrix(x).toarray() == pytest.approx(expected.toarray(), abs=1e-14)


def test_fit_solves_each_rows_least_squares_problem():
    rng = np.random.default_rng(0)
    x, weight = rng.uniform(0, 10, (3, 20)), rng.uniform(0, 50, (3, 20)) * (rng.uniform(size=(3, 20)) > 0.3)
    y, prior = np.sin(x), BASIS.prior(0.7, 2.0)
    coefficients, diagonal = BASIS.fit(x, y, weight, prior)
    bend = np.diff(np.eye(BASIS.size), 2, axis=0)
    for row in range(3):
        design, mean = BASIS.matrix(x[row]).toarray(), np.average(y[row], weights=weight[row])
        normal = design.T * weight[row] @ design + np.diag(prior[:, 0]) + bend.T * prior[1:-1, 1] @ bend
        assert coefficients[row] == pytest.approx(mean + np.linalg.solve(normal, design.T @ (weight * (y - mean))[row]))
        assert diagonal[row] == pytest.approx(np.diag(normal))


def test_prior_has_about_the_stated_spread():
    basis = SplineBasis(100.0, 0.5)
    prior, bend = basis.prior(0.7, 4.0), np.diff(np.eye(basis.size), 2, axis=0)
    covariance = np.linalg.inv(np.diag(prior[:, 0]) + bend.T * prior[1:-1, 1] @ bend)
    assert np.sqrt(covariance[100, 100]) == pytest.approx(0.7, rel=0.02)
