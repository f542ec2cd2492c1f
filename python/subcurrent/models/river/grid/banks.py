"""The outline of a reach: two bank lines and any islands."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import ArrayLike

from subcurrent.arraytypes import Real
from subcurrent.errors import InputError
from subcurrent.kernels.river.cells import position

_LEAST_EXTENT = 1  # chosen: banks that span less, at coordinates that could be degrees, are taken for degrees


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


def check_banks(left: ArrayLike, right: ArrayLike, islands: Sequence[ArrayLike] = ()) -> Banks:
    """Banks that enclose a reach. What can be mended is, with a warning."""
    port, starboard = _points(left, "the left bank", 2), _points(right, "the right bank", 2)
    _refuse_degrees(np.vstack([port, starboard]))
    for name, line in (("left", port), ("right", starboard)):
        if (place := _self_contact(line)) is not None:
            raise InputError(
                f"the {name} bank crosses or touches itself at {position(*place)}; list its points in order"
            )
    contact = shapely.get_coordinates(shapely.LineString(port).intersection(shapely.LineString(starboard)))
    if len(contact):
        raise InputError(f"the left and right banks cross or touch at {position(*contact[0])}; keep them apart")

    # Both ways of joining the ends can enclose an area, as in a hairpin; the true end sections are the shorter.
    joinings = [line for line in (starboard, starboard[::-1]) if _enclosed(port, line).is_valid]
    if not joinings:
        fault = _fault(_enclosed(port, min(starboard, starboard[::-1], key=lambda line: _end_gaps(port, line))))
        raise InputError(
            f"the straight section between the ends of the banks meets a bank at {position(*fault)}; "
            "end the two banks opposite each other"
        )
    joined = min(joinings, key=lambda line: _end_gaps(port, line))
    labels_fit = _enclosed(port, joined).exterior.is_ccw
    warnings = []
    if joined is not starboard:
        port, starboard = (port, joined) if labels_fit else (port[::-1], starboard)
        warnings.append(
            f"the banks are drawn in opposite directions; the {'right' if labels_fit else 'left'} one was reversed, "
            f"so that the river enters at {position(*(port[0] + starboard[0]) / 2)}"
        )
    elif not labels_fit:
        port, starboard = starboard, port
        warnings.append(
            "the bank called left lies on the right, looking along its points; the names were swapped, "
            f"and the river enters at {position(*(port[0] + starboard[0]) / 2)}"
        )
    water = _enclosed(port, starboard)
    rings = tuple(_island(ring, f"island {number}", water) for number, ring in enumerate(islands, 1))
    return Banks(port, starboard, rings, tuple(warnings))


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


def _refuse_degrees(points: Real) -> None:
    extent, reach = np.ptp(points, axis=0).max(), np.abs(points).max(axis=0)
    if extent < _LEAST_EXTENT and reach.max() <= 360 and reach.min() <= 90:
        raise InputError(
            f"the banks span only {extent:.2g} near {position(*points[0])}, so they seem to be in degrees; "
            "project them to metres, or in a namelist set &reach crs = 'EPSG:4326'"
        )


def _self_contact(line: Real) -> Real | None:
    """The first place where a line meets itself."""
    if (line[0] == line[-1]).all():
        return line[0]
    if shapely.LineString(line).is_simple:
        return None
    return _first_contact(line, closed=False)


def _first_contact(line: Real, *, closed: bool) -> Real:
    """Where two segments first share more than the point that joins them, on a line that is not simple."""
    segments = np.asarray(shapely.linestrings(np.stack([line[:-1], line[1:]], axis=1)))
    first, second = shapely.STRtree(segments).query(segments, predicate="intersects")
    shared = shapely.intersection(segments[first], segments[second])
    joined = (second == first + 1) | closed & (second - first == len(segments) - 1)
    wrong = (second > first) & (~joined | (shapely.length(shared) > 0))
    return shapely.get_coordinates(shared[wrong.argmax()])[0]


def _fault(polygon: shapely.Polygon) -> tuple[float, float]:
    """Where the ring of an invalid polygon meets itself."""
    ring = shapely.get_coordinates(shapely.remove_repeated_points(polygon.exterior))
    place = _first_contact(ring, closed=True)
    return float(place[0]), float(place[1])


def _island(values: ArrayLike, name: str, water: shapely.Polygon) -> Real:
    ring = _points(values, name, 3)
    ring = ring[:-1] if (ring[0] == ring[-1]).all() else ring
    land = shapely.Polygon(ring)
    if not land.is_valid:
        raise InputError(
            f"the shore of {name} crosses or touches itself at {position(*_fault(land))}; "
            "list its points in order, and give each island a name of its own"
        )
    if not water.covers(land):
        place = position(*shapely.get_coordinates(land.difference(water).representative_point())[0])
        raise InputError(f"{name} lies outside the water at {place}; keep it between the banks, or make it part of one")
    return ring
