import numpy as np
import pytest
from scipy.sparse import csr_array

from subcurrent.kernels.river.band_lu import BandLU
from subcurrent.numerics.banded import NormalEquations


def band(rng, size, lower, upper):
    return np.triu(np.tril(rng.normal(size=(size, size)), upper), -lower)


def test_lu_solves_a_system_and_its_transpose():
    rng = np.random.default_rng(0)
    matrix, right = band(rng, 40, 3, 5) * rng.uniform(1e-3, 1e3, (40, 1)), rng.normal(size=40)
    factors = BandLU(csr_array(matrix))
    assert factors.solve(right) == pytest.approx(np.linalg.solve(matrix, right))
    assert factors.solve_transposed(right) == pytest.approx(np.linalg.solve(matrix.T, right))


@pytest.mark.parametrize(("size", "width"), [(50, 7), (49, 7), (9, 0), (6, 5), (31, 1), (30, 3), (900, 150)])
def test_normal_equations_with_a_border_match_the_dense_inverse(size, width):
    rng = np.random.default_rng(1)
    blocks = [np.hstack([band(rng, size, 0, upper), rng.normal(size=(size, 2))]) for upper in (width, 0)]
    inverse, right = np.linalg.inv(sum(block.T @ block for block in blocks)), rng.normal(size=size + 2)
    normal = NormalEquations([csr_array(block) for block in blocks], 2)
    assert normal.solve(right) == pytest.approx(inverse @ right)
    assert normal.variances() == pytest.approx(inverse.diagonal())
    columns = rng.normal(size=(size + 2, 11))
    assert normal.solve(columns) == pytest.approx(inverse @ columns)
