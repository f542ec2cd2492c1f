"""Where a sounding would reduce the depth's uncertainty most."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.fft import idctn

from subcurrent.arraytypes import Complex, Real
from subcurrent.kernels.river.mesh import Mesh
from subcurrent.models.river.inversion.posterior import Posterior
from subcurrent.numerics.banded import NormalEquations

# Chosen numbers.
_PLACES = 5  # that are advised
_APART, _APART_ON_SECTION = 0.5, 0.1  # the least distance between them, in widths
_PROBES, _BATCH = 48, 16  # fields to which the covariance is applied, and how many at a time to spare memory
_STREAMWISE = 4  # errors of depth reach about this many times further along the stream than across it


class Advice(NamedTuple):
    """Gains are shares of the depth's variance, summed over the area of the reach."""

    gain: Real  # from one sounding in each cell
    cells: list[int]  # the best places, in order
    gains: list[float]  # from each of those, once the earlier ones have been sounded


def depth_covariance(posterior: Posterior, normal: NormalEquations, held: float) -> Callable[[Real], Real]:
    """The product with the covariance of the logarithm of depth. `held` is the variance of a scale that was held."""
    places = posterior.unpack(np.arange(float(posterior.start.size))).log_depth.astype(int)

    def product(columns: Real) -> Real:
        packed = np.zeros((posterior.start.size, *columns.shape[1:]))
        packed[places] = columns
        return normal.solve(packed)[places] + held * columns.sum(0)

    return product


def advise(
    mesh: Mesh, depth: Real, variance: Real, covariance: Callable[[Real], Real], error: float, unresolved: float = 0.0
) -> Advice:
    """`variance` is that of the logarithm of depth, and `covariance` multiplies columns by its matrix C.

    The variance also holds the square of `unresolved`, which is not in C and which no sounding removes.
    A sounding with this `error` [m] in cell k lowers the variance in cell i by C[i, k]^2 / (C[k, k] + noise). The
    weighted sums over i are the squared lengths of the columns of C, which a few probes give for every k at once.
    """
    weight = np.sqrt(mesh.area) * depth
    weight /= np.sqrt(weight**2 @ variance)
    batches = np.split(weight[:, None] * _probes(mesh, weight), _PROBES // _BATCH, axis=1)
    sketch = np.hstack([covariance(batch) for batch in batches])
    spread = variance - unresolved**2 + (error / depth) ** 2
    return _choose(mesh.grid.centres[mesh.grid.wet] / (_APART * mesh.width), weight, sketch, spread, covariance)


def advise_section(places: Real, widths: Real, depth: Real, covariance: Real, error: float) -> Advice:
    """The same for verticals at these shares of a section's width, from the whole matrix C."""
    weight = np.sqrt(widths) * depth
    weight /= np.sqrt(weight**2 @ covariance.diagonal())
    spread = covariance.diagonal() + (error / depth) ** 2
    return _choose(places / _APART_ON_SECTION, weight, covariance * weight, spread, covariance.dot)


def _choose(
    centres: Real | Complex, weight: Real, sketch: Real, spread: Real, covariance: Callable[[Real], Real]
) -> Advice:
    """The best place, then the best once that is sounded, and so on, with their `centres` over 1 apart."""
    advice, count = Advice((sketch**2).sum(1) / spread, [], []), centres.size
    is_open, taken = np.ones(count, bool), np.empty((count, 0))
    while is_open.any() and len(advice.cells) < _PLACES:
        cell = int(np.argmax(is_open * (sketch**2).sum(1) / spread))
        column = (covariance(np.eye(1, count, cell)[0]) - taken @ taken[cell]) / np.sqrt(spread[cell])
        advice.cells.append(cell)
        advice.gains.append(float(weight**2 @ column**2))
        sketch -= np.outer(column, sketch[cell] / np.sqrt(spread[cell]))
        spread, taken = spread - column**2, np.column_stack([taken, column])
        is_open &= abs(centres - centres[cell]) > 1
    return advice


def _probes(mesh: Mesh, first: Real) -> Real:
    """Columns P for which P P' is the identity on average, and nearly so for smooth fields.

    One is `first`, as which an error of the whole scale appears. The grid's cosine modes are dealt out to the others,
    smoothest first and with random signs, so that modes that matter seldom share a probe.
    """
    shape = mesh.grid.wet.shape
    along, across = np.indices(shape).reshape(2, -1)
    order = np.argsort(np.hypot(_STREAMWISE * along / mesh.length, across / mesh.width), kind="stable")
    modes = np.zeros((order.size, _PROBES - 1))
    modes[order, np.arange(order.size) % (_PROBES - 1)] = np.random.default_rng(0).choice([-1.0, 1.0], order.size)
    fields = idctn(modes.reshape(*shape, -1), axes=(0, 1), norm="ortho")[mesh.grid.wet]
    first = first / np.linalg.norm(first)
    return np.column_stack([first, fields - np.outer(first, first @ fields)])
