import numpy as np
import pytest
from numpy.testing import assert_array_equal

from subcurrent.errors import InputError
from subcurrent.models.river.grid.banks import check_banks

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
        ([[-81.2, 32.101], [-81.1, 32.101]], [[-81.2, 32.1], [-81.1, 32.1]], [], "degrees"),
    ],
)
def test_refused(left, right, islands, message):
    with pytest.raises(InputError, match=message):
        check_banks(left, right, islands)


def test_a_flume_is_not_in_degrees():
    assert check_banks([[0, 0.3], [2, 0.3]], [[0, 0], [2, 0]]).width == pytest.approx(0.3)
