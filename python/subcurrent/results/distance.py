"""How far a result's sites are from a position."""

import numpy as np
from numpy.typing import ArrayLike

from subcurrent.arraytypes import Real
from subcurrent.constants import EARTH_RADIUS


def is_position(latitude: float, longitude: float) -> bool:
    return abs(latitude) <= 90 and -180 <= longitude <= 360


def on_sphere(latitude: ArrayLike, longitude: ArrayLike) -> Real:
    """Positions in degrees as rows of unit vectors, whose chords grow with the distance over the Earth."""
    north, east = (np.radians(np.asarray(degrees, float)) for degrees in (latitude, longitude))
    return np.c_[np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]


def kilometres(chord: Real) -> Real:
    """The great-circle distance between the ends of a chord of the unit sphere."""
    return 2 * EARTH_RADIUS / 1000 * np.arcsin(np.minimum(chord / 2, 1))
