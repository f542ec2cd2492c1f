import math
import re
from pathlib import Path

from subcurrent import constants

SOURCE = Path(__file__).parents[2] / "fortran/common/constants.f90"


def test_fortran_has_the_constants_of_python():
    declared = re.findall(r"real\(dp\), parameter, public :: (\w+) = (\S+)_dp", SOURCE.read_text())
    expected = {"pi": math.pi, "gravity": constants.GRAVITY, "von_karman": constants.KARMAN}
    assert {name: float(value) for name, value in declared} == expected
