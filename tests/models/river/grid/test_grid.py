import numpy as np
import pytest
import shapely
from numpy.testing import assert_allclose, assert_array_equal

from subcurrent.errors import InputError
from subcurrent.io.river.readers import read_banks
from subcurrent.kernels.river.cells import RiverGrid, pairs
from subcurrent.models.river.grid.banks import check_banks
from subcurrent.models.river.grid.gridding import make_grid
from subcurrent.models.river.grid.outline import banks_from_lines

STRAIGHT = [[0, 100], [500, 100]], [[0, 0], [500, 0]]
JAGS = np.linspace(0, 500, 600) + 3j * np.random.default_rng(0).normal(size=(2, 600))
SHAPES = {
    "hairpin": ([[0, 100], [300, 100], [300, 102], [0, 102]], [[0, 0], [400, 0], [400, 300], [0, 300]]),
    "cove": ([[0, 100], [200, 100], [200, 180], [260, 180], [260, 100], [500, 100]], STRAIGHT[1]),
    "spur": (STRAIGHT[0], [[0, 0], [330, 0], [332, 50], [338, 50], [340, 0], [500, 0]]),
    "jagged": (pairs(JAGS[0] + 100j), pairs(JAGS[1])),
    "widening": ([[0, 50], [200, 50], [210, 150], [500, 150]], STRAIGHT[1]),
    "oblique": ([[150, 100], [400, 100]], STRAIGHT[1]),
}


def cells(grid):
    z = grid.x + 1j * grid.y
    return shapely.polygons(pairs(np.stack([z[:-1, :-1], z[1:, :-1], z[1:, 1:], z[:-1, 1:]], axis=-1)))


def assert_tiles(grid, banks, misfit):
    polygons = cells(grid)
    assert_allclose(shapely.area(shapely.convex_hull(polygons)), grid.areas, rtol=1e-6)
    union = shapely.union_all(polygons)
    assert union.area == pytest.approx(grid.areas.sum())
    assert union.symmetric_difference(banks.outline).area < misfit * union.area


def position_at(grid, i, j):
    m, n = np.minimum(i.astype(int), len(grid.x) - 2), np.minimum(j.astype(int), grid.x.shape[1] - 2)
    s, t, z = i - m, j - n, grid.nodes
    return (1 - s) * ((1 - t) * z[m, n] + t * z[m, n + 1]) + s * ((1 - t) * z[m + 1, n] + t * z[m + 1, n + 1])


@pytest.mark.parametrize(("along", "across"), [(50, 10), (7, 1), (1, 1), (2, 2), (400, 3)])
def test_a_rectangle_has_uniform_cells(along, across):
    turn, origin = np.exp(0.7j), 5e5 + 5e6j
    left, right = (pairs(origin + turn * (np.array(line) @ [1, 1j])) for line in STRAIGHT)
    grid = make_grid(check_banks(left, right), along, across)
    exact = np.linspace(0, 500, along + 1)[:, None] + 1j * np.linspace(0, 100, across + 1)
    assert_allclose((grid.nodes - origin) / turn, exact, atol=1e-7, rtol=0)
    assert_allclose(grid.distance, (np.arange(along) + 0.5) * 500 / along)
    assert grid.skewness.max() < 1e-6 and grid.wet.all()


@pytest.mark.parametrize(("inner", "tolerance"), [(20, 0.3), (200, 0.15)])
def test_concentric_arcs_give_a_polar_grid(inner, tolerance):
    arc = np.exp(1j * np.linspace(0, np.pi, 721))
    grid = make_grid(check_banks(pairs(inner * arc), pairs((inner + 100) * arc)), 90, 12)
    assert np.abs(grid.nodes - arc[::8, None] * np.linspace(inner + 100, inner, 13)).max() < tolerance


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(("along", "across"), [(40, 1), (40, 6), (100, 16)])
def test_awkward_banks_are_tiled_by_convex_cells(shape, along, across):
    banks = check_banks(*SHAPES[shape])
    grid = make_grid(banks, along, across)
    assert_tiles(grid, banks, 0.06)
    assert np.median(grid.skewness) < (3 if across > 1 else 20)


@pytest.mark.parametrize("case", ["savannah", "savannah_zones", "waal"])
def test_real_banks(real_data, case):
    banks = banks_from_lines(read_banks(real_data / "cases" / case / "banks.csv"), None)[0]
    grid = make_grid(banks, 250, 16)
    assert_tiles(grid, banks, 0.01)
    assert not banks.warnings and np.median(grid.skewness) < 0.5 and grid.skewness.max() < 20


def test_too_few_cells_for_a_bend():
    with pytest.raises(InputError, match=r"near x = .*more cells"):
        make_grid(check_banks(*SHAPES["hairpin"]), 2, 2)


def test_islands_and_the_pond_between_them_are_dry():
    bracket = [[100, 20], [150, 20], [150, 30], [110, 30], [110, 60], [150, 60], [150, 70], [100, 70]]
    lid = [[150, 30], [160, 30], [160, 60], [150, 60]]
    expected = np.ones((50, 10), bool)
    expected[10:15, 2:7] = expected[15, 3:6] = False
    assert_array_equal(make_grid(check_banks(*STRAIGHT, [bracket, lid]), 50, 10).wet, expected)


def test_an_island_that_blocks_the_river():
    with pytest.raises(InputError, match="islands block the river near x = 195"):
        make_grid(check_banks(*STRAIGHT, [[[200, 2], [230, 2], [230, 98], [200, 98]]]), 50, 10)


@pytest.mark.parametrize("shape", SHAPES)
def test_locate_inverts_the_bilinear_map(shape):
    grid = make_grid(check_banks(*SHAPES[shape]), 50, 6)
    i, j = np.random.default_rng(1).uniform(0, [50, 6], (5000, 2)).T
    i, j = (np.r_[scattered, nodes.ravel()] for scattered, nodes in zip((i, j), np.indices((51, 7)), strict=True))
    z = position_at(grid, i, j)
    assert_allclose(grid.locate(z.real, z.imag), [i, j, 0 * i], atol=1e-7)


def test_locate_outside_gives_the_nearest_edge():
    grid = make_grid(check_banks(*SHAPES["hairpin"]), 50, 6)
    x, y = np.random.default_rng(2).uniform(-100, 500, (2, 1000))
    i, j, outside = grid.locate(x, y)
    assert_allclose(outside, shapely.distance(shapely.union_all(cells(grid)), shapely.points(x, y)), atol=1e-9)
    assert_allclose(np.abs(position_at(grid, i, j) - x - 1j * y), outside, atol=1e-7)
    assert np.isnan(grid.locate(np.nan, 0)).all() and grid.locate([], [])[0].size == 0


def test_sampler():
    wet = np.ones((4, 3), bool)
    wet[2:, 1:] = False
    grid = RiverGrid(*np.indices((5, 4)).astype(float), wet)
    field = np.where(wet, 10 * grid.centres.real + grid.centres.imag, np.nan).ravel()
    sampler = grid.sampler([1.2, 0.1, 2, 3.2, np.nan], [0.9, 3, 1, 2.2, 1])
    assert_allclose(sampler @ field, [12.9, 7.5, (15.5 + 16.5 + 25.5) / 3, 0, 0])
    assert_array_equal(np.diff(sampler.indptr), [4, 1, 3, 0, 0])
    assert grid.sampler([], []).shape == (0, 12)
