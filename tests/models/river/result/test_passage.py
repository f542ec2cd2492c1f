from itertools import pairwise, product

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import lognorm

from subcurrent.errors import InputError
from subcurrent.kernels.river.cells import RiverGrid
from subcurrent.models.river.result.passage import Portage, find_passage


def flume(depth):
    i, j = np.indices(np.add(depth.shape, 1))
    return RiverGrid(10.0 * i, 4.0 * j, np.isfinite(depth))


def every_path(path, shape):
    if path[-1][0] == shape[0] - 1:
        yield path
    for di, dj in product((-1, 0, 1), repeat=2):
        cell = path[-1][0] + di, path[-1][1] + dj
        if 0 <= cell[0] < shape[0] and 0 <= cell[1] < shape[1] and cell not in path:
            yield from every_path([*path, cell], shape)


def cost(path, rate):
    steps = (np.hypot(10 * (a[0] - b[0]), 4 * (a[1] - b[1])) * (rate[a] + rate[b]) for a, b in pairwise(path))
    return round(sum(steps) / 2 + 5 * (rate[path[0]] + rate[path[-1]]), 8)


def corners(path):
    return [(a, b, (a[0], b[1]), (b[0], a[1])) for a, b in pairwise(path) if a[0] != b[0] and a[1] != b[1]]


@pytest.mark.parametrize("seed", range(16))
def test_against_every_path(seed):
    rng, shape = np.random.default_rng(seed), [(3, 3), (4, 2)][seed % 2]
    depth = np.where(rng.random(shape) < 0.1, np.nan, rng.uniform(0.6, 2.2, shape))
    std = depth * rng.uniform(0.05, 0.3, shape)
    found = find_passage(flume(depth), depth, std, 1.0, 0.9)

    law = lognorm(std / depth, scale=depth)
    assert_allclose(found.probability, np.nan_to_num(law.sf(1.0)), atol=1e-12)
    assured = np.nan_to_num(law.ppf(0.1))
    unsafe, toll = 1.0 * (assured < 1), 1 + 2 / np.maximum(assured, 1) ** 2
    paths = [path for j in range(shape[1]) for path in every_path([(0, j)], shape)]
    legal = [p for p in paths if all([unsafe[c] for c in four] != [0, 0, 1, 1] for four in corners(p))]
    best = min((cost(path, unsafe), cost(path, toll)) for path in legal)
    path = [(int(x // 10), int(y // 4)) for x, y in zip(found.x, found.y, strict=True)]
    assert path in legal
    assert (cost(path, unsafe), cost(path, toll)) == pytest.approx(best)
    assert found.navigable == (best[0] == 0) == (found.greatest_draught >= 1)
    assert found.greatest_draught == pytest.approx(max(min(assured[c] for c in p) for p in paths if not corners(p)))


def test_a_bar_is_crossed_where_it_is_narrowest():
    depth = np.full((10, 3), 3.0)
    depth[4:6], depth[3, :2] = 0.5, np.nan
    found = find_passage(flume(depth), depth, 0 * depth, 1.0, 0.95)
    assert found.portages == [Portage(35, 55, (40, 10), (60, 10))]
    assert np.flatnonzero(found.carry).tolist() == [4, 5]
    assert not found.navigable and found.greatest_draught == 0.5


def test_no_slipping_between_two_shoals():
    depth = np.array([[2, 0.5], [0.5, 2]])
    assert not find_passage(flume(depth), depth, 0 * depth, 1.0, 0.95).navigable


def test_the_greatest_draught_just_gets_through():
    depth = np.random.default_rng(0).uniform(1, 3, (40, 8))
    limit = find_passage(flume(depth), depth, 0.2 * depth, 1.0, 0.9).greatest_draught
    outcomes = [find_passage(flume(depth), depth, 0.2 * depth, d, 0.9).navigable for d in (limit, limit + 1e-9)]
    assert outcomes == [True, False]


@pytest.mark.parametrize(("draught", "confidence"), [(0, 0.9), (np.nan, 0.9), (1, 95), (1, 1)])
def test_impossible_requests(draught, confidence):
    depth = np.ones((2, 2))
    with pytest.raises(InputError, match=r"draught|confidence"):
        find_passage(flume(depth), depth, depth, draught, confidence)
