"""The sizes and lengths of all that is random, set by the evidence for them.

The method is restricted maximum likelihood with the average information (Gilmour, Thompson and Cullis 1995), on the
linearised problem, with a log-normal prior on each size.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_factor, cho_solve, solve_triangular
from scipy.optimize import lsq_linear
from scipy.sparse import csr_array
from scipy.sparse.linalg import splu

from subcurrent.arraytypes import Real


class Size(NamedTuple):
    """A factor on a spread or length, which is 1 before the data are seen."""

    term: str  # of the cost, whose covariance it sets
    doubt: float  # the prior spread of its logarithm
    least: float
    most: float
    is_length: bool = False


# The doubts and limits are chosen, with the cases of validation/river.py in view.
SIZES = {
    "noise": Size("velocities", 1.0, 1, 1000),
    "noise_length": Size("velocities", 1.0, 0.3, 100, is_length=True),
    "structure": Size("structure_across", 1.0, 0.01, 20),
    "structure_length": Size("structure_across", 0.7, 0.1, 10, is_length=True),
    "structure_width": Size("structure_across", 0.7, 0.1, 10, is_length=True),
    "drift": Size("drift", 1.0, 0.01, 20),
    "drift_length": Size("drift", 0.7, 0.03, 10, is_length=True),
    "own_turns": Size("own_turns", 1.0, 0.03, 10),
    "force": Size("momentum", 0.7, 0.03, 10),
    "roughness": Size("roughness", 0.5, 0.03, 2),
    "depth_spread": Size("depth", 0.3, 1, 5),
    "depth_along": Size("depth", 0.5, 0.1, 1, is_length=True),
}
MODEL_SIZES = ("force", "roughness")  # which would vanish if the flow model were perfect

# Chosen numbers that steer the search.
LONGEST_MOVE = 1.8  # of the logarithm of a size, in one iteration
_PROBES = 7  # simulated data sets; chance then moves a size by under half of its standard error
_NUDGE = 1e-5  # of the logarithm of a length, for a derivative
_LEAST_MOVE, _LEAST_GAIN = 0.15, 0.25  # in the logarithms of a size and of the evidence, that are worth an iteration

Residuals = dict[str, Real]  # each term's, with a column for each data set


class Evidence:
    """The slope and curvature of the evidence in the logarithms of the `SIZES`.

    `fit` gives the unknowns that best explain some residuals, and the part that they leave. `whitenings` gives, for
    any sizes, the matrices that turn the random fields into their terms' residuals.
    """

    def __init__(
        self,
        sizes: Real,
        residuals: Residuals,
        fit: Callable[[Residuals], tuple[Real, Residuals]],
        whitenings: Callable[[Real, str], csr_array],
    ) -> None:
        rng, self._sizes = np.random.default_rng(0), sizes
        found, left = fit({name: np.c_[r, rng.choice([-1.0, 1.0], (r.size, _PROBES))] for name, r in residuals.items()})
        self.rough_errors = np.sqrt(np.mean(found[:, 1:] ** 2, 1))  # the unknowns' standard errors, from the probes
        del found
        slope = np.zeros(len(SIZES))
        variates: Residuals = {name: np.zeros((r.size, len(SIZES))) for name, r in residuals.items()}
        for index, name, changed in _covariance_changes(sizes, left, whitenings):
            squares = np.einsum("ij,ij->j", left[name], changed)
            slope[index] += (squares[0] - squares[1:].mean()) / 2
            variates[name][:, index] = changed[:, 0]
        del left
        self.shifts, unexplained = fit(variates)  # the change of the unknowns with each size
        precision = np.array([size.doubt for size in SIZES.values()]) ** -2
        self._curvature = sum(part.T @ part for part in unexplained.values()) / 2 + np.diag(precision)
        self._slope = slope - precision * sizes

    def move(self, longest: Real) -> Real:
        """Newton's step within the limits and the `longest` moves, or zeros if it is not worth taking."""
        limits = np.log([(size.least, size.most) for size in SIZES.values()]).T - self._sizes
        low, high = np.clip(limits, -longest, longest)
        free, step = high > low, np.zeros(len(SIZES))
        root = np.linalg.cholesky(self._curvature[np.ix_(free, free)])
        target = solve_triangular(root, self._slope[free], lower=True)
        step[free] = lsq_linear(root.T, target, (low[free], high[free]), "bvls").x
        gains = step * self._slope
        is_worthwhile = gains[abs(step) > _LEAST_MOVE].sum() / 2 > _LEAST_GAIN
        return step if is_worthwhile else np.zeros(len(SIZES))

    def variances(self) -> Real:
        """What the doubt about the sizes adds to each unknown's variance (Kass and Steffey 1989)."""
        return np.einsum("ij,ji->i", self.shifts, cho_solve(cho_factor(self._curvature), self.shifts.T))


def _covariance_changes(
    sizes: Real, left: Residuals, whitenings: Callable[[Real, str], csr_array]
) -> Iterator[tuple[int, str, Real]]:
    """For each size, its term, and the derivative of that term's covariance times the residuals."""
    for index, size in enumerate(SIZES.values()):
        residuals = left[size.term]
        if size.is_length:
            yield (
                index,
                size.term,
                covariance_change(whitenings, size.term, sizes, np.eye(len(SIZES))[index], residuals),
            )
        else:
            yield index, size.term, 2 * residuals


def covariance_change(
    whitenings: Callable[[Real, str], csr_array], term: str, sizes: Real, move: Real, residuals: Real
) -> Real:
    """The derivative of a term's covariance along a `move` of the sizes, times its residuals."""
    matrix = whitenings(sizes, term)
    change = (whitenings(sizes + _NUDGE * move, term) - matrix) / _NUDGE
    if not change.nnz:
        return np.zeros_like(residuals)
    factors = splu(matrix.tocsc(), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0)
    return -change @ factors.solve(residuals) - factors.solve(change.T @ residuals, "T")
