import numpy as np
import pandas as pd
import pytest
import shapely
from numpy.testing import assert_array_equal

from subcurrent import InputError, river_flow
from subcurrent.models.river.grid.banks import check_banks
from subcurrent.models.river.grid.outline import banks_from_lines

LEFT, RIGHT = [[0, 10], [40, 10], [100, 10]], [[0, 0], [100, 0]]


def test_measures_and_repeated_points():
    banks = check_banks([LEFT[0], *LEFT, LEFT[-1]], RIGHT, [[[5, 2], [9, 2], [9, 6], [5, 2]]])
    assert_array_equal(banks.left, LEFT)
    assert (banks.length, banks.width, banks.warnings, len(banks.islands[0])) == (100, 10, (), 3)


def test_reversed_swaps_the_sides():
    back = check_banks(LEFT, RIGHT).reversed()
    assert_array_equal(back.left, RIGHT[::-1])
    assert not check_banks(back.left, back.right).warnings


@pytest.mark.parametrize(
    ("left", "right", "warning"),
    [(LEFT[::-1], RIGHT, "left one was reversed"), (LEFT, RIGHT[::-1], "right one was"), (RIGHT, LEFT, "swapped")],
)
def test_mended(left, right, warning):
    banks = check_banks(left, right)
    assert_array_equal(banks.left, LEFT)
    assert_array_equal(banks.right, RIGHT)
    assert len(banks.warnings) == 1 and warning in banks.warnings[0]


@pytest.mark.parametrize(
    ("left", "right", "islands", "message"),
    [
        ([[0, 10], [100, -10]], RIGHT, [], "cross or touch at x = 50, y = 0"),
        ([[0, 10], [30, 0], [100, 10]], RIGHT, [], "cross or touch at x = 30, y = 0"),
        ([[0, 10], [60, 10], [50, 20], [50, 5], [100, 5]], RIGHT, [], "left bank.*itself at x = 50, y = 10"),
        (LEFT, [[0, 0], [60, 0], [50, 0], [100, 0]], [], "right bank.*itself at x = [56]0"),
        ([[0, 10], [5, 5], [-5, 5], [-5, 20], [100, 20]], RIGHT, [], "meets a bank at x = 0, y = 5"),
        ([[0, 10], [0, 10]], RIGHT, [], "at least 2 different points"),
        ([], RIGHT, [], "has 0"),
        ([[0, 10], [np.nan, 10]], RIGHT, [], "point 2 of the left bank"),
        ([1, 2, 3], RIGHT, [], "rows of two numbers"),
        (LEFT, RIGHT, [[[5, 20], [9, 20], [9, 26]]], "island 1 lies outside the water at x = "),
        (LEFT, RIGHT, [[[2, 2], [6, 6], [6, 2], [2, 6]]], "island 1 crosses.*x = 4, y = 4"),
        ([[0, 10], [40, 10], [-5e5, 4e6], [41, 10], [100, 10]], RIGHT, [], "left bank strays to x = -500000, y = 4"),
        (LEFT, [[0, 0], [50, 0], [100, 0], [9000, 0]], [], "right bank strays to x = 9000, y = 0"),
    ],
)
def test_refused(left, right, islands, message):
    with pytest.raises(InputError, match=message):
        check_banks(left, right, islands)


@pytest.mark.parametrize(
    "left",
    [
        [[0, 10], [30, 10], [29.8, 10], [100, 10]],
        [[0, 10], [30.2, 10], [30, 10.2], [30, 9.9], [30.3, 10], [100, 10]],
        [[0, 10], [30, 10], [30, 10.2], [30, 10], [100, 10]],
        [[0.1, 10], [0, 10], [100, 10]],
        [[0, 10], [100, 10], [99.9, 10.05]],
    ],
    ids=["step back", "loop", "whisker", "first step", "last step"],
)
def test_small_loops_are_cut_out(left):
    banks = check_banks(left, RIGHT)
    assert banks.outline.is_valid and banks.outline.area == pytest.approx(1000, rel=0.003)
    assert len(banks.warnings) == 1 and "left bank has small loops or steps back, the first at x" in banks.warnings[0]


@pytest.mark.parametrize("seed", range(5))
def test_a_bank_walked_with_a_jittery_receiver(seed):
    jitter = 0.05 * np.random.default_rng(seed).normal(size=(2000, 2))
    walk = np.column_stack([np.linspace(0, 100, 2000), np.full(2000, 10)]) + jitter
    banks = check_banks(np.add(walk.round(2), [4e5, 5e6]), np.add(RIGHT, [4e5, 5e6]))
    assert not shapely.LineString(walk).is_simple
    assert banks.outline.is_valid and banks.outline.area == pytest.approx(1000, rel=0.003)


def test_loops_at_the_corners_of_a_polygon_and_an_island():
    outline = [[0, 0], [100.1, 0], [100, -0.1], [100, 10], [0, 10], [0, 0]]
    island = [[40, 4], [50.1, 4], [50, 3.9], [50, 6], [40, 6]]
    table = pd.DataFrame([*outline, *island, [0, 5]], columns=["x", "y"])
    banks, _ = banks_from_lines(table.assign(bank=["outline"] * 6 + ["island"] * 5 + ["inlet"]), None)
    assert (banks.outline.area, shapely.Polygon(banks.islands[0]).area) == pytest.approx((1000, 20))
    assert [warning.split(" has ")[0] for warning in banks.warnings] == ["the polygon", "the shore of island 1"]


def test_a_small_flume_is_taken_for_degrees_unless_it_is_local():
    flume = [[0, 0.15], [0.7, 0.15]], [[0, 0], [0.7, 0]], {"x": [0.1, 0.35, 0.6], "y": 0.07, "depth": 0.04}
    grid = {"along": 10, "across": 1}
    with pytest.raises(InputError, match=r"seem to be in degrees.*'local'"):
        river_flow(*flume, settings={"reach": {"discharge": 0.0012}, "grid": grid})
    result = river_flow(*flume, settings={"reach": {"discharge": 0.0012, "crs": "local"}, "grid": grid})
    assert result.u.mean() == pytest.approx(0.2, rel=0.01)
