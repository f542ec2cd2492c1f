"""The conformal map between a reach and a rectangle: potential along the stream, stream function across it."""

from collections.abc import Sequence

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.linalg import eigh_tridiagonal, solve_banded
from scipy.sparse import csr_array
from scipy.sparse.linalg import splu
from scipy.spatial import Delaunay, KDTree

from subcurrent.arraytypes import Complex, Real
from subcurrent.kernels.river.cells import cross, pairs

_SKEW = np.exp(1j * np.pi / 3)  # the second axis of a triangular lattice

# Chosen numbers for the triangulation on which the map is found.
_REFINEMENTS = 8  # rounds of halving the boundary's edges that the triangles miss
_LATTICE_STEP = 1.5  # of the finest lattice, over the boundary's spacing
_LATTICES = 12  # at most, each twice as coarse as the last
_LATTICE_REACH = 3  # steps from the boundary that each covers
_CLEARANCE = 0.8  # of the finest from the boundary, over the boundary's spacing
_LEAST_RISE = 1e-13  # keeps a coordinate increasing where it is constant to round-off


class NoMeshError(Exception):
    """The outline pinches too tightly to be triangulated. The argument is the place."""


def side_coordinates(sides: Sequence[Complex], spacing: float) -> list[Real]:
    """The potential at the points of the right and left banks, and the stream function at the inlet and outlet.

    `sides` are these four lines, with points about `spacing` apart; the end sections run from right to left.
    The stream function goes from 0 to 1, and the potential from 0 to the conformal length of the reach.
    """
    right, left, inlet, outlet = sides
    ring = np.concatenate([right[:-1], outlet[:-1], left[:0:-1], inlet[:0:-1]])
    points, triangles, places = _triangulate(ring, spacing)
    corners = places[np.cumsum([0, len(right) - 1, len(outlet) - 1, len(left) - 1, len(inlet) - 1])]
    chains = [np.arange(corners[k], corners[k + 1] + 1) % places[-1] for k in range(4)]
    stiffness = _stiffness(points, triangles)
    stream = _harmonic(stiffness, chains[0], chains[2])
    potential = _harmonic(stiffness, chains[3], chains[1]) * (stream @ (stiffness @ stream))
    given = [chain[np.isin(chain, places)] for chain in chains]
    found = potential[given[0]], potential[given[2]][::-1], stream[given[3]][::-1], stream[given[1]]
    # Deep in a cove the potential is constant to round-off.
    return [
        np.maximum.accumulate(np.clip(values, 0, values[-1])) + _LEAST_RISE * np.arange(len(values)) for values in found
    ]


def fill(nodes: Complex, potential: Real, stream: Real) -> None:
    """Set the inner nodes from those on the boundary, by Laplace's equation on the rectangle."""
    if min(nodes.shape) < 3:
        return
    along, across = 1 / np.diff(potential), 1 / np.diff(stream)
    length, width = (potential[2:] - potential[:-2]) / 2, (stream[2:] - stream[:-2]) / 2
    load = np.zeros_like(nodes[1:-1, 1:-1])
    for end in (0, -1):
        load[end] += along[end] * width * nodes[end, 1:-1]
        load[:, end] += across[end] * length * nodes[1:-1, end]
    root = np.sqrt(width)
    rates, modes = eigh_tridiagonal((across[:-1] + across[1:]) / width, -across[1:-1] / (root[:-1] * root[1:]))
    modes /= root[:, None]
    load = load @ modes
    for k, rate in enumerate(rates):
        bands = np.array([-along[:-1], along[:-1] + along[1:] + rate * length, -along[1:]])
        load[:, k] = solve_banded((1, 1), bands, load[:, k])
    nodes[1:-1, 1:-1] = load @ modes.T


def _triangulate(ring: Complex, spacing: float) -> tuple[Complex, NDArray[np.intp], NDArray[np.intp]]:
    """Points, boundary first; triangles; and the new index of each point of `ring`, then the boundary's count."""
    water = shapely.Polygon(pairs(ring))
    shapely.prepare(water)
    inner = _inner_points(ring, water, spacing)
    # A frame keeps straight banks off the convex hull, where collinear points are slow and give flat triangles.
    frame = ring.mean() + 2 * np.abs(ring - ring.mean()).max() * np.array([1, 1j, -1, -1j])
    places = np.arange(len(ring) + 1)
    for _ in range(_REFINEMENTS):
        points = np.concatenate([ring, inner, frame])
        triangles = Delaunay(pairs(points)).simplices
        start, end = triangles.ravel(), np.roll(triangles, -1, axis=1).ravel()
        missing = np.setdiff1d(np.arange(len(ring)), start[end == (start + 1) % len(ring)])
        if not missing.size:
            middles = points[triangles].mean(axis=1)
            return points[:-4], triangles[shapely.contains_xy(water, middles.real, middles.imag)], places
        halves = (ring[missing] + ring[(missing + 1) % len(ring)]) / 2
        ring, places = np.insert(ring, missing + 1, halves), places + np.searchsorted(missing, places)
    raise NoMeshError(halves[0])


def _inner_points(ring: Complex, water: shapely.Polygon, spacing: float) -> Complex:
    """Points of nested triangular lattices that coarsen away from the boundary."""
    shore = KDTree(pairs(ring))
    offsets = np.arange(-_LATTICE_REACH, _LATTICE_REACH + 1)
    around = (offsets[:, None] + 1j * offsets).ravel()
    second = ring.imag / _SKEW.imag
    lattice = (ring.real - second * _SKEW.real + 1j * second) / (_LATTICE_STEP * spacing)
    levels = [np.empty(0, complex)]
    for step in 2 ** np.arange(_LATTICES):
        near = step * np.unique(np.unique(np.round(lattice / step))[:, None] + around)
        points = _LATTICE_STEP * spacing * (near.real + _SKEW * near.imag)
        points = points[shapely.contains_xy(water, points.real, points.imag)]
        levels.append(points[shore.query(pairs(points))[0] > _CLEARANCE * spacing * step])
        if not levels[-1].size:
            break
    return np.unique(np.concatenate(levels))


def _stiffness(points: Complex, triangles: NDArray[np.intp]) -> csr_array:
    """The Laplacian of linear finite elements."""
    z = points[triangles]
    edges = np.roll(z, 1, axis=1) - np.roll(z, -1, axis=1)
    values = (edges[:, :, None] * edges[:, None, :].conj()).real / (2 * cross(edges[:, 0], edges[:, 1]))[:, None, None]
    rows, columns = np.repeat(triangles, 3, axis=1), np.tile(triangles, 3)
    return csr_array((values.ravel(), (rows.ravel(), columns.ravel())), shape=(len(points), len(points)))


def _harmonic(stiffness: csr_array, zero: NDArray[np.intp], one: NDArray[np.intp]) -> Real:
    """The harmonic function with these fixed values, and no flux through the rest of the boundary."""
    values, free = np.zeros(stiffness.shape[0]), stiffness.diagonal() > 0
    values[one], free[one], free[zero] = 1, False, False
    rows = stiffness[free]
    values[free] = splu(rows[:, free].tocsc(), diag_pivot_thresh=0).solve(-(rows @ values))
    return values
