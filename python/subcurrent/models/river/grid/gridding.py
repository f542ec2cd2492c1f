"""Fit a grid to the banks: a conformal map, re-spaced to even cells and repaired where it distorts them."""

from collections.abc import Sequence

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.interpolate import CubicSpline
from scipy.ndimage import gaussian_filter1d, label

from subcurrent.arraytypes import Complex, Real
from subcurrent.errors import InputError
from subcurrent.kernels.river.cells import RiverGrid, pairs, position, rim, squareness
from subcurrent.models.river.grid.banks import Banks
from subcurrent.models.river.grid.conformal import NoMeshError, fill, side_coordinates
from subcurrent.models.river.grid.untangle import untangle

# Chosen limits on the grid's shape.
_GROWTH = 1.3  # the largest ratio of neighbouring edges on the boundary
_FLATTEST = np.sin(np.radians(5))  # the worst corner that a grid may have
_FAIR = np.sin(np.radians(20))  # a corner good enough not to move the banks for
_MISFIT = 0.25  # the largest share of the reach's area that the grid may miss or add

# Chosen numbers for smoothing the banks.
_MOST_STEPS, _FEWEST_STEPS = 48, 20  # between the points of the outline, in one width
_FEWEST_SEGMENTS = 4  # in one side of it
_BLUR_PER_CELL, _BLURS_PER_WIDTH = 0.5, 10  # the blur is this share of a cell, but this many fit in a width
_BLUR_FACTORS = 1, 2, 4, 0.25, 0  # tried in turn: banks that nearly touch need less blur, and ragged ones more
_STEPS_PER_BLUR = 4  # at which a line is sampled for the filter
_FILTER_REACH = 8  # standard deviations that two passes of the filter reach
_BLUR_PASSES, _SETTLED_LENGTH = 6, 0.98  # passes end when one keeps this share of the length

# Chosen numbers for spacing and repairing the cells.
_RESPACINGS = 3
_GRADING_STEPS, _GRADING_RATE, _GRADING_TOLERANCE = 2000, 0.35, 0.02  # the last as a share of an edge
_REPAIRS = (np.inf, 1.0), (10.0, 1.3), (0.5, 1.3)  # the banks' anchoring, and the gain in quality that justifies it


def make_grid(banks: Banks, along: int, across: int) -> RiverGrid:
    """A smooth, nearly orthogonal grid of `along` by `across` convex cells."""
    if along < 1 or across < 1:
        raise InputError(f"a grid needs at least one cell each way, not {along} by {across}")
    origin = complex(*banks.right.mean(axis=0))
    right, left = (line[:, 0] + 1j * line[:, 1] - origin for line in (banks.right, banks.left))
    cell, width = banks.length / along, banks.width
    spacing = float(np.clip(cell, width / _MOST_STEPS, width / _FEWEST_STEPS))
    blur = min(_BLUR_PER_CELL * cell, width / _BLURS_PER_WIDTH)
    trouble = 0j
    for factor in _BLUR_FACTORS:
        sides = _sides(right, left, spacing, factor * blur)
        outline = shapely.LinearRing(pairs(np.concatenate([sides[0], sides[1][::-1]])))
        if not outline.is_simple:
            continue
        try:
            mapped = _mapped(sides, side_coordinates(sides, spacing), along, across)
        except NoMeshError as error:
            trouble = error.args[0]
            continue
        nodes = _repaired(mapped)
        if _quality(nodes) > _FLATTEST:
            return _masked(nodes + origin, banks)
        trouble = nodes[np.unravel_index(squareness(nodes).argmin(), (along, across))]
    raise InputError(
        f"no grid of {along} by {across} unfolded cells fits the banks near {_place(trouble + origin)}; "
        "use more cells, or simplify the bank there"
    )


def _quality(nodes: Complex) -> float:
    """The sine of the grid's worst corner, or 0 if the grid folds or overlaps itself."""
    return max(float(squareness(nodes).min()), 0.0) * shapely.LinearRing(pairs(rim(nodes))).is_simple


def _repaired(mapped: Complex) -> Complex:
    """The untangled grid. Its edge leaves the banks only as far as that clearly improves the worst cell."""
    best = mapped
    for anchoring, gain in _REPAIRS:
        nodes = untangle(mapped, anchoring)
        if _quality(nodes) >= gain * _quality(best):
            best = nodes
        if _quality(best) > _FAIR:
            break
    return best


def _place(z: complex) -> str:
    return position(z.real, z.imag)


def _arc(line: Complex) -> Real:
    return np.r_[0, np.cumsum(np.abs(np.diff(line)))]


def _resampled(line: Complex, spacing: float) -> Complex:
    arc = _arc(line)
    return np.interp(np.linspace(0, arc[-1], max(_FEWEST_SEGMENTS, round(arc[-1] / spacing)) + 1), arc, line)


def _blurred(line: Complex, blur: float, step: float) -> Complex:
    """The line without wiggles shorter than `blur`. Its ends stay, and so do straights and gentle arcs."""
    line = _resampled(line, step)
    sigma = min(blur / step, (len(line) - 1) / _FILTER_REACH)
    margin = int(_FILTER_REACH * sigma)
    steps = np.arange(margin + 1)
    # Beyond each end the line is mirrored through that end, then bent to keep its curvature.
    before, after = (
        (2 * end[0] - end + 2 * np.polyfit(steps, end, 2)[0] * steps**2)[1:]
        for end in (line[: margin + 1], line[::-1][: margin + 1])
    )
    padded = np.concatenate([before[::-1], line, after])
    smooth = gaussian_filter1d(padded, sigma)
    # Adding back the blurred remainder keeps bends from shrinking.
    smooth = (smooth + gaussian_filter1d(padded - smooth, sigma))[margin:-margin]
    smooth[[0, -1]] = line[[0, -1]]
    return smooth


def _sides(right: Complex, left: Complex, spacing: float, blur: float) -> list[Complex]:
    """The right bank, left bank, inlet and outlet in even steps, without detail shorter than `blur`."""
    banks = []
    for line in (right, left):
        # Jags lengthen a line and so weaken the filter: repeat it until the length settles.
        for _ in range(_BLUR_PASSES if blur else 0):
            length = _arc(line)[-1]
            line = _blurred(line, blur, min(spacing, blur) / _STEPS_PER_BLUR)
            if _arc(line)[-1] > _SETTLED_LENGTH * length:
                break
        banks.append(_resampled(line, spacing))
    return [*banks, *(_resampled(np.array([right[end], left[end]]), spacing) for end in (0, -1))]


def _mapped(sides: Sequence[Complex], coordinates: Sequence[Real], along: int, across: int) -> Complex:
    """The image of a grid on the rectangle, whose lines are moved until the cells are even on average."""
    potential: Real = np.linspace(0, coordinates[0][-1], along + 1)
    stream: Real = np.linspace(0, 1, across + 1)
    nodes = np.empty((along + 1, across + 1), complex)
    edges = nodes[:, 0], nodes[:, -1], nodes[0], nodes[-1]
    for sweep in range(1 + _RESPACINGS):
        if sweep:
            lengths, widths = np.abs(np.diff(nodes, axis=0)), np.abs(np.diff(nodes, axis=1))
            potential = _respaced(potential, (lengths[:, :-1] + lengths[:, 1:]).mean(axis=1))
            stream = _respaced(stream, (widths / widths.sum(axis=1, keepdims=True)).mean(axis=0))
        for edge, side, known, wanted in zip(
            edges, sides, coordinates, (potential, potential, stream, stream), strict=True
        ):
            arc = _arc(side)
            places = np.r_[0, np.interp(wanted[1:-1], known, arc), arc[-1]]
            edge[:] = CubicSpline(arc, side)(_graded(places))
        fill(nodes, potential, stream)
    return nodes


def _respaced(lines: Real, sizes: Real) -> Real:
    """The coordinates of lines that would make the intervals' `sizes` equal."""
    total = np.r_[0, np.cumsum(sizes)]
    return np.interp(np.linspace(0, total[-1], len(lines)), total, lines)


def _graded(places: Real) -> Real:
    """Even out abrupt changes of spacing. The conformal map crowds nodes on a spur and starves a cove."""
    for _ in range(_GRADING_STEPS):
        steps = np.diff(places)
        before, after = steps[:-1], steps[1:]
        excess = np.maximum(after - _GROWTH * before, 0) - np.maximum(before - _GROWTH * after, 0)
        if (np.abs(excess) <= _GRADING_TOLERANCE * before).all():
            break
        places[1:-1] += _GRADING_RATE * excess
    return places


def _masked(nodes: Complex, banks: Banks) -> RiverGrid:
    """The grid with its dry cells, if it covers the reach and lets the river through."""
    along, across = nodes.shape[0] - 1, nodes.shape[1] - 1
    x, y = nodes.real.copy(), nodes.imag.copy()
    grid = RiverGrid(x, y, np.ones((along, across), bool))
    misfit = grid.outline.symmetric_difference(banks.outline)
    if misfit.area > _MISFIT * banks.outline.area:
        worst = max(shapely.get_parts(misfit), key=lambda part: part.area).representative_point()
        raise InputError(
            f"a grid of {along} by {across} cells cannot follow the banks near {position(worst.x, worst.y)}; "
            "use more cells along the river, or cut off side arms"
        )
    if not banks.islands:
        return grid
    land = shapely.union_all([shapely.Polygon(ring) for ring in banks.islands])
    shapely.prepare(land)
    return RiverGrid(x, y, _channel(~shapely.intersects_xy(land, grid.centres.real, grid.centres.imag), grid.centres))


def _channel(water: NDArray[np.bool_], centres: Complex) -> NDArray[np.bool_]:
    """The largest connected body of water that reaches from the inlet to the outlet."""
    bodies = label(water)[0]
    through = np.intersect1d(bodies[0][water[0]], bodies[-1][water[-1]])
    if not through.size:
        reached = np.argwhere(water & np.isin(bodies, bodies[0]))
        i, j = reached[-1] if len(reached) else (0, water.shape[1] // 2)
        raise InputError(
            f"islands block the river near {_place(centres[i, j])}; "
            "use more cells across it, so that a channel beside them is at least a cell wide"
        )
    return bodies == through[np.bincount(bodies.ravel())[through].argmax()]
