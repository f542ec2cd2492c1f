"""The most probable depth by Gauss-Newton steps, and its variance from the last step's normal equations."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import LinAlgError

from subcurrent.arraytypes import Real
from subcurrent.errors import ComputationError
from subcurrent.kernels.river.mesh import diagonal
from subcurrent.models.river.inversion.posterior import MODEL_TERMS, Overall, Posterior, Term, Unknowns
from subcurrent.models.river.inversion.widening import for_shared_errors, for_surprise
from subcurrent.models.river.settings import Inversion
from subcurrent.models.saved_state import SavedState
from subcurrent.numerics.banded import NormalEquations

# Chosen numbers that shape the estimate.
_ROBUST = 3.0  # past about this many standard errors a residual's pull stops growing, and a vector's fades again
_LEAST_MODEL_FACTOR = 0.03  # on the model's error
_PROBES = 8  # random vectors that estimate the degrees of freedom
_CLEAR = 50  # degrees of freedom that the model's error must leave unused before it is lowered
_FIRST_SHORTFALL, _LATER_SHORTFALL = 0.25, 0.5  # and the share of them that its squares must stay below
_NEAR_CHANGE, _NEAR_PROMISE = 0.03, 1  # it is judged once a step changes the log depth, or the cost, by less
_MOST_LOWERING = 1 / 3  # the least factor on it in one iteration
_NOISE_FALL = 0.9  # the velocities' error is lowered only to below this share of itself
_PROMISE_PER_CELL = 0.25  # times the tolerance: the foreseen fall in cost at which the search has converged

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
    widening: float  # the factor that the standard errors need


def _loss(name: str, residual: Real) -> tuple[float, Real]:
    """A term's cost, and the weights w for which its gradient is J'(w residual)."""
    if name == "velocities":  # Student's t on each vector
        excess = (residual.reshape(2, -1) ** 2).sum(0) / (2 * _ROBUST**2)
        return _ROBUST**2 * np.log1p(excess).sum(), np.tile(1 / (1 + excess), 2)
    if name in ("momentum", "soundings", "water_levels"):  # pseudo-Huber
        root = np.sqrt(1 + (residual / _ROBUST) ** 2)
        return _ROBUST**2 * (root - 1).sum(), 1 / root
    return float(residual @ residual) / 2, np.ones(residual.size)


def total_cost(terms: dict[str, Term]) -> float:
    return float(np.nan_to_num(sum(_loss(name, term.residual)[0] for name, term in terms.items()), nan=np.inf))


class Linearisation:
    """The cost at `x`, its exact gradient, and the Gauss-Newton step."""

    def __init__(self, posterior: Posterior, x: Real) -> None:
        self._posterior, self._x = posterior, x
        terms = posterior.terms(x, True)
        self.cost = total_cost(terms)
        self._roots = {name: np.sqrt(_loss(name, term.residual)[1]) for name, term in terms.items()}
        self._residuals = {name: self._roots[name] * term.residual for name, term in terms.items()}
        self._blocks = {name: diagonal(self._roots[name]) @ term.jacobian for name, term in terms.items()}
        del terms
        self.gradient = self._pull_back(self._residuals)
        try:
            self.normal = NormalEquations(list(self._blocks.values()), len(Overall._fields))
        except LinAlgError:
            raise ComputationError("the inversion is singular; raise &prior model_error") from None
        self.direction = -self.normal.solve(self.gradient)
        self.promise = -float(self.gradient @ self.direction) / 2

    def _pull_back(self, vectors: dict[str, Real]) -> Real:
        return np.sum([self._blocks[name].T @ vector for name, vector in vectors.items()], 0)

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

    def model_error_ratio(self) -> float:
        """The model error that the data call for, over the present one; 1 unless it is clearly far smaller.

        The evidence is greatest where the model's residuals have a sum of squares equal to their share of the
        degrees of freedom.
        """
        squares, freedom = self._squares_and_freedom(MODEL_TERMS)
        most = _FIRST_SHORTFALL if self._posterior.model_factor == 1 else _LATER_SHORTFALL
        return float(np.sqrt(squares / freedom)) if squares < most * freedom and freedom - squares > _CLEAR else 1.0

    def widening(self) -> float:
        """The factor on the error bars, if the bed and flow are stranger than expected or the vectors err together."""
        return max(
            for_surprise(*self._squares_and_freedom(("depth", *MODEL_TERMS))),
            for_shared_errors(self._posterior.seen.velocities.position, self._residuals["velocities"]),
        )

    def _squares_and_freedom(self, names: tuple[str, ...]) -> tuple[float, float]:
        """These terms' sum of squares after the step, and its expectation tr(I - J N^-1 J') from seeded probes."""
        rng, freedom = np.random.default_rng(0), 0.0
        for _ in range(_PROBES):
            probes = {name: rng.choice([-1.0, 1.0], self._residuals[name].size) for name in names}
            pulled = self._pull_back(probes)
            freedom += (sum(map(len, probes.values())) - self.normal.inverse_form(pulled)) / _PROBES
        squares = sum(np.sum((self._residuals[name] + self._blocks[name] @ self.direction) ** 2) for name in names)
        return float(squares), freedom


def estimate(
    posterior: Posterior, settings: Inversion, on_iteration: Callable[[int], None], saved: SavedState
) -> Estimate:
    """Also sets the posterior's `noise_factor` and `model_factor`.

    The velocities' error is raised for as long as their misfit exceeds it. That keeps the first steps gentle, and
    the error bars honest where the stated error is too small.
    """
    if state := saved.load():
        x, costs = state["x"], state["costs"].tolist()
        posterior.noise_factor, posterior.model_factor = state["factors"].tolist()
    else:
        x, costs = posterior.start, []
        posterior.noise_factor = _noise_needed(posterior, x)
    for iteration in range(len(costs), settings.max_iterations):
        saved.save(x=x, costs=costs, factors=[posterior.noise_factor, posterior.model_factor])
        on_iteration(iteration)
        local = Linearisation(posterior, x)
        costs.append(local.cost)
        x = local.advanced()
        step = posterior.unpack(local.direction).log_depth
        change = float(np.sqrt(np.average(step**2, weights=posterior.mesh.area)))

        factors = posterior.noise_factor, posterior.model_factor
        if (needed := _noise_needed(posterior, x)) < _NOISE_FALL * posterior.noise_factor:
            posterior.noise_factor = needed
        elif settings.fit_model_error and (change < _NEAR_CHANGE or local.promise < _NEAR_PROMISE):
            lowered = posterior.model_factor * max(local.model_error_ratio(), _MOST_LOWERING)
            posterior.model_factor = max(lowered, _LEAST_MODEL_FACTOR)
        is_settled = factors == (posterior.noise_factor, posterior.model_factor)
        if is_settled and (
            change < settings.tolerance or local.promise < settings.tolerance * step.size * _PROMISE_PER_CELL
        ):
            costs.append(total_cost(posterior.terms(x, False)))
            return Estimate(posterior.unpack(x), posterior.unpack(local.normal.variances()), costs, local.widening())
        del local  # frees its factors before the next are made
    raise ComputationError(
        f"the inversion did not converge in {settings.max_iterations} iterations: the depth still changes by "
        f"{change:.1%}, most at {posterior.mesh.where(int(abs(step).argmax()))}. Check the vectors there, or raise "
        "&inversion max_iterations"
    )


def _noise_needed(posterior: Posterior, x: Real) -> float:
    """The factor on the velocities' stated error at which their median misfit is that of Gaussian noise."""
    misfit = posterior.noise_factor * posterior.terms(x, False)["velocities"].residual.reshape(2, -1)
    return max(1.0, float(np.sqrt(np.median((misfit**2).sum(0)) / np.log(4))))
