"""The best way down a reach for a boat of given draught, and where it must be carried."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import label
from scipy.sparse.csgraph import dijkstra
from scipy.special import ndtr, ndtri

from subcurrent.arraytypes import Real
from subcurrent.errors import InputError
from subcurrent.kernels.river.cells import RiverGrid
from subcurrent.kernels.river.mesh import graph

_CAUTION = 2.0  # chosen: a metre with no water to spare costs this many metres more than one in very deep water
_TIE = 1e-7  # chosen: carried lengths that differ by this share of a link differ by round-off


@dataclass(frozen=True)
class Portage:
    """A stretch over which the boat is carried."""

    start: float  # along the path [m]
    end: float
    start_position: tuple[float, float]  # x and y
    end_position: tuple[float, float]


@dataclass(frozen=True, eq=False)
class Passage:
    """A path through cell centres from the inlet to the outlet."""

    probability: Real  # that a cell is deep enough, (along, across); 0 on islands
    x: Real
    y: Real
    distance: Real  # along the path [m]
    depth: Real  # NaN on islands
    carry: NDArray[np.bool_]
    navigable: bool
    portages: list[Portage]
    greatest_draught: float  # that gets through without carrying, at the same confidence [m]


def find_passage(grid: RiverGrid, depth: Real, depth_std: Real, draught: float, confidence: float) -> Passage:
    """Of the paths with the least carrying, the one that best combines shortness with water to spare.

    The depth is log-normal, with the median `depth` and `depth_std / depth` as the deviation of its logarithm.
    `confidence` holds for each cell on its own, not for the path as a whole.
    """
    if not 0 < draught < np.inf:
        raise InputError(f"the draught must be a positive number of metres, not {draught:g}")
    if not 0 < confidence < 1:
        raise InputError(f"the confidence must lie between 0 and 1, as in 0.95, not {confidence:g}")
    water = grid.wet & (depth > 0) & (depth_std >= 0)
    median = np.where(water, depth, 1.0)
    spread = np.where(water, depth_std, 0.0) / median
    with np.errstate(divide="ignore", invalid="ignore"):
        chance = np.where(spread > 0, ndtr(np.log(median / draught) / spread), median >= draught)
    probability = np.where(water, chance, 0.0)
    assured = water * median * np.exp(-ndtri(confidence) * spread)
    unsafe = assured < draught

    path = _best_path(grid, unsafe, 1 + _CAUTION * (draught / np.maximum(assured, draught)) ** 2)
    points, carry = grid.centres.ravel()[path], unsafe.ravel()[path]
    distance = np.r_[0, np.cumsum(np.abs(np.diff(points)))]
    # The boat leaves and enters the water halfway between two points.
    limits = np.flatnonzero(np.diff(np.r_[False, carry, False])).reshape(-1, 2) - 0.5
    marks, places = (np.interp(limits, np.arange(len(path)), values).tolist() for values in (distance, points))
    portages = [
        Portage(start, end, (first.real, first.imag), (last.real, last.imag))
        for (start, end), (first, last) in zip(marks, places, strict=True)
    ]
    depths = np.where(grid.wet, depth, np.nan).ravel()[path]
    return Passage(
        probability, points.real, points.imag, distance, depths, carry, not portages, portages, _bottleneck(assured)
    )


def _best_path(grid: RiverGrid, unsafe: NDArray[np.bool_], toll: Real) -> NDArray[np.intp]:
    """The raveled cells of the path with the least length over `unsafe` cells, and then the least length times toll."""
    cells = np.arange(unsafe.size).reshape(unsafe.shape)
    source, sink = unsafe.size, unsafe.size + 1
    first, second = _links(cells, unsafe)
    centres = grid.centres.ravel()
    halves = np.abs(centres[first] - centres[second]) / 2
    ends = np.abs((grid.nodes[[0, -1], :-1] + grid.nodes[[0, -1], 1:]) / 2 - grid.centres[[0, -1]])
    tails = np.concatenate([first, second, np.full_like(cells[0], source), cells[-1]])
    heads = np.concatenate([second, first, cells[0], np.full_like(cells[0], sink)])
    halves = np.concatenate([halves, halves, ends.ravel()])

    def weights(per_metre: np.ndarray) -> Real:
        rates = np.r_[per_metre.ravel(), 0.0, 0.0]
        return halves * (rates[tails] + rates[heads])

    carried = weights(unsafe)
    least = dijkstra(graph(carried, tails, heads, size=sink + 1), indices=source)
    # Exactly the paths of least carrying are made of the links that add nothing to the least.
    tight = least[tails] + carried <= least[heads] + _TIE * halves
    shortest = graph(weights(toll)[tight], tails[tight], heads[tight], size=sink + 1)
    previous = dijkstra(shortest, indices=source, return_predecessors=True)[1]
    path = [previous[sink]]
    while previous[path[-1]] != source:
        path.append(previous[path[-1]])
    return np.array(path[::-1], dtype=np.intp)


def _links(cells: NDArray[np.intp], unsafe: NDArray[np.bool_]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Pairs of neighbours, except safe cells that only meet at a corner between two unsafe ones."""
    links = [(cells[:-1].ravel(), cells[1:].ravel()), (cells[:, :-1].ravel(), cells[:, 1:].ravel())]
    rising, falling = (cells[:-1, :-1], cells[1:, 1:]), (cells[:-1, 1:], cells[1:, :-1])
    shoal = unsafe.ravel()
    for (a, b), (c, d) in ((rising, falling), (falling, rising)):
        allowed = shoal[a] | shoal[b] | ~shoal[c] | ~shoal[d]
        links.append((a[allowed], b[allowed]))
    return np.concatenate([a for a, _ in links]), np.concatenate([b for _, b in links])


def _bottleneck(assured: Real) -> float:
    """The greatest depth whose cells join the inlet to the outlet, by bisection."""
    levels = np.unique(assured)
    low, high = 0, len(levels)
    while high - low > 1:
        middle = (low + high) // 2
        bodies = label(assured >= levels[middle])[0]
        low, high = (middle, high) if np.intersect1d(bodies[0], bodies[-1]).any() else (low, middle)
    return float(levels[low])
