"""L-BFGS on many independent problems at once, each with its own line search and its own test."""

from collections.abc import Callable
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import cholesky_banded
from scipy.linalg.blas import dtbsv

from subcurrent.arraytypes import Real
from subcurrent.kernels.quasi_newton import QuasiNewton

_MEMORY = 6
_SUFFICIENT_DECREASE = 1e-4
_SHORTEST_STEP = 1e-10
_SHRINK = 0.1, 0.5  # the usual safeguards on the share of a rejected step that is tried next


class Outcome(IntEnum):
    CONVERGED = 0
    ITERATION_LIMIT = 1
    STALLED = 2
    NOT_FINITE = 3


class Minimum(NamedTuple):
    point: Real
    cost: Real
    outcome: NDArray[np.int8]
    iterations: NDArray[np.int32]


def minimise(
    evaluate: Callable[[Real, NDArray[np.intp]], tuple[Real, Real]],
    start: Real,
    scale: Real,
    tolerance: Real,
    max_iterations: int,
    threads: int = 0,
) -> Minimum:
    """Minimise one cost for each row of `start`.

    `evaluate(points, problems)` returns the costs and gradients of the problems still searching. `scale`
    estimates the diagonal of each inverse Hessian. A problem has converged when neither its last step gained,
    nor its next promises, more than its `tolerance` in cost.
    """
    count = len(start)
    cost, gradient = evaluate(start, np.arange(count))
    search = QuasiNewton(start, gradient, scale, _MEMORY, threads)
    step, gain = np.ones(count), np.zeros(count)
    iterations = np.zeros(count, np.int32)
    outcome = np.full(count, Outcome.CONVERGED, np.int8)
    active = np.arange(count)
    while True:
        slope = search.slope[active]
        verdict = np.select(
            [
                ~np.isfinite(cost[active] + slope),
                np.maximum(gain[active], abs(slope) / 2) <= tolerance[active],
                iterations[active] >= max_iterations,
                step[active] < _SHORTEST_STEP,
            ],
            [Outcome.NOT_FINITE, Outcome.CONVERGED, Outcome.ITERATION_LIMIT, Outcome.STALLED],
            -1,
        )
        outcome[active] = verdict
        active, slope = active[verdict < 0], slope[verdict < 0]
        if active.size == 0:
            return Minimum(search.point, cost, outcome, iterations)

        trial = search.direction[active]
        trial *= step[active, None]
        trial += search.point[active]
        trial_cost, trial_gradient = evaluate(trial, active)
        change, expected = trial_cost - cost[active], step[active] * slope
        good = change <= _SUFFICIENT_DECREASE * expected
        moved, held = active[good], active[~good]
        search.accept(moved, np.flatnonzero(good), trial, trial_gradient)
        cost[moved], gain[moved], step[moved] = trial_cost[good], -change[good], 1.0
        iterations[moved] += 1

        # Step back to the minimum of the parabola through both costs; a cost that is not finite steps far back.
        with np.errstate(all="ignore"):
            shrink = np.nan_to_num(0.5 * expected[~good] / (expected[~good] - change[~good]))
        step[held] *= np.clip(shrink, *_SHRINK)
        gain[held] = 0.0
        misled = held[(step[held] < _SHORTEST_STEP) & (search.pairs[held] > 0)]
        if misled.size:
            search.restart(misled)
            step[misled] = 1.0


def minimise_banded(
    evaluate: Callable[[Real, NDArray[np.intp]], tuple[Real, Real]],
    start: Real,
    hessian: Real,
    tolerance: Real,
    max_iterations: int,
    threads: int = 0,
) -> Minimum:
    """Like `minimise`, for Hessians that their diagonals describe poorly.

    `hessian` estimates each one's diagonal and lower bands, on (band, problem, unknown). With its Cholesky
    factor L, the search runs in z = L' (point - start), where the estimate is the identity.
    """
    factors = [cholesky_banded(bands, lower=True) for bands in hessian.swapaxes(0, 1)]

    def solve(vectors: Real, problems: NDArray[np.intp], transposed: bool) -> Real:
        # Row by row, so that one problem's NaN cannot reach the next.
        pairs = zip(problems, vectors, strict=True)
        return np.stack([dtbsv(len(hessian) - 1, factors[i], row, lower=1, trans=transposed) for i, row in pairs])

    def whitened(points: Real, problems: NDArray[np.intp]) -> tuple[Real, Real]:
        cost, gradient = evaluate(start[problems] + solve(points, problems, True), problems)
        return cost, solve(gradient, problems, False)

    found = minimise(whitened, np.zeros(start.shape), np.ones(start.shape), tolerance, max_iterations, threads)
    return found._replace(point=start + solve(found.point, np.arange(len(start)), True))
