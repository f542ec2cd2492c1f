"""The most probable depth by Gauss-Newton steps, and its variance from the last step's normal equations."""

from collections.abc import Callable
from functools import reduce
from operator import iadd
from typing import NamedTuple

import numpy as np
from scipy.linalg import LinAlgError
from scipy.special import chdtri

from subcurrent.arraytypes import Real
from subcurrent.errors import ComputationError
from subcurrent.models.river.inversion.evidence import (
    LONGEST_MOVE,
    MODEL_SIZES,
    SIZES,
    Evidence,
    Residuals,
    covariance_change,
)
from subcurrent.models.river.inversion.posterior import Posterior, Term, Unknowns, restlessness, scaled
from subcurrent.models.river.settings import Inversion
from subcurrent.models.saved_state import SavedState
from subcurrent.numerics.banded import NormalEquations

# Chosen numbers that shape the estimate.
_ROBUST = 3.0  # past about this many standard errors a residual's pull stops growing, and a vector's fades again
_LEAST_SHIFT = 0.003  # of the depth, rms, or of the mean speed, for which the sizes are changed
_LEAST_SHARE = 0.1  # and of the depth's standard error, to which a smaller shift adds under 1%
# The search has converged after a step that is within any one of these pairs of limits, in tolerances: on the relative
# change of the depth, and on the foreseen fall in cost for each cell. By default 5 is a seventh of a standard error.
_SETTLED = (1, np.inf), (5, 5), (np.inf, 0.25)

# Chosen numbers that steer the search along a step.
_LARGEST_STEP, _NO_STEP = 0.7, 1e-12  # in the logarithm of depth, roughness or discharge
_BACKTRACKS = 20
_MOST_SHRINK, _MOST_STRETCH = 0.2, 3  # factors on the length from one try to the next
_WORTH_A_TRY = 0.2  # the relative change of length for which a step that succeeded is tried again
_CORRECTIONS = 5  # back to the valley, for one length
_LEAST_CORRECTION = 0.05  # the share of the foreseen fall in cost that each must gain


class Estimate(NamedTuple):
    best: Unknowns
    variance: Unknowns
    costs: list[float]
    widening: float  # of the depth's standard errors on average, by the doubt about the sizes
    normal: NormalEquations  # of the last step: their inverse is the covariance of the packed unknowns
    last: "Linearisation"

    def turns(self, posterior: Posterior) -> tuple[Real, Real]:
        """The turn of all the vectors and then that of each label, and their standard errors [radians]."""
        zero = posterior.unpack(np.zeros_like(posterior.start))
        common, count = zero._replace(overall=zero.overall._replace(turn=1.0)), len(posterior.labels)
        sums = np.column_stack([posterior.pack(common._replace(own_turns=own)) for own in np.eye(count + 1, count, -1)])
        return posterior.pack(self.best) @ sums, np.sqrt((sums * self.normal.solve(sums)).sum(0))


def _loss(name: str, term: Term) -> tuple[float, Real]:
    """A term's cost, and the weights w for which its gradient is J'(w residual)."""
    residual = term.residual
    if name == "velocities":  # Student's t on each vector
        excess = (residual.reshape(term.components, -1) ** 2).sum(0) / (2 * _ROBUST**2)
        return _ROBUST**2 * np.log1p(excess).sum(), np.tile(1 / (1 + excess), term.components)
    if name in ("momentum", "soundings", "water_levels"):  # pseudo-Huber
        root = np.sqrt(1 + (residual / _ROBUST) ** 2)
        return _ROBUST**2 * (root - 1).sum(), 1 / root
    return float(residual @ residual) / 2, np.ones(residual.size)


def total_cost(terms: dict[str, Term]) -> float:
    return float(np.nan_to_num(sum(_loss(name, term)[0] for name, term in terms.items()), nan=np.inf))


class Linearisation:
    """The cost at `x`, its exact gradient, and the Gauss-Newton step."""

    def __init__(self, posterior: Posterior, x: Real) -> None:
        self._posterior, self._x = posterior, x
        terms = posterior.terms(x, True)
        self.cost = total_cost(terms)
        self._roots = {name: np.sqrt(_loss(name, term)[1]) for name, term in terms.items()}
        self._residuals = {name: self._roots[name] * term.residual for name, term in terms.items()}
        self._blocks = {name: scaled(terms.pop(name).jacobian, root) for name, root in self._roots.items()}
        self.gradient = self._pull_back(self._residuals)
        try:
            self.normal = NormalEquations(list(self._blocks.values()), posterior.border)
        except LinAlgError:
            raise ComputationError("the inversion is singular; raise &prior model_error") from None
        self.direction = -self.normal.solve(self.gradient)
        self.promise = -float(self.gradient @ self.direction) / 2

    def _pull_back(self, vectors: dict[str, Real]) -> Real:
        return reduce(iadd, (self._blocks[name].T @ vector for name, vector in vectors.items()))

    def advanced(self) -> Real:
        """A point of lower cost along the step, or the same point if there is none."""
        step = self._posterior.unpack(self.direction)
        logs = step.overall.log_discharge, step.overall.log_depth, step.overall.log_roughness, step.overall.log_ratio
        largest = abs(np.concatenate([step.log_depth, step.log_roughness, logs])).max()
        longest = _LARGEST_STEP / max(largest, _NO_STEP)
        length = min(1.0, longest)
        for _ in range(_BACKTRACKS):
            point, cost = self._along(length)
            curvature = cost - self.cost + 2 * self.promise * length
            best = self.promise * length**2 / curvature if curvature > 0 else np.inf  # of a parabola
            if cost < self.cost:
                best = min(best, _MOST_STRETCH * length, longest)
                other, other_cost = self._along(best) if abs(best / length - 1) > _WORTH_A_TRY else (point, cost)
                return other if other_cost < cost else point
            length = max(best, _MOST_SHRINK * length)
        return self._x

    def _along(self, length: float) -> tuple[Real, float]:
        """The point this far along the step, and its cost.

        Momentum is stiff and curved, so a straight step soon leaves its valley. The same factors lead back to
        where the residuals are those that the linearisation foresaw.
        """
        foreseen = {
            name: self._residuals[name] + length * (block @ self.direction) for name, block in self._blocks.items()
        }
        point, best = self._x + length * self.direction, (self._x, np.inf)
        for _ in range(_CORRECTIONS):
            with np.errstate(all="ignore"):
                terms = self._posterior.terms(point, False)
                cost = total_cost(terms)
            gain, best = best[1] - cost, min(best, (point, cost), key=lambda pair: pair[1])
            if not gain > _LEAST_CORRECTION * length * self.promise:
                break
            astray = {name: self._roots[name] * term.residual - foreseen[name] for name, term in terms.items()}
            point = point - self.normal.solve(self._pull_back(astray))
        return best

    def biases(self, effects: list[tuple[str, Real]]) -> Real:
        """For each change in one term's residuals, its product with the misfit and with itself, after a new fit."""
        columns = {name: np.c_[r, np.zeros((r.size, len(effects)))] for name, r in self._residuals.items()}
        for index, (name, effect) in enumerate(effects, 1):
            columns[name][:, index] = self._roots[name] * effect
        products = np.sum([left.T @ left for left in self._fit(columns)[1].values()], 0)
        return np.column_stack([products[0], products.diagonal()])[1:]

    def evidence(self) -> Evidence:
        return Evidence(self._posterior.sizes, self._residuals, self._fit, self._posterior.whitening)

    def following(self, move: Real) -> Real:
        """The change of the unknowns as the structure along the stream, which the evidence omits, follows a move."""
        name, posterior = "structure_along", self._posterior
        left = self._residuals[name] + self._blocks[name] @ self.direction
        change = covariance_change(posterior.whitening, name, posterior.sizes, move, left)
        return self.normal.solve(self._pull_back({name: change}))

    def _fit(self, residuals: Residuals) -> tuple[Real, Residuals]:
        """The unknowns that best explain each column, and the part that they leave, which overwrites it."""
        unknowns = self.normal.solve(self._pull_back(residuals))
        for name, block in self._blocks.items():
            residuals[name] -= block @ unknowns
        return unknowns, residuals


def estimate(
    posterior: Posterior, settings: Inversion, on_iteration: Callable[[int], None], saved: SavedState
) -> Estimate:
    """Each iteration takes a step in the unknowns and one in the posterior's `sizes`, until both have settled."""
    state = saved.load()
    if state and "sizes" in state:  # a search of release 0.1.0 had other unknowns, and starts again
        x, costs, (sizes, longest, last) = state["x"], state["costs"].tolist(), state["sizes"]
    else:
        x, costs, last = posterior.start, [], np.zeros(len(SIZES))
        sizes = np.array([np.log(_first_noise(posterior)) if name == "noise" else 0.0 for name in SIZES])
        longest = np.where(np.isin(list(SIZES), () if settings.fit_model_error else MODEL_SIZES), 0, LONGEST_MOVE)
    for iteration in range(len(costs), settings.max_iterations):
        saved.save(x=x, costs=costs, sizes=[sizes, longest, last])
        on_iteration(iteration)
        if (sizes != posterior.sizes).any():
            posterior.resize(sizes)
        local = Linearisation(posterior, x)
        costs.append(local.cost)
        x = local.advanced()
        step = posterior.unpack(local.direction).log_depth
        change = _rms(posterior, step)

        evidence = local.evidence()
        move = evidence.move(longest)
        if move.any() and _matters(posterior, local, evidence, move):
            # A size that turns back takes shorter steps, so that the search ends.
            sizes, longest, last = sizes + move, np.where(move * last < 0, longest / 2, longest), move
        elif np.less([change, local.promise / step.size], np.multiply(settings.tolerance, _SETTLED)).all(1).any():
            costs.append(total_cost(posterior.terms(x, False)))
            given_sizes = local.normal.variances()
            variance = posterior.unpack(given_sizes + evidence.variances())
            widening = float(np.sqrt(np.mean(variance.log_depth / posterior.unpack(given_sizes).log_depth)))
            return Estimate(posterior.unpack(x), variance, costs, widening, local.normal, local)
        del local, evidence  # frees the factors before the next are made
    raise ComputationError(
        f"the inversion did not converge in {settings.max_iterations} iterations: the depth still changes by "
        f"{change:.1%}, most at {posterior.mesh.where(int(abs(step).argmax()))}. Check the vectors there, or raise "
        "&inversion max_iterations"
    )


def _matters(posterior: Posterior, local: Linearisation, evidence: Evidence, move: Real) -> bool:
    """Whether a move of the sizes changes the depth notably, or through the structure its error bars."""
    if abs(restlessness(posterior.sizes + move) - posterior.restlessness) > _LEAST_SHIFT:
        return True
    fields = evidence.shifts @ move + local.following(move), evidence.rough_errors
    shift, error = (_rms(posterior, posterior.unpack(field).log_depth) for field in fields)
    return shift > max(_LEAST_SHIFT, _LEAST_SHARE * error)


def _rms(posterior: Posterior, field: Real) -> float:
    return float(np.sqrt(np.average(field**2, weights=posterior.mesh.area)))


def _first_noise(posterior: Posterior) -> float:
    """The factor on the vectors' stated error that makes noise of their first misfit, and so the first steps gentle."""
    misfit = posterior.terms(posterior.start, False)["velocities"]
    squares = (misfit.residual.reshape(misfit.components, -1) ** 2).sum(0)
    return max(1.0, float(np.sqrt(np.median(squares) / chdtri(misfit.components, 0.5))))
