"""A boundary-fitted grid of a reach, and positions on it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from subcurrent.arraytypes import Complex, Real

# Chosen for locating points, to well within any survey's precision.
_ROAMING_STEPS, _CONFINED_STEPS = 12, 48  # of Newton's method, across cells and within one
_LONGEST_STEP, _LAST_STEP = 2, 1e-7  # cells
_LEAST_WEIGHT = 1e-12  # below which a neighbour's weight is round-off


@dataclass(frozen=True, eq=False)
class RiverGrid:
    """Convex, anticlockwise cells: i runs downstream, j from the right bank to the left."""

    x: Real  # of the nodes, (along + 1, across + 1)
    y: Real
    wet: NDArray[np.bool_]  # (along, across)

    @cached_property
    def nodes(self) -> Complex:
        """x + iy of the nodes."""
        return self.x + 1j * self.y

    @cached_property
    def centres(self) -> Complex:
        """x + iy of the mean of each cell's corners."""
        z = self.nodes
        return (z[:-1, :-1] + z[1:, :-1] + z[1:, 1:] + z[:-1, 1:]) / 4

    @cached_property
    def areas(self) -> Real:
        """Of the cells [m²]."""
        along, across = self._axes
        return cross(along, across)

    @cached_property
    def distance(self) -> Real:
        """From the inlet to the middle of each row of cells [m], along the middle of the river."""
        lengths = np.abs(self._axes[0].mean(axis=1))
        return np.cumsum(lengths) - lengths / 2

    @cached_property
    def skewness(self) -> Real:
        """How far the two axes of each cell are from a right angle [degrees]."""
        along, across = self._axes
        return np.abs(np.angle(across / along, deg=True) - 90)

    @cached_property
    def outline(self) -> shapely.Polygon:
        """The area that the cells cover, wet or not."""
        return shapely.Polygon(pairs(rim(self.nodes)))

    def locate(self, x: ArrayLike, y: ArrayLike) -> tuple[Real, Real, Real]:
        """The continuous indices i and j of points, and their distance outside the grid [m].

        Node (i, j) is at i, j. A point outside gets the nearest position on the edge; one that is not finite, NaN.
        """
        given = np.asarray(x, dtype=float) + 1j * np.asarray(y, dtype=float)
        points = given.ravel()
        index = np.full(points.shape, complex(np.nan, np.nan))
        outside = np.where(np.isfinite(points), 0.0, np.nan)
        shapely.prepare(self.outline)
        inside = shapely.contains_xy(self.outline, points.real, points.imag)
        beyond = np.isfinite(points) & ~inside
        if inside.any():
            index[inside] = self._inside(points[inside])
        if beyond.any():
            index[beyond], outside[beyond] = self._on_edge(points[beyond])
        return index.real.reshape(given.shape), index.imag.reshape(given.shape), outside.reshape(given.shape)

    def sampler(self, i: ArrayLike, j: ArrayLike) -> csr_array:
        """The matrix from raveled cell values to values at continuous indices, bilinear between wet centres.

        The row of a point without a wet neighbour is empty.
        """
        along, across = self.wet.shape
        (rows, row_weights), (columns, column_weights) = _neighbours(i, along), _neighbours(j, across)
        cells = (rows[:, :, None] * across + columns[:, None, :]).reshape(-1, 4)
        weights = (row_weights[:, :, None] * column_weights[:, None, :]).reshape(-1, 4) * self.wet.ravel()[cells]
        point, corner = np.nonzero(weights > _LEAST_WEIGHT)
        values = weights[point, corner]
        values /= np.bincount(point, values)[point]
        return csr_array((values, (point, cells[point, corner])), shape=(len(cells), along * across))

    @cached_property
    def _axes(self) -> tuple[Complex, Complex]:
        along, across = np.diff(self.nodes, axis=0), np.diff(self.nodes, axis=1)
        return (along[:, :-1] + along[:, 1:]) / 2, (across[:-1] + across[1:]) / 2

    @cached_property
    def _centre_tree(self) -> KDTree:
        return KDTree(pairs(self.centres.ravel()), balanced_tree=False)

    def _inside(self, points: Complex) -> Complex:
        """i + 1j * j of points within the outline."""
        index, found = self._walk(points, np.asarray(self._centre_tree.query(pairs(points))[1], np.intp), roam=True)
        if not found.all():
            # The nearest centre lay across a neck of land, or among very unequal cells.
            z = self.nodes
            corners = np.stack([z[:-1, :-1], z[1:, :-1], z[1:, 1:], z[:-1, 1:]], axis=-1).reshape(-1, 4)
            cells = shapely.STRtree(np.asarray(shapely.polygons(pairs(corners))))
            lost = points[~found]
            holding = np.asarray(cells.nearest(shapely.points(pairs(lost))), np.intp)
            index[~found] = self._walk(lost, holding, roam=False)[0]
        return index

    def _walk(self, points: Complex, cells: NDArray[np.intp], *, roam: bool) -> tuple[Complex, NDArray[np.bool_]]:
        """Newton's method on the bilinear map from the centres of `cells`, which it may leave if it can `roam`."""
        z, (along, across) = self.nodes, self.wet.shape
        i, j = np.divmod(cells, across)
        index = i + 0.5 + 1j * (j + 0.5)
        active = np.arange(len(points))
        for _ in range(_ROAMING_STEPS if roam else _CONFINED_STEPS):
            now = index[active]
            if roam:
                i[active] = np.minimum(now.real.astype(int), along - 1)
                j[active] = np.minimum(now.imag.astype(int), across - 1)
            m, n = i[active], j[active]
            s, t = now.real - m, now.imag - n
            a, b = z[m + 1, n] - z[m, n], z[m, n + 1] - z[m, n]
            twist = z[m + 1, n + 1] - z[m + 1, n] - b
            miss = points[active] - z[m, n] - s * a - t * b - s * t * twist
            a, b = a + t * twist, b + s * twist
            step = (cross(miss, b) + 1j * cross(a, miss)) / cross(a, b)
            now += step / np.maximum(1, np.abs(step) / _LONGEST_STEP)
            low, high = ((0, 0), (along, across)) if roam else ((m, n), (m + 1, n + 1))
            index[active] = np.clip(now.real, low[0], high[0]) + 1j * np.clip(now.imag, low[1], high[1])
            active = active[np.abs(step) > _LAST_STEP]
            if not active.size:
                break
        return index, ~np.isin(np.arange(len(points)), active)

    def _on_edge(self, points: Complex) -> tuple[Complex, Real]:
        """i + 1j * j of the nearest position on the outline, and the distance to it."""
        numbers = np.add.outer(np.arange(self.x.shape[0]), 1j * np.arange(self.x.shape[1]))
        index, start = rim(numbers), rim(self.nodes)
        end = np.roll(start, -1)
        edges = shapely.STRtree(np.asarray(shapely.linestrings(pairs(np.stack([start, end], axis=1)))))
        k = edges.nearest(shapely.points(pairs(points)))
        offset, edge = points - start[k], end[k] - start[k]
        share = np.clip((offset / edge).real, 0, 1)
        return index[k] + share * (np.roll(index, -1)[k] - index[k]), np.abs(offset - share * edge)


def position(x: float, y: float) -> str:
    """A place, for messages."""
    return f"x = {round(float(x), 2) + 0.0:.10g}, y = {round(float(y), 2) + 0.0:.10g}"


def cross(a: Complex, b: Complex) -> Real:
    """The cross product of vectors held as x + iy."""
    return a.real * b.imag - a.imag * b.real


def squareness(nodes: Complex) -> Real:
    """The sine of each cell's worst corner: 1 in a rectangle, and not positive unless the cell is convex."""
    along, across = np.diff(nodes, axis=0), np.diff(nodes, axis=1)
    corners = [(a, b) for a in (along[:, :-1], along[:, 1:]) for b in (across[:-1], across[1:])]
    return np.min([cross(a, b) / np.maximum(np.abs(a * b), np.finfo(float).tiny) for a, b in corners], axis=0)


def pairs(z: Complex) -> NDArray[np.float64]:
    """x and y on a last axis."""
    return np.stack([z.real, z.imag], axis=-1)


def rim(nodes: np.ndarray) -> np.ndarray:
    """The values at the boundary nodes, anticlockwise from the start of the right bank."""
    return np.concatenate([nodes[:-1, 0], nodes[-1, :-1], nodes[:0:-1, -1], nodes[0, :0:-1]])


def _neighbours(index: ArrayLike, count: int) -> tuple[NDArray[np.intp], Real]:
    """The cells on either side of each continuous index, and their weights."""
    place = np.clip(np.ravel(index).astype(float) - 0.5, 0, count - 1)
    low = np.nan_to_num(place).astype(int)
    return np.stack([low, np.minimum(low + 1, count - 1)], axis=1), np.stack([1 - (place - low), place - low], axis=1)
