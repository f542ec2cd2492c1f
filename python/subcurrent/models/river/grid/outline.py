"""Left and right banks from what a file draws: two lines or a polygon. Or from where the water is seen to move."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd
import shapely
from scipy.ndimage import gaussian_filter1d, median_filter
from scipy.spatial import KDTree

from subcurrent.arraytypes import Complex, Real
from subcurrent.errors import InputError
from subcurrent.kernels.river.cells import pairs
from subcurrent.models.river.grid.banks import Banks, check_banks
from subcurrent.models.river.grid.loops import mended_ring

# Chosen numbers for telling a polygon's ends from its banks, and which way the water flows.
_STRAIGHT = 0.03  # widths by which a straight side may waver
_SHORTEST_END, _LONGEST_END = 0.3, 2.5  # widths
_LEAST_TURN, _TURN_TOLERANCE = 30, 50  # degrees: at each corner of an end, and of their sum from a half turn
_BANK_RATIO = 3  # the most by which one bank is longer than the other
_BANK_POINTS = 200  # at which a bank's direction is compared with the vectors

# Chosen numbers for tracing banks around vectors.
_FEWEST_VECTORS = 30
_LEAST_ALIGNMENT = 0.8  # the mean velocity over the mean speed, on a nearly straight reach
_MOVING, _FAST_PERCENTILE = 0.2, 90  # the least speed of open water, as a share of this percentile
_NEIGHBOURS = 4  # the furthest of which gives the vectors' spacing
_PATCH_RADIUS, _ARC_SEGMENTS = 1.5, 3  # of the water around a vector: in spacings, and to a quarter circle
_SECTIONS = 10, 2000  # the fewest and the most
_FULL_WIDTH = 0.75  # the share of the median width at which the reach starts and ends
_EDGE_BLUR = 0.25  # widths

_NAME_THEM = "name them as &reach inlet and outlet, each by the x, y of its two corners"


def banks_from_lines(table: pd.DataFrame, vectors: pd.DataFrame | None) -> tuple[Banks, str]:
    """The banks, and how their direction was decided. Lines called `inlet` and `outlet` mark the ends."""
    lines = {str(name): rows[["x", "y"]].to_numpy() for name, rows in table.groupby("bank", sort=False)}
    islands = [line for name, line in lines.items() if name.startswith("island")]
    inlet, outlet = lines.get("inlet"), lines.get("outlet")
    if "left" in lines and not table.attrs.get("sides_set_direction") and inlet is None and outlet is None:
        return check_banks(lines["left"], lines["right"], islands), "the order of the points"
    warnings: list[str] = []
    if "outline" in lines:
        first, second = _split(_polygon(lines["outline"], warnings), inlet, outlet)
    else:
        first, second = (lines[name] for name in (("left", "right") if "left" in lines else ("first", "second")))
    banks = check_banks(first, second, islands, named=False)
    banks = replace(banks, warnings=(*warnings, *banks.warnings))
    ends = (banks.left[[0, -1]] + banks.right[[0, -1]]) / 2
    if (mark := outlet if inlet is None else inlet) is not None:
        is_backward = np.linalg.norm(ends - mark.mean(axis=0), axis=1).argmin() == (inlet is not None)
        reason = "&reach inlet or outlet"
    elif "left" in lines:
        is_backward, reason = not (banks.left == first[0]).all(axis=1).any(), "the names left and right"
    elif vectors is not None:
        is_backward, reason = _downstream_flow(banks, vectors) < 0, "the velocities"
    else:
        raise InputError("nothing shows which way the river flows; give a point near its upper end as &reach inlet")
    return banks.reversed() if is_backward else banks, reason


def _downstream_flow(banks: Banks, vectors: pd.DataFrame) -> float:
    shares = np.linspace(0, 1, _BANK_POINTS)
    bank = shapely.get_coordinates(
        shapely.line_interpolate_point(shapely.LineString(banks.left), shares, normalized=True)
    )
    nearest = KDTree(bank).query(vectors[["x", "y"]].to_numpy())[1]
    return float(np.sum(np.gradient(bank, axis=0)[nearest] * vectors[["u", "v"]].to_numpy()))


def _polygon(ring: Real, warnings: list[str]) -> shapely.Polygon:
    """The outline without small loops, running anticlockwise."""
    if len(np.unique(ring, axis=0)) < 4:
        raise InputError("the polygon has under four corners; redraw it")
    drawn = shapely.remove_repeated_points(shapely.Polygon(ring))
    width = 2 * shapely.make_valid(drawn).area / drawn.length
    ring = mended_ring(np.array(drawn.exterior.coords)[:-1], "the polygon", width, warnings)
    return shapely.geometry.polygon.orient(shapely.Polygon(ring))


def _split(polygon: shapely.Polygon, inlet: Real | None, outlet: Real | None) -> tuple[Real, Real]:
    """The two stretches of the outline that lie between its ends."""
    nodes = np.array(polygon.exterior.coords)[:-1] @ np.array([1, 1j])
    arc = np.r_[0, np.cumsum(abs(np.diff(nodes, append=nodes[0])))]
    width = 2 * polygon.area / polygon.length

    def length(start: int, stop: int) -> float:
        return float((arc[stop] - arc[start]) % arc[-1])

    def nearest(places: Real) -> list[int]:
        return KDTree(pairs(nodes)).query(places)[1].tolist()

    corners = sorted(set(nearest(shapely.get_coordinates(polygon.simplify(_STRAIGHT * width)))))
    sides = list(zip(corners, corners[1:] + corners[:1], strict=True))

    def marked(mark: Real) -> tuple[int, int]:
        if len(mark) == 1:
            return min(
                sides, key=lambda side: shapely.LineString(pairs(nodes[[*side]])).distance(shapely.Point(mark[0]))
            )
        start, stop = nearest(mark)
        return (start, stop) if length(start, stop) <= length(stop, start) else (stop, start)

    ends = [marked(mark) for mark in (inlet, outlet) if mark is not None]
    if len(ends) < 2:
        options = [
            (a, b)
            for a, b in combinations(dict.fromkeys(ends + _square_sides(nodes, sides, width)), 2)
            if set(ends) <= {a, b}
            and length(a[1], b[0]) / _BANK_RATIO < length(b[1], a[0]) < _BANK_RATIO * length(a[1], b[0])
        ]
        if len(options) != 1:
            raise InputError(f"the two ends of the polygon cannot be told from its banks; {_NAME_THEM}")
        ends = list(options[0])
    (a, b), (c, d) = ends
    if not 0 < length(a, b) < length(a, c) < length(a, d):
        raise InputError(f"the inlet and outlet overlap or have no width; {_NAME_THEM}")
    right, left = (np.roll(nodes, -start)[: (stop - start) % len(nodes) + 1] for start, stop in ((b, c), (d, a)))
    return pairs(left[::-1]), pairs(right)


def _square_sides(nodes: Complex, sides: list[tuple[int, int]], width: float) -> list[tuple[int, int]]:
    """The straight sides, about a width long, around which the outline turns back."""
    steps = np.array([nodes[stop] - nodes[start] for start, stop in sides])
    before = np.degrees(np.angle(steps / np.roll(steps, 1)))
    after = np.roll(before, -1)
    fits = (np.minimum(before, after) > _LEAST_TURN) & (abs(before + after - 180) < _TURN_TOLERANCE)
    return [
        sides[k]
        for k in np.flatnonzero(fits & (abs(steps) > _SHORTEST_END * width) & (abs(steps) < _LONGEST_END * width))
    ]


def banks_from_vectors(vectors: pd.DataFrame) -> Banks:
    """The edges of the largest patch of moving water, on a reach that is nearly straight."""
    vectors = vectors.drop_duplicates(["x", "y"])
    position, velocity = ((vectors[a] + 1j * vectors[b]).to_numpy() for a, b in ("xy", "uv"))
    if len(position) < _FEWEST_VECTORS or not abs(velocity.sum()) > _LEAST_ALIGNMENT * abs(velocity).sum():
        raise InputError(
            f"banks can be traced only around {_FEWEST_VECTORS} or more vectors on a nearly straight reach; draw them"
        )
    heading, origin = velocity.sum() / abs(velocity.sum()), position.mean()
    moving = (velocity / heading).real >= _MOVING * np.percentile(abs(velocity), _FAST_PERCENTILE)
    local = pairs((position[moving] - origin) / heading)
    spacing = float(np.median(KDTree(local).query(local, 1 + _NEIGHBOURS)[0][:, -1].clip(max=np.ptp(local))))
    patches = shapely.union_all(
        shapely.buffer(shapely.points(local), _PATCH_RADIUS * spacing, quad_segs=_ARC_SEGMENTS)
    ).buffer(-spacing)
    water = max(shapely.get_parts(patches), key=lambda part: part.area)
    start, low, stop, high = water.bounds
    along = np.linspace(start, stop, int(np.clip((stop - start) / spacing, *_SECTIONS)))
    cuts = shapely.intersection(water, shapely.linestrings([[(s, low), (s, high)] for s in along]))
    right, left = np.nan_to_num(shapely.bounds(cuts)[:, [1, 3]]).T
    width = float(np.median(left - right))
    full = np.flatnonzero(left - right >= _FULL_WIDTH * width)  # the picture's edge cuts the ends aslant
    reach, blur = slice(full[0], full[-1] + 1), max(_EDGE_BLUR * width / (along[1] - along[0]), 1)
    edges = (median_filter(edge[reach], 2 * int(blur) + 1, mode="reflect") for edge in (left, right))
    left, right = (pairs(origin + heading * (along[reach] + 1j * gaussian_filter1d(edge, blur))) for edge in edges)
    return check_banks(left, right)
