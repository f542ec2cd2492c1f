"""The outline of a reach: two bank lines and any islands."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import permutations

import numpy as np
import shapely
from numpy.typing import ArrayLike

from subcurrent.arraytypes import Real
from subcurrent.errors import InputError
from subcurrent.kernels.river.cells import position
from subcurrent.models.river.grid.loops import mended_line, mended_ring, segments_of, without_hooks

_LEAST_EXTENT = 1  # chosen: banks that span less, at coordinates that could be degrees, are taken for degrees
_FAR_OFF = 30  # usual widths from the other bank; chosen as more than any bay that a grid can follow


@dataclass(frozen=True, eq=False)
class Banks:
    """Lines of (x, y) in metres that run downstream. Left is as seen looking downstream."""

    left: Real
    right: Real
    islands: tuple[Real, ...] = ()
    warnings: tuple[str, ...] = ()

    @cached_property
    def outline(self) -> shapely.Polygon:
        """The reach between its banks and end sections, islands included."""
        return _enclosed(self.left, self.right)

    @property
    def length(self) -> float:
        """The mean length of the two banks [m]."""
        return (shapely.LineString(self.left).length + shapely.LineString(self.right).length) / 2

    @property
    def width(self) -> float:
        """The mean distance from bank to bank [m]."""
        return self.outline.area / self.length

    def reversed(self) -> "Banks":
        """The same reach with the flow going the other way."""
        return replace(self, left=self.right[::-1], right=self.left[::-1])


def check_banks(left: ArrayLike, right: ArrayLike, islands: Sequence[ArrayLike] = (), *, named: bool = True) -> Banks:
    """Banks that enclose a reach. What can be mended is, with a warning.

    Lines that are not `named` left and right may come in any order and direction.
    """
    lines = {name: _points(line, name, 2) for name, line in (("the left bank", left), ("the right bank", right))}
    warnings: list[str] = []
    width = _usual_gap(lines)
    port, starboard = (mended_line(line, name, width, warnings) for name, line in lines.items())
    contact = shapely.get_coordinates(shapely.LineString(port).intersection(shapely.LineString(starboard)))
    if len(contact):
        raise InputError(f"the left and right banks cross or touch at {position(*contact[0])}; keep them apart")

    # Both ways of joining the ends can enclose an area, as in a hairpin; the true end sections are the shorter.
    if not _joinings(port, starboard):
        port, starboard = (
            without_hooks(line, name, width, warnings) for name, line in zip(lines, (port, starboard), strict=True)
        )
    if not (joinings := _joinings(port, starboard)):
        fault = _fault(_enclosed(port, min(starboard, starboard[::-1], key=lambda line: _end_gaps(port, line))))
        raise InputError(
            f"the straight section between the ends of the banks meets a bank at {position(*fault)}; "
            "end the two banks opposite each other"
        )
    joined = min(joinings, key=lambda line: _end_gaps(port, line))
    labels_fit = _enclosed(port, joined).exterior.is_ccw
    turned = []
    if joined is not starboard:
        port, starboard = (port, joined) if labels_fit else (port[::-1], starboard)
        turned.append(
            f"the banks are drawn in opposite directions; the {'right' if labels_fit else 'left'} one was reversed, "
            f"so that the river enters at {position(*(port[0] + starboard[0]) / 2)}"
        )
    elif not labels_fit:
        port, starboard = starboard, port
        turned.append(
            "the bank called left lies on the right, looking along its points; the names were swapped, "
            f"and the river enters at {position(*(port[0] + starboard[0]) / 2)}"
        )
    water = _enclosed(port, starboard)
    rings = tuple(_island(ring, f"island {k}", water, width, warnings) for k, ring in enumerate(islands, 1))
    return Banks(port, starboard, rings, tuple(warnings + turned if named else warnings))


def _usual_gap(lines: dict[str, Real]) -> float:
    """The usual distance from a point of one bank to the other bank. A point far beyond that is refused."""
    gaps = [_distances(line, other) for line, other in permutations(lines.values())]
    usual = min(float(np.median(gap)) for gap in gaps)
    for (name, line), gap in zip(lines.items(), gaps, strict=True):
        if gap.max() > _FAR_OFF * usual > 0:
            raise InputError(
                f"{name} strays to {position(*line[gap.argmax()])}, {gap.max():.4g} m from the other bank, where "
                f"{usual:.3g} m is usual; correct or remove that point"
            )
    return usual


def _distances(points: Real, line: Real) -> Real:
    return segments_of(line).query_nearest(shapely.points(points), return_distance=True, all_matches=False)[1]


def _joinings(left: Real, right: Real) -> list[Real]:
    return [line for line in (right, right[::-1]) if _enclosed(left, line).is_valid]


def _enclosed(left: Real, right: Real) -> shapely.Polygon:
    return shapely.Polygon(np.vstack([right, left[::-1]]))


def _end_gaps(left: Real, right: Real) -> float:
    return float(np.hypot(*(left[[0, -1]] - right[[0, -1]]).T).sum())


def _points(values: ArrayLike, name: str, least: int) -> Real:
    try:
        points = np.array(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be rows of two numbers, x and y") from None
    if points.size and (points.ndim != 2 or points.shape[1] != 2):
        raise InputError(f"{name} must be rows of two numbers, x and y, but has the shape {points.shape}")
    points = points.reshape(-1, 2)
    if (bad := np.flatnonzero(~np.isfinite(points).all(axis=1))).size:
        raise InputError(f"point {bad[0] + 1} of {name} is not a pair of finite numbers")
    if (count := len(np.unique(points, axis=0))) < least:
        place = f", at {position(*points[0])}" if count else ""
        raise InputError(f"{name} needs at least {least} different points, but has {count}{place}")
    return points[np.r_[True, np.diff(points, axis=0).any(axis=1)]]


def refuse_degrees(banks: Banks) -> None:
    """For banks of which nothing says that they are in metres."""
    points = np.vstack([banks.left, banks.right])
    extent, reach = np.ptp(points, axis=0).max(), np.abs(points).max(axis=0)
    if extent < _LEAST_EXTENT and reach.max() <= 360 and reach.min() <= 90:
        raise InputError(
            f"the banks span only {extent:.2g} near {position(*points[0])}, so they seem to be in degrees; "
            "project them to metres, or in a namelist set &reach crs = 'EPSG:4326'. "
            "If they are metres, set &reach crs = 'local'"
        )


def _fault(polygon: shapely.Polygon) -> Real:
    """Where two sides of an invalid polygon first share more than the corner that joins them."""
    ring = shapely.get_coordinates(shapely.remove_repeated_points(polygon.exterior))
    tree = segments_of(ring)
    segments = tree.geometries
    first, second = tree.query(segments, predicate="intersects")
    shared = shapely.intersection(segments[first], segments[second])
    joined = np.isin(second - first, (1, len(segments) - 1))
    wrong = (second > first) & (~joined | (shapely.length(shared) > 0))
    return shapely.get_coordinates(shared[wrong.argmax()])[0]


def _island(values: ArrayLike, name: str, water: shapely.Polygon, width: float, warnings: list[str]) -> Real:
    ring = _points(values, name, 3)
    ring = ring[:-1] if (ring[0] == ring[-1]).all() else ring
    try:
        ring = mended_ring(ring, f"the shore of {name}", width, warnings)
    except InputError as error:
        raise InputError(f"{error}, and give each island a name of its own") from None
    land = shapely.Polygon(ring)
    if not water.covers(land):
        place = position(*shapely.get_coordinates(land.difference(water).representative_point())[0])
        raise InputError(f"{name} lies outside the water at {place}; keep it between the banks, or make it part of one")
    return ring
