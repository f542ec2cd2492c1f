import numpy as np
import pytest

from subcurrent import InputError
from subcurrent.models.surf.beach import Bed
from subcurrent.models.surf.shore.crest import find_crest


def crest(z, given=None):
    return find_crest(Bed(10.0 * np.arange(len(z)), np.array(z, float)), 0, 2.0, given)


@pytest.mark.parametrize(
    ("z", "found"),
    [
        ([-5, -1, 1, 4], (30, 4)),
        ([-5, 1, -2, 4], (10, 1)),
        ([-5, 3, 3, 3], (10, 3)),
        ([-5, 1, 0.9, 4, 2], (30, 4)),
        ([-5, 0.1, -2, 4, 2], (30, 4)),
        ([-5, -1, -3, 2, 0], (30, 2)),
    ],
    ids=["slope", "barrier", "promenade", "ripple", "drowned bar", "bar"],
)
def test_the_crest_is_the_first_ridge_clear_of_the_water(z, found):
    assert crest(z) == found


def test_a_given_crest_must_lie_on_the_beach():
    assert crest([-5, 1, -2, 4], 25) == (25, 1)
    with pytest.raises(InputError, match="crest_x = 31 lies off the beach"):
        crest([-5, 1, -2, 4], 31)
