"""The points of a survey as a profile: distance along its line, and vertical faces."""

import numpy as np
import pandas as pd

from subcurrent.arraytypes import Real
from subcurrent.errors import InputError

# All are chosen.
_ALIGNED = 0.99  # the cosine between the line and x above which x is the distance, to within 1%
_MOST_WIDTH = 0.05  # of a line's length: the rms distance of its points from it
_FACE = 1e-3  # m, the width that a vertical face is given


def along_line(points: pd.DataFrame, source: str, keeps_x: bool) -> tuple[Real, str]:
    """The distance of each point from the low end of the straight line through `x` and `y`, and a note on it.

    With `keeps_x`, a line that runs shoreward along x keeps its x.
    """
    offsets = points[["x", "y"]].to_numpy() - points[["x", "y"]].to_numpy().mean(0)
    axes = np.linalg.svd(offsets, full_matrices=False)[2]
    along, across = (offsets @ axes.T).T
    if across.std() > _MOST_WIDTH * np.ptp(along):
        raise InputError(
            f"{source}: the points lie up to {abs(across).max():.3g} m off a straight line of {np.ptp(along):.4g} m; "
            "keep those of one line across the shore"
        )
    z = points["z"].to_numpy()
    rise = z[along.argmax()] - z[along.argmin()] or axes[0, 0]
    shoreward, along = np.copysign(1, rise) * axes[0], np.copysign(1, rise) * along
    if keeps_x and shoreward[0] > _ALIGNED:
        return points["x"].to_numpy(), "the line runs along x"
    bearing = np.degrees(np.arctan2(*-shoreward)) % 360
    note = (
        f"x is the distance from the low end of a line of {np.ptp(along):.4g} m, which runs seaward to {bearing:.0f}°"
    )
    return np.round(along - along.min(), 6), note


def in_metres(longitude: Real, latitude: Real) -> tuple[Real, Real]:
    """East and north of the first point."""
    from pyproj import Geod

    first = np.full_like(longitude, longitude[0]), np.full_like(latitude, latitude[0])
    bearing, _, distance = Geod(ellps="WGS84").inv(*first, longitude, latitude)
    return distance * np.sin(np.radians(bearing)), distance * np.cos(np.radians(bearing))


def with_faces(bed: pd.DataFrame) -> tuple[pd.DataFrame, list[float]]:
    """Rows in order that give several heights at one x become a face that leans a little. Also where those are."""
    if bed["x"].is_monotonic_decreasing:
        bed = bed[::-1]
    if not bed["x"].is_monotonic_increasing or bed["x"].nunique() < 2:
        return bed, []
    bed = bed[bed[["x", "z"]].diff().ne(0).any(axis=1)]
    rank = bed.groupby("x").cumcount()
    step = min(_FACE, np.diff(bed["x"].unique()).min() / (rank.max() + 1))
    return bed.assign(x=bed["x"] + step * rank), bed["x"][rank == 1].tolist()
