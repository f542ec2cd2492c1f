"""Where the measurements lie: between two water's edges, on one section of a drawn reach, or all over it."""

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from subcurrent.arraytypes import Complex, Real
from subcurrent.errors import InputError
from subcurrent.kernels.river.cells import pairs
from subcurrent.models.river.grid.banks import Banks, check_banks

# Chosen numbers.
THICKEST_STRIP = 0.5  # widths along the stream: too short for the flow to show how it changes
_MOST_SKEW = 60  # degrees between a section and the square to the flow
_DRAWN_LENGTH = 0.5  # widths of bank that are drawn above and below two water's edges
_JUDGED_POINTS = 500  # the most that are looked at to recognise a section
_BANK_STEP = 0.25  # widths over which a bank's direction is taken


def banks_from_edges(left: Real, right: Real, vectors: pd.DataFrame) -> Banks:
    """Straight banks through two water's edges: along the mean flow, or square to the section if it is unknown."""
    port, starboard = complex(*left), complex(*right)
    if not abs(port - starboard) > 0:
        raise InputError("the two water's edges must be different points with finite x and y")
    square = -1j * (port - starboard) / abs(port - starboard)
    flow = complex(vectors["u"].median(), vectors["v"].median()) if "u" in vectors else 0
    heading = flow / abs(flow) if flow else square
    if (skew := np.degrees(np.arccos(min(abs((heading / square).real), 1)))) > _MOST_SKEW:
        raise InputError(
            f"the velocities cross the line between the two water's edges at only {90 - skew:.0f} degrees; "
            "check that u runs along x and v along y, and that the edges lie opposite each other"
        )
    span = (port - starboard) / heading
    ends = np.array([-1, 1]) * (abs(span.real) / 2 + _DRAWN_LENGTH * abs(span.imag))
    lines = [(port + starboard) / 2 + heading * (ends + 1j * side * span.imag / 2) for side in (1, -1)]
    return check_banks(pairs(lines[0]), pairs(lines[1]))


def along_banks(banks: Banks, vectors: pd.DataFrame) -> pd.DataFrame:
    """Speeds get `u` and `v` in the direction of the banks, of which the nearer counts more. Vectors are kept."""
    if "u" in vectors:
        return vectors
    points = vectors[["x", "y"]].to_numpy()
    (left, to_left), (right, to_right) = (_bearing(line, points, banks.width) for line in (banks.left, banks.right))
    velocity = vectors["speed"].to_numpy() * np.exp(1j * np.angle(left * to_right + right * to_left))
    return vectors.assign(u=velocity.real, v=velocity.imag)


def _bearing(bank: Real, points: Real, width: float) -> tuple[Complex, Real]:
    """The direction of a bank where it is nearest to each point, and the distance to there."""
    line = shapely.LineString(bank)
    shares = np.linspace(0, 1, 2 + int(line.length / (_BANK_STEP * width)))
    nodes = shapely.get_coordinates(shapely.line_interpolate_point(line, shares, normalized=True))
    distance, nearest = KDTree(nodes).query(points)
    step = np.gradient(nodes @ np.array([1, 1j]))[nearest]
    return step / abs(step), distance


def on_one_section(banks: Banks, tables: list[pd.DataFrame]) -> bool:
    """Whether the points on the water all lie in one thin strip across it, which may be skewed."""
    places = np.unique(np.vstack([table[["x", "y"]].to_numpy() for table in tables]), axis=0)
    places = places[shapely.contains_xy(banks.outline, *places.T)]
    if not len(places):
        return False
    points = shapely.points(places[:: 1 + len(places) // _JUDGED_POINTS])
    left, right = shapely.LineString(banks.left), shapely.LineString(banks.right)
    along = (shapely.line_locate_point(left, points) + shapely.line_locate_point(right, points)) / 2
    across = shapely.distance(right, points)
    width = np.median(across + shapely.distance(left, points))
    return bool(np.ptp(along - skew_of(along, across) * across) <= THICKEST_STRIP * width)


def skew_of(along: Real, across: Real) -> float:
    """Metres downstream for each metre across, of the section that best fits these points."""
    lever, steepest = across - across.mean(), np.tan(np.radians(_MOST_SKEW))
    slope = lever @ (along - along.mean()) / max(lever @ lever, np.finfo(float).tiny)
    return float(np.clip(slope, -steepest, steepest))
