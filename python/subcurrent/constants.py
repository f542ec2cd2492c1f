"""Physical constants that several parts share. A test holds fortran/common/constants.f90 to the same values."""

import math

import numpy as np
from numpy.typing import ArrayLike

from subcurrent.arraytypes import Real

GRAVITY = 9.81  # m/s2
SEA_WATER_DENSITY = 1025.0  # kg/m3, the conventional round value
KARMAN = 0.4  # von Karman's constant
EARTH_ROTATION = 7.292115e-5  # rad/s, of WGS 84
EARTH_RADIUS = 6_371_000.0  # m, the mean radius to the nearest kilometre
METRES_PER_DEGREE = EARTH_RADIUS * math.pi / 180  # of latitude
M2_PERIOD = 44_714.2  # s, of the principal lunar tide
M2_FREQUENCY = round(2 * math.pi / M2_PERIOD, 7)  # rad/s, to four figures
HOUR, DAY = 3600.0, 86400.0  # s


def coriolis(latitude: ArrayLike) -> Real:
    """The Coriolis parameter [1/s] at a latitude in degrees."""
    return 2 * EARTH_ROTATION * np.sin(np.radians(latitude))
