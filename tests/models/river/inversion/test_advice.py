import numpy as np
import pytest
from numpy.testing import assert_allclose
from references.reaches import lattice, rectangle

from subcurrent import river_depth
from subcurrent.kernels.river.cells import RiverGrid, pairs
from subcurrent.kernels.river.mesh import Mesh
from subcurrent.models.river.inversion.advice import advise
from subcurrent.models.river.result.figures import drawings
from subcurrent.models.river.result.summary import summarise


def test_gains_are_those_of_a_dense_covariance():
    nodes, wet = rectangle(100, 20, 30, 8), np.ones((30, 8), bool)
    wet[10:13, 3:5] = False
    mesh = Mesh(RiverGrid(nodes.real, nodes.imag, wet))
    x, y = pairs(mesh.grid.centres[wet]).T
    depth, spread = 1 + y / 20, 0.1 + x / 500
    matrix = np.outer(spread, spread) * np.exp(-np.hypot((x - x[:, None]) / 30, (y - y[:, None]) / 8)) + 0.05**2
    advice = advise(mesh, depth, matrix.diagonal(), matrix.dot, 0.05)

    def left(cells):
        precision = np.linalg.inv(matrix)
        precision[cells, cells] += (depth[cells] / 0.05) ** 2
        return depth**2 @ np.linalg.inv(precision).diagonal() / (depth**2 @ matrix.diagonal())

    exact = np.array([1 - left([cell]) for cell in range(0, mesh.cells, 5)])
    assert_allclose(advice.gain[::5], exact, rtol=0.08)
    assert advice.gains[0] > 0.98 * exact.max()
    assert_allclose(1 - np.cumsum(advice.gains), [left(advice.cells[:count]) for count in range(1, 6)])


def invert(**tables):
    x, y = lattice(3, 120, 12)
    is_seen = abs(x - 80) > 18
    settings = {"reach": {"discharge": 12}, "grid": {"along": 24, "across": 6}, "prior": {"shoaling": 0}}
    vectors = {"x": x[is_seen], "y": y[is_seen], "u": 1.04, "v": 0}
    return river_depth([[0, 12], [120, 12]], [[0, 0], [120, 0]], vectors, settings=settings, **tables)


@pytest.fixture(scope="module")
def before():
    return invert()


@pytest.mark.parametrize("choice", ["argmax", "argmin"])
def test_a_real_sounding_removes_the_variance_that_was_foreseen(before, choice):
    cell = before.isel(getattr(before.sounding_gain, choice)(...))
    after = invert(soundings={"x": [float(cell.x)], "y": float(cell.y), "depth": float(cell.depth)})
    removed = 1 - (after.depth_std**2).sum() / (before.depth_std**2).sum()
    assert removed == pytest.approx(float(cell.sounding_gain), abs=0.01, rel=0.15)


def test_the_advice_is_to_sound_where_nothing_was_seen(before):
    assert abs(before.advised_x[0] - 80) < 18
    places = (before.advised_x + 1j * before.advised_y).to_numpy()
    assert np.sort(abs(places - places[:, None]))[:, 1].min() > 6
    assert f"x = {float(before.advised_x[0]):g}, y = " in "\n".join(summarise(before))
    assert [text.get_text() for text in drawings(before)["advice"]().axes[0].texts] == list("12345")
